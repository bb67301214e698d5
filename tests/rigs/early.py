"""Early curves beside the final ones that replace them."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gw6stream._intake import Recording
from gw6stream._pipeline import cut_recording, select
from gw6stream._settings import Analysis
from gw6stream._synchrony import Averager, Curves
from gw6stream._trials import EarlyPiece, Geometry, Trial, TrialMaker

EARLY_S = 0.6


class Replaced(NamedTuple):
    early: np.ndarray
    final: Curves

    def error(self, geometry: Geometry) -> float:
        """The largest between 0 s and the early curve's reach, as a share of the final peak."""
        span = (geometry.times >= 0) & (geometry.times <= EARLY_S)
        peak = self.final.sync1[~geometry.baseline].max()
        return float(np.abs(self.early - self.final.sync1)[span].max() / peak)


def made(
    recordings: Sequence[Recording], settings: Analysis, early_s: float | None = EARLY_S
) -> tuple[Averager, Iterator[EarlyPiece | Trial]]:
    """A fresh averager, and what a filter node would send it. The files follow one another."""
    chosen = select(recordings, settings)
    makers = [TrialMaker(chosen.channels, chosen.sfreq, settings, early_s) for _ in recordings]

    def each() -> Iterator[EarlyPiece | Trial]:
        start_s = 0.0
        for recording, columns, maker in zip(recordings, chosen.columns, makers, strict=True):
            for cut in cut_recording(recording, columns, chosen.conditions, maker.epocher):
                if piece := maker.early(cut):
                    yield piece._replace(onset=piece.onset + start_s)
                elif trial := maker.make(cut):
                    yield Trial(**vars(trial) | {"onset": trial.onset + start_s})
            start_s += recording.duration_s

    return Averager(makers[0].layout(list(chosen.conditions)), settings), each()


def replaced(averager: Averager, messages: Iterable[EarlyPiece | Trial]) -> list[Replaced]:
    """One for each trial that had an early curve and was counted."""
    early, found = {}, []
    for each in messages:
        key = each.onset, each.condition
        if isinstance(each, EarlyPiece):
            early[key] = averager.early(each)
        elif (curves := averager.add(each)[1]) and early.get(key) is not None:
            found.append(Replaced(early.pop(key), curves))
    return found
