"""From a signal table's rows to numbers: by NumPy's parser while they are plain, else by cell."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from gw6stream._errors import Gw6Error
from gw6stream._files.tables.layout import COMMENT_MARKS, TableLayout, is_comment
from gw6stream._files.tables.rows import Row, is_missing, trim

_BLOCK_CELLS = 100_000
_MOST_FOOTER_ROWS = 10


class Block(NamedTuple):
    lines: Sequence[int]
    values: np.ndarray  # rows x the layout's electrodes
    cells: dict[int, list[str]]  # of the columns beside them, not trimmed


class Parser:
    """Rows that are no samples are an error, except for a few that end the table."""

    def __init__(self, layout: TableLayout, beside: list[int]) -> None:
        self._layout, self._beside = layout, beside
        self.n_rows = 0
        self.restarts: list[int] = []  # rows under a repeated header
        self.footer: list[Gw6Error] = []

    def blocks(self) -> Iterator[Block]:
        for block in self._blocks(max(1, _BLOCK_CELLS // len(self._layout.labels))):
            self.n_rows += len(block.lines)
            if block.lines:
                yield block

    def _blocks(self, length: int) -> Iterator[Block]:
        sheet, number = self._layout.sheet, self._layout.first_line
        if sheet.name is not None:
            rows = (row for row in sheet.rows() if row.line >= number)
            while some := list(islice(rows, length)):
                yield self._by_cell(some)
            return
        lines = islice(sheet.lines(), number - 1, None)
        while texts := list(islice(lines, length)):
            yield self._plain(number, texts) or self._by_cell(list(sheet.split(texts, number)))
            number += len(texts)

    def _plain(self, first: int, texts: list[str]) -> Block | None:
        """None unless these lines are whole samples, in as many cells each."""
        layout = self._layout
        lines = [number for number, text in enumerate(texts, first) if text != "\n"]
        texts = [text for text in texts if text != "\n"]
        if self.footer or not texts or any(t.lstrip().startswith(COMMENT_MARKS) for t in texts):
            return None
        width = max((len(row.cells) for row in layout.sheet.split(texts[:1])), default=0)
        whole = "".join(texts)
        has_commas = layout.numbers.decimal == {","}
        if width <= layout.electrodes[-1] or ' "' in whole or (has_commas and "." in whole):
            return None
        electrodes = set(layout.electrodes)
        kinds = [(str(i), "f8" if i in electrodes else "O") for i in range(width)]
        try:
            if has_commas and layout.sheet.delimiter != ",":
                table = self._load([text.replace(",", ".") for text in texts], kinds)
                if others := [i for i in range(width) if i not in electrodes]:
                    beside = self._load(texts, [kinds[i] for i in others], others)
            else:
                table = beside = self._load(texts, kinds)
        except ValueError:
            return None
        surplus = (any(beside[str(i)]) for i in range(len(layout.labels), width))
        if len(table) != len(texts) or any(surplus):  # a stray quote has joined lines
            return None
        cells = {
            i: beside[str(i)].tolist() if i < width else [""] * len(texts) for i in self._beside
        }
        if layout.time is not None and any(cell[:1].isalpha() for cell in cells[layout.time]):
            return None
        return Block(lines, np.array([table[str(i)] for i in layout.electrodes]).T, cells)

    def _load(
        self, texts: list[str], kinds: list[tuple[str, str]], columns: list[int] | None = None
    ) -> np.ndarray:
        delimiter = self._layout.sheet.delimiter.strip(" ") or None
        return np.loadtxt(texts, kinds, None, delimiter, usecols=columns, ndmin=1, quotechar='"')

    def _by_cell(self, rows: list[Row]) -> Block:
        rows, values = self._parse(list(self._without_headers(rows)))
        cells = {index: [_cell(row, index) for row in rows] for index in self._beside}
        return Block([row.line for row in rows], values, cells)

    def _without_headers(self, rows: list[Row]) -> Iterator[Row]:
        last = self._layout.electrodes[-1]
        name, n_rows = self._layout.labels[last], self.n_rows
        for row in rows:
            if name and _cell(row, last) == name:
                self.restarts.append(n_rows)
            elif not is_comment(row):
                n_rows += 1
                yield row

    def _parse(self, rows: list[Row]) -> tuple[list[Row], np.ndarray]:
        layout = self._layout
        if rows and not self.footer and all(map(self._is_whole, rows)):
            try:
                cells = [row.cells[index] for row in rows for index in layout.electrodes]
                return rows, layout.numbers.many(cells).reshape(len(rows), -1)
            except ValueError:
                pass
        kept, values = [], []
        for row in rows:
            try:
                values.append(self._parse_row(row))
                kept.append(row)
            except Gw6Error as error:
                self.footer.append(error)
                if len(self.footer) <= _MOST_FOOTER_ROWS:
                    continue
            if self.footer:
                raise self.footer[0]
        return kept, np.array(values)

    def _is_whole(self, row: Row) -> bool:
        layout = self._layout
        whole = len(row.cells) > layout.electrodes[-1] and not any(row.cells[len(layout.labels) :])
        return whole and not (row.cells[0][:1].isalpha() and layout.time == 0)

    def _parse_row(self, row: Row) -> list[float]:
        layout = self._layout
        where = f"{layout.sheet.path}, line {row.line}"
        is_short = len(row.cells) <= layout.electrodes[-1] and layout.sheet.name is None
        if is_short or any(map(trim, row.cells[len(layout.labels) :])):
            raise Gw6Error(
                f"{where}: {len(row.cells)} cells, but the table has {len(layout.labels)} columns. "
                "Mend or remove that line; with decimal commas, separate columns by semicolons."
            )
        if layout.time is not None:
            cell = _cell(row, layout.time)
            if not (is_missing(cell) or any(map(str.isdigit, cell))):
                raise Gw6Error(f"{where}: '{cell[:40]}' is not a time. Mend or remove that line.")
        values = []
        for index in layout.electrodes:
            if (value := layout.numbers.one(_cell(row, index))) is None:
                raise Gw6Error(
                    f"{where}: '{_cell(row, index)[:40]}' in column "
                    f"{layout.labels[index] or index + 1} is not a number. Mend or empty it."
                )
            values.append(value)
        return values


def _cell(row: Row, index: int) -> str:
    return trim(row.cells[index]) if index < len(row.cells) else ""
