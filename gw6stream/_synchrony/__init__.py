"""From trials to curves: the correlation kernels and the running sums of GW6."""

from gw6stream._synchrony.averager import Averager
from gw6stream._synchrony.correlation import correlations, warm_up
from gw6stream._synchrony.coverage import Coverage
from gw6stream._synchrony.running import Curves, DifferenceCurves, RunningCurves
from gw6stream._synchrony.single_trial import SingleTrial
from gw6stream._synchrony.variants import LostTrial, Variants

__all__ = [
    "Averager",
    "Coverage",
    "Curves",
    "DifferenceCurves",
    "LostTrial",
    "RunningCurves",
    "SingleTrial",
    "Variants",
    "correlations",
    "warm_up",
]
