"""What the two tests take from a trial, and how they turn a sum of trials into a peak."""

from typing import NamedTuple

import numpy as np

from gw6stream._detection.sign_flips import Combine, Paths
from gw6stream._synchrony import correlations
from gw6stream._trials import Geometry
from gw6stream._weighting import Weighted

_MAX_PAIRS = 128
_MAX_SYNC1_POINTS = 64
_POINTS_PER_WINDOW = 8  # r changes little within an eighth of its window
_ERP_VALUES = 4096  # channels x points, as long as that leaves _MIN_ERP_POINTS
_MIN_ERP_POINTS = 64
_ENERGY_S = 0.3


class Measures(NamedTuple):
    """One trial's terms of the sums, each already multiplied by its weight."""

    change: np.ndarray  # (tested pairs, points): 100 x r, less its baseline mean
    erp: np.ndarray  # (channels, points)
    weights: np.ndarray | float  # of `change`


class Statistic(NamedTuple):
    """One test's view of a sum of trials."""

    points: np.ndarray  # those of the response that are tested
    n_series: int
    combine: Combine
    smoothing: np.ndarray | None = None  # (points, points)

    def paths(self) -> Paths:
        return Paths(len(self.points), self.n_series, self.combine)

    def peaks(self, curves: np.ndarray) -> np.ndarray:
        """From what `Paths.add` gives, each path's peak, which is proportional to its sum."""
        if self.smoothing is not None:
            curves = self.smoothing @ curves
        peaks = curves.max(axis=0).astype(np.float64)
        return np.sqrt(peaks) if self.combine == "squares" else peaks


class Measurer:
    """The tests' definition for one run. To bound their cost, they see a sample of the curves."""

    def __init__(self, geometry: Geometry, n_channels: int, *, robust: bool) -> None:
        self.geometry = geometry
        self.robust = robust
        self._pairs = _tested_pairs(n_channels)
        response = np.flatnonzero(~geometry.baseline)
        step = max(1, 2 * geometry.half_window // _POINTS_PER_WINDOW)
        points = _spread(response, min(len(response) // step + 1, _MAX_SYNC1_POINTS))
        self.sync1 = Statistic(points, len(self._pairs[0]), "squares" if robust else "sum")
        if robust:
            points = _spread(response, _MIN_ERP_POINTS)
            self.erp = Statistic(points, n_channels, "squares", _smoothing(geometry.times[points]))
        else:
            points = _spread(response, max(_ERP_VALUES // n_channels, _MIN_ERP_POINTS))
            self.erp = Statistic(points, n_channels, "max")

    def measure(self, epoch: np.ndarray | Weighted) -> Measures:
        """Take a normalized epoch with its tails, or a weighted one."""
        geometry = self.geometry
        if not isinstance(epoch, Weighted):
            r = correlations(epoch, geometry.half_window, self._pairs)
            change = r - r[:, geometry.baseline].mean(1, keepdims=True)
            return Measures(change, epoch[:, geometry.points], 1.0)
        r = correlations(epoch.signal, geometry.half_window, self._pairs)
        weights = epoch.r_weights[self._pairs[0]] * epoch.r_weights[self._pairs[1]]
        total = weights @ geometry.baseline
        r -= ((r * weights) @ geometry.baseline / np.where(total > 0, total, 1))[:, None]
        weights[total == 0] = 0  # with no baseline, there is no change
        erp = (epoch.signal * epoch.erp_weights)[:, geometry.points]
        return Measures(r * weights, erp, weights)

    def sample(self, measures: Measures) -> tuple[np.ndarray, np.ndarray]:
        """What each test adds to its paths, as (points, series)."""
        change = measures.change[:, self.sync1.points]
        return change.T / len(change), measures.erp[:, self.erp.points].T

    def energy(self, erp: np.ndarray) -> np.ndarray | None:
        """The curve that the robust method's ERP test looks at: the smoothed RMS over channels."""
        from scipy.ndimage import uniform_filter1d

        if not self.robust:
            return None
        width = round(_ENERGY_S * self.geometry.sfreq) | 1
        return np.sqrt(np.abs(uniform_filter1d(np.square(erp).mean(axis=0), width)))


def _smoothing(times: np.ndarray) -> np.ndarray:
    near = np.abs(times - times[:, None]) <= _ENERGY_S / 2
    return (near / near.sum(axis=1).max()).astype(np.float32)


def _spread(values: np.ndarray, count: int) -> np.ndarray:
    """At most `count` of the values, evenly spaced."""
    count = min(count, len(values))
    return values[np.linspace(0, len(values) - 1, count).round().astype(int)]


def _tested_pairs(n_channels: int) -> tuple[np.ndarray, np.ndarray]:
    """All pairs, or a fixed sample of them that is spread over the whole montage."""
    first, second = np.triu_indices(n_channels, 1)
    by_distance = np.argsort(second - first, kind="stable")
    chosen = _spread(by_distance, _MAX_PAIRS)
    return first[chosen], second[chosen]
