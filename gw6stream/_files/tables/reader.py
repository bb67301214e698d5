"""Tables of samples: EmotivPRO, TestBench, OpenViBE and OpenBCI text, plain CSV and xlsx."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gw6stream._errors import listing
from gw6stream._files.tables.layout import TableLayout, find_layout
from gw6stream._files.tables.pieces import (
    epoch_events,
    epoch_length,
    epoch_stamps,
    even_pieces,
    onset_rows,
)
from gw6stream._files.tables.scan import Scan
from gw6stream._intake import (
    Chunk,
    Columns,
    Declared,
    Event,
    Recording,
    TriggerChannel,
    as_microvolts,
    judge_columns,
    label_words,
    markers,
    signal,
    stamps,
)
from gw6stream._settings import MIN_SFREQ, Files

_TIME_UNITS_S = {"s|secs?|seconds|.*hz": 1.0, "ms|msec|millis|milliseconds": 1e-3, "us|μs": 1e-6}


def read_table(path: Path, options: Files) -> Recording:
    layout = find_layout(path, options.labels)
    scan = Scan(layout)
    notes = layout.notes + scan.notes
    timeline, unit_s = _timeline(layout, scan, options.sfreq, notes)
    length = signal.chunk_length(timeline.sfreq, len(layout.electrodes))
    columns = _columns(layout, scan, length, options)
    kept = [layout.electrodes.index(index) for index in columns.picks]
    notes += columns.notes
    starts = signal.probe_starts(max(1, scan.n_samples - length))
    probes = (scan.read(start, length)[:, kept] for start in starts)
    factors = columns.factors(options, timeline.sfreq, probes, notes)

    texts = scan.marker_names()
    sources = scan.side.events(timeline.stamps, lambda c: texts.get(c) or markers.event_name(c))
    dated = timeline.place(np.array([time for time, _ in scan.dated]) * unit_s).tolist()
    sources.insert(
        0, ("", [Event(t, name) for t, (_, name) in zip(dated, scan.dated, strict=True)])
    )
    for index in markers.marker_columns(columns.labels, columns.types):
        if index in layout.electrodes and index not in columns.picks:
            coded = _column_events(scan, layout.electrodes.index(index), length, timeline.stamps)
            sources.append((columns.names[index], coded))
    events = markers.merge_sources(sources, notes)
    if len(onsets := onset_rows(scan.times())):
        events = epoch_events(timeline.stamps[onsets], events)
    epochs = even_pieces(timeline.stamps, timeline.sfreq)
    notes += layout.sheet.notes_on([*columns.names, *(event.name for event in events)])

    def chunks() -> Iterator[Chunk]:
        for start in range(0, scan.n_samples, length):
            samples = as_microvolts(scan.read(start, length)[:, kept], factors)
            yield Chunk(timeline.stamps[start : start + length], samples)

    return Recording(
        path,
        timeline.sfreq,
        columns.channels,
        timeline.duration_s,
        events,
        chunks,
        ignored=[
            name
            for index, name in enumerate(columns.names)
            if index not in columns.picks and (layout.labels[index] or index in layout.electrodes)
        ],
        interpolated=scan.side.interpolated(timeline.stamps),
        aliases=scan.side.aliases,
        timeline=timeline,
        time_unit_s=unit_s,
        notes=notes
        + scan.side.notes
        + ([] if epochs else stamps.gap_note(timeline.stamps, timeline.sfreq)),
        epochs=epochs,
    )


def _columns(layout: TableLayout, scan: Scan, length: int, options: Files) -> Columns:
    """Judge the columns again, now by all of their values."""
    types = ["other"] * len(layout.labels)
    for index, is_empty in zip(layout.electrodes, scan.is_empty, strict=True):
        types[index] = "other" if is_empty else ""

    def read(indices: list[int]) -> Iterator[np.ndarray]:
        at = [layout.electrodes.index(index) for index in indices]
        return (scan.read(start, length)[:, at] for start in range(0, scan.n_samples, length))

    declared = Declared(str(layout.sheet.path), layout.labels, types, layout.units)
    given = [] if len(options.labels) == len(layout.labels) else options.labels
    columns = judge_columns(declared, read, given, by_content=given == options.labels)
    named = [i for i in np.array(layout.electrodes)[scan.is_empty] if layout.labels[i]]
    if empty := [columns.names[index] for index in named]:
        columns.notes.append(f"Left out, since they are empty: {listing(empty)}.")
    return columns


def _timeline(
    layout: TableLayout, scan: Scan, chosen: float | None, notes: list[str]
) -> tuple[stamps.Timeline, float]:
    """The time axis, and the seconds in one unit of the time column."""
    path, sfreq = layout.sheet.path, chosen or layout.sfreq
    counter = scan.side.counter(scan.n_samples)
    raw = stamps.fill_missing(scan.times())
    unit_s = None if layout.time is None else _time_unit(layout.labels[layout.time], raw, sfreq)
    if unit_s is None:
        lost = stamps.lost_samples(counter, notes)
        lost[[at for at in scan.restarts if 0 < at < len(lost)]] += 1
        return stamps.counted_timeline(path, sfreq, lost), 1.0
    raw = raw * unit_s
    if length := epoch_length(raw, sfreq):
        one = stamps.stamped_timeline(path, raw[:length], counter[:length], None, sfreq, [])
        return one._replace(stamps=epoch_stamps(raw, length, one.sfreq)), unit_s
    return stamps.stamped_timeline(path, raw, counter, layout.sfreq, chosen, notes), unit_s


def _time_unit(label: str, raw: np.ndarray, sfreq: float | None) -> float | None:
    """From the column's name, else from the size of its steps. None if nothing can tell."""
    for words, unit_s in _TIME_UNITS_S.items():
        if re.fullmatch(words, label_words(label).rpartition(" ")[2]):
            return unit_s
    step = stamps.sample_period(raw)
    if step is None:
        return None if sfreq is None or not raw.any() else 1.0
    if abs(step - 1) < 1e-6:  # sample numbers, or milliseconds at 1000 Hz
        return None if sfreq is None else 1 / sfreq
    units_s = (1.0, 1e-3, 1e-6, 1e-9)
    if sfreq:
        return min(units_s, key=lambda unit_s: abs(np.log(step * unit_s * sfreq)))
    return next((unit_s for unit_s in units_s if step * unit_s <= 1 / MIN_SFREQ), None)


def _column_events(scan: Scan, column: int, length: int, times: np.ndarray) -> list[Event]:
    starts = range(0, scan.n_samples, length)
    codes = np.concatenate([scan.read(start, length)[:, column].copy() for start in starts])
    found = TriggerChannel().onsets(times, codes)
    return [Event(float(times[at]), markers.event_name(code)) for at, code in found]
