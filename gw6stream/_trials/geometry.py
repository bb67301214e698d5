"""Where an epoch's samples lie around the onset."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from gw6stream._errors import Gw6Error
from gw6stream._settings import MAX_CORRELATIONS, MAX_EPOCH_S, Analysis, check_signal

FEW_CHANNELS = 6


@dataclass(frozen=True)
class Geometry:
    """The points of a curve, (start, end], and a tail of half a window on either side."""

    sfreq: float
    n_before: int  # points before the onset
    n_after: int
    half_window: int
    response_s: tuple[float, float]

    @classmethod
    def of(cls, sfreq: float, settings: Analysis) -> Self:
        check_signal(0, sfreq, "The EEG")
        (start, end), (first, last) = settings.epoch_s, settings.response_s
        if end - start > MAX_EPOCH_S:
            raise Gw6Error(f"epoch_s spans {end - start:g} s; the limit is {MAX_EPOCH_S:g} s.")
        if not start <= 0 < end:
            raise Gw6Error(f"epoch_s [{start:g}, {end:g}] must hold the onset, 0 s.")
        half_window = round(settings.window_s * sfreq / 2)
        if half_window < 1:
            raise Gw6Error(f"window_s must span at least 3 samples: {2 / sfreq:.3g} s or more.")
        geometry = cls(
            sfreq, round(-start * sfreq) - 1, round(end * sfreq), half_window, (first, last)
        )
        if geometry.baseline.all() or not geometry.baseline.any():
            raise Gw6Error(
                f"response_s [{first:g}, {last:g}] must cover a part of epoch_s "
                f"[{start:g}, {end:g}] and leave the rest as baseline."
            )
        return geometry

    @property
    def n_points(self) -> int:
        return self.n_before + 1 + self.n_after

    @property
    def n_samples(self) -> int:
        """The length of an epoch with its tails."""
        return self.n_points + 2 * self.half_window

    @property
    def points(self) -> slice:
        """Cuts the tails off an epoch."""
        return slice(self.half_window, self.half_window + self.n_points)

    @cached_property
    def times(self) -> np.ndarray:
        return np.arange(-self.n_before, self.n_after + 1) / self.sfreq

    @cached_property
    def baseline(self) -> np.ndarray:
        """True for each point outside the response."""
        first, last = self.response_s
        return (self.times <= first + 1e-9) | (self.times >= last - 1e-9)

    def peak(self, curve: np.ndarray) -> tuple[float, float]:
        """The height and latency of a curve's maximum within the response."""
        index = int(np.argmax(np.where(self.baseline, -np.inf, curve)))
        return float(curve[index]), float(self.times[index])

    def check_channels(self, n_channels: int, n_sums: int = 1) -> str | None:
        """Refuse a channel count that cannot work; return a warning for a doubtful one.

        `n_sums` is how many running sums are held at once: one per condition and band.
        """
        check_signal(n_channels, self.sfreq, "The EEG")
        if n_channels < 2:
            raise Gw6Error(f"GW6 correlates channels, so it needs at least 2; got {n_channels}.")
        size = n_channels * (n_channels - 1) // 2 * self.n_samples * n_sums
        if size > MAX_CORRELATIONS:
            several = f", for {n_sums} conditions and bands in all," if n_sums > 1 else ""
            raise Gw6Error(
                f"{n_channels} channels and {self.n_samples} samples{several} make {size:,} "
                f"correlations; the limit is {MAX_CORRELATIONS:,}. Use fewer channels or a "
                "shorter epoch."
            )
        if n_channels < FEW_CHANNELS:
            return f"GW6 wants at least {FEW_CHANNELS} channels; with {n_channels}, Sync1 is noisy."
        return None
