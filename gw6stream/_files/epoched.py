"""Files that hold epochs: they are laid end to end, with a gap after each."""

from pathlib import Path
from typing import Any

import mne
import numpy as np


def joined_epochs(path: Path, epochs: Any) -> Any:
    """A `Raw` with an annotation at each epoch's time 0, and a break in one added sample."""
    data = epochs.get_data(picks=epochs.ch_names)
    n_epochs, n_channels, length = data.shape
    samples = np.pad(data, [(0, 0), (0, 0), (0, 1)], "edge").transpose(1, 0, 2)
    raw = mne.io.RawArray(samples.reshape(n_channels, -1)[:, :-1], epochs.info)
    sfreq = epochs.info["sfreq"]
    starts = np.arange(n_epochs) * (length + 1) / sfreq
    onsets = np.concatenate([starts - epochs.times[0], starts[1:] - 1 / sfreq])
    texts = _event_names(path, epochs) + ["boundary"] * (n_epochs - 1)
    return raw.set_annotations(mne.Annotations(onsets, 0.0, texts))


def epoch_spans(epochs: Any, sfreq: float) -> list[tuple[float, float]]:
    """The first and last stamp of each epoch in `joined_epochs`."""
    length = len(epochs.times)
    starts = range(0, len(epochs) * (length + 1), length + 1)
    return [(start / sfreq, (start + length - 1) / sfreq) for start in starts]


def _event_names(path: Path, epochs: Any) -> list[str]:
    by_code = {code: name for name, code in epochs.event_id.items()}
    names = [by_code[code] for code in epochs.events[:, 2]]
    if path.suffix.lower() != ".set" or not any("/" in name for name in names):
        return names
    # MNE joins the names of all events in an EEGLAB epoch. The one at time 0 is the epoch's own.
    import pymatreader

    stored = pymatreader.read_mat(path, variable_names=["EEG", "epoch"])
    stored = stored.get("EEG", stored)["epoch"]
    own = []
    for kinds, latencies in zip(stored["eventtype"], stored["eventlatency"], strict=True):
        nearest = np.argmin(np.abs(np.atleast_1d(latencies).astype(float)))
        own.append(str(np.atleast_1d(kinds)[nearest]))
    return own
