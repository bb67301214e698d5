"""The rows and numbers of a table, from delimited text or a spreadsheet."""

import csv
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gw6stream._errors import Gw6Error
from gw6stream._text import code_page_note, find_encoding, open_text, parse_number

TRANSPOSE = (
    "The table seems to be transposed: it needs one row per sample and one column per channel. "
    "Save it the other way round."
)
_ENOUGH_CELLS = 3000  # to show the decimal mark
_HEAD_ROWS = 300  # from which the layout is judged
_MISSING = re.compile(r"|(?i:[-+]?(?:nan|inf|infinity)|n/?a|null|none)|-|#[A-Z][A-Z/0]+[!?]?")
_MAX_LINE_CHARS = 100_000
_DELIMITERS = "\t;,| "
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '’\xa0\u202f])\d{3}(?:\1\d{3})*([.,]\d+)?")  # noqa: RUF001
_INVISIBLE = " \t\xa0\u202f\ufeff\u200b\x1a\0"


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass
class Sheet:
    """One table. `delimiter` and `encoding` are for text, `name` is for a workbook's sheet."""

    path: Path
    delimiter: str = ""
    encoding: str = "utf-8"
    name: str | None = None

    def rows(self) -> Iterator[Row]:
        """Every row that is not empty."""
        if self.name is None:
            return self.split(self._lines())
        return (row for row in _workbook_rows(self.path, self.name) if any(map(trim, row.cells)))

    def texts(self, first_line: int, n_chars: int) -> Iterator[str]:
        """The text from a line on, in whole lines of about `n_chars` in all."""
        with open_text(self.path, self.encoding) as file:
            for _ in range(first_line - 1):
                file.readline()
            while text := file.read(n_chars) + file.readline(_MAX_LINE_CHARS):
                yield text if text.endswith("\n") else text + "\n"

    def split(self, lines: Iterable[str], first: int = 1) -> Iterator[Row]:
        """Line by line, so that a stray quote cannot swallow the samples that follow it."""
        for number, line in enumerate(lines, first):
            if len(line) >= _MAX_LINE_CHARS:
                raise Gw6Error(
                    f"{self.path}, line {number}: over {_MAX_LINE_CHARS} characters long. "
                    f"{TRANSPOSE}"
                )
            if any(map(trim, cells := _split(line.rstrip("\n"), self.delimiter))):
                yield Row(number, cells)

    def _lines(self) -> Iterator[str]:
        with open_text(self.path, self.encoding) as file:
            yield from iter(lambda: file.readline(_MAX_LINE_CHARS), "")

    def head(self) -> list[Row]:
        return [
            Row(n, [trim(cell) for cell in cells]) for n, cells in islice(self.rows(), _HEAD_ROWS)
        ]

    def notes_on(self, names: Iterable[str]) -> list[str]:
        note = code_page_note(self.path, self.encoding, "".join(names).replace("µ", "u"))
        return [note] if note else []


def trim(cell: str) -> str:
    return cell.strip(_INVISIBLE)


def is_missing(cell: str) -> bool:
    """Blank, a word for no value, or a spreadsheet's error such as #DIV/0!."""
    return bool(_MISSING.fullmatch(cell))


def is_number(cell: str) -> bool:
    return parse_number(cell) is not None or bool(_GROUPED.fullmatch(cell))


def open_sheets(path: Path) -> list[Sheet]:
    """A workbook's sheets, or a text file once for each delimiter that it may have."""
    with path.open("rb") as file:
        is_workbook = file.read(4) == b"PK\x03\x04"
        if is_workbook:
            return [Sheet(path, name=sheet.title) for sheet in _workbook(path, file).worksheets]
    encoding = find_encoding(path)
    return [Sheet(path, delimiter, encoding) for delimiter in _DELIMITERS]


def _split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        line = line.strip(" ") if delimiter == " " else line
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return line.split() if delimiter == " " else line.split(delimiter)


def _workbook(path: Path, file: Any) -> Any:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(file, read_only=True, data_only=True)
    except Exception as error:
        raise _bad_workbook(path) from error


def _workbook_rows(path: Path, name: str) -> Iterator[Row]:
    with path.open("rb") as file:
        sheet = _workbook(path, file)[name]
        sheet.reset_dimensions()  # some programs state a wrong size
        try:
            for number, cells in enumerate(sheet.iter_rows(values_only=True), start=1):
                yield Row(number, ["" if cell is None else str(cell) for cell in cells])
        except Exception as error:
            raise _bad_workbook(path) from error


def _bad_workbook(path: Path) -> Gw6Error:
    return Gw6Error(f"Cannot read {path} as a workbook. Save it again as .xlsx or CSV.")


class Numbers:
    """Reads cells with the decimal mark that the table's first rows show."""

    def __init__(self, sheet: Sheet, rows: Iterable[Row]) -> None:
        self.decimal: set[str] = set()
        unsure: dict[str, tuple[int, str]] = {}
        n_cells = 0
        for line, cells in rows:
            if self.decimal and n_cells > _ENOUGH_CELLS:
                break
            n_cells += len(cells)
            for cell in filter(is_number, cells):
                grouped = _GROUPED.fullmatch(cell)
                if not grouped:
                    self.decimal.update(mark for mark in ".," if mark in cell)
                elif grouped[2]:
                    self.decimal.add(grouped[2][0])
                else:
                    unsure.setdefault(grouped[1], (line, cell))
        self._is_guess = not self.decimal
        if self._is_guess:
            usual, other = ",." if sheet.delimiter == ";" else ".,"
            self.decimal = {usual}
            if other in unsure:
                line, cell = unsure[other]
                raise Gw6Error(
                    f"{sheet.path}, line {line}: is '{cell}' {cell.replace(other, '')} or "
                    f"{cell.replace(',', '.')}? Save the table with commas between the columns, "
                    "decimal points and no thousands separators."
                )

    def one(self, cell: str) -> float | None:
        """NaN for a missing value, None for text or a number that is ambiguous."""
        cell = trim(cell).replace("−", "-")
        grouped = _GROUPED.fullmatch(cell)
        if grouped and (grouped[2] or grouped[1] not in self.decimal):
            if self._is_guess and not grouped[2] and grouped[1] in ".,":
                return None
            cell = cell.replace(grouped[1], "")
        return np.nan if is_missing(cell) else parse_number(cell)

    def many(self, cells: list[str]) -> np.ndarray:
        """The quick way for plain numbers. Raises ValueError if any cell needs `one`."""
        cells = [cell or "nan" for cell in cells]
        text = "\n".join(cells)
        if "_" in text or any(mark in text for mark in ".," if mark not in self.decimal):
            raise ValueError("not plain numbers")
        plain = text.replace(",", ".").split("\n") if "," in text else cells
        return np.fromiter(map(float, plain), float, len(cells))
