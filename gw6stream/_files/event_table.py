"""The rows of a table of events, such as BIDS's events.tsv or EmotivPRO's intervalMarker.csv."""

import contextlib
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gw6stream._errors import Gw6Error
from gw6stream._files.event_times import Scale, Times
from gw6stream._files.tables.rows import Numbers, Row, Sheet, is_missing, open_sheets, trim
from gw6stream._intake import event_name, find_column

_SECONDS = "( s| secs?| seconds)?"
_TIMES: dict[str, Scale] = {
    f"onset( ?time)?{_SECONDS}": "either",
    "(onset|time|latency) (ms|msec|milliseconds)": "ms",
    f"time{_SECONDS}|latency (s|secs?|seconds)": "either",
    "(onset )?samples?( ?(number|index|idx|nr|no))?": "sample",
    f"((lsl|unix|marker|event) ?)?time ?stamps?( ms|{_SECONDS})": "clock",
    "(lsl|unix|date) ?time": "clock",
    "latency": "latency",
}
_NAMES = ["trial ?type", "event ?type|event|condition|label|name|description|type"]
_CODES = "(marker ?)?value|code|markers?|trigger|event ?(id|code|value)|stim(ulus)?"
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d:\d\d([.,]\d+)?", re.ASCII)


class Listed(NamedTuple):
    """The events of a file beside a recording."""

    times: list[Times]  # the ways in which it gives them, the best first
    named: list[tuple[str, str]]  # each one's name and code
    notes: list[str]


def names(name: str, code: str) -> tuple[str, str]:
    """An event's name and its code. Either stands in for the other; with neither it is `event`."""
    name, code = ("" if x.lower() in ("n/a", "nan") else event_name(x) for x in (name, code))
    return name or code or "event", code


def unix_time(text: str) -> float | None:
    """Of an ISO date or a time of day. Without a zone it is taken as UTC."""
    if _TIME_OF_DAY.fullmatch(text):
        text = f"1970-01-01 {text.zfill(len(text) + (text[1] == ':'))}"
    if ":" in text:
        with contextlib.suppress(ValueError):
            moment = datetime.fromisoformat(text)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return None


def read_event_table(path: Path) -> Listed:
    sheet, header = _find_header(path)
    rows = [
        Row(line, [trim(cell) for cell in cells] + [""] * (len(header.cells) - len(cells)))
        for line, cells in sheet.rows()
        if line > header.line and (cells[0][:1] != "#" or is_missing(trim(cells[0])))
    ]
    columns = _time_columns(header)
    onset = columns[0][0]
    rows = [row for row in rows if row.cells[onset] != header.cells[onset]]
    for row in rows:
        if any(row.cells[len(header.cells) :]):
            raise Gw6Error(
                f"{path}, line {row.line}: {len(row.cells)} cells under {len(header.cells)} names. "
                "With decimal commas, separate the columns by tabs or semicolons."
            )
    times = [_times(sheet, rows, *columns[0])]
    timed = np.isfinite(times[0].values)
    for column in columns[1:]:
        with contextlib.suppress(Gw6Error):
            times.append(_times(sheet, rows, *column))
    times = [each._replace(values=each.values[timed]) for each in times]
    found = (find_column(header.cells, pattern) for pattern in _NAMES)
    name = next((index for index in found if index is not None), None)
    code = find_column(header.cells, _CODES)
    named = [
        names(*("" if index is None else row.cells[index] for index in (name, code)))
        for row, has_time in zip(rows, timed, strict=True)
        if has_time
    ]
    notes = sheet.notes_on(name for name, _ in named)
    if not timed.all():
        notes.append(f"{np.count_nonzero(~timed)} row(s) of {path.name} have no onset.")
    return Listed([each for each in times if np.isfinite(each.values).all()], named, notes)


def _find_header(path: Path) -> tuple[Sheet, Row]:
    sheets, found = open_sheets(path), []
    for sheet in sheets:
        found += [(sheet, row) for row in sheet.head() if _time_columns(row)][:1]
    if found:
        return max(found, key=lambda pair: (pair[0].delimiter != " ", len(pair[1].cells)))
    for sheet in sheets:
        rows = [row.cells for row in sheet.head()]
        if rows and all(len(row) == 3 and all(map(str.isdigit, row)) for row in rows):
            return sheet, Row(0, ["sample", "before", "code"])
    raise Gw6Error(
        f"{path} has no column 'onset' (seconds after the first sample), 'sample' or 'timestamp' "
        "(on the recording's clock). An event table needs one of them, and 'trial_type' or "
        "'value' for the names."
    )


def _time_columns(header: Row) -> list[tuple[int, Scale]]:
    """MNE's events are three numbers with no header. EmotivPRO's latency is in seconds."""
    if not header.line:
        return [(0, "mne")]
    is_emotiv = find_column(header.cells, "marker ?(value|id)") is not None
    return [
        (index, "either" if is_emotiv and scale == "latency" else scale)
        for pattern, scale in _TIMES.items()
        if (index := find_column(header.cells, pattern)) is not None
    ]


def _times(sheet: Sheet, rows: list[Row], column: int, scale: Scale) -> Times:
    numbers, values = Numbers(sheet, rows), []
    for row in rows:
        cell = row.cells[column]
        if (time := unix_time(cell)) is not None:
            scale = "date"
        elif (time := numbers.one(cell)) is None:
            raise Gw6Error(
                f"{sheet.path}, line {row.line}: the onset '{cell[:40]}' is not a number. "
                "Mend or remove that line."
            )
        values.append(time)
    return Times(np.array(values), scale)
