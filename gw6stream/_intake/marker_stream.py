"""The events in someone else's marker stream, live or in an XDF file."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gw6stream._intake.electrodes import clean_label, label_words
from gw6stream._intake.markers import SourceNames, event_name, marker_columns
from gw6stream._intake.recording import Event
from gw6stream._intake.trigger import TriggerChannel

#: For so long the first samples of a stream with a rate wait, to show whether it keeps that rate.
TRIAL_S = 0.5
_DENSE_SAMPLES = 16  # within TRIAL_S
_NO_MARKER = re.compile("time|date|duration|onset|latency|index|count|detail")


class MarkerFormat(NamedTuple):
    """What a stream's header says."""

    labels: Sequence[str]
    types: Sequence[str]
    kind: str  # its LSL type
    is_text: bool
    sfreq: float

    @property
    def is_one_hot(self) -> bool:
        """A channel for each event, which is how MNE-LSL's player sends annotations."""
        return self.kind == "annotations" and not self.is_text

    @property
    def columns(self) -> list[int]:
        """Those that may hold markers, the main one first. None in a signal with no trigger."""
        named = marker_columns(self.labels, self.types)
        is_markers = not self.sfreq or re.search("marker|event|trig|stim", self.kind, re.IGNORECASE)
        if self.is_one_hot or len(self.labels) == 1:
            return list(range(len(self.labels)))
        if not self.is_text and (named or not is_markers):
            return named
        others = [i for i, x in enumerate(self.labels) if not _NO_MARKER.search(label_words(x))]
        return list(dict.fromkeys(named + others)) or [0]


class MarkerDecoder:
    """Turns a stream's samples into events, all at once or block by block.

    Each sample is a marker, whatever rate the stream declares, unless it really does send without
    pause. Then its columns are trigger channels. `is_signal` says so beforehand.
    """

    def __init__(self, form: MarkerFormat, is_signal: bool = False) -> None:
        self._form = form
        self._columns = form.columns
        self._names = [clean_label(form.labels[i]) or f"Ch{i + 1}" for i in self._columns]
        self._sources = SourceNames()
        self._triggers = [TriggerChannel() for _ in self._columns]
        self._is_dense = is_signal
        self._may_be_dense = bool(form.sfreq) and not (form.is_text or form.is_one_hot)
        self._on_trial = self._may_be_dense and not is_signal
        self._recent = np.empty(0), np.empty((0, len(self._columns)))

    def events(self, stamps: np.ndarray, samples: np.ndarray, flush: bool = False) -> list[Event]:
        """`flush` says that no more has come for `TRIAL_S`, or that this is all."""
        values = samples[:, self._columns]
        if self._may_be_dense and not self._is_dense:
            stamps, values = self._try_rate(stamps, values, flush)
        events: list[Event] = []
        for column, source in enumerate(self._names):
            events += [
                Event(float(stamps[at]), self._sources.name(source, name))
                for at, value in self._markers(column, stamps, values[:, column])
                if (name := event_name(value)) and np.isfinite(stamps[at])
            ]
        return events

    def notes(self) -> list[str]:
        pairs = zip(self._triggers, self._names, strict=True)
        return [note for each, name in pairs for note in each.note(name)] + self._sources.notes()

    def _markers(
        self, column: int, stamps: np.ndarray, values: np.ndarray
    ) -> Sequence[tuple[int, str | float]]:
        if self._form.is_one_hot:
            return [(at, self._form.labels[column]) for at in np.flatnonzero(values).tolist()]
        if self._is_dense:
            return self._triggers[column].onsets(stamps, values)
        if self._form.is_text:
            found = [
                each.decode(errors="replace") if type(each) is bytes else each for each in values
            ]
            return [each for each in enumerate(found) if not column or _is_code(each[1])]
        pairs = [each for each in enumerate(values.tolist()) if np.isfinite(each[1])]
        return [each for each in pairs if not column or _is_code(each[1])]

    def _try_rate(
        self, stamps: np.ndarray, values: np.ndarray, flush: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """Watch whether the stream is dense. Returns the samples that need wait no longer."""
        seen = np.append(self._recent[0], stamps), np.concatenate([self._recent[1], values])
        self._is_dense = _is_dense(*seen, self._form.sfreq)
        if self._on_trial and len(seen[0]):
            if not (self._is_dense or flush or np.ptp(seen[0]) > TRIAL_S):
                self._recent = seen
                return stamps[:0], values[:0]
            self._on_trial, (stamps, values) = False, seen
        self._recent = seen[0][-_DENSE_SAMPLES:], seen[1][-_DENSE_SAMPLES:]
        return stamps, values


def _is_dense(stamps: np.ndarray, values: np.ndarray, sfreq: float) -> bool:
    """Whether it repeats itself faster than stimuli do, or fills its pauses with 0 at its rate."""
    values, n = np.nan_to_num(values), _DENSE_SAMPLES - 1
    repeats = np.append(0, np.cumsum((values[1:] == values[:-1]).all(axis=1)))[: len(stamps)]
    is_fast = (stamps[n:] - stamps[:-n] < TRIAL_S) & (repeats[n:] - repeats[:-n] > n / 2)
    is_0 = ~values.any(axis=1)
    fills = is_0[2:] & is_0[1:-1] & is_0[:-2] & (stamps[2:] - stamps[:-2] < 3 / sfreq)
    return bool(is_fast.any() or fills.any())


def _is_code(value: str | float) -> bool:
    """Beside the main column, 0 is an empty cell, and a fraction or a huge number is a time."""
    try:
        number = float(value)
    except ValueError:
        return True
    return number.is_integer() and 0 < abs(number) < 1e9
