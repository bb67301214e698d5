"""The one guard of output folders. It knows every file that we write, and we alter no other."""

import os
import re
from codecs import BOM_UTF8
from collections.abc import Iterable
from datetime import datetime
from itertools import count
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from gw6stream._disk import draft_of
from gw6stream._errors import Gw6Error

RESULT = "result.json"
NEWER_RESULT = "result.newer.json"  # stands in while another program holds result.json open
REPORT = "report.html"
TABLES = ("trials.csv", "sync1.csv", "sync2.csv", "erp.csv", "erp_uv.csv")
RECORDING = "recording.xdf"
JOURNAL = "trials.journal"
LEDGER = "run.journal"
LOG = "run.log"
STATUS = "status.json"
SCORES, UNSCORED = "scores.csv", "unscored.csv"
STUDY_TABLE, STUDY_PAGE = "simulation.csv", "simulation.html"
GROUP_RESULT, MEASURES = "group.json", "measures.csv"
PEOPLE, PERSON = "people", "person.json"  # a study's folder of results, and a file in each

_RESULTS = (RESULT, NEWER_RESULT, REPORT, *TABLES)
_RECORDS = (RECORDING, JOURNAL)
_HEAD_BYTES = 1 << 16
# What a node leaves that died before it had anything to record.
_BARE = re.compile(rb"((XDF:|gw6stream journal \d).{0,255})?", re.DOTALL)
_BOM = rb"(\xef\xbb\xbf)?"
# How each file that is ever written a second time begins.
_BEGINNINGS = {
    LOG: rb"\Z|\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{3} [A-Z]+ +\w+: ",
    STATUS: rb'\{"format":\d+,"state":',
    LEDGER: rb"gw6stream journal \d",
    REPORT: rb'<!doctype html>\n<html lang="en"><head><meta charset="utf-8">.*<title>GW6 ',
    GROUP_RESULT: rb'\{"format":\d+,',
    MEASURES: _BOM + rb"participant,[^\r]*\Z",  # a spreadsheet would have saved \r\n
    "trials.csv": _BOM + rb"trial,file,onset_s,condition,fate,channels,peak_uv,[^\r]*\Z",
    "sync1.csv": _BOM + rb"time_s,[^\r]*\Z",
    **dict.fromkeys(TABLES[2:], _BOM + rb"condition,time_s,[^\r]*\Z"),
}


class Output(NamedTuple):
    """What one command, or one node, asks of its folder."""

    absent: tuple[str, ...]  # its own files, and those of a run that it must not be mixed with
    renewed: tuple[str, ...] = ()  # its own files that it may write again, if it wrote them


ANALYSIS_OUTPUT = Output((*_RESULTS, *_RECORDS, LEDGER))
# A run that failed before its first sample leaves only the last three, and may be tried again.
LIVE_OUTPUT = Output((*_RESULTS, *_RECORDS), (LOG, STATUS, LEDGER))
ACCUMULATOR_OUTPUT = Output((*_RESULTS, JOURNAL))
RECORDER_OUTPUT = Output((RECORDING,))
SCORING_OUTPUT = Output((SCORES, UNSCORED))
STUDY_OUTPUT = Output((STUDY_TABLE, STUDY_PAGE, RESULT, *_RECORDS))
GROUP_OUTPUT = Output((RESULT, *_RECORDS), (GROUP_RESULT, MEASURES, REPORT))


def claim_folder(out: str | PathLike[str] | None, output: Output = ANALYSIS_OUTPUT) -> Path:
    """Make the folder for `output`: `out` if it is free for that, or a dated one under runs/."""
    check_folder(out, output)
    try:
        if not out:
            return _dated_folder()
        Path(out).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        where = out or "runs"
        raise Gw6Error(f"Cannot make the output folder {where}: {error.strerror}.") from error
    return Path(out)


def check_folder(out: str | PathLike[str] | None, output: Output) -> None:
    """Refuse as `claim_folder` would, but make nothing."""
    if not out:
        return
    paths = [Path(out, name) for name in output.absent]
    in_the_way = [path for path in (*paths, *map(draft_of, paths)) if os.path.lexists(path)]
    in_the_way += [Path(out, name) for name in output.renewed if not may_write(Path(out, name))]
    if in_the_way:
        name = in_the_way[0].name
        of_a_run = any(path.name in (RESULT, *_RECORDS) for path in in_the_way)
        what = f"an earlier run ({name})" if of_a_run else f"a file named {name}"
        raise Gw6Error(
            f"{out} already holds {what}, which is never overwritten. Choose another --out folder."
        )


def is_of_run(folder: Path, output: Output, run: str) -> bool:
    """Whether a restarted node finds its own recording or journal there, which names the `run`."""
    paths = [folder / name for name in output.absent if name in _RECORDS]
    heads = [_head(path) for path in paths if path.exists()]
    return bool(heads) and all(run.encode() in head or _BARE.fullmatch(head) for head in heads)


def check_new_files(paths: Iterable[Path], option: str = "--out") -> None:
    """For files that the user names, such as an export: refuse if any of them exists."""
    if taken := [path for path in paths if os.path.lexists(path)]:
        raise Gw6Error(
            f"{taken[0]} already exists, and is never overwritten. Choose another {option}."
        )


def may_write(path: Path, content: bytes = b"") -> bool:
    """Whether the name is free, or the file is one of ours. A link never is.

    An earlier version of one of the run's tables has no column that its new `content` lacks.
    """
    if not os.path.lexists(path):
        return True
    if path.is_symlink() or not path.is_file() or path.name not in _BEGINNINGS:
        return False
    try:
        head = _head(path)
    except OSError:
        return False
    if path.name in TABLES and not _columns(head) <= _columns(content):
        return False
    return re.match(_BEGINNINGS[path.name], head, re.DOTALL) is not None


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _columns(table: bytes) -> set[bytes]:
    return set(table.removeprefix(BOM_UTF8).partition(b"\n")[0].split(b","))


def _dated_folder() -> Path:
    """Making it is the test of whether it is free, so two runs in one second cannot share it."""
    stem = datetime.now().strftime("%Y-%m-%d_%H-%M-%S")
    Path("runs").mkdir(exist_ok=True)
    for number in count(1):
        folder = Path("runs", stem if number == 1 else f"{stem}_{number}")
        try:
            folder.mkdir()
            break
        except FileExistsError:
            continue
    return folder
