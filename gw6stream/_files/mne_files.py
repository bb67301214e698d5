"""Opening EDF, BDF, GDF, BrainVision, EEGLAB, FIF and more with MNE, and saying why it fails."""

import contextlib
import logging
import re
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mne

from gw6stream._errors import Gw6Error
from gw6stream._files.edf_header import check_edf

log = logging.getLogger(__name__)

EDF_FAMILY = (".edf", ".bdf", ".gdf")
_EMPTY_EVENT_TABLE = bytes(8)


def open_with_mne(path: Path, notes: list[str], **options: Any) -> Any:
    """A `Raw` whose samples are still on disk, or `Epochs`."""
    if path.suffix.lower() in (".edf", ".bdf"):
        notes += check_edf(path)
    with reading(path):
        try:
            raw = mne.io.read_raw(path, preload=False, **options)
        except Exception as error:
            raw = _second_try(path, error, options)
    if isinstance(raw, mne.BaseEpochs):
        return raw
    if not raw.n_times:
        raise Gw6Error(f"{path} holds no samples.")
    if raw.n_times > path.stat().st_size * 1000 and path.suffix.lower() in (*EDF_FAMILY, ".fif"):
        raise Gw6Error(f"{path} is damaged: its header promises far more samples than it holds.")
    return raw


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """Keep a library's parser quiet, and say what its failure means for the user."""
    with warnings.catch_warnings(action="ignore"), mne.use_log_level("critical"):
        try:
            yield
        except (Gw6Error, PermissionError):
            raise
        except Exception as error:
            log.debug("Reading %s failed.", path, exc_info=True)
            raise Gw6Error(f"Cannot read {path}: {_meaning(path, error)}") from error


def _meaning(path: Path, error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "it is damaged, or too large for this computer's memory."
    if getattr(error, "name", None) == "pymatreader" or "HDF reader" in str(error):
        return (
            "this MATLAB file needs pymatreader, which is not installed on Python 3.15. Run "
            "`pip install pymatreader`, or use Python 3.11 to 3.14."
        )
    if isinstance(error, ImportError):
        return "its format needs a Python package that is not installed. Export it as EDF or FIF."
    named = re.findall(r"[^\\/'\"=\s]+\.(?:eeg|dat|vmrk|amrk|fdt|fif)\b", str(error), re.IGNORECASE)
    if missing := [name for name in named if not path.with_name(name).exists()]:
        return (
            f"it needs {missing[-1]}, which is not beside it. Keep the files' names as they were."
        )
    return (
        f"it is damaged, cut short, or no {path.suffix} recording. Copy or export it again, with "
        "any files that go with it."
    )


def _second_try(path: Path, error: Exception, options: dict[str, Any]) -> Any:
    suffix = path.suffix.lower()
    if "latin1" in str(error):  # MNE's advice on annotations that are not UTF-8
        return mne.io.read_raw(path, preload=False, encoding="latin1", **options)
    if suffix == ".set" and "read_epochs" in str(error):
        return mne.read_epochs_eeglab(path)
    if suffix == ".gdf" and isinstance(error, IndexError):
        return _with_event_table(path, options)
    if path.name.lower().endswith((".fif", ".fif.gz")):
        kind = mne.what(path)
        if kind == "epochs":
            return mne.read_epochs(path)
        if kind == "evoked":
            raise Gw6Error(f"{path} holds averages, not trials. Give the continuous recording.")
    raise error


def _with_event_table(path: Path, options: dict[str, Any]) -> Any:
    """GDF's event table is optional, but MNE needs it in version 1, so it reads a copy with one."""
    folder = Path(tempfile.mkdtemp(prefix="gw6stream-"))
    try:
        copy = shutil.copyfile(path, folder / path.name)
        with copy.open("ab") as file:
            file.write(_EMPTY_EVENT_TABLE)
        raw = mne.io.read_raw(copy, preload=False, **options)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(raw, shutil.rmtree, folder, ignore_errors=True)
    return raw
