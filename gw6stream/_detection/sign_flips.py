"""A sign-flip test that is kept up to date trial by trial, and a stopping rule on top of it.

A path is the running sum of the trials, each with a sign. Path 0 has only plus signs: it is what
was observed. The others have random signs. Without a response, nothing tells path 0 from the rest.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

ALPHA = 0.05
N_PATHS = 1000
_N_EXTREME = round(ALPHA * N_PATHS)
_FIRST_LOOK = 6  # with fewer independent signs, no outcome is rarer than 1 in 20
_CACHED_SERIES = 96  # this many at a time stay within the processor's cache


class Paths:
    """Every path's sum of (points, series) arrays, where a series is a channel or a pair."""

    def __init__(self, n_points: int, n_series: int, combine: Callable[..., np.ndarray]) -> None:
        self._sums = np.zeros((n_points, n_series, N_PATHS), dtype=np.float32)
        self._combine = combine

    def add(self, values: np.ndarray, signs: np.ndarray) -> np.ndarray:
        """Return each path's peak over the points of its |sums|, combined over the series."""
        values = values.astype(np.float32)[:, :, None]
        peaks = np.zeros(N_PATHS, dtype=np.float32)
        step = max(1, _CACHED_SERIES // values.shape[1])
        scratch = np.empty_like(self._sums[:step])
        with _unbuffered():
            for first in range(0, len(values), step):
                sums = self._sums[first : first + step]
                work = scratch[: len(sums)]
                sums += np.multiply(values[first : first + step], signs, out=work)
                curves = self._combine(np.abs(sums, out=work), axis=1)
                np.maximum(peaks, curves.max(axis=0), out=peaks)
        return peaks.astype(np.float64)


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
