"""The tests under the paper's method: the largest Sync1, and the ERP's largest absolute value."""

import numpy as np

from gw6stream._detection.measures import Measures, Statistic, spread, tested_pairs, weighted_change
from gw6stream._detection.sign_flips import Closeness
from gw6stream._synchrony import correlations
from gw6stream._trials import Geometry
from gw6stream._weighting import Weighted

_MAX_PAIRS = 128
_MAX_SYNC1_POINTS = 64
_POINTS_PER_WINDOW = 8  # r changes little within an eighth of its window
_ERP_VALUES = 4096  # channels x points, as long as that leaves _MIN_ERP_POINTS
_MIN_ERP_POINTS = 64
_CLOSE = Closeness(gap_s=0.933, block_s=2.933)


class PaperMeasurer:
    def __init__(self, geometry: Geometry, n_channels: int) -> None:
        self.geometry = geometry
        self._pairs = tested_pairs(n_channels, _MAX_PAIRS)
        response = np.flatnonzero(~geometry.baseline)
        step = max(1, 2 * geometry.half_window // _POINTS_PER_WINDOW)
        points = spread(response, min(len(response) // step + 1, _MAX_SYNC1_POINTS))
        self.grid = np.union1d(points, np.flatnonzero(geometry.baseline)[::step])
        self._tested = np.searchsorted(self.grid, points)
        self._erp_points = spread(response, max(_ERP_VALUES // n_channels, _MIN_ERP_POINTS))
        self.sync1 = Statistic(len(points), len(self._pairs[0]), "sum", _CLOSE)
        self.erp = Statistic(len(self._erp_points), n_channels, "max", _CLOSE)

    def measure(self, epoch: np.ndarray | Weighted) -> Measures:
        geometry, (first, second) = self.geometry, self._pairs
        weights: np.ndarray | float = 1.0
        if isinstance(epoch, Weighted):
            r = correlations(epoch.signal, geometry.half_window, self._pairs)
            pair_weights = epoch.r_weights[first] * epoch.r_weights[second]
            change, pair_weights = weighted_change(r, pair_weights, geometry.baseline)
            change, weights = change[:, self.grid], pair_weights[:, self.grid]
            erp = (epoch.signal * epoch.erp_weights)[:, geometry.points]
        else:
            r = correlations(epoch, geometry.half_window, self._pairs)
            change = r[:, self.grid] - r[:, geometry.baseline].mean(1, keepdims=True)
            erp = epoch[:, geometry.points]
        terms = change[:, self._tested].T / len(r), erp[:, self._erp_points].T
        return Measures(change, weights, erp, terms)

    def energy(self, erp: np.ndarray) -> None:
        return None
