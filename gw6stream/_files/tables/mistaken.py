"""Tables that are given as a recording but are not laid out as one."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from gw6stream._errors import Gw6Error
from gw6stream._files.tables.rows import TRANSPOSE, is_missing, is_number
from gw6stream._intake import find_column, is_numbered, is_site, markers

MARKERS_BESIDE = "If it lists markers, name the EEG's file, and give this one with --events-table."
_FEW_COLUMNS = 32
_OF_EVENTS = r"(onset|latency|duration)( .*)?"


def refuse_transposed(path: Path, labels: Sequence[str], n_rows: int) -> None:
    """`n_rows` are those of the table's head, so a long table is known by its width alone."""
    is_named = 2 * sum(map(is_site, labels)) > len(labels)
    if not is_named and len(labels) > max(n_rows, _FEW_COLUMNS):
        raise Gw6Error(f"{path} has {len(labels)} columns, and fewer rows. {TRANSPOSE}")


def refuse_marker_table(
    path: Path, labels: Sequence[str], columns: Sequence[list[str]], electrodes: Sequence[int]
) -> None:
    """Such a table names no electrode, and times events or has an event in each of its rows."""
    named = [labels[index] for index in electrodes]
    if any(map(is_site, named)) or sum(map(is_numbered, named)) > 2:
        return
    coded = markers.marker_columns(labels)
    lists_events = any(
        _has_events(cells, index in coded, not electrodes) for index, cells in enumerate(columns)
    )
    if lists_events or find_column(labels, _OF_EVENTS) is not None:
        raise Gw6Error(f"{path} looks like a table of markers, with no EEG. {MARKERS_BESIDE}")


def _has_events(cells: list[str], is_coded: bool, may_repeat: bool) -> bool:
    """A signal's marker column is mostly at rest, or holds each label for many rows."""
    names = [cell for cell in cells if not is_missing(cell) and cell not in ("0", "0.0")]
    is_text = all(not is_number(name) and name[0].isalpha() for name in names)
    n_changes = sum(one != other for one, other in pairwise(names))
    is_full = len(names) > 0.9 * len(cells)
    return is_full and (is_coded or is_text) and (may_repeat or n_changes > 0.2 * len(cells))
