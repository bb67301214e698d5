"""From files and options to open recordings and the settings to analyze them with."""

from collections.abc import Sequence
from pathlib import Path

from gw6stream._files import open_recording
from gw6stream._intake import Recording
from gw6stream._pipeline.inheritance import inherit
from gw6stream._pipeline.selection import select
from gw6stream._settings import Launch, Settings, validate_launch


def open_files(
    files: Sequence[Path], reading: Settings, analysis: Settings, base: Settings | None = None
) -> tuple[list[Recording], Launch]:
    """Open and check recordings. Without a `base`, a live run's own settings are the defaults."""
    paths = [str(file.absolute()) for file in files]
    settings: Settings = {"source": {"kind": "file", "file": reading | {"paths": paths}}}
    options = validate_launch(settings | {"analysis": analysis}, "The options").source.file
    recordings = [open_recording(file, options) for file in files]
    if base is None:
        base = inherit(recordings, analysis)
    launch = validate_launch(settings | {"analysis": base | analysis}, "The options")
    select(recordings, launch.analysis)
    return recordings, launch
