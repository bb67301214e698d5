"""EDF, BDF, GDF, BrainVision, EEGLAB, FIF and the other formats that MNE reads."""

import contextlib
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from gw6stream._errors import Gw6Error, listing
from gw6stream._files.edf_header import check_edf
from gw6stream._intake import (
    Chunk,
    Event,
    Recording,
    channel_names,
    clean_label,
    gap_note,
    markers,
    microvolts_per,
    pick_electrodes,
    signal,
)
from gw6stream._settings import Files

_BREAKS = ("boundary", "EDGE boundary", "BAD boundary", "New Segment/")
_SKIP = "BAD_ACQ_SKIP"
_EDF_FAMILY = (".edf", ".bdf", ".gdf")


def read_mne(path: Path, options: Files) -> Recording:
    notes: list[str] = []
    return _recording(path, _open(path, notes), options, notes)


def read_raw(raw: object, name: Path, options: Files) -> Recording:
    if not isinstance(raw, mne.io.BaseRaw):
        raise Gw6Error(
            f"A recording is a path or an MNE Raw, not {type(raw).__name__}. "
            "For epochs that are already cut and filtered, use gw6stream.gw6."
        )
    return replace(_recording(name, raw, options, []), in_memory=True)


def _recording(path: Path, whole: Any, options: Files, notes: list[str]) -> Recording:
    labels = whole.ch_names
    types = whole.get_channel_types()
    picks = pick_electrodes(labels, types if "eeg" in types else [t * (t != "misc") for t in types])
    signal.check_electrodes(path, labels, picks)
    raw, side_raw = _split_by_rate(path, whole, picks, notes)
    taken = [labels[index] for index in picks if labels[index] in raw.ch_names]
    picks = [raw.ch_names.index(label) for label in taken]
    sfreq = options.sfreq or float(raw.info["sfreq"])
    signal.check_rate(path, sfreq)
    if bad := [clean_label(label) for label in taken if label in raw.info["bads"]]:
        notes.append(f"The file marks {listing(bad)} as bad; --exclude leaves channels out.")

    length = signal.chunk_length(sfreq, len(labels))
    source = _Source(path, raw, length)
    factors = source.factors(picks, options.unit, notes)
    events, missing = _annotations(raw, sfreq)
    side = _Source(path, side_raw, length).side_columns()
    side_stamps = np.arange(side_raw.n_times) * (raw.n_times / side_raw.n_times) / sfreq
    annotated = {(round(time * sfreq), name) for time, name in events}
    coded = markers.merge_sources(side.events(side_stamps), notes)
    notes += side.notes
    events += [each for each in coded if (round(each.time * sfreq), each.name) not in annotated]
    missing[np.flatnonzero(side.lost(side_raw.n_times)) * raw.n_times // side_raw.n_times] = True
    notes += gap_note(np.flatnonzero(~missing) / sfreq, sfreq)

    def chunks() -> Iterator[Chunk]:
        for start, values in source.blocks(picks):
            index = np.arange(start, start + len(values))
            kept = ~missing[index]
            if kept.any():
                yield Chunk(index[kept] / sfreq, signal.as_microvolts(values[kept], factors))

    return Recording(
        path,
        sfreq,
        channel_names(taken),
        float(raw.n_times / sfreq),
        events,
        chunks,
        ignored=[clean_label(label) for label in labels if label not in taken],
        aliases=side.aliases,
        first_sample=int(raw.first_samp),
        interpolated=side.interpolated(side_stamps),
        notes=notes,
    )


def _open(path: Path, notes: list[str], **options: Any) -> Any:
    if path.suffix.lower() in (".edf", ".bdf"):
        notes += check_edf(path)
    with _reading(path):
        try:
            raw = mne.io.read_raw(path, preload=False, **options)
        except Exception as error:
            if "latin1" not in str(error):  # MNE's advice on annotations that are not UTF-8
                raise
            raw = mne.io.read_raw(path, preload=False, encoding="latin1", **options)
    if not raw.n_times:
        raise Gw6Error(f"{path} holds no samples.")
    if raw.n_times > path.stat().st_size * 1000 and path.suffix.lower() in (*_EDF_FAMILY, ".fif"):
        raise Gw6Error(f"{path} is damaged: its header promises far more samples than it holds.")
    return raw


def _split_by_rate(path: Path, raw: Any, picks: list[int], notes: list[str]) -> tuple[Any, Any]:
    """The electrodes and the side columns, each at their own rate: MNE would resample them."""
    if path.suffix.lower() not in _EDF_FAMILY:
        return raw, raw
    extras = raw._raw_extras[0]
    rates = extras["n_samps"][extras["sel"]]
    if len(set(rates)) == 1:
        return raw, raw
    ((usual, _),) = Counter(rates[picks]).most_common(1)
    if others := [clean_label(raw.ch_names[index]) for index in picks if rates[index] != usual]:
        notes.append(f"Left out for having another rate than the EEG: {listing(others)}.")
    side = markers.SideColumns(raw.ch_names, raw.get_channel_types()).indices
    eeg_raw, side_raw = (
        _open(path, [], include=[n for n, r in zip(raw.ch_names, rates, strict=True) if r == rate])
        for rate in (usual, rates[side[0]] if side else usual)
    )
    return eeg_raw, side_raw


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Keep MNE quiet, and name the file in whatever its parsers raise."""
    with warnings.catch_warnings(action="ignore"), mne.use_log_level("critical"):
        try:
            yield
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
        self.read(picks, self._raw.n_times - 1, 1)  # a cut file fails here, not in mid-run
        starts = signal.probe_starts(max(1, self._raw.n_times - self._length))
        probes = (self.read(picks, start, self._length) for start in starts)
        return signal.factors_to_microvolts(chosen, [self._units[i] for i in picks], probes, notes)

    def side_columns(self) -> markers.SideColumns:
        labels = self._raw.ch_names
        side = markers.SideColumns(labels, self._raw.get_channel_types())
        is_bdf = self._path.suffix.lower() == ".bdf"
        status = [is_bdf and labels[index] == "Status" for index in side.indices]
        for _, values in self.blocks(side.indices) if side.indices else ():
            values = np.nan_to_num(values, posinf=0, neginf=0)
            if self._path.suffix.lower() not in _EDF_FAMILY:
                values[:, np.abs(values).max(axis=0) < 0.1] *= 1e6  # codes converted like EEG
            codes = np.rint(values)
            codes[:, status] %= 2**16  # BioSemi keeps the amplifier's state in the higher bits
            side.add(codes)
        return side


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
    by_label = raw._orig_units if suffix in (".vhdr", ".ahdr") else {}
    units = [by_label.get(label, default) for label in raw.ch_names]
    return units, np.array([(microvolts_per(unit) or 1e6) / 1e6 for unit in units])


def _annotations(raw: Any, sfreq: float) -> tuple[list[Event], np.ndarray]:
    """Events, and a mask of the samples to leave out so that each break becomes a gap."""
    missing = np.zeros(raw.n_times, dtype=bool)
    events = []
    marks = raw.annotations
    for onset, duration, text in zip(marks.onset, marks.duration, marks.description, strict=True):
        sample = float((onset - raw.first_time) * raw.info["sfreq"])
        if not np.isfinite(sample):
            continue
        first = max(0, round(sample))
        if text == _SKIP:
            missing[max(1, first) : first + round(duration * raw.info["sfreq"])] = True
        elif text in _BREAKS:
            missing[first : first + 1] = first > 0
        elif name := markers.event_name(str(text)):
            events.append(Event(sample / sfreq, name))
    return events, missing
