"""The curve of one trial by itself."""

import numpy as np

from gw6stream._settings import Analysis
from gw6stream._synchrony.correlation import PairSums
from gw6stream._synchrony.pair_weights import over_pairs, usable
from gw6stream._synchrony.running import Curves, finished
from gw6stream._synchrony.sums import is_sparse, mean_of
from gw6stream._trials import Geometry, Layout, Trial


class SingleTrial:
    """Shares nothing with the running sums, so it may work in another thread."""

    def __init__(self, layout: Layout, settings: Analysis) -> None:
        self._settings = settings
        self._geometry = Geometry.of(layout.sfreq, settings)
        self._pairs = PairSums(self._geometry, len(layout.channels))

    def sync1(self, trial: Trial, curves: Curves) -> np.ndarray:
        """Take what `Averager.add` returned for a counted trial. Masked points give 0."""
        if curves.weighted:
            signal, weights = curves.weighted.signal, curves.weighted.r_weights
        elif trial.epoch:
            signal = trial.epoch.normalized
            weights = np.ones((len(signal), self._geometry.n_points))
        else:
            raise ValueError("A dropped trial has no curve.")
        self._pairs.add_weighted(signal, weights, keep=0.0)
        weights, partners = usable(weights, self._geometry.baseline)
        total = over_pairs(weights, partners).sum(axis=0)
        sparse = is_sparse(over_pairs(np.sign(weights), partners).sum(axis=0))
        sync1 = mean_of(self._pairs.deviation().sum(axis=0), total)
        return finished(sync1, sparse, self._settings)
