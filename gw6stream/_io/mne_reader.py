"""EDF, BDF, GDF, BrainVision, EEGLAB, FIF and the other formats that MNE reads."""

import contextlib
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mne
import numpy as np

from gw6stream._errors import Gw6Error, listing
from gw6stream._io import markers, signal
from gw6stream._io.electrodes import channel_names, clean_label, pick_electrodes
from gw6stream._io.recording import Chunk, Event, Recording
from gw6stream._io.units import microvolts_per
from gw6stream._settings import Files

_BREAKS = ("boundary", "EDGE boundary", "BAD boundary", "New Segment/")
_SKIP = "BAD_ACQ_SKIP"
_EDF_FAMILY = (".edf", ".bdf", ".gdf")


def read_mne(path: Path, options: Files) -> Recording:
    with _reading(path) as caught:
        raw = mne.io.read_raw(path, preload=False)
    notes = []
    if any("does not match the file size" in str(each.message) for each in caught):
        notes.append("The file is shorter or longer than its header says; read as far as it goes.")
    labels, types = raw.ch_names, raw.get_channel_types()
    picks = pick_electrodes(labels, types)
    sfreq = options.sfreq or float(raw.info["sfreq"])
    signal.check_electrodes(path, labels, picks)
    signal.check_rate(path, sfreq)
    if not raw.n_times:
        raise Gw6Error(f"{path} holds no samples.")
    if bad := [clean_label(labels[i]) for i in picks if labels[i] in raw.info["bads"]]:
        notes.append(f"The file marks {listing(bad)} as bad; --exclude leaves channels out.")

    source = _Source(path, raw, signal.chunk_length(sfreq, len(picks)))
    factors = source.factors(picks, options.unit, notes)
    annotated, missing = _annotations(raw)
    coded, flagged = source.scan_side_channels(types)
    both = {(round(sample), name) for sample, name in annotated}
    onsets = annotated + [onset for onset in coded if onset not in both]
    events = [Event(sample / sfreq, name) for sample, name in onsets]

    def chunks() -> Iterator[Chunk]:
        for start, values in source.blocks(picks):
            index = np.arange(start, start + len(values))
            kept = ~missing[index]
            if kept.any():
                yield Chunk(index[kept] / sfreq, signal.as_microvolts(values[kept], factors))

    return Recording(
        path,
        sfreq,
        channel_names([labels[index] for index in picks]),
        raw.n_times / sfreq,
        events,
        chunks,
        ignored=[clean_label(label) for index, label in enumerate(labels) if index not in picks],
        interpolated=flagged / sfreq,
        notes=notes,
    )


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[list[warnings.WarningMessage]]:
    """Keep MNE quiet, and name the file in whatever its parsers raise."""
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        try:
            yield caught
        except Exception as error:
            reason = " ".join(str(error).split())[:300] or type(error).__name__
            raise Gw6Error(
                f"Cannot read {path}: {reason.rstrip('.')}. "
                f"Check that it is a whole {path.suffix} recording, with any files that go with it."
            ) from error


class _Source:
    """The numbers as the file stores them, before MNE's conversion to volts."""

    def __init__(self, path: Path, raw: Any, length: int) -> None:
        self._path, self._raw, self._length = path, raw, length
        self._units, self._gains = _stored_units(path, raw)

    def read(self, picks: list[int], start: int, length: int) -> np.ndarray:
        stop = min(start + length, self._raw.n_times)
        with _reading(self._path):
            return self._raw.get_data(picks, start, stop).T / self._gains[picks]

    def blocks(self, picks: list[int]) -> Iterator[tuple[int, np.ndarray]]:
        for start in range(0, self._raw.n_times, self._length):
            yield start, self.read(picks, start, self._length)

    def factors(self, picks: list[int], chosen: str | None, notes: list[str]) -> np.ndarray:
        """To µV, for each channel. A channel with a unit of its own keeps it."""
        self.read(picks, self._raw.n_times - 1, 1)  # a cut file fails here, not in mid-run
        units = [self._units[index] for index in picks]
        ((usual, _),) = Counter(units).most_common(1)
        alike = [index for index in picks if self._units[index] == usual]
        starts = signal.probe_starts(max(1, self._raw.n_times - self._length))
        probes = (self.read(alike, start, self._length) for start in starts)
        factor = signal.scale_to_microvolts(chosen, usual, probes, notes)
        return np.array([factor if u == usual else microvolts_per(u) or factor for u in units])

    def scan_side_channels(self, types: list[str]) -> tuple[list[tuple[int, str]], np.ndarray]:
        """Onsets in the marker channels, and the samples flagged as interpolated."""
        labels = self._raw.ch_names
        columns = markers.marker_columns(labels, types)
        held = [markers.HeldMarkers(labels[index]) for index in columns]
        flag = markers.interpolation_column(labels)
        picks = columns + ([] if flag is None else [flag])
        flagged = [np.empty(0)]
        for start, values in self.blocks(picks) if picks else ():
            codes = np.rint(np.nan_to_num(values, posinf=0, neginf=0))
            for column, code in zip(held, codes.T, strict=False):
                is_biosemi = column.label == "Status" and self._path.suffix.lower() == ".bdf"
                column.add(code % 2**16 if is_biosemi else code)  # higher bits: the amplifier's
            if flag is not None:
                flagged.append(start + np.flatnonzero(codes[:, -1]))
        return markers.merge_columns(held), np.concatenate(flagged)


def _stored_units(path: Path, raw: Any) -> tuple[list[str], np.ndarray]:
    """Each channel's unit in the file, and the gain that MNE applied. MNE has no public way."""
    suffix = path.suffix.lower()
    if suffix in _EDF_FAMILY:
        gains = np.array(raw._raw_extras[0]["units"], dtype=float)
        gains[gains == 0] = 1
        named = {1e-6: "uV", 1e-3: "mV"}
        stated = [raw._orig_units.get(label, "") for label in raw.ch_names]
        return [named.get(gain, unit) for gain, unit in zip(gains, stated, strict=True)], gains
    default = "uV" if suffix == ".set" else "V"
    stated = raw._orig_units if suffix in (".vhdr", ".ahdr") else {}
    units = [stated.get(label, default) for label in raw.ch_names]
    return units, np.array([(microvolts_per(unit) or 1e6) / 1e6 for unit in units])


def _annotations(raw: Any) -> tuple[list[tuple[float, str]], np.ndarray]:
    """Events as (sample, name), and a mask of the samples to leave out so that breaks are gaps."""
    sfreq = raw.info["sfreq"]
    missing = np.zeros(raw.n_times, dtype=bool)
    onsets = []
    notes = raw.annotations
    for onset, duration, text in zip(notes.onset, notes.duration, notes.description, strict=True):
        sample = float((onset - raw.first_time) * sfreq)
        first = max(0, round(sample))
        if text == _SKIP:
            missing[first : first + max(1, round(duration * sfreq))] = True
        elif text in _BREAKS:
            missing[first : first + 1] = first > 0
        elif name := markers.event_name(str(text)):
            onsets.append((sample, name))
    return onsets, missing
