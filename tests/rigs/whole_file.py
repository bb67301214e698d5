"""Online filtering against SciPy's filter over the whole file."""

from typing import Any

import numpy as np
from scipy import signal

from gw6stream import Accumulator, gw6
from gw6stream._intake.recording import Recording
from gw6stream._pipeline.offline import analyze_recordings
from gw6stream._settings import Analysis, Launch

RECORDINGS = {
    "eeglab-tutorial/eeglab_data.set": "square",
    "epocx-p300/2023-10-06_run1_raw.fif": "1",
    "epocx-p300/2023-10-13_run1_raw.fif": "1",
    "eegmmidb/S001R03.edf": "T1,T2",
    "epoc-faces/faces_houses.csv": "4",
    "openvibe-p300/data_sample_8ch.gdf": "33285",
}


def whole_file_sync1(
    recording: Recording, result: dict[str, Any], band_hz: list[float]
) -> np.ndarray:
    """The result's trials once more, cut from a signal that SciPy filtered in one piece."""
    stamps, samples = (np.concatenate(each) for each in zip(*recording.chunks(), strict=True))
    columns = [recording.channels.index(name) for name in result["channels"]]
    sfreq = recording.sfreq
    sections = signal.butter(4, band_hz, "bandpass", fs=sfreq, output="sos")
    raw = samples[:, columns].T.astype(np.float64)
    filtered = signal.sosfiltfilt(sections, raw, padtype="even", padlen=round(sfreq))
    shape = Accumulator(sfreq)
    before = np.count_nonzero(shape.times < 0) + (shape.n_samples - len(shape.times)) // 2
    onsets = [trial["onset_s"] for trial in result["trials"] if trial["fate"] == "kept"]
    starts = [np.abs(stamps - onset).argmin() - before for onset in onsets]
    return gw6([filtered[:, start : start + shape.n_samples] for start in starts], sfreq).sync1


def errors(recording: Recording, events: str, settings: Analysis) -> list[np.ndarray]:
    """The error at each point, of each sub-band if there are any, else of the main band."""
    eog = [name for name in recording.channels if name.startswith("EOG")]
    changes = {"events": [f"all={events}"], "exclude": eog, "reject_uv": None}
    launch = Launch(analysis=settings.model_copy(update=changes))
    result = analyze_recordings([recording], launch).to_dict()
    found = result["conditions"]["all"]
    curves = found["bands"].values() if settings.subbands_hz else [found]
    bands = settings.subbands_hz or [settings.band_hz]
    wholes = [whole_file_sync1(recording, result, band) for band in bands]
    return [
        np.abs(online["sync1"] - whole) / whole.max()
        for online, whole in zip(curves, wholes, strict=True)
    ]
