"""GW6 one trial at a time, for one condition (Giroldini et al. 2016)."""

from collections import deque
from typing import NamedTuple

import numpy as np

from gw6stream._settings import Analysis
from gw6stream._synchrony.correlation import PairSums
from gw6stream._trials import Epoch, Geometry, smooth


class Curves(NamedTuple):
    n_trials: int
    sync1: np.ndarray  # (points,)
    sync2: np.ndarray  # (channels, points)
    erp: np.ndarray  # the mean of the normalized epochs
    erp_uv: np.ndarray


class RunningCurves:
    """Keeps weighted sums, so a trial costs the same however many came before it."""

    def __init__(self, geometry: Geometry, n_channels: int, settings: Analysis) -> None:
        self._points = geometry.points
        self._settings = settings
        self._pairs = PairSums(geometry, n_channels)
        self._erps = np.zeros((2, n_channels, geometry.n_samples))
        self._offset_uv = np.zeros(n_channels)
        self._deviation = np.empty((n_channels, 0))
        self._weight = 0.0
        self._recent: deque[Epoch] = deque()
        self.n_trials = 0

    def add(self, epoch: Epoch) -> Curves:
        self.count(epoch)
        return self.curves()

    def count(self, epoch: Epoch) -> None:
        last_trials = self._settings.last_trials
        if last_trials:
            self._recent.append(epoch)
            if len(self._recent) > last_trials:
                self._weigh(self._recent.popleft(), -1.0, 1.0)
        self._weigh(epoch, 1.0, self._settings.forgetting or 1.0)
        self._deviation = self._pairs.deviation()
        self.n_trials += 1

    def sync1(self) -> np.ndarray:
        # Each pair belongs to two channels, so the mean over channels is the mean over pairs.
        deviation = self._deviation
        n_terms = len(deviation) * (len(deviation) - 1)
        return self._smoothed(deviation.sum(axis=0) / (self._weight * n_terms))

    def curves(self) -> Curves:
        """New arrays, which later trials leave alone."""
        deviation = self._deviation
        sync2 = self._smoothed(deviation * (1 / (self._weight * (len(deviation) - 1))))
        erp, erp_uv = self._smoothed(self._erps[..., self._points] * (1 / self._weight))
        erp_uv += self._offset_uv[:, None] / self._weight
        return Curves(self.n_trials, self.sync1(), sync2, erp, erp_uv)

    def mean_r(self) -> np.ndarray:
        """100 x r, (pairs, points), averaged over the trials."""
        total = self._pairs.total()
        total /= self._weight
        return total

    def _smoothed(self, curves: np.ndarray) -> np.ndarray:
        return smooth(curves) if self._settings.smooth else curves

    def _weigh(self, epoch: Epoch, weight: float, keep: float) -> None:
        normalized = np.asarray(epoch.normalized, dtype=np.float64)
        self._pairs.add(normalized, weight, keep, curves=weight > 0)
        self._weight = keep * self._weight + weight
        self._offset_uv = keep * self._offset_uv + weight * epoch.offset_uv
        if keep != 1:
            self._erps *= keep
        self._erps[0] += normalized if weight == 1 else weight * normalized
        self._erps[1] += normalized * (weight * epoch.scale_uv)[:, None]


def residual_curves(epochs: list[np.ndarray], geometry: Geometry, settings: Analysis) -> Curves:
    """GW6 of what is left of normalized epochs once their mean is taken from each."""
    mean = sum(epochs, np.zeros(epochs[0].shape)) / len(epochs)
    pairs, left = PairSums(geometry, len(mean)), np.zeros(mean.shape)
    for number, epoch in enumerate(epochs, 1):
        residual = epoch - mean
        pairs.add(residual, curves=number == len(epochs))
        left += residual
    sync2 = pairs.deviation() / (len(epochs) * (len(mean) - 1))
    sync2 = smooth(sync2) if settings.smooth else sync2
    erp = left[:, geometry.points] / len(epochs)  # zero but for rounding, as the paper shows
    return Curves(len(epochs), sync2.mean(axis=0), sync2, erp, erp)
