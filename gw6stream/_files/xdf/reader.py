"""XDF, as our recorder, LabRecorder and others write it."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from gw6stream._errors import Gw6Error, listing, suggestion
from gw6stream._files.xdf.streams import Stream, list_streams, load_streams
from gw6stream._intake import (
    Chunk,
    Event,
    Recording,
    channel_names,
    clean_label,
    markers,
    pick_electrodes,
    signal,
    stamps,
)
from gw6stream._settings import MAX_CHANNELS, Files, check_signal

_MARKER_TYPE = re.compile("marker|event|trig|stim", re.IGNORECASE)


def read_xdf(path: Path, options: Files) -> Recording:
    notes: list[str] = []
    streams = list_streams(path, notes)
    eeg = _choose(path, [s for s in streams.values() if s.has_samples], options.stream, notes)
    if eeg.header.n_channels > 2 * MAX_CHANNELS:
        check_signal(eeg.header.n_channels, eeg.header.sfreq, str(path))
    labels, types = eeg.described("label"), eeg.described("type")
    is_ours = eeg.role == "eeg"
    picks = list(range(len(labels))) if is_ours else pick_electrodes(labels, types)
    signal.check_electrodes(path, labels, picks)

    side = markers.SideColumns([] if is_ours else labels, None if is_ours else types)
    eeg.keep = lambda values: side.add(values[:, side.indices]) if side.indices else None
    others = [_EventStream(stream) for stream in streams.values() if _has_events(stream, eeg)]
    load_streams(path, streams, notes)
    clock = _Clock(path, eeg, side, options, notes)
    timeline = clock.timeline
    length = signal.chunk_length(timeline.sfreq, len(labels))
    factors = _factors(path, eeg, picks, length, options.unit, notes)
    sources, aliases = _event_sources(others, clock)
    flagged = [clock.times(each.stream) for each in others if each.stream.role == "flags"]

    def chunks() -> Iterator[Chunk]:
        start = 0
        for values in eeg.blocks(path, length):
            span = slice(start, start := start + len(values))
            if (kept := clock.kept[span]).any():
                samples = signal.as_microvolts(values[kept][:, picks], factors)
                yield Chunk(timeline.stamps[span][kept], samples)

    names = channel_names(labels)
    return Recording(
        path,
        timeline.sfreq,
        [labels[index] if is_ours and labels[index] else names[index] for index in picks],
        timeline.duration_s,
        markers.merge_sources(sources + side.events(timeline.stamps)),
        chunks,
        ignored=[clean_label(name) for index, name in enumerate(names) if index not in picks],
        aliases=aliases,
        interpolated=np.concatenate([side.interpolated(timeline.stamps), *flagged]),
        notes=notes + stamps.gap_note(timeline.stamps, timeline.sfreq),
        analysis=_live_settings(eeg, notes),
    )


def _choose(path: Path, streams: list[Stream], wanted: str | None, notes: list[str]) -> Stream:
    signals = [
        stream
        for stream in streams
        if stream.header.channel_format != "string"
        and stream.role in (None, "eeg")
        and not _MARKER_TYPE.search(stream.header.text("type"))
        and (stream.header.sfreq or stream.header.text("type").upper() == "EEG")
    ]
    if not signals:
        found = listing(stream.header.name for stream in streams)
        raise Gw6Error(" ".join([f"{path} holds no EEG. Streams with samples: {found}.", *notes]))
    if wanted is None:
        fitting = (
            [stream for stream in signals if stream.role == "eeg"]
            or [stream for stream in signals if stream.header.text("type").upper() == "EEG"]
            or signals
        )
    else:
        fitting = [stream for stream in signals if wanted == stream.header.name] or [
            stream for stream in signals if wanted == str(stream.number)
        ]
    choices = listing(f"'{stream.header.name}' (number {stream.number})" for stream in signals)
    if wanted is not None and not fitting:
        close = suggestion(wanted, [stream.header.name for stream in signals])
        raise Gw6Error(f"{path} has no signal stream '{wanted}'. It has: {choices}.{close}")
    if len(fitting) > 1:
        raise Gw6Error(f"{path} has several signal streams: {choices}. Choose one with --stream.")
    if len(signals) > 1 and wanted is None:
        notes.append(f"The EEG is stream '{fitting[0].header.name}'; --stream takes another.")
    return fitting[0]


def _has_events(stream: Stream, eeg: Stream) -> bool:
    header = stream.header
    if stream is eeg or not stream.has_samples or header.n_channels > MAX_CHANNELS:
        return False
    if stream.role is not None:
        same_run = header.name.rpartition("-")[0] == eeg.header.name.rpartition("-")[0]
        return stream.role in ("markers", "text", "flags") and (same_run or eeg.role is None)
    is_code = header.n_channels == 1 and not header.sfreq
    is_text = header.channel_format == "string"
    return is_text or is_code or bool(_MARKER_TYPE.search(header.text("type")))


class _EventStream:
    """Collects the channel of a marker stream that holds the codes."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self._values: list[Any] = []
        column = (markers.marker_columns(stream.described("label")) or [0])[0]
        stream.keep = lambda values: self._values.extend(values[:, column].tolist())

    def names_by_code(self) -> dict[str, str]:
        listed = self.stream.header.xml.findall("desc/events/event")
        pairs = [((each.findtext("code") or "").strip(), each.findtext("name")) for each in listed]
        return {code: name for code, name in pairs if name and self.stream.role == "markers"}

    def events(self, times: np.ndarray) -> list[Event]:
        header = self.stream.header
        is_held = header.sfreq and header.channel_format != "string"
        at = markers.onsets(np.array(self._values, float)) if is_held else range(len(times))
        name = str if self.stream.role == "text" else markers.event_name
        named = self.names_by_code()
        found = [(float(times[index]), name(self._values[index])) for index in at]
        return [Event(time, named.get(text, text)) for time, text in found if text]


class _Clock:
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


def _event_sources(
    streams: list[_EventStream], clock: _Clock
) -> tuple[list[tuple[str, list[Event]]], dict[str, str]]:
    """Our own markers come first, under their original text where that was recorded."""
    roles = {each.stream.role for each in streams}
    sources = [
        (each.stream.header.name, each.events(clock.times(each.stream)))
        for role in ("text" if "text" in roles else "markers", None)
        for each in streams
        if each.stream.role == role
    ]
    names = {event.name for _, events in sources for event in events}
    codes = [pair for each in streams for pair in each.names_by_code().items()]
    return sources, {code: name for code, name in codes if name in names and code not in names}


def _factors(
    path: Path, eeg: Stream, picks: list[int], length: int, chosen: str | None, notes: list[str]
) -> np.ndarray:
    if eeg.role == "eeg" and not chosen:
        return np.ones(len(picks), dtype=np.float32)
    units = eeg.described("unit")
    probes = (
        block[:, picks]
        for start in signal.probe_starts(eeg.n_chunks)
        for block in islice(eeg.blocks(path, length, start), 1)
    )
    return signal.factors_to_microvolts(chosen, [units[index] for index in picks], probes, notes)


def _live_settings(eeg: Stream, notes: list[str]) -> dict[str, Any] | None:
    if not (text := eeg.header.text("desc/gw6stream/analysis")):
        return None
    try:
        settings = json.loads(text)
    except (ValueError, RecursionError):
        settings = None
    if not isinstance(settings, dict):
        notes.append("The live run's settings in the file are unreadable and are not used.")
        return None
    return settings
