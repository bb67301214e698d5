"""Filler for the gaps in a recording, for readers that take its samples as evenly spaced.

Filler is NaN to everyone else. Our reader knows it by its bits, and sees the gap.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gw6stream._files.xdf.chunks import Header
from gw6stream._trials import GAP_SAMPLES

_FILLER_BITS = np.uint32(0x7FC06736)
LONGEST_FILLED_S = 600.0
_MOST_BYTES = 16 << 20  # for one gap: half of what may wait for a full disk
_SPLIT_SAMPLES = 500  # pyxdf and load_xdf notice only a gap of more samples, and over a second
_RATE_SAMPLES = 1000  # so many give the headset's true rate


def is_filler(values: np.ndarray) -> bool:
    """Whether a chunk of the file is filler, which never shares one with samples."""
    if values.dtype != np.float32 or not values.size or not np.isnan(values[0, 0]):
        return False
    return bool((values.view(np.uint32) == _FILLER_BITS).all())


class Piece(NamedTuple):
    stamps: np.ndarray
    values: np.ndarray
    is_edge: bool  # it begins a gap, or follows one


class GapFiller:
    """`last` is the stamp of the latest sample that the file has already."""

    def __init__(self, header: Header, last: float | None) -> None:
        self._header = header
        self._last = last
        self._n_steps, self._steps_s = 0, 0.0  # between samples, gaps left out
        self._owed = 0.0  # what rounding has left out of earlier gaps, in samples
        fitting = _MOST_BYTES // header.row_dtype().itemsize
        self._most = max(min(LONGEST_FILLED_S * header.sfreq, fitting), _SPLIT_SAMPLES)

    def pieces(self, stamps: np.ndarray, values: np.ndarray) -> Iterator[Piece]:
        """The samples, cut at their gaps. A piece counts as written once the next is asked for."""
        longest_s = GAP_SAMPLES / self._header.sfreq
        cuts = (np.flatnonzero(np.diff(stamps) > longest_s) + 1).tolist()
        for start, stop in zip([0, *cuts], [*cuts, len(stamps)], strict=True):
            if start == stop:
                continue
            run, last = stamps[start:stop], self._last
            follows_gap = last is not None and bool(run[0] - last > longest_s)
            if last is not None and follows_gap:
                yield from self._filler(last, float(run[0]))
            yield Piece(run, values[start:stop], follows_gap)
            steps = np.diff(run if last is None or follows_gap else np.r_[last, run])
            self._n_steps += int(np.count_nonzero(steps > 0))
            self._steps_s += float(steps[steps > 0].sum())
            self._last = float(run[-1])

    def _filler(self, before: float, after: float) -> Iterator[Piece]:
        is_measured = self._n_steps >= _RATE_SAMPLES
        sfreq = self._n_steps / self._steps_s if is_measured else self._header.sfreq
        missing = (after - before) * sfreq - 1 + self._owed
        if not missing <= self._most:
            return
        if (count := round(missing)) > 0:
            stamps = np.linspace(before, after, count + 2)[1:-1]
            bits = np.full((count, self._header.n_channels), _FILLER_BITS)
            yield Piece(stamps, bits.view(np.float32), True)
            self._last = float(stamps[-1])
        self._owed = missing - count
