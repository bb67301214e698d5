"""One condition's sums over trials, as the paper has them and with weights."""

import numpy as np

from gw6stream._synchrony.correlation import PairSums
from gw6stream._synchrony.pair_weights import PairWeights
from gw6stream._trials import NORMAL_SD, Epoch, Geometry
from gw6stream._weighting import Weighted

NO_WEIGHT = 1e-9  # what rounding leaves of a sum of weights from which all were taken again
SPARSE_SHARE = 1 / 3  # of the most that any point has; noise alone then gives 1.7 times the Sync1


class PlainSums:
    """Every value of a trial counts alike."""

    def __init__(self, geometry: Geometry, n_channels: int) -> None:
        self._geometry = geometry
        self._pairs = PairSums(geometry, n_channels)
        self._erps = np.zeros((2, n_channels, geometry.n_samples))
        self._offset_uv = np.zeros(n_channels)
        self._deviation = np.empty((n_channels, 0))
        self._n_others = n_channels - 1
        self._weight = 0.0

    def add(
        self, epoch: Epoch, weighted: Weighted | None, factor: float, keep: float, curves: bool
    ) -> None:
        """Set the sums to `keep` x sums + `factor` x the trial. `curves` renews Sync1 and Sync2."""
        normalized = np.asarray(epoch.normalized, dtype=np.float64)
        self._pairs.add(normalized, factor, keep, curves=curves)
        if curves:
            self._deviation = self._pairs.deviation()
        self._weight = keep * self._weight + factor
        self._offset_uv = keep * self._offset_uv + factor * epoch.offset_uv
        if keep != 1:
            self._erps *= keep
        self._erps[0] += normalized if factor == 1 else factor * normalized
        self._erps[1] += normalized * (factor * epoch.scale_uv)[:, None]

    def sync1(self) -> np.ndarray:
        # Each pair belongs to two channels, so the mean over channels is the mean over pairs.
        n_terms = len(self._deviation) * self._n_others
        return self._deviation.sum(axis=0) / (self._weight * n_terms)

    def sync2(self) -> np.ndarray:
        return self._deviation * (1 / (self._weight * self._n_others))

    def erps(self) -> tuple[np.ndarray, np.ndarray]:
        """The ERP and the ERP in microvolts, stacked; and what the second lacks of its level."""
        erps = self._erps[..., self._geometry.points] * (1 / self._weight)
        return erps, self._offset_uv[:, None] / self._weight

    def erp_sparse(self) -> np.ndarray | None:
        """(channels, points): where masks leave too little of the ERP. None without masks."""
        return None

    def totals(self) -> tuple[np.ndarray, np.ndarray]:
        """Each (points,), over all pairs: the weight, and how many values count."""
        total = np.full(self._geometry.n_points, self._weight * len(self._pairs.levels()))
        return total, total

    def changes(self, pairs: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The sums of r less its baseline, (pairs, points)."""
        return self._pairs.at(pairs, points) - self._pairs.levels()[pairs, None]

    def weights(self, pairs: np.ndarray) -> np.ndarray:
        """What to divide `changes` by, at all points. It broadcasts to (pairs, points)."""
        return np.full((1, 1), self._weight)

    def baselines(self) -> np.ndarray:
        """(pairs,): the mean r over the baseline."""
        return self._pairs.levels() / self._weight

    def mean_r(self, pairs: np.ndarray) -> np.ndarray:
        return self._pairs.at(pairs, np.arange(self._geometry.n_points)) / self._weight


class WeightedSums:
    """Each value counts by its weight. The methods are those of `PlainSums`.

    A trial's r is taken less its own baseline, or a mask that leaves out a trial whose r is high
    throughout would make a dip. A pair counts in Sync1 by the weight that it has, so that one
    with few trials does not raise the floor. Without masks, both give the paper's curves.
    """

    def __init__(self, geometry: Geometry, n_channels: int, *, whitened: bool) -> None:
        self._geometry = geometry
        self._pairs = PairSums(geometry, n_channels)
        self._weights = PairWeights(n_channels, geometry.baseline)
        self._erps = np.zeros((4, n_channels, geometry.n_points))  # two ERPs, weight and count
        self._deviation = np.empty((n_channels, 0))
        self._gain = erp_gain(whitened)

    def add(
        self, epoch: Epoch, weighted: Weighted | None, factor: float, keep: float, curves: bool
    ) -> None:
        if weighted is None:
            raise TypeError("These sums take weighted epochs.")
        signal, r_weights, erp_weights, _ = weighted
        self._pairs.add_weighted(signal, r_weights, factor, keep, curves=curves)
        self._weights.add(r_weights, factor, keep)
        if curves:
            self._deviation = self._pairs.deviation()
        if keep != 1:
            self._erps *= keep
        points = self._geometry.points
        weights = erp_weights[:, points] * factor
        self._erps[0] += weights * signal[:, points]
        self._erps[1] += weights * epoch.microvolts()[:, points]
        self._erps[2] += weights
        self._erps[3] += np.sign(weights)

    def sync1(self) -> np.ndarray:
        return mean_of(self._deviation.sum(axis=0), self._weights.by_channel[0].sum(axis=0))

    def sync2(self) -> np.ndarray:
        weights, counts = self._weights.by_channel
        return capped(mean_of(self._deviation, weights), is_sparse(counts))

    def erps(self) -> tuple[np.ndarray, np.ndarray]:
        erps = mean_of(self._erps[:2], self._erps[2])
        erps[0] *= self._gain
        return erps, np.zeros((1, 1))

    def erp_sparse(self) -> np.ndarray | None:
        return is_sparse(self._erps[3])

    def totals(self) -> tuple[np.ndarray, np.ndarray]:
        weights, counts = self._weights.by_channel.sum(axis=1) / 2
        return weights, counts

    def changes(self, pairs: np.ndarray, points: np.ndarray) -> np.ndarray:
        return self._pairs.at(pairs, points)

    def weights(self, pairs: np.ndarray) -> np.ndarray:
        return self._weights.at(pairs)

    def baselines(self) -> np.ndarray:
        return mean_of(self._pairs.levels(), self._weights.n_trials)

    def mean_r(self, pairs: np.ndarray) -> np.ndarray:
        changes = self.changes(pairs, np.arange(self._geometry.n_points))
        return mean_of(changes, self.weights(pairs)) + self.baselines()[pairs, None]


Sums = PlainSums | WeightedSums


def erp_gain(whitened: bool) -> float:
    """What brings a weighted epoch's signal to the scale of a normalized one."""
    return NORMAL_SD if whitened else 1.0


def mean_of(sums: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Their ratio, or 0 where there is no weight."""
    return sums / np.where(weights > NO_WEIGHT, weights, np.inf)


def is_sparse(counts: np.ndarray) -> np.ndarray:
    """Where so few values count that noise alone would make a peak."""
    return counts < max(SPARSE_SHARE * counts.max(), NO_WEIGHT)


def capped(curves: np.ndarray, sparse: np.ndarray) -> np.ndarray:
    """No sparse point lies above the median of the others."""
    if not sparse.any() or sparse.all():
        return curves
    return np.where(sparse, np.minimum(curves, np.median(curves[~sparse])), curves)
