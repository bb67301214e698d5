"""Reading recordings in each format and small tables, and writing XDF."""

from gw6stream._files.annotations import INTERPOLATED, SKIPPED
from gw6stream._files.paths import matching, recording_files
from gw6stream._files.readers import open_raw, open_recording
from gw6stream._files.tables.rows import Row, Sheet, open_sheets, trim
from gw6stream._files.xdf.gaps import LONGEST_FILLED_S
from gw6stream._files.xdf.writer import XdfWriter

__all__ = [
    "INTERPOLATED",
    "LONGEST_FILLED_S",
    "SKIPPED",
    "Row",
    "Sheet",
    "XdfWriter",
    "matching",
    "open_raw",
    "open_recording",
    "open_sheets",
    "recording_files",
    "trim",
]
