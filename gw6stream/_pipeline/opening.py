"""From files and options to open recordings and the settings to analyze them with."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from gw6stream._errors import Gw6Error
from gw6stream._files import matching, open_raw, open_recording
from gw6stream._intake import Recording
from gw6stream._pipeline.inheritance import inherit
from gw6stream._pipeline.selection import select
from gw6stream._settings import Launch, Settings, validate_launch

if TYPE_CHECKING:
    from mne.io import BaseRaw

#: A path, which may hold wildcards, or an MNE `Raw` in memory.
PathOrRaw: TypeAlias = "str | PathLike[str] | BaseRaw"


def open_files(
    files: Sequence[PathOrRaw], reading: Settings, analysis: Settings, base: Settings | None = None
) -> tuple[list[Recording], Launch]:
    """Open and check recordings. Without a `base`, a live run's own settings are the defaults."""
    validate_launch({"analysis": analysis}, "The options")  # before a long file is read
    recordings = open_recordings(files, reading)
    return recordings, settings_for(recordings, reading, analysis, base)


def settings_for(
    recordings: Sequence[Recording], reading: Settings, analysis: Settings, base: Settings | None
) -> Launch:
    """The second half of `open_files`, for recordings that are open."""
    if base is None:
        base = inherit(recordings, analysis)
    paths = [str(each.path if each.in_memory else each.path.absolute()) for each in recordings]
    source = {"kind": "file", "file": reading | {"paths": paths}}
    launch = validate_launch({"source": source, "analysis": base | analysis}, "The options")
    select(recordings, launch.analysis)
    return launch


def open_recordings(files: Sequence[PathOrRaw], reading: Settings) -> list[Recording]:
    """Open each with the `source.file` settings. Those in memory are named `Raw 1`, `Raw 2`..."""
    if not files:
        raise Gw6Error("No recording is given. Name at least one.")
    options = validate_launch({"source": {"file": reading}}, "The options").source.file
    recordings = []
    numbers: dict[int, int] = {}
    for file in files:
        if isinstance(file, str | PathLike):
            recordings += [open_recording(path, options) for path in matching(Path(file))]
        else:
            number = numbers.setdefault(id(file), len(numbers) + 1)
            recordings.append(open_raw(file, f"Raw {number}", options))
    return recordings
