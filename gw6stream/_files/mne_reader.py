"""From an MNE `Raw`, in memory or in any format that MNE reads, to a recording."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from gw6stream._errors import Gw6Error, listing
from gw6stream._files.annotations import BREAKS, INTERPOLATED, SKIPPED
from gw6stream._files.epoched import epoch_spans, joined_epochs
from gw6stream._files.matlab import open_matrix
from gw6stream._files.mne_files import EDF_FAMILY, open_with_mne, reading
from gw6stream._intake import (
    Chunk,
    Columns,
    Declared,
    Event,
    Recording,
    as_microvolts,
    gap_note,
    judge_columns,
    markers,
    microvolts_per,
    signal,
    stamps,
)
from gw6stream._settings import Files


def read_mne(path: Path, options: Files) -> Recording:
    notes: list[str] = []
    is_matrix = path.suffix.lower() == ".mat"
    opened = open_matrix(path, options, notes) if is_matrix else open_with_mne(path, notes)
    return _of_raw_or_epochs(path, opened, options, notes)


def read_raw(raw: object, name: Path, options: Files) -> Recording:
    if not isinstance(raw, mne.io.BaseRaw | mne.BaseEpochs):
        raise Gw6Error(
            f"A recording is a path or an MNE Raw, not {type(raw).__name__}. "
            "For epochs that are already cut and filtered, use gw6stream.gw6."
        )
    return replace(_of_raw_or_epochs(name, raw, options, []), in_memory=True)


def _of_raw_or_epochs(path: Path, opened: Any, options: Files, notes: list[str]) -> Recording:
    if not isinstance(opened, mne.BaseEpochs):
        return _recording(path, opened, options, notes)
    with reading(path):
        raw = joined_epochs(path, opened)
    recording = _recording(path, raw, options, notes, has_gaps=False)
    return replace(recording, epochs=epoch_spans(opened, recording.sfreq))


def _recording(
    path: Path, whole: Any, options: Files, notes: list[str], has_gaps: bool = True
) -> Recording:
    signal.check_rate(path, options.sfreq or float(whole.info["sfreq"]))
    columns = _StoredValues(path, whole).columns(options)
    notes += columns.notes
    raw, side_raw = _split_by_rate(path, whole, columns, notes)
    taken = [whole.ch_names[index] for index in columns.picks]
    picks = [raw.ch_names.index(label) for label in taken]
    sfreq = options.sfreq or float(raw.info["sfreq"])
    signal.check_rate(path, sfreq)
    names = zip(columns.channels, taken, strict=True)
    if bad := [name for name, label in names if label in raw.info["bads"]]:
        notes.append(f"The recording marks {listing(bad)} as bad; --exclude leaves channels out.")

    source = _StoredValues(path, raw)
    factors = columns.factors(options, sfreq, source.probes(picks), notes)
    events, missing, made_up = _annotations(raw, sfreq, notes)
    side = _StoredValues(path, side_raw).side_columns(columns, whole.ch_names)
    side_stamps = np.arange(side_raw.n_times) * (raw.n_times / side_raw.n_times) / sfreq
    annotated = {(round(time * sfreq), name) for time, name in events}
    coded = markers.merge_sources(side.events(side_stamps), notes)
    notes += side.notes
    events += [each for each in coded if (round(each.time * sfreq), each.name) not in annotated]
    lost = stamps.lost_samples(side.counter(side_raw.n_times), notes)
    missing[np.flatnonzero(lost) * raw.n_times // side_raw.n_times] = True
    notes += gap_note(np.flatnonzero(~missing) / sfreq, sfreq) if has_gaps else []

    def chunks() -> Iterator[Chunk]:
        for start, values in source.blocks(picks):
            index = np.arange(start, start + len(values))
            kept = ~missing[index]
            if kept.any():
                yield Chunk(index[kept] / sfreq, as_microvolts(values[kept], factors))

    return Recording(
        path,
        sfreq,
        columns.channels,
        float(raw.n_times / sfreq),
        events,
        chunks,
        aliases=side.aliases,
        first_sample=int(raw.first_samp),
        ignored=columns.ignored,
        interpolated=np.append(side.interpolated(side_stamps), np.flatnonzero(made_up) / sfreq),
        notes=notes,
    )


def _split_by_rate(path: Path, raw: Any, columns: Columns, notes: list[str]) -> tuple[Any, Any]:
    """The electrodes and the side columns, each at their own rate: MNE would resample them."""
    if path.suffix.lower() not in EDF_FAMILY:
        return raw, raw
    extras = raw._raw_extras[0]
    rates = extras["n_samps"][extras["sel"]]
    if len(set(rates)) == 1:
        return raw, raw
    ((usual, _),) = Counter(rates[columns.picks]).most_common(1)
    if others := [columns.names[index] for index in columns.picks if rates[index] != usual]:
        notes.append(f"Left out for having another rate than the EEG: {listing(others)}.")
    columns.picks = [index for index in columns.picks if rates[index] == usual]
    side = markers.SideColumns(columns.labels, columns.types).indices
    eeg_raw, side_raw = (
        open_with_mne(
            path, [], include=[n for n, r in zip(raw.ch_names, rates, strict=True) if r == rate]
        )
        for rate in (usual, rates[side[0]] if side else usual)
    )
    return eeg_raw, side_raw


class _StoredValues:
    """The numbers as the file stores them, before MNE's conversion to volts."""

    def __init__(self, path: Path, raw: Any) -> None:
        self._path, self._raw = path, raw
        self._length = signal.chunk_length(raw.info["sfreq"], len(raw.ch_names))
        self._units, self._gains = _stored_units(path, raw)

    def read(self, picks: list[int], start: int, length: int) -> np.ndarray:
        stop = min(start + length, self._raw.n_times)
        with reading(self._path):
            return self._raw.get_data(picks, start, stop).T / self._gains[picks]

    def blocks(self, picks: list[int]) -> Iterator[tuple[int, np.ndarray]]:
        for start in range(0, self._raw.n_times, self._length):
            yield start, self.read(picks, start, self._length)

    def columns(self, options: Files) -> Columns:
        types = self._raw.get_channel_types()
        types = types if "eeg" in types else [kind * (kind != "misc") for kind in types]
        declared = Declared(str(self._path), self._raw.ch_names, types, self._units)
        return judge_columns(declared, lambda at: (b for _, b in self.blocks(at)), options.labels)

    def probes(self, picks: list[int]) -> Iterator[np.ndarray]:
        self.read(picks, self._raw.n_times - 1, 1)  # a cut file fails here, not in mid-run
        for start in signal.probe_starts(max(1, self._raw.n_times - self._length)):
            yield self.read(picks, start, self._length)

    def side_columns(self, columns: Columns, all_names: list[str]) -> markers.SideColumns:
        at = [all_names.index(name) for name in self._raw.ch_names]
        labels = [columns.labels[index] for index in at]
        side = markers.SideColumns(labels, [columns.types[index] for index in at])
        is_bdf = self._path.suffix.lower() == ".bdf"
        status = [is_bdf and labels[index] == "Status" for index in side.indices]
        for _, values in self.blocks(side.indices) if side.indices else ():
            values = np.nan_to_num(values, posinf=0, neginf=0)
            if self._path.suffix.lower() not in EDF_FAMILY:
                values[:, np.abs(values).max(axis=0) < 0.1] *= 1e6  # codes converted like EEG
            codes = np.rint(values)
            codes[:, status] %= 2**16  # BioSemi keeps the amplifier's state in the higher bits
            side.add(codes)
        return side


def _stored_units(path: Path, raw: Any) -> tuple[list[str], np.ndarray]:
    """Each channel's unit in the file, and the gain that MNE applied. MNE has no public way."""
    suffix = path.suffix.lower()
    if suffix in EDF_FAMILY:
        gains = np.array(raw._raw_extras[0]["units"], dtype=float)
        gains[gains == 0] = 1
        named = {1e-6: "uV", 1e-3: "mV"}
        stated = [raw._orig_units.get(label, "") for label in raw.ch_names]
        return [named.get(gain, unit) for gain, unit in zip(gains, stated, strict=True)], gains
    if suffix == ".mat":
        return [""] * len(raw.ch_names), np.ones(len(raw.ch_names))
    default = "uV" if suffix == ".set" else "V"
    by_label = raw._orig_units if suffix in (".vhdr", ".ahdr") else {}
    units = [by_label.get(label, default) for label in raw.ch_names]
    return units, np.array([(microvolts_per(unit) or 1e6) / 1e6 for unit in units])


def _annotations(
    raw: Any, sfreq: float, notes: list[str]
) -> tuple[list[Event], np.ndarray, np.ndarray]:
    """Events; a mask of the samples to leave out, so that a break is a gap; one of made-up ones."""
    missing, made_up = np.zeros((2, raw.n_times), dtype=bool)
    events = []
    marks = raw.annotations
    for onset, duration, text in zip(marks.onset, marks.duration, marks.description, strict=True):
        sample = float((onset - raw.first_time) * raw.info["sfreq"])
        if not np.isfinite(sample):
            continue
        first = max(0, round(sample))
        stop = first + round(duration * raw.info["sfreq"]) if np.isfinite(duration) else first
        if text == SKIPPED:
            missing[max(1, first) : stop] = True
        elif text == INTERPOLATED:
            made_up[first:stop] = True
        elif text in BREAKS:
            missing[first : first + 1] = first > 0
        elif name := markers.event_name(str(text)):
            events.append(Event(sample / sfreq, name))
    if n_bad := sum(event.name.lower().startswith("bad") for event in events):
        notes.append(f"{n_bad} span(s) are annotated as bad. That drops no trial: --reject does.")
    return events, missing, made_up
