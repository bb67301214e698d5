"""A live stream's columns: judged on its first second, and again once the run is under way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gw6stream._errors import Gw6Error, listing
from gw6stream._intake.columns import Columns, Declared, doubtful_columns, judge_columns
from gw6stream._intake.electrodes import pick_electrodes
from gw6stream._intake.layouts import likely_layout
from gw6stream._intake.running_scale import RunningScale
from gw6stream._settings import Listen

FIRST_LOOK_S = 1.0
_SECOND_LOOK_S = 8.0


@dataclass(frozen=True)
class Settled:
    """What was found of a stream's columns, so that a restarted source reads them as before."""

    labels: list[str]
    types: list[str]
    factor: float | None  # to µV


def needs_a_look(declared: Declared, settings: Listen) -> bool:
    """Whether the labels leave it open which columns are electrodes."""
    return len(settings.labels) != len(declared.labels) and bool(doubtful_columns(declared))


class StreamColumns:
    """The electrodes of a stream, in µV. `first` are the samples x columns seen so far, if any.

    A run's channels cannot change, so what the second look finds is a note.
    """

    def __init__(
        self,
        declared: Declared,
        settings: Listen,
        sfreq: float,
        first: Sequence[np.ndarray] = (),
        settled: Settled | None = None,
    ) -> None:
        self._declared, self._given = declared, settings.labels
        is_open = needs_a_look(declared, settings) and not settled
        self._seen: list[np.ndarray] | None = [] if is_open else None
        self._n_wanted = _SECOND_LOOK_S * sfreq
        self._notes: list[str] = []
        if is_open and not first and (known := likely_layout(declared.labels, sfreq)):
            declared = replace(declared, labels=known.labels)
            self._notes.append(f"Its unlabelled columns are taken to be those of {known.maker}.")
        if settled:
            picks = pick_electrodes(settled.labels, settled.types)
            self.columns = Columns(declared, settled.labels, settled.types, picks)
        else:
            self.columns = self._judge(declared, [np.concatenate(first)] if first else [])
        self._notes += self.columns.notes
        factor = settled.factor if settled else None
        self._scale = RunningScale(self.columns.scale(settings, sfreq), factor)

    @property
    def settled(self) -> Settled:
        return Settled(self.columns.labels, self.columns.types, self._scale.settled)

    @property
    def notes(self) -> list[str]:
        """All that holds just now."""
        return self._notes + self._scale.notes

    def microvolts(self, stamps: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Take samples x all columns. The first moving ones are held back a moment."""
        if self._seen is not None and len(values) and self._scale.settled:
            self._seen.append(values)
            self._n_wanted -= len(values)
            if self._n_wanted <= 0:
                self._look_again(np.concatenate(self._seen))
                self._seen = None
        return self._scale.push(stamps, values[:, self.columns.picks])

    def _judge(self, declared: Declared, blocks: list[np.ndarray]) -> Columns:
        return judge_columns(declared, lambda at: (each[:, at] for each in blocks), self._given)

    def _look_again(self, values: np.ndarray) -> None:
        try:
            now = set(self._judge(self._declared, [values]).picks)
        except Gw6Error:  # the user's labels no longer fit; they stand
            return
        names, used = self.columns.names, set(self.columns.picks)
        if wrong := [names[index] for index in sorted(used - now)]:
            self._notes.append(
                f"These columns count as electrodes, but their values are not like EEG: "
                f"{listing(wrong)}. Start again, or analyze the recording, with --exclude "
                f"{','.join(wrong)}."
            )
        if missed := [names[index] for index in sorted(now - used)]:
            self._notes.append(
                f"These columns were left out at the start, but now look like EEG: "
                f"{listing(missed)}. Start again to use them."
            )
