"""XDF, as our recorder, LabRecorder and others write it."""

import json
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from gw6stream._errors import Gw6Error, listing, suggestion
from gw6stream._files.xdf.clock import LiveCorrections, XdfClock
from gw6stream._files.xdf.events import MARKER_TYPE, EventStream, event_sources, has_events
from gw6stream._files.xdf.streams import Stream, list_streams, load_streams
from gw6stream._intake import (
    Chunk,
    Columns,
    Declared,
    Recording,
    as_microvolts,
    judge_columns,
    markers,
    signal,
    stamps,
)
from gw6stream._settings import MAX_CHANNELS, Files, check_signal


def read_xdf(path: Path, options: Files) -> Recording:
    notes: list[str] = []
    streams = list_streams(path, notes)
    eeg = _choose(path, [s for s in streams.values() if s.has_samples], options.stream, notes)
    if eeg.header.n_channels > 2 * MAX_CHANNELS:
        check_signal(eeg.header.n_channels, eeg.header.sfreq, str(path))
    is_ours = eeg.role == "eeg"
    columns = _columns(path, eeg, options)
    labels, picks = columns.labels, columns.picks
    notes += columns.notes

    side = markers.SideColumns([] if is_ours else labels, None if is_ours else columns.types)
    eeg.keep = lambda values: side.add(values[:, side.indices]) if side.indices else None
    others = [EventStream(stream) for stream in streams.values() if has_events(stream, eeg)]
    corrections = LiveCorrections(streams.values() if eeg.role == "eeg" else [])
    load_streams(path, streams, notes)
    notes += corrections.notes()
    clock = XdfClock(path, eeg, side, options, notes)
    timeline = clock.timeline
    length = signal.chunk_length(timeline.sfreq, len(labels))
    factors = _factors(path, eeg, columns, timeline.sfreq, options, notes)
    sources, aliases = event_sources(others, clock, notes)
    events = markers.merge_sources(sources + side.events(timeline.stamps), notes)
    flagged = [clock.times(each.stream) for each in others if each.stream.role == "flags"]

    def chunks() -> Iterator[Chunk]:
        start = 0
        for values in eeg.blocks(path, length):
            span = slice(start, start := start + len(values))
            if (kept := clock.kept[span]).any():
                samples = as_microvolts(values[kept][:, picks], factors)
                yield Chunk(timeline.stamps[span][kept], samples)

    names = columns.names
    return Recording(
        path,
        timeline.sfreq,
        [labels[index] if is_ours and labels[index] else names[index] for index in picks],
        timeline.duration_s,
        events,
        chunks,
        ignored=columns.ignored,
        aliases=side.aliases | aliases,
        timeline=timeline,
        interpolated=np.concatenate([side.interpolated(timeline.stamps), *flagged]),
        notes=notes + side.notes + stamps.gap_note(timeline.stamps, timeline.sfreq),
        analysis=_live_settings(eeg, notes),
    )


def _choose(path: Path, streams: list[Stream], wanted: str | None, notes: list[str]) -> Stream:
    signals = [
        stream
        for stream in streams
        if stream.header.channel_format != "string"
        and stream.role in (None, "eeg")
        and not MARKER_TYPE.search(stream.header.text("type"))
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


def _columns(path: Path, eeg: Stream, options: Files) -> Columns:
    keys = ("label", "type", "unit", "scaling_factor")
    declared = Declared(str(path), *map(eeg.described, keys))
    if eeg.role == "eeg" and not options.labels:  # judged when it was recorded
        every = list(range(len(declared.labels)))
        return Columns(declared, list(declared.labels), [""] * len(every), every)

    def read(indices: list[int]) -> Iterator[np.ndarray]:
        return (block[:, indices] for block in eeg.first_pass(path))

    return judge_columns(declared, read, options.labels, by_content=eeg.role != "eeg")


def _factors(
    path: Path, eeg: Stream, columns: Columns, sfreq: float, options: Files, notes: list[str]
) -> np.ndarray:
    if eeg.role == "eeg" and not (options.unit or options.scale):
        return np.ones(len(columns.picks), dtype=np.float32)
    length = signal.chunk_length(sfreq, len(columns.labels))
    probes = (
        block[:, columns.picks]
        for start in signal.probe_starts(eeg.n_chunks)
        for block in islice(eeg.blocks(path, length, start), 1)
    )
    return columns.factors(options, sfreq, probes, notes)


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
