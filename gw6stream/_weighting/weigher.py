"""Gives each epoch of a run the signal to correlate, and says how much each part of it counts."""

import copy
from typing import NamedTuple

import numpy as np

from gw6stream._settings import Analysis
from gw6stream._trials import Geometry, normalize
from gw6stream._weighting.masks import ERP_MARGIN_S, R_MARGIN_S, ArtifactFinder, Mask
from gw6stream._weighting.whitener import Whitener

_R_LENIENCE = 2.0  # r does not grow with the power, so it bears more of it than the ERP does


class Weighted(NamedTuple):
    """An epoch, ready to be averaged. All weights lie in 0 to 1, and 0 means masked."""

    signal: np.ndarray  # (channels, samples), each with mean 0: what is correlated
    r_weights: np.ndarray  # (channels, points); a pair's weight is the product of its channels'
    erp_weights: np.ndarray  # (channels, samples)
    artifacts: np.ndarray  # (channels, samples): past the limit, in this channel or in two at once


class Weigher:
    """One band's masking and, under the robust method, whitening. It serves all conditions.

    What it returns depends only on the epochs so far and their order. They are filtered, in
    microvolts, (channels, samples), tails included.
    """

    def __init__(self, geometry: Geometry, n_channels: int, settings: Analysis) -> None:
        robust = settings.method == "robust"
        self._half = geometry.half_window
        self._r_margin = round(R_MARGIN_S * geometry.sfreq)
        self._erp_margin = round(ERP_MARGIN_S * geometry.sfreq)
        self._finder = ArtifactFinder(settings.reject_uv or np.inf, adaptive=robust)
        self._whitener = Whitener(n_channels, geometry.sfreq) if robust else None

    def add(self, epoch_uv: np.ndarray, artifacts: np.ndarray | None = None) -> Weighted:
        """Learn from the epoch and weigh it. For a sub-band, give the main band's `artifacts`."""
        epoch_uv = np.asarray(epoch_uv, dtype=np.float64)
        if artifacts is None:
            artifacts = self._finder.add(epoch_uv)
        mask = Mask(artifacts) if artifacts.any() else None
        n_channels, n_samples = epoch_uv.shape
        r_weights = np.ones((n_channels, n_samples - 2 * self._half))
        erp_weights = np.ones(epoch_uv.shape)
        if self._whitener is None:
            signal = normalize(epoch_uv)[0]
        else:
            bad = mask.near(self._r_margin) if mask else None
            signal, weights = self._whitener.add(epoch_uv, bad)
            erp_weights[:] = weights
            if _R_LENIENCE * weights.min() < 1:
                lowest = _window_minimum(weights, 2 * self._half + 1)
                r_weights[:] = np.sqrt(np.minimum(_R_LENIENCE * lowest, 1))
        if mask:
            r_weights[mask.near(self._r_margin + self._half)[:, self._half : -self._half]] = 0
            erp_weights[mask.near(self._erp_margin)] = 0
        return Weighted(signal, r_weights, erp_weights, artifacts)

    def peek(self, epoch_uv: np.ndarray) -> Weighted:
        """What `add` would give, with nothing learned. The epoch may lack its end.

        With n samples, `r_weights` has n - 2 x half_window points.
        """
        twin = copy.copy(self)
        twin._finder, twin._whitener = copy.copy(self._finder), copy.copy(self._whitener)
        return twin.add(epoch_uv)


def _window_minimum(values: np.ndarray, width: int) -> np.ndarray:
    """The least of each `width` values in a row, by doubling the span that is covered."""
    covered = 1
    while covered < width:
        step = min(covered, width - covered)
        values = np.minimum(values[:-step], values[step:])
        covered += step
    return values
