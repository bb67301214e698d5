"""Choosing a format and a place, and having MNE write there."""

import tempfile
import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gw6stream._errors import Gw6Error, listing, suggestion
from gw6stream._export.bids import BidsNames, add_to_dataset, check_dataset, write_bids
from gw6stream._export.grid import Grid, on_grid
from gw6stream._intake import Recording
from gw6stream._results import RECORDING, check_new_files, with_positions

_ENDINGS = {"fif": "_raw.fif", "edf": ".edf", "eeglab": ".set", "bids": ""}
_BY_SUFFIX = {".fif": "fif", ".edf": "edf", ".set": "eeglab"}
_OTHER_NAMES = {"edf+": "edf", "set": "eeglab"}
_MODULES = {"fif": [], "edf": ["edfio"], "eeglab": ["eeglabio"], "bids": ["mne_bids", "eeglabio"]}
_EDF_LABEL_CHARS = 16
_EDF_COARSE_UV = 0.5  # an EPOC's own step


class Target(NamedTuple):
    format: str
    path: Path  # a file, or the root of a BIDS dataset
    names: BidsNames


def choose_target(source: Path, out: Path | None, format_: str | None, names: BidsNames) -> Target:
    """`out` is a file if it ends as one of the formats does, and else a folder. Makes nothing."""
    implied = _BY_SUFFIX.get(out.suffix.lower()) if out else None
    wanted = (format_ or implied or "").lower()
    wanted = _OTHER_NAMES.get(wanted, wanted)
    if wanted not in _ENDINGS:
        cause = f"There is no format '{format_}'." if format_ else "Which format?"
        close = suggestion(wanted, list(_ENDINGS))
        raise Gw6Error(f"{cause} Give --format with one of {listing(_ENDINGS)}.{close}")
    if out and implied and implied != wanted:
        raise Gw6Error(f"{out} is not a name for --format {wanted}. Change one of the two.")
    if missing := [name for name in _MODULES[wanted] if not find_spec(name)]:
        raise Gw6Error(
            f'This format needs {listing(missing)}: run pip install ".[export]" in the checkout.'
        )
    if wanted == "bids":
        root = out or source.parent / "bids"
        check_dataset(root, names)
        return Target(wanted, root, names)
    if names != BidsNames():
        raise Gw6Error("--subject, --session, --task and --run are for --format bids.")
    stem = source.absolute().parent.name if source.name == RECORDING else source.stem
    if out and implied:
        path = out.with_suffix(out.suffix.lower())
    else:
        path = (out or source.parent) / f"{stem}{_ENDINGS[wanted]}"
    check_new_files([path])
    return Target(wanted, path, names)


def export(recording: Recording, target: Target) -> tuple[Path, list[str]]:
    """Returns the main file, and what the user should be told. A failure leaves no part of it."""
    import mne

    grid = on_grid(recording)
    folder = target.path if target.format == "bids" else target.path.parent
    if target.format == "edf":
        _fit_to_edf(grid)
    folder.mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory(prefix=".export-", dir=folder) as name,
        warnings.catch_warnings(action="ignore"),
        mne.use_log_level("critical"),
    ):
        raw, draft = _as_raw(grid, target.format), Path(name)
        if target.format == "bids":
            main = write_bids(raw, draft, target.names, recording.aliases)
            add_to_dataset(draft, folder, main)
            return folder / main, grid.notes
        if target.format == "fif":
            raw.save(draft / target.path.name)
        else:
            raw.export(draft / target.path.name, physical_range="channelwise")
        parts = sorted(draft.iterdir())  # a long FIF has several
        check_new_files(folder / part.name for part in parts)
        for part in parts:
            part.rename(folder / part.name)
    return target.path, grid.notes


def _as_raw(grid: Grid, format_: str) -> Any:
    import mne

    info = mne.create_info(grid.channels, grid.sfreq, "eeg")
    raw = with_positions(mne.io.RawArray(np.multiply(grid.samples.T, 1e-6, dtype=float), info))
    if marks := grid.marks(with_boundaries=format_ in ("eeglab", "bids")):
        raw.set_annotations(mne.Annotations(*map(list, zip(*marks, strict=True))))
    unplaced = [ch["ch_name"] for ch in raw.info["chs"] if not np.nan_to_num(ch["loc"][:3]).any()]
    if unplaced and format_ != "edf":
        grid.notes.append(f"No standard position is known for {listing(unplaced)}.")
    return raw


def _fit_to_edf(grid: Grid) -> None:
    """EDF has short ASCII labels, and 16 bits for the range of each channel."""
    if unfit := [x for x in grid.channels if len(x) > _EDF_LABEL_CHARS or not x.isascii()]:
        raise Gw6Error(
            f"EDF takes labels of up to {_EDF_LABEL_CHARS} ASCII characters, so not "
            f"{listing(unfit)}. Choose --format fif or eeglab."
        )
    grid.bridge_nan()
    steps = np.ptp(grid.samples, axis=0) / 2**16
    if coarse := [x for x, step in zip(grid.channels, steps, strict=True) if step > _EDF_COARSE_UV]:
        grid.notes.append(
            f"EDF's 16 bits leave steps of up to {steps.max():.2g} µV on {listing(coarse)}. "
            "The other formats keep every digit."
        )
