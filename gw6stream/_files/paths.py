"""Which files a name stands for, and which files a recording consists of."""

import glob
import re
from pathlib import Path

from gw6stream._files.event_files import events_beside

_MAIN_FILES = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}
_NAMED_IN_HEADER = re.compile(rb"^(?:Data|Marker)File=(.+?)\s*$", re.MULTILINE | re.IGNORECASE)


def matching(name: Path) -> list[Path]:
    """The recordings that a name with wildcards means. Windows' shells pass these on unexpanded."""
    if not re.search(r"[*?]", str(name)) or name.exists():
        return [name]
    found = sorted(glob.glob(str(name).replace("[", "[[]"), recursive=True))  # noqa: PTH207
    return list(dict.fromkeys(main_file(Path(each)) for each in found)) or [name]


def main_file(path: Path) -> Path:
    """A run's folder stands for its recording, and a companion file for its header."""
    if (path / "recording.xdf").is_file():
        return path / "recording.xdf"
    suffix = _MAIN_FILES.get(path.suffix.lower())
    is_companion = suffix and path.is_file() and path.with_suffix(suffix).is_file()
    return path.with_suffix(suffix) if suffix and is_companion else path


def recording_files(path: Path) -> list[Path]:
    """Every file on which a recording's content depends, the main one first."""
    path = main_file(Path(path))
    if path.is_dir():
        return sorted(each for each in path.rglob("*") if each.is_file())
    beside = [*_parts(path), events_beside(path)]
    return list(dict.fromkeys([path, *(each for each in beside if each and each.is_file())]))


def _parts(path: Path) -> list[Path]:
    suffix = path.suffix.lower()
    if suffix in (".vhdr", ".ahdr") and path.is_file():
        named = _NAMED_IN_HEADER.findall(path.read_bytes())
        names = [name.decode(code, "replace") for name in named for code in ("utf-8", "cp1252")]
        return [path.parent / name for name in names]
    if suffix == ".set":
        return [path.with_suffix(".fdt"), path.with_suffix(".dat")]
    if suffix == ".fif":  # MNE continues a long recording in NAME-1.fif, or in BIDS's next split
        stem = glob.escape(path.stem)
        splits = re.sub(r"_split-\d+", "_split-*", stem)
        return sorted([*path.parent.glob(f"{stem}-[0-9]*.fif"), *path.parent.glob(f"{splits}.fif")])
    return []
