"""Find a signal table's header, rate and columns from its first rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gw6stream._errors import Gw6Error, listing
from gw6stream._files.tables.mistaken import refuse_marker_table, refuse_transposed
from gw6stream._files.tables.rows import Numbers, Row, Sheet, is_missing, is_number, open_sheets
from gw6stream._intake import (
    Declared,
    find_column,
    first_labels,
    is_numbered,
    is_site,
    label_unit,
    microvolts_per,
    pick_electrodes,
)
from gw6stream._settings import MIN_SFREQ, check_signal
from gw6stream._text import parse_number

_RATES = [
    r"\beeg_(\d+)",  # EmotivPRO
    r"\btime:(\d+(?:\.\d+)?) ?hz",  # OpenViBE
    r"\b(?:sampl(?:ing|e)[ _]?(?:rate|freq\w*)|sampling|sfreq|srate|fs)"
    r"(?: ?[(\[]hz[)\]])?[\s.:=]*[\s:=](\d+(?:[.,]\d+)?)\b(?! ?khz)",
]
_TIME_UNIT = r"(?: (?:in )?(?:s|secs?|seconds|ms|msec|millis|milliseconds|us|μs|\d+ ?hz))?"
_TIMES = [
    r"lsl ?time ?stamps?",  # BciPy's `timestamp` beside it only counts the samples
    r"(?:(?:unix|lsl) ?)?time ?stamps?" + _TIME_UNIT,
    r"(?:times?|t|zeit|tempo|temps|tiempo)" + _TIME_UNIT,
    r"s|secs?|seconds|ms|millis|milliseconds|date ?time|.*timestamp.*",
]
_TESTBENCH_LABELS = re.compile(r"\blabels: ?(.*?)(?: \w+:|$)", re.MULTILINE)
_ACCOUNTING = re.compile(r"\(?[\d.,]+[-)]")  # meant as a number, so it is refused by its line
_TIME_OF_DAY = re.compile(r"\b\d{1,2}:\d\d:\d\d[.,]\d")
COMMENT_MARKS = ("#", "%", "//")


@dataclass
class TableLayout:
    sheet: Sheet
    numbers: Numbers
    first_line: int  # of the samples
    labels: list[str]
    units: list[str]
    electrodes: list[int]
    time: int | None
    sfreq: float | None
    notes: list[str]


def is_comment(row: Row) -> bool:
    return row.cells[0].startswith(COMMENT_MARKS) and not is_missing(row.cells[0])


def find_layout(path: Path, given: Sequence[str]) -> TableLayout:
    """`given` are the user's labels."""
    sheet, head, notes = _best_sheet(path)
    start = _first_data_row(head)
    if start is None:
        rows = head[1:]
        if len(rows) and not any(map(is_number, head[0].cells)):
            refuse_marker_table(path, head[0].cells, _columns(rows, len(head[0].cells)), [])
        raise Gw6Error(
            f"{path} holds no table of samples. It needs a row of channel names, and then one row "
            "of numbers per sample."
        )
    data = [row for row in head[start:] if not is_comment(row)]
    above = "\n".join(" ".join(row.cells) for row in head[:start])
    width = int(np.median([_width(row) for row in data]))
    labels, units = _labels(head[:start], above, width)
    if not labels:
        labels = [""] * max(map(_width, data))
        notes.append("The table has no row of names; its channels are named by column.")
    labels += [""] * (width - len(labels))
    refuse_transposed(path, labels, len(data))
    columns = _columns(data, len(labels))
    numbers = Numbers(sheet, data)
    if find_column(labels, "end time") == 1:
        raise Gw6Error(f"{path} holds OpenViBE's features or matrices, not a signal.")

    def read(indices: list[int]) -> list[np.ndarray]:
        return [np.array([list(map(numbers.one, columns[i])) for i in indices], dtype=float).T]

    labels = first_labels(Declared(str(path), labels), read, given, notes)
    if len(given) != len(labels):
        labels[0] = _first_label(labels[0], read([0, len(labels) // 2])[0].T)
    electrodes = [i for i in pick_electrodes(labels) if _may_be_eeg(labels[i], columns[i])]
    refuse_marker_table(path, labels, columns, electrodes)
    if not electrodes:
        raise Gw6Error(f"{path} has no EEG channel. Its columns are: {listing(labels)}.")
    check_signal(len(electrodes), MIN_SFREQ, str(path))
    default = "uV" if re.search("openbci|headset type|units: ?emotiv", above, re.I) else ""
    units += [""] * (len(labels) - len(units))
    return TableLayout(
        sheet,
        numbers,
        head[start].line,
        labels,
        [label_unit(label) or unit or default for label, unit in zip(labels, units, strict=True)],
        electrodes,
        _time_column(labels, columns),
        _stated_rate(above),
        notes,
    )


def _best_sheet(path: Path) -> tuple[Sheet, list[Row], list[str]]:
    """The delimiter, or the workbook's sheet, that gives the most numbers."""
    heads = [(sheet, sheet.head()) for sheet in open_sheets(path)]
    if not heads:
        raise Gw6Error(f"{path} has no sheet.")
    scores = [float(np.mean(list(map(_score, rows[-30:])) or 0)) for _, rows in heads]
    if heads[0][0].delimiter == "\t" and scores[0] >= max(2, 0.3 * scores[-1]):
        scores[-1] = 0  # between tabs, a space groups thousands
    sheet, head = heads[np.argmax(scores)]
    tables = [each for each, rows in heads if each.name and _first_data_row(rows) is not None]
    note = f"Several sheets hold numbers; only '{sheet.name}' is read."
    return sheet, head, [note] if len(tables) > 1 else []


def _columns(rows: list[Row], width: int) -> list[list[str]]:
    return [[(row.cells[index:] or [""])[0] for row in rows] for index in range(width)]


def _score(row: Row) -> int:
    return sum(map(is_number, row.cells))


def _width(row: Row) -> int:
    return max((index + 1 for index, cell in enumerate(row.cells) if cell), default=0)


def _first_data_row(head: list[Row]) -> int | None:
    """The first row with about as many numbers as the later ones, and no name above a number."""
    later = sorted(head[-30:], key=_score)
    if len(later) < 2 or not _score(typical := later[len(later) // 2]):
        return None
    for index, row in enumerate(head):
        filled = [
            cell
            for cell, below in zip(row.cells, typical.cells, strict=False)
            if is_number(below) and not is_missing(cell)
        ]
        n_numbers = sum(map(is_number, filled))
        under_names = index > 0 and (
            _are_names(head[index - 1], _width(typical))
            or _TESTBENCH_LABELS.search(" ".join(head[index - 1].cells))
        )
        if is_comment(row) or not n_numbers or (n_numbers > 2 and _is_numbered_header(row)):
            continue
        if n_numbers == len(filled) and 2 * n_numbers > _score(typical):
            return index
        if n_numbers > max(3, 0.7 * len(filled)) and not _are_names(row, _width(typical)):
            return index  # a sample with a bad cell, which must not pass for a title
        if under_names and 2 * n_numbers >= len(filled) and not _is_numbered_header(row):
            return index
    return None


def _are_names(row: Row, width: int) -> bool:
    """Channels may be named by numbers, but only by whole ones, and beside a word."""
    filled = [cell for cell in row.cells if cell]
    numbers = [cell for cell in filled if is_number(cell)]
    return width / 2 < len(filled) > len(numbers) and all(map(str.isdigit, numbers))


def _is_numbered_header(row: Row) -> bool:
    numbers = [cell for cell in row.cells if is_number(cell)]
    return numbers in ([str(first + n) for n in range(len(numbers))] for first in (0, 1))


def _are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell and not is_number(cell)]
    repeat = 2 * len(set(filled)) <= len(filled) + 1 and len(filled) > 1
    return repeat or any(map(microvolts_per, filled))


def _labels(rows: list[Row], above: str, width: int) -> tuple[list[str], list[str]]:
    """The columns' names, and their units if a row under the names gives them."""
    if testbench := _TESTBENCH_LABELS.search(above):
        return testbench[1].split(), []
    rows = [row for row in rows if _are_names(row, width)]
    if "%OpenBCI" in above and not (rows and "index" in " ".join(rows[-1].cells).lower()):
        stated = re.search(r"channels = (\d{1,3})", above)
        n_eeg = int(stated[1]) if stated else 16 if width > 16 else 8 if width > 10 else 4
        names = [f"EXG Channel {number}" for number in range(n_eeg)]
        return ["Sample Index", *names, *["Other"] * (width - n_eeg - 2), ""], []
    if not rows:
        return [], []
    units = [cell.strip("()[]") for cell in rows[-1].cells]
    if len(rows) > 1 and _are_units(units):
        names = rows[-2].cells[: _width(rows[-2])]
        in_ms = [unit == "ms" for unit in units] + [False] * len(names)
        return [name + " (ms)" * in_ms[i] for i, name in enumerate(names)], units[: len(names)]
    names = rows[-1].cells[: _width(rows[-1])]
    if is_comment(rows[-1]):
        names[0] = names[0].lstrip("#%/ ")
        names = names[1:] if not names[0] and len(names) > width else names
    return names, []


def _first_label(label: str, first_and_middle: np.ndarray) -> str:
    """A first column that rises evenly is time or a row number, whatever it is called."""
    with np.errstate(invalid="ignore"):
        steps, middle = np.diff(first_and_middle)
    if len(steps) < 8 or is_site(label) or not pick_electrodes([label]):
        return label
    if (middle > 0).all() and (middle != steps).any() and np.ptp(steps) > 0.01 * steps.mean():
        return label  # electrodes that drift
    if not (steps > 0).all() or np.mean(abs(steps / np.median(steps) - 1) < 0.5) < 0.9:
        return label
    return "Index" if np.median(steps) == 1 else "Time"


def _may_be_eeg(label: str, cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    n_numbers = sum(is_number(cell) or bool(_ACCOUNTING.fullmatch(cell)) for cell in filled)
    return is_site(label) or 2 * n_numbers >= len(filled)


def _time_column(labels: list[str], columns: list[list[str]]) -> int | None:
    if None not in (find_column(labels, "time stamp s"), find_column(labels, "time stamp ms")):
        return None  # TestBench's two halves of an arrival time; its counter is the better guide
    found = [find_column(labels, pattern) for pattern in _TIMES]
    unnamed = (index for index, label in enumerate(labels) if is_numbered(label))
    found += [index for index in unnamed if all(map(_TIME_OF_DAY.search, columns[index]))]
    return next((index for index in found if index is not None), None)


def _stated_rate(above: str) -> float | None:
    found = (re.search(pattern, above, re.IGNORECASE) for pattern in _RATES)
    return next((parse_number(match[1]) or None for match in found if match), None)
