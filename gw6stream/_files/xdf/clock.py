"""The time axis of an XDF file."""

from pathlib import Path

import numpy as np

from gw6stream._errors import Gw6Error
from gw6stream._files.xdf.streams import Stream
from gw6stream._intake import (
    markers,
    signal,
    stamps,
)
from gw6stream._settings import Files


class XdfClock:
    """The EEG's time axis, and the other streams' stamps on it."""

    def __init__(
        self, path: Path, eeg: Stream, side: markers.SideColumns, options: Files, notes: list[str]
    ) -> None:
        raw = eeg.stamps()
        if not len(raw):
            raise Gw6Error(" ".join([f"{path} holds no readable EEG.", *notes]))
        self._eeg = eeg
        self._shifts = stamps.unwind(raw, notes)
        self._raw, raw = raw, raw + self._shifts
        self.kept = np.ones(len(raw), dtype=bool)
        if eeg.role == "eeg":
            signal.check_rate(path, eeg.header.sfreq)
            latest = np.maximum.accumulate(raw - raw[0])
            self.kept[1:] = np.diff(latest) > 0
            self.timeline = stamps.Timeline(eeg.header.sfreq, latest, float(raw[0]))
            if n_stale := np.count_nonzero(~self.kept):
                notes.append(f"{n_stale} sample(s) are left out: their stamps do not advance.")
        else:
            lost, stated = side.lost(len(raw)), eeg.header.sfreq or None
            self.timeline = stamps.stamped_timeline(path, raw, lost, stated, options.sfreq, notes)

    def times(self, stream: Stream) -> np.ndarray:
        """Where the clock was set back, a marker belongs to the EEG that is near it in the file."""
        times = stream.stamps()
        if self._shifts.any():
            after = np.searchsorted(self._eeg.places(), stream.places())
            beside = np.clip([after - 1, after], 0, len(self._raw) - 1)
            nearer = np.choose(np.abs(self._raw[beside] - times).argmin(axis=0), beside)
            times = times + self._shifts[nearer]
        return self.timeline.place(times)
