"""Tables of samples: EmotivPRO, TestBench, OpenViBE and OpenBCI text, plain CSV and xlsx."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gw6stream._errors import listing
from gw6stream._files.tables.content import not_eeg_after_all
from gw6stream._files.tables.layout import TableLayout, find_layout
from gw6stream._files.tables.scan import Scan
from gw6stream._intake import (
    Chunk,
    Event,
    Recording,
    TriggerChannel,
    channel_names,
    label_words,
    markers,
    signal,
    stamps,
)
from gw6stream._settings import MIN_SFREQ, Files

_TIME_UNITS_S = {"s|secs?|seconds|.*hz": 1.0, "ms|msec|millis|milliseconds": 1e-3, "us|μs": 1e-6}


def read_table(path: Path, options: Files) -> Recording:
    layout = find_layout(path)
    signal.check_electrodes(path, layout.labels, layout.electrodes)
    scan = Scan(layout)
    notes = layout.notes + scan.notes
    timeline, unit_s = _timeline(layout, scan, options.sfreq, notes)
    length = signal.chunk_length(timeline.sfreq, len(layout.electrodes))
    names = channel_names(layout.labels)

    others, coded = not_eeg_after_all(layout, scan, length)
    columns = [column for column in range(len(layout.electrodes)) if column not in others]
    if unlike := [names[layout.electrodes[column]] for column in sorted(others - coded)]:
        notes.append(f"Left out, since their values are not like EEG: {listing(unlike)}.")
    picks = [layout.electrodes[column] for column in columns]
    signal.check_electrodes(path, names, picks)
    starts = signal.probe_starts(max(1, scan.n_samples - length))
    probes = (scan.read(start, length)[:, columns] for start in starts)
    units = [layout.units[index] for index in picks]
    factors = signal.factors_to_microvolts(options.unit, units, probes, notes)

    texts = scan.marker_names()
    sources = scan.side.events(timeline.stamps, lambda c: texts.get(c) or markers.event_name(c))
    dated = timeline.place(np.array([time for time, _ in scan.dated]) * unit_s).tolist()
    sources.insert(
        0, ("", [Event(t, name) for t, (_, name) in zip(dated, scan.dated, strict=True)])
    )
    for column in sorted(coded):
        name = names[layout.electrodes[column]]
        notes.append(f"Column {name} holds only a few codes, so it is read as markers.")
        sources.append((name, _column_events(scan, column, length, timeline.stamps)))
    events = markers.merge_sources(sources, notes)
    notes += layout.sheet.notes_on([*names, *(event.name for event in events)])

    def chunks() -> Iterator[Chunk]:
        for start in range(0, scan.n_samples, length):
            samples = signal.as_microvolts(scan.read(start, length)[:, columns], factors)
            yield Chunk(timeline.stamps[start : start + length], samples)

    return Recording(
        path,
        timeline.sfreq,
        [names[index] for index in picks],
        timeline.duration_s,
        events,
        chunks,
        ignored=[
            name for index, name in enumerate(names) if index not in picks and layout.labels[index]
        ],
        interpolated=scan.side.interpolated(timeline.stamps),
        aliases=scan.side.aliases,
        timeline=timeline,
        time_unit_s=unit_s,
        notes=notes + scan.side.notes + stamps.gap_note(timeline.stamps, timeline.sfreq),
    )


def _timeline(
    layout: TableLayout, scan: Scan, chosen: float | None, notes: list[str]
) -> tuple[stamps.Timeline, float]:
    """The time axis, and the seconds in one unit of the time column."""
    path, sfreq = layout.sheet.path, chosen or layout.sfreq
    lost = scan.side.lost(scan.n_samples)
    raw = stamps.fill_missing(scan.times())
    unit_s = None if layout.time is None else _time_unit(layout.labels[layout.time], raw, sfreq)
    if unit_s is None:
        lost[[at for at in scan.restarts if 0 < at < len(lost)]] += 1
        return stamps.counted_timeline(path, sfreq, lost), 1.0
    raw = raw * unit_s
    raw += stamps.unwind(raw, notes)
    return stamps.stamped_timeline(path, raw, lost, layout.sfreq, chosen, notes), unit_s


def _time_unit(label: str, raw: np.ndarray, sfreq: float | None) -> float | None:
    """From the column's name, else from the size of its steps. None if nothing can tell."""
    for words, unit_s in _TIME_UNITS_S.items():
        if re.fullmatch(words, label_words(label).split()[-1]):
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
