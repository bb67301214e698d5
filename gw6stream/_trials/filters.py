"""Band-pass filters without phase shift."""

from collections.abc import Sequence
from importlib import import_module
from itertools import pairwise
from types import ModuleType

import numpy as np

from gw6stream._errors import Gw6Error
from gw6stream._trials.epocher import GAP_SAMPLES, Cut

_ORDER = 4
_PAD_S = 1.0


def check_band(band_hz: Sequence[float], sfreq: float) -> None:
    low, high = band_hz
    if high >= sfreq / 2:
        raise Gw6Error(
            f"The band {low:g}-{high:g} Hz reaches the Nyquist frequency, which is {sfreq / 2:g} "
            f"Hz for EEG at {sfreq:g} Hz. Lower its upper edge."
        )


def load_filters() -> ModuleType:
    """Takes a second, so only processes that filter do it. A live node does it before EEG comes."""
    return import_module("scipy.signal")


class ZeroPhase:
    """A 4th-order Butterworth band-pass, run forward and backward over a mirrored stretch."""

    def __init__(self, band_hz: Sequence[float], sfreq: float) -> None:
        check_band(band_hz, sfreq)
        signal = load_filters()
        self._sosfilt = signal.sosfilt
        zeros, poles, gain = signal.butter(_ORDER, band_hz, "bandpass", fs=sfreq, output="zpk")
        self._sections = signal.zpk2sos(zeros, poles, gain)
        self._pad = round(_PAD_S * sfreq)
        #: The time in which the slowest part of the impulse response falls to 1/e.
        self.decay_s = float(-1 / (sfreq * np.log(np.abs(poles).max())))

    def apply(self, samples: np.ndarray) -> np.ndarray:
        """Filter (channels, n). A flat channel comes out as exact zeros."""
        return self.part(samples, 0, samples.shape[1])

    def epoch(self, cut: Cut) -> np.ndarray:
        return self.part(cut.samples, cut.epoch.start, cut.epoch.stop)

    def part(self, samples: np.ndarray, first: int, stop: int) -> np.ndarray:
        """What `apply` gives from `first` up to `stop`, at less cost."""
        pad = min(self._pad, samples.shape[1] - 1)
        parts = samples[:, pad:0:-1], samples, samples[:, -2 : -2 - pad : -1]
        data = np.concatenate(parts, axis=1, dtype=np.float64)
        # A band-pass ignores a constant, so this starts each pass at rest on the signal's level.
        data -= data[:, :1].copy()
        data = self._sosfilt(self._sections, data)[:, pad + first :]
        data -= data[:, -1:].copy()
        data = self._sosfilt(self._sections, data[:, ::-1])[:, ::-1]
        return np.ascontiguousarray(data[:, : stop - first])


def stretches(stamps: np.ndarray, samples: np.ndarray, sfreq: float) -> list[tuple[int, int]]:
    """Where each run of samples with no gap and no NaN starts and stops."""
    finite = np.isfinite(samples).all(axis=1)
    breaks = (np.diff(stamps) > GAP_SAMPLES / sfreq) | (finite[1:] != finite[:-1])
    limits = pairwise([0, *(np.flatnonzero(breaks) + 1).tolist(), len(stamps)])
    return [(first, stop) for first, stop in limits if finite[first]]


class FftMask:
    """The paper's filter: zero every bin outside the band, over a whole recording at once.

    Each stretch between gaps or NaN is filtered on its own.
    """

    def __init__(
        self, band_hz: Sequence[float], sfreq: float, stamps: np.ndarray, samples: np.ndarray
    ) -> None:
        check_band(band_hz, sfreq)
        self._filtered = np.zeros(samples.shape[::-1], dtype=np.float32)
        for first, stop in stretches(stamps, samples, sfreq):
            hz = np.fft.rfftfreq(stop - first, 1 / sfreq)
            inside = (hz >= band_hz[0]) & (hz <= band_hz[1])
            for channel, values in enumerate(samples[first:stop].T):
                spectrum = np.fft.rfft(values.astype(np.float64) - values[0])
                self._filtered[channel, first:stop] = np.fft.irfft(spectrum * inside, stop - first)

    def epoch(self, cut: Cut) -> np.ndarray:
        return cut.epoch_in(self._filtered).astype(np.float64)
