"""One pass over a signal table: its EEG goes to a temporary file, the rest stays in memory."""

import re
import tempfile
import weakref
from array import array

import numpy as np

from gw6stream._errors import Gw6Error
from gw6stream._files.tables.layout import TableLayout
from gw6stream._files.tables.parser import ParsedRows, Parser
from gw6stream._files.tables.rows import trim
from gw6stream._intake import as_microvolts, find_column, markers

_IN_MEMORY_BYTES = 64 << 20
_FIRST_TEXT_CODE = 2.0**52  # a marker's text is kept as a number above all real codes
_TIME_OF_DAY = re.compile(r"(?:(\d{1,2}):)?(\d{1,2}):(\d\d(?:[.,]\d+)?)", re.ASCII)
_HOUR_S = 3600.0


class Scan:
    def __init__(self, layout: TableLayout) -> None:
        self._layout = layout
        self.side = markers.SideColumns(layout.labels)
        self.n_samples = 0
        self.is_empty = np.ones(len(layout.electrodes), dtype=bool)
        self.dated: list[tuple[float, str]] = []  # OpenViBE's events, on the table's clock
        self.notes: list[str] = []
        self._texts: dict[str, float] = {}
        self._times = array("d")
        self._wrap_s = 0.0  # after which a time of day starts again
        self._date_column = find_column(layout.labels, "event date")
        self._spool = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._spool.close)
        beside = [*self.side.indices, layout.time, self._date_column]
        parser = Parser(layout, [index for index in beside if index is not None])
        for block in parser.blocks():
            self._add(block)
        self.restarts = parser.restarts  # samples under a repeated header
        if parser.footer:
            self.notes.append(f"The last {len(parser.footer)} row(s) are not whole samples.")
        if not self.n_samples:
            raise (parser.footer or [Gw6Error(f"{layout.sheet.path} holds no samples.")])[0]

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

    def _add(self, block: ParsedRows) -> None:
        try:
            self._spool.write(as_microvolts(block.values, 1.0).data)
        except OSError as error:
            raise Gw6Error(
                f"Reading {self._layout.sheet.path} needs room in {tempfile.gettempdir()}: "
                f"{error.strerror}."
            ) from None
        self.n_samples += len(block.lines)
        if self.is_empty.any():
            self.is_empty &= ~np.isfinite(block.values).any(axis=0)
        if self._layout.time in block.numbers:
            self._times.frombytes(block.numbers[self._layout.time].tobytes())
        elif self._layout.time is not None:
            cells = block.cells[self._layout.time]
            try:
                self._times.frombytes(self._layout.numbers.many(cells).tobytes())
            except ValueError:
                self._times.extend(map(self._time, cells))
        if self.side.indices:
            self.side.add(np.array([self._codes(block, index) for index in self.side.indices]).T)

    def _time(self, cell: str) -> float:
        if ":" in cell and (clock := _TIME_OF_DAY.search(cell)):
            self._wrap_s = max(self._wrap_s, 12 * _HOUR_S if clock[1] else _HOUR_S)
            hours, minutes, seconds = clock.groups("0")
            return 3600 * int(hours) + 60 * int(minutes) + float(seconds.replace(",", "."))
        value = self._layout.numbers.one(cell)
        return np.nan if value is None else value

    def _codes(self, block: ParsedRows, index: int) -> list[float] | np.ndarray:
        if self._date_column is not None and index in self.side.markers[:1]:
            cells, dates = block.texts(index), block.texts(self._date_column)
            for line, cell, date in zip(block.lines, cells, dates, strict=True):
                if trim(cell):
                    self._add_dated(line, trim(cell).split(":"), date.split(":"))
            return [0.0] * len(cells)
        if index in block.numbers:
            return block.numbers[index]
        cells = block.cells[index]
        codes = {cell: self._code(trim(cell)) for cell in set(cells)}
        return [codes[cell] for cell in cells]

    def _code(self, cell: str) -> float:
        if cell.lower() in ("false", "[]"):
            return 0.0
        if (value := self._layout.numbers.one(cell)) is not None:
            return value
        return self._texts.setdefault(markers.event_name(cell), _FIRST_TEXT_CODE + len(self._texts))

    def _add_dated(self, line: int, codes: list[str], dates: list[str]) -> None:
        times = [self._layout.numbers.one(date) for date in dates]
        if len(times) != len(codes) or not np.isfinite(np.array(times, dtype=float)).all():
            raise Gw6Error(
                f"{self._layout.sheet.path}, line {line}: each Event Id needs an Event Date."
            )
        self.dated += [(t or 0.0, markers.event_name(c)) for t, c in zip(times, codes, strict=True)]
