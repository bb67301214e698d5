"""Reading recordings in each format, and writing XDF."""

from gw6stream._files.readers import open_recording
from gw6stream._files.xdf.writer import XdfWriter

__all__ = ["XdfWriter", "open_recording"]
