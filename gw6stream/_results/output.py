"""Writes a finished result's files."""

from pathlib import Path
from typing import Any

from gw6stream._results.store import RESULT, read_result, replace_file, to_json
from gw6stream._results.tables import write_tables


def write_output(folder: Path, result: dict[str, Any]) -> None:
    """result.json first, since all else can be rebuilt from it."""
    replace_file(folder / RESULT, to_json(result))
    write_views(folder)


def write_views(folder: Path) -> None:
    """The CSV files and the report, from the folder's result.json."""
    from gw6stream._report import write_report

    result = read_result(folder)
    write_tables(folder, result)
    write_report(folder, result)
