"""Who was recorded under which conditions: a study's table or BIDS folder, read and checked."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import NamedTuple

from gw6stream._errors import Gw6Error, listing, suggestion
from gw6stream._files import Sheet, open_sheets, trim
from gw6stream._text import parse_number

MAX_FACTORS = 2
_PARTICIPANT = re.compile(r"(participant|subject|person)([ _-]?id)?", re.IGNORECASE)
_FILE = re.compile(r"file([ _-]?(name|path))?|path|recording|folder", re.IGNORECASE)
_BIDS_FORMATS = (".edf", ".bdf", ".vhdr", ".set", ".fif")
_BIDS_FACTORS = {"ses": "session", "task": "task", "acq": "acquisition"}


class ListedFile(NamedTuple):
    """One row of the table."""

    participant: str
    file: Path
    values: dict[str, str]  # of the other columns
    where: str  # for a message


class Cell(NamedTuple):
    """The recordings of one person at one level of each factor. Their trials are pooled."""

    participant: str
    levels: tuple[str, ...]
    files: tuple[Path, ...]

    @property
    def name(self) -> str:
        return ", ".join([self.participant, *self.levels])


@dataclass(frozen=True)
class Design:
    """A complete repeated-measures design: everyone has every cell."""

    factors: dict[str, list[str]]  # each one's levels
    cells: list[Cell]
    traits: dict[str, dict[str, str]]  # columns that describe people: by column, then participant

    @property
    def participants(self) -> list[str]:
        return list(dict.fromkeys(cell.participant for cell in self.cells))


def read_design(source: Path, factors: Sequence[str] = (), only: Sequence[str] = ()) -> Design:
    """Without `factors`, every column that varies within a person is one.

    Each of `only`, such as "task=oddball" or "visit=1,2", keeps the rows that have such a value.
    """
    if not source.exists():
        raise Gw6Error(f"There is no table or BIDS folder {source}.")
    rows = _bids_rows(source) if source.is_dir() else _table_rows(source)
    for wanted in only:
        rows = _kept(rows, wanted)
    _check_files_differ(rows)
    columns = list(rows[0].values)
    by_person = {
        column: {(row.participant, row.values[column]) for row in rows} for column in columns
    }
    n_people = len({row.participant for row in rows})
    within = [column for column in columns if len(by_person[column]) > n_people]
    chosen = [_column(name, columns, within) for name in dict.fromkeys(factors)] or within
    if len(chosen) > MAX_FACTORS:
        raise Gw6Error(
            f"{source.name} has {len(chosen)} factors ({listing(chosen)}), and at most "
            f"{MAX_FACTORS} can be compared. Name those with --factor; the rest are then pooled."
        )
    files = defaultdict(list)
    for row in rows:
        if blank := [name for name in chosen if not row.values[name]]:
            raise Gw6Error(f"{row.where} has no {blank[0]}. Fill it in, or choose with --factor.")
        files[row.participant, tuple(row.values[name] for name in chosen)].append(row.file)
    design = Design(
        {name: list(dict.fromkeys(row.values[name] for row in rows)) for name in chosen},
        [Cell(*key, tuple(paths)) for key, paths in files.items()],
        {column: dict(by_person[column]) for column in columns if column not in within},
    )
    _check_complete(design, source)
    return design


def _kept(rows: list[ListedFile], wanted: str) -> list[ListedFile]:
    typed, _, values = wanted.partition("=")
    cells = [{"participant": row.participant} | row.values for row in rows]
    column = next((name for name in cells[0] if name.casefold() == typed.strip().casefold()), None)
    if column is None or not values:
        raise Gw6Error(
            f"--only takes COLUMN=VALUE, not '{wanted}'. The columns are: {listing(cells[0])}."
        )
    chosen, known = set(map(trim, values.split(","))), dict.fromkeys(row[column] for row in cells)
    if unknown := sorted(chosen - known.keys()):
        raise Gw6Error(f"No row has the {column} '{unknown[0]}', only: {listing(known)}.")
    return [row for row, each in zip(rows, cells, strict=True) if each[column] in chosen]


def _column(typed: str, columns: list[str], within: list[str]) -> str:
    found = next((name for name in columns if name.casefold() == typed.casefold()), None)
    if found is None:
        raise Gw6Error(
            f"There is no column '{typed}' to be a factor, only {listing(columns)}."
            + suggestion(typed, columns)
        )
    if found not in within:
        raise Gw6Error(
            f"Each person has one {found} only, and a factor must vary within people. "
            "measures.csv lists it, so that R or JASP can compare the groups."
        )
    return found


def _check_files_differ(rows: list[ListedFile]) -> None:
    seen: dict[Path, ListedFile] = {}
    for row in rows:
        if (first := seen.setdefault(row.file.resolve(), row)) is not row:
            raise Gw6Error(
                f"{row.where} names the same recording as {first.where}, and would count it twice."
            )


def _check_complete(design: Design, source: Path) -> None:
    present = {(cell.participant, cell.levels) for cell in design.cells}
    missing = [
        f"{person} at " + " and ".join(map(" ".join, zip(design.factors, levels, strict=True)))
        for person, levels in product(design.participants, product(*design.factors.values()))
        if (person, levels) not in present
    ]
    if missing:
        raise Gw6Error(
            f"The design of {source.name} is incomplete. Missing: {listing(missing, 12)}. Add "
            "those recordings, choose rows with --only, or name the real factors with --factor."
        )


def _table_rows(path: Path) -> list[ListedFile]:
    sheet, first_line, header = _find_header(path)
    person, file = (_index(header, pattern) for pattern in (_PARTICIPANT, _FILE))
    others = [at for at, name in enumerate(header) if name and at not in (person, file)]
    if len({header[at] for at in others}) < len(others):
        raise Gw6Error(f"{path} has two columns of one name. Rename one.")
    rows = []
    for line, raw in sheet.rows():
        cells = [trim(cell) for cell in raw] + [""] * len(header)
        if line <= first_line or cells[0].startswith("#") or cells[: len(header)] == header:
            continue
        where = f"{path.name}, line {line}"
        if any(cells[len(header) :]):
            raise Gw6Error(f"{where} has more cells than the header. Put names in quotes.")
        if not (cells[person] and cells[file]):
            raise Gw6Error(f"{where} needs both a participant and a file. Mend or remove it.")
        names = [unicodedata.normalize("NFC", cell) for cell in cells]  # a Mac may split é in two
        values = {header[at]: names[at] for at in others}
        rows.append(ListedFile(names[person], _located(cells[file], path.parent), values, where))
    if not rows:
        raise Gw6Error(f"{path} lists no recording.")
    _check_spellings(path, [row.participant for row in rows])
    return rows


def _find_header(path: Path) -> tuple[Sheet, int, list[str]]:
    for sheet in open_sheets(path):
        for line, cells in sheet.head():
            if min(_index(cells, _PARTICIPANT), _index(cells, _FILE)) >= 0:
                return sheet, line, cells
    raise Gw6Error(
        f"{path} has no columns 'participant' and 'file'. A study's table has a row for each "
        "recording, with those two columns and one for each factor."
    )


def _index(header: list[str], pattern: re.Pattern[str]) -> int:
    return next((at for at, name in enumerate(header) if pattern.fullmatch(name)), -1)


def _located(typed: str, folder: Path) -> Path:
    """Relative to the table, with either kind of slash."""
    return (folder / os.path.expanduser(typed.replace("\\", os.sep))).absolute()  # noqa: PTH111


def _check_spellings(path: Path, people: list[str]) -> None:
    """Counting one person as two would overstate the evidence."""
    spellings: dict[str | float, str] = {}
    for name in people:
        key = parse_number(name) or "".join(name.casefold().split())
        if (first := spellings.setdefault(key, name)) != name:
            raise Gw6Error(
                f"{path} has the participants '{first}' and '{name}'. Spell one person alike in "
                "every row, and two people differently."
            )


def _bids_rows(root: Path) -> list[ListedFile]:
    found = [*root.glob("sub-*/eeg/sub-*_eeg.*"), *root.glob("sub-*/ses-*/eeg/sub-*_eeg.*")]
    paths = sorted(path for path in found if path.suffix.lower() in _BIDS_FORMATS)
    if not paths:
        raise Gw6Error(
            f"{root} is not a BIDS folder with EEG: it has no sub-*/eeg/*_eeg file. For other "
            "recordings, give a table with the columns 'participant' and 'file'."
        )
    named = [dict(re.findall(r"([a-z]+)-([^_]+)", path.name)) for path in paths]
    used = {key: name for key, name in _BIDS_FACTORS.items() if any(key in each for each in named)}
    return [
        ListedFile(
            f"sub-{entities['sub']}",
            path.absolute(),
            {name: entities.get(key, "none") for key, name in used.items()},
            path.name,
        )
        for path, entities in zip(paths, named, strict=True)
    ]
