"""Puts someone else's EEG and markers on our clock: the intake of stamps, with real clocks."""

import time
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pylsl

from gw6nodes._transport.corrections import correction_rows
from gw6stream._intake import Backlog, Event, StampIntake, Timed, counter_column
from gw6stream._settings import Listen

_UNIX_S = 86_400.0  # a stamp this near the wall clock is Unix time
_TICK_S = 0.02  # Windows' wall clock may advance in steps of 16 ms
_MARKER_WAIT_S = 4.0  # for the EEG to show whether its clock is off too


class WallClock:
    """Converts Unix time to LSL's clock, also after the wall clock has been set."""

    def __init__(self) -> None:
        self._offset_s = np.inf
        self._streams: dict[str, None] = {}
        self._set_by_s = 0.0

    def offset_s(self, stream: str, stamp: float, otherwise: float) -> float:
        """What to add to a stamp of `stream` if it is Unix time."""
        before, wall, after = pylsl.local_clock(), time.time(), pylsl.local_clock()
        if not abs(stamp - wall) < _UNIX_S:
            return otherwise
        self._streams[stream] = None
        moved_s = after - wall - self._offset_s
        if moved_s < -1e-3 or moved_s - (after - before) > _TICK_S:
            self._offset_s = after - wall
            if 5 * _TICK_S < abs(moved_s) < np.inf:
                self._set_by_s = moved_s
        return self._offset_s

    def notes(self) -> list[str]:
        notes = [
            f"The stream '{stream}' is stamped with Unix time instead of LSL's clock. It is "
            "converted with this computer's wall clock, which is less exact."
            for stream in self._streams
        ]
        if self._set_by_s:
            notes.append(
                f"This computer's wall clock was set by {-self._set_by_s:+.1f} s during the run. "
                "The stamps in Unix time are corrected for that."
            )
        return notes


class _Waiting(NamedTuple):
    stream: str
    event: Event  # as it was sent
    offset_s: float
    arrived: float


class ForeignTiming:
    def __init__(self, name: str, sfreq: float, labels: Sequence[str], settings: Listen) -> None:
        self._name, self._offset_s = name, settings.offset_s
        self.intake = StampIntake(sfreq, restamp=settings.restamp)
        self._wall = WallClock()
        self._counter = counter_column(labels)
        self._originals = Backlog()  # of the samples that the intake holds: stamp and arrival
        self._waiting: deque[_Waiting] = deque()
        self._rows: list[np.ndarray] = []

    def eeg(self, sent: np.ndarray, values: np.ndarray, offset_s: float, arrived: float) -> Timed:
        """`offset_s` leads from LSL's clock on the sender's computer to ours."""
        stamps = sent + self._wall.offset_s(self._name, sent[-1], offset_s)
        counter = None if self._counter is None else values[:, self._counter].astype(float)
        originals = np.empty((len(sent), 2))
        originals[:, 0], originals[:, 1] = sent, arrived
        return self._logged(self.intake.push(stamps, values, arrived, counter), originals)

    def flush(self) -> Timed:
        return self._logged(self.intake.flush(), np.empty((0, 2)))

    def hear(self, stream: str, offset_s: float, events: list[Event], arrived: float) -> None:
        for event in events:
            to_ours_s = self._wall.offset_s(stream, event.time, offset_s)
            self._waiting.append(_Waiting(stream, event, to_ours_s, arrived))

    def events(self) -> list[Event]:
        """The markers that were heard, in order, once their moment is known."""
        events, moved = [], []
        while self._waiting:
            stream, (sent, name), offset_s, arrived = self._waiting[0]
            clock = self.intake.marker_clock(stream)
            is_due = pylsl.local_clock() - arrived > _MARKER_WAIT_S
            if not (is_due or clock.can_place(sent + offset_s, arrived)):
                break
            self._waiting.popleft()
            events.append(Event(clock.place(sent + offset_s, arrived), name))
            moved += [(events[-1].time, sent, arrived)] if events[-1].time != sent else []
        if moved:
            stamps, originals, arrivals = np.array(moved).T
            self._rows.append(correction_rows(stamps, originals, arrivals, are_markers=True))
        return events

    def corrections(self) -> list[np.ndarray]:
        """What has been added to stamps since the last call."""
        rows, self._rows = self._rows, []
        return rows

    def notes(self) -> list[str]:
        return self._wall.notes() + self.intake.notes()

    def _logged(self, timed: Timed, originals: np.ndarray) -> Timed:
        sent, arrived = self._originals.exchange(originals, len(timed.stamps)).T
        if len(sent):
            self._rows.append(correction_rows(timed.stamps + self._offset_s, sent, arrived))
        return timed
