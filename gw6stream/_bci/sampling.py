"""From a raw cut to the few points a second that a classifier sees."""

from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from gw6stream._bci.schema import Part
from gw6stream._settings import MAX_SFREQ, MIN_SFREQ, Band
from gw6stream._trials import Cut, Window, ZeroPhase, check_band

MAX_SPAN_S = 1.0  # of EEG after the onset; a live decision cannot wait for more


class Sampling(Part):
    """A band-pass over history, epoch and look-ahead, then the epoch's points at `rate_hz`."""

    sfreq: Annotated[float, Field(ge=MIN_SFREQ, le=MAX_SFREQ)]
    filter: Literal["butterworth-4-zero-phase"] = "butterworth-4-zero-phase"
    band_hz: Band
    history_s: Annotated[float, Field(ge=0, le=20)]
    epoch_s: Annotated[float, Field(ge=0.25, le=MAX_SPAN_S)]
    lookahead_s: Annotated[float, Field(ge=0, le=MAX_SPAN_S)]  # as far as MAX_SPAN_S allows
    rate_hz: Annotated[float, Field(ge=8, le=256)]

    @model_validator(mode="after")
    def _below_nyquist(self) -> Self:
        check_band(self.band_hz, self.sfreq)
        return self

    @property
    def n_points(self) -> int:
        return round(self.epoch_s * self.rate_hz)

    @property
    def window(self) -> Window:
        """The one sample before the onset shows that the marker lies in no gap."""
        last = int(MAX_SPAN_S * self.sfreq) - 1
        after = min(int(np.ceil((self.n_points - 1) / self.rate_hz * self.sfreq)), last)
        lookahead = min(round(self.lookahead_s * self.sfreq), last - after)
        return Window(1, after, round(self.history_s * self.sfreq), lookahead)

    @cached_property
    def _band_pass(self) -> ZeroPhase:
        return ZeroPhase(self.band_hz, self.sfreq)

    def filtered(self, cut: Cut) -> np.ndarray:
        """The epoch from its onset on, at the EEG's own rate: (channels, samples)."""
        return self._band_pass.epoch(cut)[:, -self.window.after - 1 :]

    def points(self, filtered: np.ndarray) -> np.ndarray:
        """(channels, `n_points`), interpolated where the two rates do not divide."""
        places = np.arange(self.n_points) / self.rate_hz * self.sfreq
        samples = np.arange(filtered.shape[1])
        return np.array([np.interp(places, samples, channel) for channel in filtered])
