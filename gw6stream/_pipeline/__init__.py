"""The stages joined within one process, as `analyze` runs them, and the updates after a trial."""

from gw6stream._pipeline.inheritance import INHERITED
from gw6stream._pipeline.offline import (
    analyze_recordings,
    cut_recording,
    make_trials,
    recording_notes,
)
from gw6stream._pipeline.opening import PathOrRaw, open_files, open_recordings, settings_for
from gw6stream._pipeline.selection import Selection, same_rate, select, source_names
from gw6stream._pipeline.update import ContrastUpdate, Update, kind_of, read_update, update_parts
from gw6stream._pipeline.update_maker import UpdateMaker

__all__ = [
    "INHERITED",
    "ContrastUpdate",
    "PathOrRaw",
    "Selection",
    "Update",
    "UpdateMaker",
    "analyze_recordings",
    "cut_recording",
    "kind_of",
    "make_trials",
    "open_files",
    "open_recordings",
    "read_update",
    "recording_notes",
    "same_rate",
    "select",
    "settings_for",
    "source_names",
    "update_parts",
]
