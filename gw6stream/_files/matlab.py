"""A MATLAB file that holds a matrix of samples, with its rate, labels and triggers beside it."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mne
import numpy as np

from gw6stream._errors import Gw6Error, listing
from gw6stream._files.mne_files import reading
from gw6stream._intake import channel_names, find_column, label_words, markers
from gw6stream._settings import MAX_CHANNELS, MIN_SFREQ, Files

_RATE = r"f ?s|sr|[sf] ?(freq|rate|sample)|(sampl(e|ing) ?)?(rate|freq(uency)?)( ?hz)?"
_TIME = r"t|times?|time ?stamps?"
_FEWEST_SAMPLES = 32

Variables = dict[str, Any]  # a field of a struct is named `struct.field`


def open_matrix(path: Path, options: Files, notes: list[str]) -> Any:
    """The matrix as a `Raw` of its stored values. Its longer side is time."""
    with reading(path):
        import pymatreader

        variables = dict(_flattened(pymatreader.read_mat(path)))
    name = _matrix_name(path, variables, options.stream)
    matrix = (
        variables[name] if len(variables[name]) < variables[name].shape[1] else variables[name].T
    )
    n_channels, n_samples = matrix.shape
    vectors = {
        key.split(".")[-1]: value
        for key, value in variables.items()
        if _is_numeric(value) and value.shape == (n_samples,)
    }
    coded = [list(vectors)[index] for index in markers.marker_columns(list(vectors))]
    labels = channel_names(_labels(variables, n_channels) + coded)
    sfreq = options.sfreq or _rate(path, variables, vectors, matrix[0])
    notes.append(f"The EEG is the matrix '{name}'.")
    if unused := [key for key in vectors if key not in coded and not re.fullmatch(_TIME, key)]:
        notes.append(f"Not read as triggers, since their names do not say so: {listing(unused)}.")
    with reading(path):
        samples = np.vstack([matrix, *(vectors[key] for key in coded)], dtype=float)
        raw = mne.io.RawArray(samples, mne.create_info(labels, sfreq, "misc"))
        return raw.set_annotations(_eeglab_events(variables, name, sfreq))


def _flattened(struct: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in struct.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif not key.startswith("__"):
            yield prefix + key, value


def _is_numeric(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "fiub"


def _matrix_name(path: Path, variables: Variables, wanted: str | None) -> str:
    arrays = {key: value for key, value in variables.items() if _is_numeric(value)}
    lengths = {
        key: max(value.shape)
        for key, value in arrays.items()
        if value.ndim == 2 and min(value.shape) <= 2 * MAX_CHANNELS
    }
    least = max(_FEWEST_SAMPLES, 0 if wanted else max(lengths.values(), default=0) / 4)
    fitting = [key for key, length in lengths.items() if length >= least]
    largest = max(arrays, key=lambda key: arrays[key].size, default="")
    if wanted in fitting:
        return str(wanted)
    if largest and arrays[largest].ndim > 2 and not wanted:
        raise Gw6Error(
            f"{path} holds epochs ('{largest}' is {' x '.join(map(str, arrays[largest].shape))}). "
            "Give the continuous recording, or the epochs as an EEGLAB .set or an MNE -epo.fif."
        )
    if not fitting:
        raise Gw6Error(
            f"{path} holds no matrix of samples by channels. It has: {listing(variables, 20)}. "
            "Save the EEG as one matrix, its rate as `fs` and its triggers as a vector `trig`."
        )
    if wanted or len(fitting) > 1:
        raise Gw6Error(f"{path} has the matrices {listing(fitting)}. Choose one with --stream.")
    return fitting[0]


def _labels(variables: Variables, n_channels: int) -> list[str]:
    for key, value in variables.items():
        is_list = isinstance(value, list | np.ndarray) and len(value) == n_channels
        is_named = re.search(r"lab|name|chan|electrode|^ch", key.split(".")[-1], re.IGNORECASE)
        if is_list and is_named and all(isinstance(each, str) for each in value):
            return list(value)
    return [""] * n_channels


def _rate(path: Path, variables: Variables, vectors: Variables, first: np.ndarray) -> float:
    """A number that is named as one, else the steps of a time vector or of the first channel."""
    for key, value in variables.items():
        is_number = isinstance(value, int | float | np.number) and MIN_SFREQ <= value < np.inf
        if is_number and re.fullmatch(_RATE, label_words(key.split(".")[-1])):
            return float(value)
    at = find_column(list(vectors), _TIME)
    steps = np.diff((first if at is None else list(vectors.values())[at]).astype(float))
    if 0 < (step := steps.mean()) <= 1 / MIN_SFREQ and (abs(steps / step - 1) < 0.5).all():
        return float(f"{1 / step:.5g}")
    raise Gw6Error(f"{path} states no sampling rate (such as `fs`). Give it with --sfreq.")


def _eeglab_events(variables: Variables, matrix: str, sfreq: float) -> Any:
    """EEGLAB's struct may be saved as .mat. Its latencies count samples from 1."""
    event = matrix[: matrix.rfind(".") + 1] + "event"
    latencies, kinds = (
        np.atleast_1d(variables.get(f"{event}.{k}", [])) for k in ("latency", "type")
    )
    if len(latencies) != len(kinds):
        return None
    return mne.Annotations((latencies.astype(float) - 1) / sfreq, 0.0, list(map(str, kinds)))
