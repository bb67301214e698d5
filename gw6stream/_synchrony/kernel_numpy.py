"""The sliding correlation in NumPy. `kernel_numba` has a class with the same methods.

When a window of w samples moves on by one, the sum of products of two channels' deviations from
their means changes by `entering[i] * entering[j] - leaving[i] * leaving[j]` (Welford's update).
Those terms are the sample that enters and the one that leaves, less the mean of the samples that
stay, times sqrt((w - 1) / w). Zeros stand before the epoch, so every sum starts at 0. Then
100 x r is the running sum times `gain[i] * gain[j]`, with gain = 10 / sqrt(the channel's own sum).
"""

from collections.abc import Iterator

import numpy as np

_BLOCK_VALUES = 1 << 15  # so that a block's arrays stay in the processor's cache
TINY = 1e-300  # added to a sum of weights, so that 0 / 0 gives 0


def prepare(epoch: np.ndarray, width: int, faint_share: float, terms: np.ndarray) -> np.ndarray:
    """Fill `terms`, (3, channels, samples), with entering, leaving and gain.

    Returns (channels, points): true where a window is not flat, yet holds too small a share of
    its channel's energy to be trusted. Its gain is 0, as is that of a flat window.
    """
    entering, leaving, gain = terms
    leaving[:, :width] = 0
    leaving[:, width:] = epoch[:, :-width]
    mean = np.cumsum(np.subtract(epoch, leaving, out=gain), axis=1, out=gain)
    mean -= epoch
    mean *= 1 / (width - 1)
    np.subtract(epoch, mean, out=entering)
    leaving -= mean
    terms[:2] *= np.sqrt((width - 1) / width)
    spread = np.square(entering, out=gain)
    spread -= np.square(leaving)
    np.cumsum(spread, axis=1, out=spread)
    spread[:, : width - 1] = np.inf
    weak = spread <= faint_share * np.einsum("cs,cs->c", epoch, epoch)[:, None]
    faint = weak[:, width - 1 :]
    if faint.any():
        spread[weak] = np.inf
        changes = np.cumsum(np.diff(epoch, prepend=0) != 0, axis=1)
        faint &= changes[:, width - 1 :] > changes[:, : 1 - width]
    np.divide(10, np.sqrt(spread, out=gain), out=gain)
    return faint


def correlate(terms: np.ndarray, first: int | np.ndarray, second: slice | np.ndarray) -> np.ndarray:
    """100 x r, (pairs, samples), of the window that ends at each sample."""
    entering, leaving, gain = terms
    r = entering[second] * entering[first]
    r -= leaving[second] * leaving[first]
    np.add.accumulate(r, axis=1, out=r)
    r *= gain[second]
    r *= gain[first]
    return r


class NumpyKernel:
    """Holds `total`, the sums of r. `baseline` weighs the points into the baseline's mean.

    A kernel serves either `accumulate` or `accumulate_weighted`, never both.
    Rows start with zeros for the windows that are not yet full: NumPy is faster on whole rows.
    """

    def __init__(self, n_channels: int, width: int, baseline: np.ndarray) -> None:
        self._width, self._baseline = width, np.pad(baseline, (width - 1, 0))
        n_samples = len(self._baseline)
        self._terms = np.empty((3, n_channels, n_samples))
        self.total = np.zeros((n_channels * (n_channels - 1) // 2, n_samples))
        self._deviation = np.zeros((n_channels, n_samples))
        self._levels = np.zeros(len(self.total))

    def places(self, pairs: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, ...]:
        """The index into `total` that gives (pairs, points)."""
        return np.ix_(pairs, points + self._width - 1)

    def prepare(self, epoch: np.ndarray, faint_share: float) -> np.ndarray:
        """Take the epoch for the next `accumulate`, and return its faint windows."""
        return prepare(epoch, self._width, faint_share, self._terms)

    def accumulate(self, weight: float, keep: float, curves: bool) -> None:
        """Set `total` to `keep` x total + `weight` x r, and with `curves` renew the deviation."""
        if curves:
            self._deviation.fill(0)
        for first, second, rows in self._blocks():
            r = correlate(self._terms, first, second)
            sums = _updated(self.total[rows], r, weight, keep)
            self._levels[rows] = sums @ self._baseline
            if curves:
                np.subtract(sums, self._levels[rows, None], out=r)
                self._add_deviation(first, second, r, out=r)

    def accumulate_weighted(
        self, weights: np.ndarray, weight: float, keep: float, curves: bool
    ) -> None:
        """Like `accumulate`, but add w x (r - b) in place of r.

        w is the product of two channels' `weights`, (channels, points), and b is the mean of this
        epoch's r over the baseline, weighted by w. A pair with no weight there adds nothing.
        """
        if curves:
            self._deviation.fill(0)
        padded = np.zeros(self._deviation.shape)
        padded[:, self._width - 1 :] = weights
        held = (padded * self._baseline) @ padded.T
        shares, lacking = 1 / (held + TINY), not held.all()
        self._terms[2] *= padded
        levels = np.empty(len(self.total))
        for first, second, rows in self._blocks():
            r = correlate(self._terms, first, second)
            levels[rows] = r @ self._baseline * shares[first, second]
            usual = np.multiply.outer(levels[rows], padded[first])
            usual *= padded[second]
            r -= usual
            if lacking:
                r[held[first, second] == 0] = 0
            sums = _updated(self.total[rows], r, weight, keep)
            if curves:
                self._add_deviation(first, second, sums, out=r)
        _updated(self._levels, levels, weight, keep)

    def levels(self) -> np.ndarray:
        """(pairs,): the sum over trials of the baseline's mean r."""
        return self._levels

    def deviation(self) -> np.ndarray:
        """(channels, points): |total less its baseline|, added over each channel's pairs."""
        return self._deviation[:, self._width - 1 :].copy()

    def _blocks(self) -> Iterator[tuple[int, slice, slice]]:
        """A channel, some of those after it, and the rows of `total` that their pairs have."""
        n_channels, n_samples = self._deviation.shape
        step, row = max(1, _BLOCK_VALUES // n_samples), 0
        for first in range(n_channels - 1):
            for start in range(first + 1, n_channels, step):
                count = min(step, n_channels - start)
                yield first, slice(start, start + count), slice(row, row + count)
                row += count

    def _add_deviation(self, first: int, second: slice, away: np.ndarray, out: np.ndarray) -> None:
        np.abs(away, out=out)
        self._deviation[first] += out.sum(axis=0)
        self._deviation[second] += out


def _updated(sums: np.ndarray, values: np.ndarray, weight: float, keep: float) -> np.ndarray:
    if keep != 1:
        sums *= keep
    sums += values if weight == 1 else weight * values
    return sums
