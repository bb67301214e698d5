"""MNE `Epochs` as the arrays that GW6 takes."""

import sys
from typing import TYPE_CHECKING, TypeGuard

import numpy as np

from gw6stream._errors import Gw6Error
from gw6stream._trials import Geometry

if TYPE_CHECKING:
    from mne import BaseEpochs

_UV_PER_VOLT = 1e6


def is_mne_epochs(epochs: object) -> "TypeGuard[BaseEpochs]":
    """Whoever has some has imported MNE, which is too slow to import just to ask."""
    module = sys.modules.get("mne.epochs")
    return module is not None and isinstance(epochs, module.BaseEpochs)


def mne_trials(epochs: "BaseEpochs", geometry: Geometry) -> np.ndarray:
    """The good EEG channels in microvolts, (trials, channels, `geometry.n_samples`)."""
    from mne import pick_types

    sfreq, times = epochs.info["sfreq"], epochs.times
    if not np.isclose(sfreq, geometry.sfreq):
        raise Gw6Error(f"The Epochs are at {sfreq:g} Hz, and sfreq says {geometry.sfreq:g} Hz.")
    picks = pick_types(epochs.info, eeg=True, exclude="bads")
    if not len(picks):
        raise Gw6Error("The Epochs have no good channel of type 'eeg'. See set_channel_types().")
    before = geometry.n_before + geometry.half_window
    first = round(-times[0] * sfreq) - before
    if first < 0 or first + geometry.n_samples > len(times):
        start_s, end_s = -before / sfreq, (geometry.n_samples - before - 1) / sfreq
        raise Gw6Error(
            f"The Epochs span {times[0]:.3f} to {times[-1]:.3f} s, which is too short: with the "
            f"window's tails, GW6 needs tmin={np.floor(100 * start_s) / 100:g} and "
            f"tmax={np.ceil(100 * end_s) / 100:g}. Cut them longer, or give a shorter epoch_s."
        )
    data = epochs.get_data(picks, verbose="error")
    return data[..., first : first + geometry.n_samples] * _UV_PER_VOLT
