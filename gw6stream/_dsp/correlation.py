"""Pearson's r in a sliding window, for pairs of channels, by running sums."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gw6stream._dsp.geometry import Geometry

# Below this share of its channel's energy, a window is lost in the running sums' rounding.
_FAINT = 1e-7


def _window_sums(values: np.ndarray, width: int) -> np.ndarray:
    running = np.cumsum(values, axis=-1)
    sums = running[..., width - 1 :].copy()
    sums[..., 1:] -= running[..., :-width]
    return sums


def _exact(first: np.ndarray, second: np.ndarray, width: int) -> np.ndarray:
    """r for one pair, each window on its own."""
    units = []
    for channel in (first, second):
        windows = sliding_window_view(channel, width)
        windows = windows - windows[:, :1]
        windows -= windows.mean(axis=1, keepdims=True)
        norm = np.linalg.norm(windows, axis=1, keepdims=True)
        units.append(windows / np.where(norm > 0, norm, np.inf))
    return np.einsum("tw,tw->t", *units)


def correlations(
    epoch: np.ndarray, half_window: int, pairs: tuple[np.ndarray, np.ndarray] | None = None
) -> np.ndarray:
    """100 x r, (pairs, points), of a zero-mean epoch (channels, points + 2 x half_window).

    `pairs` are two index arrays; by default (0, 1), (0, 2), ... A window with no variance gives 0.
    """
    width = 2 * half_window + 1
    first, second = np.triu_indices(len(epoch), 1) if pairs is None else pairs
    epoch = np.asarray(epoch, dtype=np.float64)
    sums = _window_sums(epoch, width)
    squares = epoch**2
    spread = _window_sums(squares, width) - sums**2 / width
    flat = _window_sums(np.diff(epoch) != 0, width - 1) == 0
    faint = spread <= _FAINT * squares.sum(axis=1, keepdims=True)
    gain = 10 / np.sqrt(np.where(flat | faint, np.inf, spread))
    r = _window_sums(epoch[first] * epoch[second], width)
    r -= sums[first] * sums[second] / width
    r *= gain[first] * gain[second]
    doubtful = (faint & ~flat).any(axis=1)
    for pair in np.flatnonzero(doubtful[first] | doubtful[second]):
        r[pair] = 100 * _exact(epoch[first[pair]], epoch[second[pair]], width)
    return r


class PairSums:
    """The running state of GW6: the sum over trials of r, for each pair and point."""

    def __init__(self, geometry: Geometry, n_channels: int) -> None:
        self._geometry = geometry
        self._pairs = np.triu_indices(n_channels, 1)
        self._members = np.eye(n_channels)[self._pairs[0]] + np.eye(n_channels)[self._pairs[1]]
        self._total = np.zeros((len(self._members), geometry.n_points))

    def add(self, epoch: np.ndarray, weight: float = 1.0, keep: float = 1.0) -> np.ndarray:
        """Set the sums to `keep` x sums + `weight` x the normalized epoch's r.

        Returns (channels, points): |sum - its baseline mean|, added over each channel's pairs.
        """
        self._total *= keep
        self._total += weight * correlations(epoch, self._geometry.half_window, self._pairs)
        level = self._total[:, self._geometry.baseline].mean(axis=1, keepdims=True)
        return self._members.T @ np.abs(self._total - level)

    def total(self) -> np.ndarray:
        """A copy of the sums, (pairs, points)."""
        return self._total.copy()


def warm_up(geometry: Geometry) -> None:
    """Do whatever would otherwise slow the first trial down."""
    PairSums(geometry, 2).add(np.zeros((2, geometry.n_samples)))
