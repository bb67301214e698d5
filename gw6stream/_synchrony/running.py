"""GW6 one trial at a time, for one condition (Giroldini et al. 2016)."""

from collections import deque
from typing import NamedTuple

import numpy as np

from gw6stream._settings import Analysis
from gw6stream._synchrony.correlation import pair_blocks
from gw6stream._synchrony.sums import PlainSums, Sums, WeightedSums, capped, is_sparse, mean_of
from gw6stream._trials import Epoch, Geometry, smooth
from gw6stream._weighting import Weighted


class Curves(NamedTuple):
    n_trials: int
    sync1: np.ndarray  # (points,)
    sync2: np.ndarray  # (channels, points)
    erp: np.ndarray  # the mean of the normalized epochs, or of the whitened ones
    erp_uv: np.ndarray
    sparse: np.ndarray  # (points,): true where too little data counts
    erp_sparse: np.ndarray | None = None  # (channels, points), likewise, if there are masks
    weighted: Weighted | None = None  # the newest trial, if trials have weights

    def peak(self, geometry: Geometry) -> tuple[float, float] | None:
        """Sync1's height and latency. None if no point of the response has enough data."""
        return _peak(self.sync1, self.sparse, geometry)


class DifferenceCurves(NamedTuple):
    """One condition less another."""

    sync1: np.ndarray  # of the difference of their R, each less its baseline
    sparse: np.ndarray  # in either
    erp: np.ndarray

    def peak(self, geometry: Geometry) -> tuple[float, float] | None:
        return _peak(self.sync1, self.sparse, geometry)


class RunningCurves:
    """Keeps sums, so a trial costs the same however many came before it."""

    def __init__(self, geometry: Geometry, n_channels: int, settings: Analysis) -> None:
        self._settings = settings
        self._n_channels, self._n_points = n_channels, geometry.n_points
        self.sums: Sums
        if settings.masks:
            self.sums = WeightedSums(geometry, n_channels, whitened=settings.method == "robust")
        else:
            self.sums = PlainSums(geometry, n_channels)
        self.recent: deque[tuple[Epoch, Weighted | None]] = deque()  # only with `last_trials`
        self.n_trials = 0

    def add(self, epoch: Epoch, weighted: Weighted | None = None) -> Curves:
        """Count a trial. It needs its weights if the settings mask."""
        self.count(epoch, weighted)
        return self.curves()._replace(weighted=weighted)

    def count(self, epoch: Epoch, weighted: Weighted | None = None, *, curves: bool = True) -> None:
        """Without `curves`, which saves time, only `less` is of use afterwards."""
        if last_trials := self._settings.last_trials:
            self.recent.append((epoch, weighted))
            if len(self.recent) > last_trials:
                self.sums.add(*self.recent.popleft(), -1.0, 1.0, curves=False)
        self.sums.add(epoch, weighted, 1.0, self._settings.forgetting or 1.0, curves)
        self.n_trials += 1

    def sync1(self) -> np.ndarray:
        return finished(self.sums.sync1(), self._sparse(), self._settings)

    def curves(self) -> Curves:
        """New arrays, which later trials leave alone."""
        sparse = self._sparse()
        sync1 = finished(self.sums.sync1(), sparse, self._settings)
        sync2 = self._smoothed(self.sums.sync2())
        return Curves(self.n_trials, sync1, sync2, *self._erps(), sparse, self.sums.erp_sparse())

    def mean_r(self) -> np.ndarray:
        """100 x r, (pairs, points), averaged over the trials."""
        blocks = pair_blocks(self._n_channels, self._n_points)
        r = np.empty((sum(map(len, blocks)), self._n_points))
        for pairs in blocks:
            r[pairs] = self.sums.mean_r(pairs)
        return r

    def less(self, other: "RunningCurves") -> DifferenceCurves:
        """A pair counts by the precision that the difference of its two means has."""
        points = np.arange(self._n_points)
        away, total = np.zeros((2, self._n_points))
        for pairs in pair_blocks(self._n_channels, self._n_points):
            mine, theirs = self.sums.weights(pairs), other.sums.weights(pairs)
            share = mean_of(theirs, mine + theirs)
            change = self.sums.changes(pairs, points) * share
            change -= other.sums.changes(pairs, points) * mean_of(mine, mine + theirs)
            away += np.abs(change, out=change).sum(axis=0)
            total += np.broadcast_to(mine * share, change.shape).sum(axis=0)
        sparse = self._sparse() | other._sparse()
        sync1 = finished(mean_of(away, total), sparse, self._settings)
        return DifferenceCurves(sync1, sparse, self._erps()[0] - other._erps()[0])

    def _sparse(self) -> np.ndarray:
        if not self._settings.masks:
            return np.zeros(self._n_points, dtype=bool)
        return is_sparse(self.sums.totals()[1])

    def _erps(self) -> tuple[np.ndarray, np.ndarray]:
        erps, offset_uv = self.sums.erps()
        erp, erp_uv = self._smoothed(erps)
        erp_uv += offset_uv
        return erp, erp_uv

    def _smoothed(self, curves: np.ndarray) -> np.ndarray:
        return smooth(curves) if self._settings.smooth else curves


def finished(sync1: np.ndarray, sparse: np.ndarray, settings: Analysis) -> np.ndarray:
    """Sync1 as it is published: no peak where it is sparse, and smoothed if that is asked for."""
    sync1 = capped(sync1, sparse)
    return capped(smooth(sync1), sparse) if settings.smooth else sync1


def _peak(sync1: np.ndarray, sparse: np.ndarray, geometry: Geometry) -> tuple[float, float] | None:
    if (sparse | geometry.baseline).all():
        return None
    return geometry.peak(np.where(sparse, -np.inf, sync1))
