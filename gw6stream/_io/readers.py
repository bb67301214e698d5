"""Open a recording in any supported format."""

from pathlib import Path

from gw6stream._errors import Gw6Error
from gw6stream._io.markers import short_names
from gw6stream._io.recording import Recording
from gw6stream._settings import Files

_NO_OPTIONS = Files()


def open_recording(path: Path, options: Files = _NO_OPTIONS) -> Recording:
    """Read a file's channels and events now, and its samples when `chunks()` asks for them."""
    from gw6stream._io.mne_reader import read_mne

    path = Path(path)
    if not path.exists():
        raise Gw6Error(f"There is no file {path}.")
    recording = read_mne(path, options)
    recording.events.sort(key=lambda event: event.time)
    recording.aliases = short_names(recording.events) | recording.aliases
    return recording
