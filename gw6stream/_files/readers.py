"""Open a recording in any supported format."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

from gw6stream._errors import Gw6Error
from gw6stream._files.annotations import BREAKS, INTERPOLATED, SKIPPED
from gw6stream._files.event_files import events_beside, use_event_file, use_events_beside
from gw6stream._files.paths import main_file
from gw6stream._files.tables.mistaken import MARKERS_BESIDE
from gw6stream._files.tables.reader import read_table
from gw6stream._files.xdf.reader import read_xdf
from gw6stream._intake import Chunk, Recording, lookalike_notes, short_names
from gw6stream._settings import Files

_NO_OPTIONS = Files()
_TABLES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm")
_BY_MNE = (
    *(".edf", ".bdf", ".gdf", ".vhdr", ".ahdr", ".set", ".fif", ".fif.gz", ".cnt", ".mff", ".eeg"),
    *(".nxe", ".nedf", ".data", ".cdt", ".dat", ".lay", ".mat", ".ns3", ".mefd"),
)


def open_recording(path: Path, options: Files = _NO_OPTIONS) -> Recording:
    """Read a file's channels and events now, and its samples when `chunks()` asks for them."""
    with _naming(path):
        path = main_file(Path(path))
        _check_readable(path)
        recording = _reader(path)(path, options)
    return _completed(recording, options)


def open_raw(raw: object, name: str, options: Files = _NO_OPTIONS) -> Recording:
    """The same for an MNE `Raw`, which is left as it is."""
    from gw6stream._files.mne_reader import read_raw

    return _completed(read_raw(raw, Path(name), options), options)


def _completed(recording: Recording, options: Files) -> Recording:
    path = recording.path
    if table := Path(options.events_table) if options.events_table else events_beside(path):
        with _naming(table):
            _check_readable(table)
            (use_event_file if options.events_table else use_events_beside)(recording, table)
    if recording.epochs:
        first, last = recording.epochs[0]
        recording.notes.append(
            f"It is not continuous: it holds {len(recording.epochs)} epochs of "
            f"{last - first + 1 / recording.sfreq:.2g} s. Each is filtered by itself."
        )
    events = (
        event for event in recording.events if event.name not in (SKIPPED, INTERPOLATED, *BREAKS)
    )
    recording.events = sorted(events, key=lambda event: event.time)
    recording.aliases = short_names(recording.events) | recording.aliases
    recording.notes += lookalike_notes(recording.events)
    read_chunks = recording.chunks

    def chunks() -> Iterator[Chunk]:
        with _naming(path):
            yield from read_chunks()

    recording.chunks = chunks
    return recording


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Gw6Error(f"Cannot read {path}: {error.strerror or error}.") from None


def _check_readable(path: Path) -> None:
    if not path.exists():
        raise Gw6Error(f"There is no file {path}. Check the name and the folder.")
    if path.is_dir() and path.suffix.lower() in (".mff", ".mefd"):
        return
    if not path.is_file():
        raise Gw6Error(f"{path} is a folder or a device. Name a file.")
    with path.open("rb") as file:
        if not file.read(1):
            raise Gw6Error(f"{path} is empty.")


def _reader(path: Path) -> Callable[[Path, Files], Recording]:
    name = path.name.lower()
    if name.endswith(".xdf"):
        return read_xdf
    if name.endswith(_TABLES):
        return read_table
    if name.endswith(_BY_MNE):
        from gw6stream._files.mne_reader import read_mne

        return read_mne
    if name.endswith((".json", ".vmrk", ".eve")):
        raise Gw6Error(f"{path} is no recording. {MARKERS_BESIDE}")
    if name.endswith((".xls", ".ods", ".numbers")):
        raise Gw6Error(f"Cannot read {path}: save it as .xlsx or CSV first.")
    if name.endswith((".gz", ".xdfz", ".zip", ".7z")):
        raise Gw6Error(f"Cannot read {path}: unpack it first.")
    raise Gw6Error(
        f"{path} is of an unknown kind. Recordings end in .xdf, .edf, .bdf, .gdf, .vhdr, .set, "
        ".fif, .mat, .cnt, .csv, .tsv, .txt or .xlsx."
    )
