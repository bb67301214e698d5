"""The paper's three measures of what cleaning changed, by region and band."""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

BANDS_HZ = {"delta": (1, 4), "theta": (4, 7), "alpha": (7, 13), "beta": (13, 30)}
_WINDOW_S = 2.0


def validation_measures(
    raw: np.ndarray, projection: np.ndarray, sfreq: float, regions: Mapping[str, list[int]]
) -> dict[str, float]:
    """Compare the cleaned and the removed signal with `raw`, (channels, n).

    The keys are "region/band/measure". Each value is the mean over the region's channels.
    """
    hz, spectra = _welch_spectra(raw, sfreq)
    clean = projection @ spectra
    by_band = {}
    for band, (low, high) in BANDS_HZ.items():
        if (inside := (hz >= low) & (hz < high)).any():
            whole, kept = spectra[..., inside], clean[..., inside]
            compared = {"clean": _compare(whole, kept), "removed": _compare(whole, whole - kept)}
            by_band[f"{band} ({low}-{high} Hz)"] = {
                f"{name} ({part} to raw)": compared[part][name]
                for name in compared["clean"]
                for part in compared
            }
    return {
        f"{region}/{band}/{name}": round(float(values[members].mean()), 4)
        for region, members in regions.items()
        for band, measures in by_band.items()
        for name, values in measures.items()
    }


def _welch_spectra(data: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies, and the spectra of half-overlapping windows: (windows, channels, bins)."""
    width = min(round(_WINDOW_S * sfreq), data.shape[1])
    windows = sliding_window_view(data, width, axis=1)[:, :: max(1, width // 2)]
    spectra = np.fft.rfft(windows * np.hanning(width)).transpose(1, 0, 2)
    return np.fft.rfftfreq(width, 1 / sfreq), spectra


def _compare(raw: np.ndarray, part: np.ndarray) -> dict[str, np.ndarray]:
    """Each measure per channel, from the spectra of one band. A signal without power gives 0."""
    cross = (raw * part.conj()).sum(axis=0)
    raw_power, part_power = ((np.abs(each) ** 2).sum(axis=0) for each in (raw, part))
    raw_total, part_total = raw_power.sum(axis=1), part_power.sum(axis=1)
    return {
        "correlation": _ratio(cross.real.sum(axis=1), np.sqrt(raw_total * part_total)),
        "relative power": _ratio(part_total, raw_total),
        "coherence": _ratio(np.abs(cross) ** 2, raw_power * part_power).mean(axis=1),
    }


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return top / np.where(bottom > 0, bottom, np.inf)
