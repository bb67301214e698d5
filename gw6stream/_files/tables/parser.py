"""From a signal table's rows to numbers: by pandas' parser while they are plain, else by cell."""

import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from gw6stream._errors import Gw6Error
from gw6stream._files.tables.layout import COMMENT_MARKS, TableLayout, is_comment
from gw6stream._files.tables.rows import Row, is_missing, trim

_BLOCK_CELLS = 100_000
_BLOCK_CHARS = 2 << 20
_SMALL_BYTES = 1 << 20  # read by cell in less time than pandas takes to import
_COMMENT = re.compile(rf"^\s*(?:{'|'.join(COMMENT_MARKS)})", re.MULTILINE)
_WORD = re.compile(r"\n[^\W\d_]")
_MOST_FOOTER_ROWS = 10


class ParsedRows(NamedTuple):
    lines: Sequence[int]
    values: np.ndarray  # rows x the layout's electrodes
    numbers: dict[int, np.ndarray]  # of those columns beside them that hold nothing else
    cells: dict[int, list[str]]  # of the other columns beside them, not trimmed

    def texts(self, index: int) -> list[str]:
        return self.cells.get(index) or list(map(str, self.numbers[index].tolist()))


class Parser:
    """Rows that are no samples are an error, except for a few that end the table."""

    def __init__(self, layout: TableLayout, beside: list[int]) -> None:
        self._layout, self._beside = layout, beside
        self.n_rows = 0
        self.restarts: list[int] = []  # rows under a repeated header
        self.footer: list[Gw6Error] = []

    def blocks(self) -> Iterator[ParsedRows]:
        for block in self._blocks():
            self.n_rows += len(block.lines)
            if block.lines:
                yield block

    def _blocks(self) -> Iterator[ParsedRows]:
        sheet, first = self._layout.sheet, self._layout.first_line
        if sheet.name is not None or sheet.path.stat().st_size < _SMALL_BYTES:
            yield from self._in_blocks(row for row in sheet.rows() if row.line >= first)
            return
        for text in sheet.texts(first, _BLOCK_CHARS):
            n_lines = text.count("\n")
            if block := self._plain(text, range(first, first + n_lines)):
                yield block
            else:
                yield from self._in_blocks(sheet.split(text.split("\n"), first))
            first += n_lines

    def _in_blocks(self, rows: Iterator[Row]) -> Iterator[ParsedRows]:
        while some := list(islice(rows, max(1, _BLOCK_CELLS // len(self._layout.labels)))):
            yield self._by_cell(some)

    def _plain(self, text: str, lines: Sequence[int]) -> ParsedRows | None:
        """None unless each line is empty or a whole sample."""
        import pandas

        layout = self._layout
        decimal = "," if layout.numbers.decimal == {","} else "."
        has_comment = any(mark[0] in text for mark in COMMENT_MARKS) and _COMMENT.search(text)
        if self.footer or has_comment or "\0" in text or (decimal == "," and "." in text):
            return None
        try:
            table = pandas.read_csv(
                io.BytesIO(text.encode()),
                sep=layout.sheet.delimiter.replace(" ", r"\s+"),
                header=None,
                decimal=decimal,
                na_filter=False,
                skipinitialspace=True,
                low_memory=False,
            )
        except ValueError:
            return None
        if len(table) != len(lines):
            lines = [number for number, line in zip(lines, text.split("\n"), strict=False) if line]
        kinds = "".join(dtype.kind for dtype in table.dtypes)
        if len(table) != len(lines) or len(kinds) <= max(layout.electrodes + self._beside):
            return None  # a stray quote may have joined lines
        if any(kinds[i] not in "fi" for i in layout.electrodes) or any(
            kinds[i] != "O" or any(table[i]) for i in range(len(layout.labels), len(kinds))
        ):
            return None
        numbers = {i: table[i].to_numpy(float) for i in self._beside if kinds[i] in "fi"}
        cells = {i: table[i].tolist() for i in self._beside if i not in numbers}
        if not all(isinstance(column[0], str) for column in cells.values()):
            return None
        if layout.time in cells and _WORD.search("\n".join(["", *cells[layout.time]])):
            return None
        return ParsedRows(lines, table[layout.electrodes].to_numpy(), numbers, cells)

    def _by_cell(self, rows: list[Row]) -> ParsedRows:
        rows, values = self._parse(list(self._without_headers(rows)))
        cells = {index: [_cell(row, index) for row in rows] for index in self._beside}
        return ParsedRows([row.line for row in rows], values, {}, cells)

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
