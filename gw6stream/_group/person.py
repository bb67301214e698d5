"""One job of a study: a person's own result in one cell, computed once and then reused."""

import hashlib
import json
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gw6stream._disk import replace_file
from gw6stream._errors import Gw6Error
from gw6stream._files import matching, recording_files
from gw6stream._group.design import Cell
from gw6stream._group.pooling import matched
from gw6stream._group.power import Power, Powers
from gw6stream._intake import Recording
from gw6stream._pipeline import analyze_recordings, open_recordings, select, settings_for
from gw6stream._results import (
    PERSON,
    ChannelHistory,
    RunResult,
    from_plain,
    open_result,
    renew_output,
    to_json,
)
from gw6stream._settings import Launch, Settings
from gw6stream._version import __version__

PERSON_FORMAT = 1


class Options(NamedTuple):
    """How every recording of a study is read and analyzed."""

    reading: Settings
    analysis: Settings
    base: Settings | None = None  # None: each live run's own settings
    auroc: bool = False


class Job(NamedTuple):
    cell: Cell
    options: Options
    parent: Path  # of the people's folders


@dataclass(frozen=True, kw_only=True)
class Extras:
    """What the group needs beside a result. It is written last, and marks the job as finished."""

    format: int = PERSON_FORMAT
    powers: dict[str, Power]
    difference: Power | None
    auroc: float | None
    notes: list[str]


@dataclass(frozen=True)
class Person:
    """A finished job. Its result lacks the lists of trials, so that a large study stays small."""

    cell: Cell
    folder: Path
    result: RunResult
    extras: Extras
    reused: bool


class JobEnd(NamedTuple):
    person: Person | None
    failures: list[str]  # each names a file and what is wrong with it


def analyze_person(job: Job) -> JobEnd:
    """Raises nothing. A bad file is left out, and the person's other files still count."""
    failures: list[str] = []
    try:
        return JobEnd(_finished(job, job.cell.files) or _compute(job, failures), failures)
    except Exception as error:
        names = ", ".join(path.name for path in job.cell.files)
        return JobEnd(None, [*failures, _failure(names, error)])


def _compute(job: Job, failures: list[str]) -> Person | None:
    options, opened = job.options, {}
    for path in job.cell.files:
        try:
            opened[path] = open_recordings([path], options.reading)
        except (Gw6Error, OSError) as error:
            failures.append(_failure(path.name, error))
    if not opened:
        return None
    if failures and (person := _finished(job, tuple(opened))):
        return person
    folder = _folder(job, tuple(opened))
    result, extras = measure_recordings(
        [one for found in opened.values() for one in found], options
    )
    folder.mkdir(parents=True, exist_ok=True)
    if warning := renew_output(folder, result):
        extras.notes.append(warning)
    replace_file(folder / PERSON, to_json(extras))
    return _read(job.cell, folder, reused=False)


def measure_recordings(opened: list[Recording], options: Options) -> tuple[RunResult, Extras]:
    """Pool one cell's recordings."""
    recordings, changes = matched(opened)
    launch = settings_for(recordings, options.reading, options.analysis, options.base)
    selection = select(recordings, launch.analysis)
    powers = Powers(selection, launch.analysis)
    result = analyze_recordings(recordings, launch, on_trial=powers.add)
    result.notes.extend(changes)
    notes: list[str] = []
    auroc = _auroc(recordings, selection.conditions, launch, notes) if options.auroc else None
    of_each = {name: powers.of(name) for name in result.conditions}
    return result, Extras(
        powers=of_each, difference=powers.of_difference(), auroc=auroc, notes=notes
    )


def _finished(job: Job, files: tuple[Path, ...]) -> Person | None:
    try:
        return _read(job.cell, _folder(job, files), reused=True)
    except (OSError, ValueError):
        return None


def _read(cell: Cell, folder: Path, reused: bool) -> Person:
    extras = from_plain(Extras, json.loads((folder / PERSON).read_bytes()))
    result = replace(open_result(folder), trials=[], quality=ChannelHistory([], np.empty((0, 0))))
    return Person(cell, folder, result, extras, reused)


def _folder(job: Job, files: tuple[Path, ...]) -> Path:
    """Named after all that goes into the result, so no result is ever written over another."""
    cell, options = job.cell, job.options
    reading = dict(options.reading)
    paths = [part for each in files for file in matching(each) for part in recording_files(file)]
    paths += [Path(reading.pop("events_table"))] if "events_table" in reading else []
    inputs = [__version__, cell.name, options._replace(reading=reading), list(map(_digest, paths))]
    digest = hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()
    name = re.sub(r"[^\w-]+", "_", cell.name).strip("_")[:40]
    return job.parent / f"{name}_{digest[:12]}"


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _auroc(
    recordings: list[Recording], conditions: dict[str, list[str]], launch: Launch, notes: list[str]
) -> float | None:
    from gw6stream._bci.stimuli import Choice
    from gw6stream._bci.training import TrainingOptions, train_model

    settings = launch.analysis
    try:
        if len(conditions) < 2:
            raise Gw6Error("It needs two conditions: give --event twice, the target first.")
        target, nontarget, *_ = map(",".join, conditions.values())
        choice = Choice(target, nontarget, settings.channels, settings.exclude)
        return float(train_model(recordings, choice, TrainingOptions()).training["auroc"])
    except Gw6Error as error:
        notes.append(f"There is no AUROC. {error}")
        return None


def _failure(name: str, error: Exception) -> str:
    text = str(error) if isinstance(error, Gw6Error | OSError) else repr(error)
    return text if name in text else f"{name}: {text}"
