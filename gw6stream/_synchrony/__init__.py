"""From trials to curves: the correlation kernels and the running sums of GW6."""

from gw6stream._synchrony.averager import Averager
from gw6stream._synchrony.correlation import correlations, warm_up
from gw6stream._synchrony.running import Curves, RunningCurves, residual_curves

__all__ = ["Averager", "Curves", "RunningCurves", "correlations", "residual_curves", "warm_up"]
