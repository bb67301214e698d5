"""Writes a finished result's files: as many as can be written, whatever happens to one."""

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

from gw6stream._disk import read_file, replace_file
from gw6stream._errors import Gw6Error, listing
from gw6stream._results.folder import (
    ANALYSIS_OUTPUT,
    NEWER_RESULT,
    REPORT,
    RESULT,
    check_folder,
    may_write,
)
from gw6stream._results.record import RunResult
from gw6stream._results.store import open_result, result_file, store_result, to_json
from gw6stream._results.tables import csv_files
from gw6stream._shell import command_line


def write_output(folder: Path, result: RunResult) -> None:
    """Fill a claimed folder. If another run has taken it since, the result goes elsewhere."""
    try:
        check_folder(folder, ANALYSIS_OUTPUT)
    except Gw6Error as error:
        raise Gw6Error(f"{error} {_rescue(result)}") from None
    if warning := renew_output(folder, result):
        raise Gw6Error(warning)


def renew_output(folder: Path, result: RunResult) -> str | None:
    """Write a run's files over its earlier ones. Returns a warning if some had to stay as they are.

    result.json comes first, since all else can be rebuilt from it.
    """
    try:
        stored = store_result(folder, to_json(result))
    except OSError as error:
        raise Gw6Error(
            f"Cannot write the results in {folder}: {error.strerror}. {_rescue(result)}"
        ) from error
    return _write_views(folder, result, held=[] if stored else [RESULT])


def write_views(folder: Path) -> None:
    """Rebuild the CSV files and the report from the folder's result."""
    result, held = open_result(folder), []
    if result_file(folder).name == NEWER_RESULT:
        with contextlib.suppress(OSError):
            store_result(folder, read_file(folder / NEWER_RESULT))
        held = [RESULT] * (folder / NEWER_RESULT).exists()
    if warning := _write_views(folder, result, held):
        raise Gw6Error(warning)


def _write_views(folder: Path, result: RunResult, held: list[str]) -> str | None:
    foreign, failed = [], []
    for name, content in _views(result):
        path = folder / name
        try:
            if path.is_file() and read_file(path) == content:
                continue
            if may_write(path, content):
                replace_file(path, content)
            else:
                foreign.append(name)
        except OSError as error:
            if isinstance(error, PermissionError) and path.exists():
                held.append(name)
            else:
                failed.append(f"Cannot write {name}: {error.strerror}.")
    if held:
        failed.append(
            f"Could not replace {listing(held)}: open in another program, or read-only. Close that "
            "program."
        )
    if RESULT in held:
        failed.append(f"Meanwhile the result is in {NEWER_RESULT}, and is read from there.")
    if foreign:
        failed.append(
            f"Left {listing(foreign)} alone: not written by gw6stream, or changed since. Rename or "
            "move what you want to keep."
        )
    again = f"Nothing is lost: `{command_line('report', folder)}` then writes the rest."
    return " ".join([*failed, again]) if failed else None


def _views(result: RunResult) -> Iterator[tuple[str, bytes]]:
    from gw6stream._report import report_page

    yield from csv_files(result)
    yield REPORT, report_page(result)


def _rescue(result: RunResult) -> str:
    try:
        folder = Path(tempfile.mkdtemp(prefix="gw6stream-"))
        replace_file(folder / RESULT, to_json(result))
    except OSError:
        resume = "finish the run with `gw6stream run --resume`" if result.live else "try again"
        return f"Free some space, then {resume}."
    return f"The results are in {folder} instead; `{command_line('report', folder)}` draws them."
