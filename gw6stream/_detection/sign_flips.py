"""A sign-flip test that is kept up to date trial by trial, and a stopping rule on top of it.

A path is the running sum of the trials, each with a sign. Path 0 has only plus signs: it is what
was observed. The others have random signs. Without a response, nothing tells path 0 from the rest.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

import numpy as np

ALPHA = 0.05
N_PATHS = 1000
_N_EXTREME = round(ALPHA * N_PATHS)
_FIRST_LOOK = 6  # with fewer independent signs, no outcome is rarer than 1 in 20
_CACHED_SERIES = 96  # this many at a time stay within the processor's cache
_SHORT_BLOCKS = 4
_GROWTH_S = 0.5  # of each later block

#: How a path's series become one curve: the sum or the largest of their absolute values, or the
#: sum of their squares.
Combine = Literal["sum", "max", "squares"]


class Paths:
    """Every path's sum of (points, series) arrays, where a series is a channel or a pair."""

    def __init__(self, n_points: int, n_series: int, combine: Combine) -> None:
        self._sums = np.zeros((n_points, n_series, N_PATHS), dtype=np.float32)
        self._combine = combine

    def add(self, values: np.ndarray, signs: np.ndarray, *, keep: bool = True) -> np.ndarray:
        """Return each path's curve, (points, paths). Without `keep`, the sums stay as they were."""
        values = values.astype(np.float32)[:, :, None]
        curves = np.empty((len(values), N_PATHS), dtype=np.float32)
        step = max(1, _CACHED_SERIES // values.shape[1])
        scratch = np.empty_like(self._sums[:step])
        with _unbuffered():
            for first in range(0, len(values), step):
                part = slice(first, first + step)
                sums = self._sums[part]
                work = np.multiply(values[part], signs, out=scratch[: len(sums)])
                sums = np.add(sums, work, out=sums if keep else work)
                if self._combine == "squares":
                    np.einsum("tsp,tsp->tp", sums, sums, out=curves[part])
                else:
                    ufunc = np.add if self._combine == "sum" else np.maximum
                    ufunc.reduce(np.abs(sums, out=work), axis=1, out=curves[part])
        return curves


@contextmanager
def _unbuffered() -> Iterator[None]:
    """NumPy copies broadcast rows that are shorter than its buffer, which doubles the time."""
    size = np.setbufsize(512)  # for this thread only
    try:
        yield
    finally:
        np.setbufsize(size)


def p_value(peaks: np.ndarray) -> float:
    """The share of paths, the observed one included, that peak at least as high as it does."""
    return float(np.mean(peaks >= peaks[0]))


def threshold(peaks: np.ndarray, height: float) -> float:
    """The level that the observed peak, drawn at `height`, exceeds exactly when p <= `ALPHA`."""
    if peaks[0] == 0:
        return height
    return height * float(np.sort(peaks[1:])[-_N_EXTREME] / peaks[0])


class StoppingRule:
    """Retires the most extreme paths as the run goes on, and never more than `ALPHA` of them.

    It treats all paths alike, so without a response the chance that it ever retires the observed
    one is at most `ALPHA`, however long the run.
    """

    def __init__(self) -> None:
        self._retired = np.zeros(N_PATHS, dtype=bool)

    def look(self, peaks: np.ndarray, n_signs: int) -> int | None:
        """Take (tests, paths). If the observed path is retired, return which test did it."""
        spread = peaks.std(axis=1, keepdims=True)
        scores = (peaks - peaks.mean(axis=1, keepdims=True)) / np.where(spread > 0, spread, np.inf)
        best = np.where(self._retired, -np.inf, scores.max(axis=0))
        allowed = _budget(n_signs) - np.count_nonzero(self._retired)
        # Paths that tie stay or go together; what is not spent now is left for the next look.
        self._retired |= best > np.sort(best)[-1 - allowed]
        return int(scores[:, 0].argmax()) if self._retired[0] else None


def _budget(n_signs: int) -> int:
    """Half is spent by 24 signs and three quarters by 96; some is always left."""
    return int(_N_EXTREME * max(0.0, 1 - (_FIRST_LOOK / n_signs) ** 0.5))


class Closeness(NamedTuple):
    """Odd figures, so that no usual pace of stimuli lands on one and leaves it to rounding."""

    gap_s: float  # a trial joins a block if it comes sooner than this after the last
    block_s: float  # and sooner than this after the block's first
    first_block_s: float = np.inf  # in place of `block_s` at first, if it is shorter


class Blocks:
    """Groups trials that come too close together to be independent. A block shares one sign.

    Short blocks give a young run enough signs to decide with; long ones hold more of a slow rhythm.
    """

    def __init__(self, closeness: Closeness) -> None:
        self._closeness = closeness
        self.count = 0
        self._first = self._last = -np.inf

    def begins(self, onset: float) -> bool:
        gap_s, block_s, first_block_s = self._closeness
        block_s = min(block_s, first_block_s + _GROWTH_S * max(self.count - _SHORT_BLOCKS, 0))
        joins = 0 <= onset - self._last < gap_s and onset - self._first < block_s
        self._last = onset
        if not joins:
            self._first = onset
            self.count += 1
        return not joins
