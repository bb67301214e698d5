"""Pearson's r in a sliding window, for pairs of channels, and its sum over trials."""

import functools
import math
import os
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gw6stream._synchrony import kernel_numpy
from gw6stream._synchrony.kernel_numpy import NumpyKernel
from gw6stream._trials import Geometry

if TYPE_CHECKING:
    from gw6stream._synchrony.kernel_numba import NumbaKernel

#: Set this environment variable to 1 to use NumPy although numba is installed.
NO_NUMBA = "GW6_NO_NUMBA"

# Below this share of its channel's energy, a window is lost in the running sums' rounding.
_FAINT = 1e-7
_BLOCK_VALUES = 1 << 18

Pairs = tuple[np.ndarray, np.ndarray]


def kernel() -> "type[NumpyKernel | NumbaKernel]":
    """The compiled kernel where it is installed and allowed, else the NumPy one."""
    if os.environ.get(NO_NUMBA, "") in ("", "0"):
        return _compiled() or NumpyKernel
    return NumpyKernel


@functools.cache
def _compiled() -> "type[NumbaKernel] | None":
    try:
        from gw6stream._synchrony.kernel_numba import NumbaKernel
    except Exception as error:  # a numba that does not fit NumPy or the system fails in many ways
        if not (isinstance(error, ModuleNotFoundError) and error.name == "numba"):
            message = f"numba does not work here, so GW6 uses its slower NumPy kernel: {error}"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return None
    return NumbaKernel


def warm_up(geometry: Geometry) -> None:
    """Do whatever would otherwise slow the first trial down."""
    epoch = np.zeros((2, geometry.n_samples))
    PairSums(geometry, 2).add(epoch)
    PairSums(geometry, 2).add_weighted(epoch, np.ones((2, geometry.n_points)))


def correlations(epoch: np.ndarray, half_window: int, pairs: Pairs | None = None) -> np.ndarray:
    """100 x r, (pairs, points), of a zero-mean epoch (channels, points + 2 x half_window).

    `pairs` are two index arrays; by default (0, 1), (0, 2), ... A window with no variance gives 0.
    """
    width = 2 * half_window + 1
    first, second = np.triu_indices(len(epoch), 1) if pairs is None else pairs
    epoch = np.ascontiguousarray(epoch, dtype=np.float64)
    terms = np.empty((3, *epoch.shape))
    faint = kernel_numpy.prepare(epoch, width, _FAINT, terms)
    r = kernel_numpy.correlate(terms, first, second)[:, width - 1 :]
    if faint.any():
        for rows, points, missing in _faint_r(epoch, faint, (first, second)):
            r[np.ix_(rows, points)] += missing
    return r


class PairSums:
    """The running state of GW6: a sum over trials for each pair and point.

    It takes all its epochs by `add`, or all by `add_weighted`.
    """

    def __init__(self, geometry: Geometry, n_channels: int) -> None:
        baseline = geometry.baseline / np.count_nonzero(geometry.baseline)
        self._kernel = kernel()(n_channels, 2 * geometry.half_window + 1, baseline)
        self._shape = (n_channels, geometry.n_samples)
        self._n_points = geometry.n_points

    def add(
        self, epoch: np.ndarray, weight: float = 1.0, keep: float = 1.0, *, curves: bool = True
    ) -> None:
        """Set the sums to `keep` x sums + `weight` x the zero-mean epoch's r.

        Without `curves`, the deviation is left as it was, which saves time.
        """
        epoch = _checked(epoch, self._shape)
        faint = self._kernel.prepare(epoch, _FAINT)
        if faint.any():
            self._kernel.total *= keep
            keep = 1.0
            first, second = np.triu_indices(len(epoch), 1)
            for rows, points, r in _faint_r(epoch, faint, (first, second)):
                self._kernel.total[self._kernel.places(rows, points)] += weight * r
        self._kernel.accumulate(weight, keep, curves)

    def add_weighted(
        self,
        epoch: np.ndarray,
        weights: np.ndarray,
        weight: float = 1.0,
        keep: float = 1.0,
        *,
        curves: bool = True,
    ) -> None:
        """Like `add`, with r less its own baseline, times the product of its channels' `weights`.

        Those are (channels, points). A faint window, where an electrode has died, counts as flat.
        """
        weights = _checked(weights, (self._shape[0], self._n_points))
        self._kernel.prepare(_checked(epoch, self._shape), _FAINT)
        self._kernel.accumulate_weighted(weights, weight, keep, curves)

    def deviation(self) -> np.ndarray:
        """(channels, points): |sum less its baseline|, added over each channel's pairs."""
        return self._kernel.deviation()

    def levels(self) -> np.ndarray:
        """(pairs,): the sum over trials of the baseline's mean r. Not to be changed."""
        return self._kernel.levels()

    def at(self, pairs: np.ndarray, points: np.ndarray) -> np.ndarray:
        """A copy of some of the sums. Pairs are numbered in the order (0, 1), (0, 2), ..."""
        return self._kernel.total[self._kernel.places(pairs, points)]


def pair_blocks(n_channels: int, n_points: int) -> list[np.ndarray]:
    """The numbers of all pairs, in blocks whose curves take little memory."""
    n_pairs = math.comb(n_channels, 2)
    return np.array_split(np.arange(n_pairs), n_pairs * n_points // _BLOCK_VALUES + 1)


def _checked(array: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    if array.shape != shape:  # the compiled loops check no bounds
        raise ValueError(f"Expected an array of shape {shape}, got {array.shape}.")
    return np.require(array, np.float64, ["C", "A", "W"])


def _faint_r(
    epoch: np.ndarray, faint: np.ndarray, pairs: Pairs
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """What the kernels leave out where a window is faint, in blocks: pairs, points and 100 x r."""
    n_channels, n_points = faint.shape
    windows = sliding_window_view(epoch, epoch.shape[1] - n_points + 1, axis=1)
    channels, points = np.flatnonzero(faint.any(axis=1)), np.flatnonzero(faint.any(axis=0))
    rows = np.flatnonzero(np.isin(pairs[0], channels) | np.isin(pairs[1], channels))
    first, second = pairs[0][rows], pairs[1][rows]
    swap = ~np.isin(first, channels)
    own = np.searchsorted(channels, np.where(swap, second, first))
    other = np.where(swap, first, second)
    step = max(1, _BLOCK_VALUES // (n_channels * max(windows.shape[2], len(channels))))
    for start in range(0, len(points), step):
        block = points[start : start + step]
        units = windows.transpose(1, 0, 2)[block]
        units -= units[..., :1].copy()  # exact for a flat window, which the mean is not
        units -= units.mean(axis=2, keepdims=True)
        norms = np.sqrt(np.einsum("tcw,tcw->tc", units, units))
        units /= np.where(norms > 0, norms, np.inf)[..., None]
        r = (units[:, channels] @ units.transpose(0, 2, 1))[:, own, other].T
        missing = faint[np.ix_(first, block)] | faint[np.ix_(second, block)]
        yield rows, block, 100 * r * missing
