"""Gives each epoch of a run the signal to correlate, and says how much each part of it counts."""

import copy
from typing import NamedTuple

import numpy as np

from gw6stream._settings import Analysis
from gw6stream._trials import Geometry, normalize
from gw6stream._weighting.masks import ERP_MARGIN_S, R_MARGIN_S, shared, widened
from gw6stream._weighting.whitener import whitening_matrix

_POWER_S = 0.25
_TOLERATED_POWER = 1.5
_LIMIT_SD = 5.0
_MAD_TO_SD = 1.4826


class Weighted(NamedTuple):
    """An epoch, ready to be averaged. All weights lie in 0 to 1, and 0 means masked."""

    signal: np.ndarray  # (channels, samples), each with mean 0: what is correlated
    r_weights: np.ndarray  # (channels, points); a pair's weight is the product of its channels'
    erp_weights: np.ndarray  # (channels, samples)
    artifacts: np.ndarray  # (channels, samples): true where a sample is past its limit


def weighs(settings: Analysis) -> bool:
    """Whether these settings need a `Weigher`."""
    return settings.method == "robust" or settings.clean == "mask"


class Weigher:
    """One band's masking and, under the robust method, whitening. It serves all conditions.

    What it returns depends only on the epochs so far and their order. They are filtered, in
    microvolts, (channels, samples), tails included.
    """

    def __init__(self, geometry: Geometry, n_channels: int, settings: Analysis) -> None:
        self._geometry = geometry
        self._robust = settings.method == "robust"
        self._limit_uv = settings.reject_uv or np.inf
        self._n_epochs = 0
        self._sd_sum = np.zeros(n_channels)
        self._products = np.zeros((n_channels, n_channels))
        self._weight = 0.0

    def add(self, epoch_uv: np.ndarray, artifacts: np.ndarray | None = None) -> Weighted:
        """Learn from the epoch and weigh it. For a sub-band, give the main band's `artifacts`."""
        from scipy.ndimage import minimum_filter1d, uniform_filter1d

        sfreq, half = self._geometry.sfreq, self._geometry.half_window
        epoch_uv = np.asarray(epoch_uv, dtype=np.float64)
        points = slice(half, epoch_uv.shape[1] - half)
        self._n_epochs += 1
        if artifacts is None:
            artifacts = np.abs(epoch_uv) > self._limits(epoch_uv)
        bad = widened(shared(artifacts), round(R_MARGIN_S * sfreq))
        r_weights = 1.0 - widened(bad, half)[:, points]
        erp_weights = 1.0 - widened(bad, round((ERP_MARGIN_S - R_MARGIN_S) * sfreq))
        if not self._robust:
            return Weighted(normalize(epoch_uv)[0], r_weights, erp_weights, artifacts)
        centred = epoch_uv - epoch_uv.mean(axis=1, keepdims=True)
        good = centred * ~bad.any(axis=0)
        self._products = self._products + good @ good.T + 1e-6 * centred @ centred.T
        self._weight += np.count_nonzero(~bad.any(axis=0)) + 1e-6 * bad.shape[1]
        white = whitening_matrix(self._products / self._weight) @ centred
        power = uniform_filter1d(np.square(white).mean(axis=0), round(_POWER_S * sfreq) | 1)
        weights = _TOLERATED_POWER / np.maximum(power, _TOLERATED_POWER)
        r_weights *= np.sqrt(minimum_filter1d(weights, 2 * half + 1)[points])
        return Weighted(white, r_weights, erp_weights * weights, artifacts)

    def peek(self, epoch_uv: np.ndarray) -> Weighted:
        """What `add` would give, with nothing learned. The epoch may lack its end.

        With n samples, `r_weights` has n - 2 x half_window points.
        """
        return copy.copy(self).add(epoch_uv)

    def _limits(self, epoch_uv: np.ndarray) -> np.ndarray | float:
        if not self._robust:
            return self._limit_uv
        self._sd_sum = self._sd_sum + _MAD_TO_SD * np.median(np.abs(epoch_uv), axis=1)
        return np.maximum(self._limit_uv, _LIMIT_SD * self._sd_sum / self._n_epochs)[:, None]
