"""The time axis of an XDF file."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from gw6stream._errors import Gw6Error
from gw6stream._files.xdf.streams import Stream
from gw6stream._intake import SET_BACK_S, markers, signal, stamps
from gw6stream._settings import Files

_NOTED_CORRECTION_S = 0.1
_NEAR_S = 1.5  # LabRecorder writes a marker this near to its EEG in the file


class LiveCorrections:
    """Reads what a live run added to someone else's stamps, from its recording."""

    def __init__(self, streams: Iterable[Stream]) -> None:
        self._least_s, self._most_s = np.inf, -np.inf
        for stream in streams:
            if stream.role == "stamps" and stream.header.channel_format == "double64":
                stream.keep = self._take

    def notes(self) -> list[str]:
        if not self._most_s - self._least_s > _NOTED_CORRECTION_S:
            return []
        return [
            f"The live run corrected the EEG's stamps, by amounts up to "
            f"{self._most_s - self._least_s:.3g} s apart. Its result says why."
        ]

    def _take(self, rows: np.ndarray) -> None:
        added = rows[rows[:, -1] == 0, 0]
        self._least_s = np.fmin.reduce(added, initial=self._least_s)
        self._most_s = np.fmax.reduce(added, initial=self._most_s)


class XdfClock:
    """The EEG's time axis, and the other streams' stamps on it."""

    def __init__(
        self, path: Path, eeg: Stream, side: markers.SideColumns, options: Files, notes: list[str]
    ) -> None:
        self._eeg, self._notes = eeg, notes
        self._raw = raw = eeg.stamps()
        if not len(raw):
            raise Gw6Error(" ".join([f"{path} holds no readable EEG.", *notes]))
        self.kept = np.ones(len(raw), dtype=bool)
        if eeg.role == "eeg":
            signal.check_rate(path, eeg.header.sfreq)
            self.timeline = self._as_recorded()
        else:
            counter, stated = side.counter(len(raw)), eeg.header.sfreq or None
            self.timeline = stamps.stamped_timeline(
                path, raw, counter, stated, options.sfreq, notes
            )

    def times(self, stream: Stream) -> np.ndarray:
        """Where the EEG's clock jumped, a marker belongs to the EEG that is near it in the file."""
        times, timeline = stream.stamps(), self.timeline
        if not len(times) or (self._eeg.role == "eeg" and not timeline.set_backs):
            return timeline.place(times)
        after = np.searchsorted(self._eeg.places(), stream.places())
        beside = np.clip([after - 1, after], 0, len(self._raw) - 1)
        nearer = np.choose(np.abs(self._raw[beside] - times).argmin(axis=0), beside)
        shared = timeline.place(times + self._added()[nearer])
        if self._eeg.role == "eeg":
            return shared
        steps = np.diff(timeline.stamps, prepend=0.0)
        jumps = np.where(steps > _NEAR_S, steps - 1 / timeline.sfreq, 0.0)
        steady = timeline.place(times) + np.cumsum(jumps)[beside[0]]
        return self._likelier(stream.header.name, shared, steady, timeline.stamps[beside])

    def _likelier(
        self, name: str, shared: np.ndarray, steady: np.ndarray, beside: np.ndarray
    ) -> np.ndarray:
        """Markers' times if their clock jumped with the EEG's, or those if it ran on steadily.

        `beside` has the times of the EEG just before and just after each marker in the file.
        """
        misses = [np.abs(each - np.clip(each, *beside)) for each in (shared, steady)]
        shared_s, steady_s = (float(np.percentile(each, 90)) for each in misses)
        if steady_s < min(_NEAR_S, shared_s - 1.0):
            self._notes.append(
                f"The EEG's clock jumps and that of '{name}' does not, as their order in the file "
                "shows. The markers are matched to the EEG by counting its samples."
            )
            return steady
        is_interleaved = len(np.unique(beside[0])) > 3 and misses[0][:3].max() < _NEAR_S
        if is_interleaved and misses[0][-3:].min() > _NEAR_S:
            self._notes.append(
                f"The stamps of the EEG and of '{name}' part by {misses[0][-1]:.2g} s, as their "
                "order in the file shows. One of their clocks is wrong, and so are later trials."
            )
        return shared

    def _added(self) -> np.ndarray:
        """What was added to each of the EEG's stamps, for a clock that was set back."""
        added = np.zeros(len(self._raw))
        for first, added_s in self.timeline.set_backs:
            added[first:] = added_s
        return added

    def _as_recorded(self) -> stamps.Timeline:
        """Our own stamps have been through the intake. A resumed run may have another clock."""
        raw = self._raw
        steps = np.diff(raw, prepend=raw[0])
        is_back = steps < -SET_BACK_S
        added = np.cumsum(np.where(is_back, SET_BACK_S - steps, 0.0))
        set_backs = tuple((int(at), float(added[at])) for at in np.flatnonzero(is_back))
        if set_backs:
            self._notes.append(
                f"The time stamps jump back {len(set_backs)} time(s); each is read as a gap."
            )
        latest = np.maximum.accumulate(raw + added - raw[0])
        self.kept[1:] = np.diff(latest) > 0
        if n_stale := np.count_nonzero(~self.kept):
            self._notes.append(f"{n_stale} sample(s) are left out: their stamps do not advance.")
        return stamps.Timeline(self._eeg.header.sfreq, latest, float(raw[0]), 1.0, set_backs)
