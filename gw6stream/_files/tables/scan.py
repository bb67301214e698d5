"""One pass over a signal table: its EEG goes to a temporary file, the rest stays in memory."""

import re
import tempfile
import weakref
from array import array
from collections.abc import Iterator
from itertools import islice

import numpy as np

from gw6stream._errors import Gw6Error
from gw6stream._files.tables.layout import TableLayout, is_comment
from gw6stream._files.tables.rows import Row, is_missing, trim
from gw6stream._intake import find_column, markers, signal

_BLOCK_CELLS = 100_000
_IN_MEMORY_BYTES = 64 << 20
_MOST_FOOTER_ROWS = 10
_FIRST_TEXT_CODE = 2.0**52  # a marker's text is kept as a number above all real codes
_TIME_OF_DAY = re.compile(r"(?:(\d{1,2}):)?(\d{1,2}):(\d\d(?:[.,]\d+)?)", re.ASCII)
_HOUR_S = 3600.0


class Scan:
    def __init__(self, layout: TableLayout) -> None:
        self._layout = layout
        self.side = markers.SideColumns(layout.labels)
        self.n_samples = 0
        self.dated: list[tuple[float, str]] = []  # OpenViBE's events, on the table's clock
        self.restarts: list[int] = []  # samples under a repeated header
        self.notes: list[str] = []
        self._texts: dict[str, float] = {}
        self._times = array("d")
        self._wrap_s = 0.0  # after which a time of day starts again
        self._footer: list[Gw6Error] = []
        self._date_column = find_column(layout.labels, "event date")
        self._spool = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._spool.close)
        rows = self._sample_rows()
        while block := list(islice(rows, max(1, _BLOCK_CELLS // len(layout.labels)))):
            self._add(block)
        if self._footer:
            self.notes.append(f"The last {len(self._footer)} row(s) are not whole samples.")
        if not self.n_samples:
            raise (self._footer or [Gw6Error(f"{layout.sheet.path} holds no samples.")])[0]

    def read(self, start: int, length: int) -> np.ndarray:
        """Samples x the layout's electrodes, as stored."""
        width = len(self._layout.electrodes)
        self._spool.seek(4 * width * start)
        return np.frombuffer(self._spool.read(4 * width * length), np.float32).reshape(-1, width)

    def times(self) -> np.ndarray:
        """The time column, NaN where it is blank; empty if there is none."""
        times = np.array(self._times)
        if self._wrap_s:
            known = np.isfinite(times)
            times[known] = np.unwrap(times[known], period=self._wrap_s)
        return times

    def marker_names(self) -> dict[float, str]:
        return {code: text for text, code in self._texts.items()}

    def _sample_rows(self) -> Iterator[Row]:
        layout = self._layout
        n_rows = 0
        last = layout.electrodes[-1]
        for row in layout.sheet.rows():
            if row.line < layout.first_line or is_comment(row):
                continue
            if layout.labels[last] and trim((row.cells[last:] or [""])[0]) == layout.labels[last]:
                self.restarts.append(n_rows)
                continue
            n_rows += 1
            yield row

    def _add(self, rows: list[Row]) -> None:
        rows, values = self._parse(rows)
        if not rows:
            return
        try:
            self._spool.write(signal.as_microvolts(values, 1.0).tobytes())
        except OSError as error:
            raise Gw6Error(
                f"Reading {self._layout.sheet.path} needs room in {tempfile.gettempdir()}: "
                f"{error.strerror}."
            ) from None
        self.n_samples += len(rows)
        if self._layout.time is not None:
            self._times.extend(self._time(_cell(row, self._layout.time)) for row in rows)
        if self.side.indices:
            self.side.add(np.array([self._codes(rows, index) for index in self.side.indices]).T)

    def _parse(self, rows: list[Row]) -> tuple[list[Row], np.ndarray]:
        """Rows that are no samples are an error, except for a few that end the table."""
        layout = self._layout
        width = len(layout.labels)
        if not self._footer and all(self._is_plain(row, width) for row in rows):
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
                self._footer.append(error)
                if len(self._footer) <= _MOST_FOOTER_ROWS:
                    continue
            if self._footer:
                raise self._footer[0]
        return kept, np.array(values)

    def _is_plain(self, row: Row, width: int) -> bool:
        whole = len(row.cells) > self._layout.electrodes[-1] and not any(row.cells[width:])
        return whole and not (row.cells[0][:1].isalpha() and self._layout.time == 0)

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

    def _time(self, cell: str) -> float:
        if ":" in cell and (clock := _TIME_OF_DAY.search(cell)):
            self._wrap_s = max(self._wrap_s, 12 * _HOUR_S if clock[1] else _HOUR_S)
            hours, minutes, seconds = clock.groups("0")
            return 3600 * int(hours) + 60 * int(minutes) + float(seconds.replace(",", "."))
        value = self._layout.numbers.one(cell)
        return np.nan if value is None else value

    def _codes(self, rows: list[Row], index: int) -> list[float]:
        cells = [_cell(row, index) for row in rows]
        if self._date_column is not None and index in self.side.markers[:1]:
            for row, cell in zip(rows, cells, strict=True):
                if cell:
                    self._add_dated(row, cell.split(":"), _cell(row, self._date_column).split(":"))
            return [0.0] * len(rows)
        codes = {cell: self._code(cell) for cell in set(cells)}
        return [codes[cell] for cell in cells]

    def _code(self, cell: str) -> float:
        if cell.lower() in ("false", "[]"):
            return 0.0
        if (value := self._layout.numbers.one(cell)) is not None:
            return value
        return self._texts.setdefault(markers.event_name(cell), _FIRST_TEXT_CODE + len(self._texts))

    def _add_dated(self, row: Row, codes: list[str], dates: list[str]) -> None:
        times = [self._layout.numbers.one(date) for date in dates]
        if len(times) != len(codes) or not np.isfinite(np.array(times, dtype=float)).all():
            raise Gw6Error(
                f"{self._layout.sheet.path}, line {row.line}: each Event Id needs an Event Date."
            )
        self.dated += [(t or 0.0, markers.event_name(c)) for t, c in zip(times, codes, strict=True)]


def _cell(row: Row, index: int) -> str:
    return trim(row.cells[index]) if index < len(row.cells) else ""
