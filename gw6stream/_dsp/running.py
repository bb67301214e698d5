"""GW6 one trial at a time, for one condition (Giroldini et al. 2016)."""

from collections import deque
from typing import NamedTuple

import numpy as np

from gw6stream._dsp.conditioning import smooth
from gw6stream._dsp.correlation import PairSums
from gw6stream._dsp.geometry import Geometry
from gw6stream._settings import Analysis


class Epoch(NamedTuple):
    """A normalized epoch with its tails, and the way back to microvolts."""

    normalized: np.ndarray  # (channels, samples)
    offset_uv: np.ndarray  # (channels,)
    scale_uv: np.ndarray

    def microvolts(self) -> np.ndarray:
        return self.normalized * self.scale_uv[:, None] + self.offset_uv[:, None]


class Curves(NamedTuple):
    n_trials: int
    sync1: np.ndarray  # (points,)
    sync2: np.ndarray  # (channels, points)
    erp: np.ndarray  # the mean of the normalized epochs
    erp_uv: np.ndarray


class RunningCurves:
    """Keeps weighted sums, so a trial costs the same however many came before it."""

    def __init__(self, geometry: Geometry, n_channels: int, settings: Analysis) -> None:
        self._geometry = geometry
        self._settings = settings
        self._pairs = PairSums(geometry, n_channels)
        self._erps = np.zeros((2, n_channels, geometry.n_points))
        self._weight = 0.0
        self._recent: deque[Epoch] = deque()
        self.n_trials = 0

    def add(self, epoch: Epoch) -> Curves:
        last_trials = self._settings.last_trials
        if last_trials:
            self._recent.append(epoch)
            if len(self._recent) > last_trials:
                self._weigh(self._recent.popleft(), -1.0, 1.0)
        deviation = self._weigh(epoch, 1.0, self._settings.forgetting or 1.0)
        self.n_trials += 1
        sync2 = deviation / (self._weight * (len(deviation) - 1))
        erps = self._erps / self._weight
        if self._settings.smooth:
            sync2, erps = smooth(sync2), smooth(erps)
        # Each pair belongs to two channels, so the mean over channels is the mean over pairs.
        return Curves(self.n_trials, sync2.mean(axis=0), sync2, erps[0], erps[1])

    def mean_r(self) -> np.ndarray:
        """100 x r, (pairs, points), averaged over the trials."""
        return self._pairs.total() / self._weight

    def _weigh(self, epoch: Epoch, weight: float, keep: float) -> np.ndarray:
        points = self._geometry.points
        self._weight = keep * self._weight + weight
        self._erps *= keep
        self._erps[0] += weight * epoch.normalized[:, points]
        self._erps[1] += weight * epoch.microvolts()[:, points]
        return self._pairs.add(epoch.normalized, weight, keep)


def residual_curves(epochs: list[np.ndarray], geometry: Geometry, settings: Analysis) -> Curves:
    """GW6 of what is left of normalized epochs once their mean is taken from each."""
    mean = sum(epochs, np.zeros(epochs[0].shape)) / len(epochs)
    running = RunningCurves(geometry, len(mean), Analysis(smooth=settings.smooth))
    offset, scale = np.zeros(len(mean)), np.ones(len(mean))
    for epoch in epochs:
        curves = running.add(Epoch(epoch - mean, offset, scale))
    return curves
