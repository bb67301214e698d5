"""Events from a separate table, such as BIDS's events.tsv."""

import math
import re
from pathlib import Path

from gw6stream._errors import Gw6Error
from gw6stream._files.tables.rows import Numbers, Row, Sheet, open_sheets, trim
from gw6stream._intake import Event, Recording, event_name, find_column

_ONSETS_S = {
    "onset( s| secs?| seconds)?": 1.0,
    "(onset|time) (ms|msec|milliseconds)": 1e-3,
    "time( s| secs?| seconds)?": 1.0,
    "sample": None,
}
_NAMES = ["trial ?type", "event ?type|event|condition|label|name|description|type"]
_CODES = "value|code|marker|trigger|event ?(id|code|value)"


def bids_events_beside(path: Path) -> Path | None:
    stem = re.fullmatch(r"(.+)_eeg\.\w+", path.name)
    beside = path.with_name(f"{stem[1]}_events.tsv") if stem else None
    return beside if beside and beside.is_file() else None


def use_event_table(recording: Recording, path: Path) -> None:
    """Replace the recording's events by the table's, if it has any."""
    sheet, header = _find_header(path)
    onset, unit_s = _onset_column(header.cells, recording.sfreq)
    rows = [
        Row(line, [trim(cell) for cell in cells] + [""] * (len(header.cells) - len(cells)))
        for line, cells in sheet.rows()
        if line > header.line and not cells[0].startswith("#")
    ]
    rows = [row for row in rows if row.cells[onset] != header.cells[onset]]
    timed = _onsets(sheet, header, rows, onset)
    if len(timed) < len(rows):
        recording.notes.append(f"{len(rows) - len(timed)} row(s) of {path.name} have no onset.")
    if not timed:
        recording.notes.append(f"{path.name} lists no event; the recording's own are used.")
        return
    times = [time * unit_s for time, _ in timed]
    _check_range(recording, path, times)
    columns = _name_columns(header.cells)
    named = [_names(columns, row) for _, row in timed]
    recording.events, recording.aliases = _events(times, named)
    names = [event.name for event in recording.events]
    recording.notes += [f"The events are those of {path.name}.", *sheet.notes_on(names)]


def _events(times: list[float], named: list[tuple[str, str]]) -> tuple[list[Event], dict[str, str]]:
    """Codes are aliases if they group the rows as the names do; else events in their own right."""
    events = [Event(time, name) for time, (name, _) in zip(times, named, strict=True)]
    names = {name for name, _ in named}
    new = {code for _, code in named if code} - names
    if len(set(named)) == len(names) == len({code or name for name, code in named}):
        return events, {code: name for name, code in named if code in new}
    coded = [Event(time, code) for time, (_, code) in zip(times, named, strict=True) if code in new]
    return events + coded, {}


def _find_header(path: Path) -> tuple[Sheet, Row]:
    found = []
    for sheet in open_sheets(path):
        headers = [row for row in sheet.head() if _onset_column(row.cells, 1.0)[0] >= 0]
        found += [(sheet, row) for row in headers[:1]]
    if not found:
        raise Gw6Error(
            f"{path} has no column 'onset' (seconds after the first sample) or 'sample'. "
            "An event table needs one of them, and 'trial_type' or 'value' for the names."
        )
    return max(found, key=lambda pair: (pair[0].delimiter != " ", len(pair[1].cells)))


def _onset_column(labels: list[str], sfreq: float) -> tuple[int, float]:
    """Its index, or -1, and the seconds in one of its units."""
    for pattern, unit_s in _ONSETS_S.items():
        if (index := find_column(labels, pattern)) is not None:
            return index, unit_s or 1 / sfreq
    return -1, 0.0


def _onsets(sheet: Sheet, header: Row, rows: list[Row], onset: int) -> list[tuple[float, Row]]:
    numbers = Numbers(sheet, rows)
    timed = []
    for row in rows:
        where = f"{sheet.path}, line {row.line}"
        if any(row.cells[len(header.cells) :]):
            raise Gw6Error(
                f"{where}: {len(row.cells)} cells under {len(header.cells)} names. "
                "With decimal commas, separate the columns by tabs or semicolons."
            )
        if (time := numbers.one(row.cells[onset])) is None:
            raise Gw6Error(
                f"{where}: the onset '{row.cells[onset][:40]}' is not a number. "
                "Mend or remove that line."
            )
        if math.isfinite(time):
            timed.append((time, row))
    return timed


def _names(columns: tuple[int | None, int | None], row: Row) -> tuple[str, str]:
    """An event's name and its code. Either stands in for the other; with neither it is `event`."""
    cells = ["" if index is None else row.cells[index] for index in columns]
    name, code = ("" if cell.lower() in ("n/a", "nan") else event_name(cell) for cell in cells)
    return name or code or "event", code


def _name_columns(labels: list[str]) -> tuple[int | None, int | None]:
    found = (find_column(labels, pattern) for pattern in _NAMES)
    return next((index for index in found if index is not None), None), find_column(labels, _CODES)


def _check_range(recording: Recording, path: Path, times: list[float]) -> None:
    outside = [time for time in times if not 0 <= time <= recording.duration_s]
    if 2 * len(outside) > len(times):
        raise Gw6Error(
            f"Most onsets in {path} (such as {outside[0]:g}) lie outside the "
            f"{recording.duration_s:.1f} s of {recording.path.name}. They must be seconds after "
            "its first sample."
        )
    if outside:
        recording.notes.append(f"{len(outside)} event(s) of {path.name} lie outside the recording.")
