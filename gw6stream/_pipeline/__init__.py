"""The stages joined within one process, as `analyze` runs them."""

from gw6stream._pipeline.inheritance import INHERITED
from gw6stream._pipeline.offline import analyze_recordings, cut_recording
from gw6stream._pipeline.opening import PathOrRaw, open_files, open_recordings
from gw6stream._pipeline.selection import Selection, select, source_names

__all__ = [
    "INHERITED",
    "PathOrRaw",
    "Selection",
    "analyze_recordings",
    "cut_recording",
    "open_files",
    "open_recordings",
    "select",
    "source_names",
]
