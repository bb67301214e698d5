"""What the two tests take from a trial, and how they turn a sum of trials into a peak.

To bound their cost, the tests see a fixed sample of the pairs and points.
"""

from typing import NamedTuple, Protocol

import numpy as np

from gw6stream._detection.sign_flips import Closeness, Combine, Paths
from gw6stream._trials import Geometry
from gw6stream._weighting import Weighted


class Measures(NamedTuple):
    """One trial's terms of the sums, each already multiplied by its weight."""

    change: np.ndarray  # (tested pairs, grid): 100 x r, less its baseline mean
    weights: np.ndarray | float  # of `change`
    erp: np.ndarray  # (channels, points)
    terms: tuple[np.ndarray, np.ndarray]  # for the paths of either test, (points, series)


class Statistic(NamedTuple):
    """One test's view of a sum of trials."""

    n_points: int
    n_series: int
    combine: Combine
    closeness: Closeness  # of trials that share a sign
    smoothing: np.ndarray | None = None  # (points, points)
    overlap_s: float = 0.0  # products of trials this close are left out of the squares

    def paths(self) -> Paths:
        return Paths(self.n_points, self.n_series, self.combine)

    def peaks(self, curves: np.ndarray) -> np.ndarray:
        """From what `Paths.add` gives, each path's peak, which is proportional to its sum."""
        if self.smoothing is not None:
            # Not a matrix product, whose rounding can part two paths that have the same signs.
            curves = np.einsum("st,tp->sp", self.smoothing, curves)
        peaks = curves.max(axis=0).astype(np.float64)
        return np.sqrt(np.maximum(peaks, 0)) if self.combine == "squares" else peaks


class Measurer(Protocol):
    """A method's definition of the two tests."""

    geometry: Geometry
    grid: np.ndarray  # the points at which r is taken
    sync1: Statistic
    erp: Statistic

    def measure(self, epoch: np.ndarray | Weighted) -> Measures:
        """Take a normalized epoch with its tails, or a weighted one."""

    def energy(self, erp: np.ndarray) -> np.ndarray | None:
        """The curve that the ERP test looks at, unless that is the ERP's absolute value."""


def weighted_change(
    r: np.ndarray, weights: np.ndarray, baseline: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """r less its baseline mean, times its weights; and those, 0 for a pair with no baseline."""
    total = weights @ baseline
    means = (r * weights) @ baseline / np.where(total > 0, total, 1)
    weights = weights * (total > 0)[:, None]
    return (r - means[:, None]) * weights, weights


def spread(values: np.ndarray, count: int) -> np.ndarray:
    """At most `count` of the values, evenly spaced."""
    count = min(count, len(values))
    return values[np.linspace(0, len(values) - 1, count).round().astype(int)]


def tested_pairs(n_channels: int, most: int) -> tuple[np.ndarray, np.ndarray]:
    """All pairs, or a fixed sample of them that is spread over the whole montage."""
    first, second = np.triu_indices(n_channels, 1)
    chosen = spread(np.argsort(second - first, kind="stable"), most)
    return first[chosen], second[chosen]
