"""GW6 on epochs that the caller has already filtered."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from gw6stream._api.mne_epochs import is_mne_epochs, mne_trials
from gw6stream._errors import Gw6Error, listing
from gw6stream._settings import PAPER_WINDOW_S, validate_launch
from gw6stream._synchrony import RunningCurves
from gw6stream._trials import Epoch, Geometry, normalize
from gw6stream._weighting import Weigher

if TYPE_CHECKING:
    from mne import BaseEpochs


@dataclass(frozen=True)
class GW6Result:
    """The curves of one condition. Correlations are 100 x Pearson's r.

    Under the robust method, all but `erp_uv` are those of the whitened epochs.
    """

    times: np.ndarray  #: (points,) seconds from the onset
    r: np.ndarray  #: (pairs, points), the mean over trials; pairs run (0, 1), (0, 2), ...
    sync1: np.ndarray  #: (points,)
    sync2: np.ndarray  #: (channels, points)
    erp: np.ndarray  #: (channels, points), the mean of epochs normalized to sd 20
    erp_uv: np.ndarray  #: (channels, points), the mean in the epochs' own unit
    n_trials: int
    method: str = "paper"
    sparse: np.ndarray | None = None  #: (points,), true where masks left too little data


class Accumulator:
    """GW6 one trial at a time, per condition, at a cost that does not grow with the trials.

    Curves cover (epoch_s[0], epoch_s[1]]; their baseline is everything outside `response_s`.
    `last_trials` keeps only the latest trials in them; `forgetting` instead multiplies the
    weight of all earlier trials at each new one.

    `method="robust"` masks artifacts, for which it needs microvolts, and whitens the epochs. The
    whitener learns from the trials of all conditions as they come, so their order matters.
    """

    def __init__(
        self,
        sfreq: float,
        *,
        method: Literal["paper", "robust"] = "paper",
        epoch_s: Sequence[float] = (-1.0, 2.0),
        response_s: Sequence[float] = (0.0, 1.0),
        window_s: float = PAPER_WINDOW_S,
        smooth: bool = False,
        last_trials: int | None = None,
        forgetting: float | None = None,
    ) -> None:
        options = {
            "method": method,
            "epoch_s": [float(limit) for limit in epoch_s],
            "response_s": [float(limit) for limit in response_s],
            "window_s": window_s,
            "smooth": smooth,
            "last_trials": int(last_trials) if isinstance(last_trials, np.integer) else last_trials,
            "forgetting": forgetting,
        }
        self._settings = validate_launch({"analysis": options}, "The arguments").analysis
        self._geometry = Geometry.of(float(sfreq), self._settings)
        self._n_channels: int | None = None
        self._weigher: Weigher | None = None
        self._conditions: dict[str, RunningCurves] = {}

    @property
    def times(self) -> np.ndarray:
        """The time of each point of a curve, in seconds from the onset."""
        return self._geometry.times.copy()

    @property
    def n_samples(self) -> int:
        """How long an epoch must be: `times`, and half a window more on either side."""
        return self._geometry.n_samples

    def add(self, epoch: ArrayLike, condition: str = "stimulus") -> np.ndarray:
        """Count one filtered epoch, (channels, `n_samples`), and return the new Sync1."""
        samples = self._checked(epoch)
        if condition not in self._conditions:
            self._geometry.check_channels(len(samples), len(self._conditions) + 1)
            self._conditions[condition] = RunningCurves(
                self._geometry, len(samples), self._settings
            )
        running = self._conditions[condition]
        if self._settings.masks and self._weigher is None:
            self._weigher = Weigher(self._geometry, len(samples), self._settings)
        weighted = self._weigher.add(samples) if self._weigher else None
        running.count(Epoch(*normalize(samples)), weighted)
        return running.sync1()

    def result(self, condition: str | None = None) -> GW6Result:
        """All curves so far. The condition may be left out while there is only one."""
        if not self._conditions:
            raise Gw6Error("No trial has been added, so there is no curve.")
        if condition is None and len(self._conditions) == 1:
            (condition,) = self._conditions
        if condition not in self._conditions:
            raise Gw6Error(f"Name one of the conditions: {listing(self._conditions)}.")
        running = self._conditions[condition]
        n_trials, sync1, sync2, erp, erp_uv, sparse, *_ = running.curves()
        arrays = running.mean_r(), sync1, sync2, erp, erp_uv
        return GW6Result(self.times, *arrays, n_trials, self._settings.method, sparse)

    def _checked(self, epoch: ArrayLike) -> np.ndarray:
        samples = np.asarray(epoch, dtype=np.float64)
        geometry = self._geometry
        if samples.ndim != 2 or samples.shape[1] != geometry.n_samples:
            raise Gw6Error(
                f"An epoch must be channels x {geometry.n_samples} samples at {geometry.sfreq:g} "
                f"Hz ({geometry.n_points} points and two tails of {geometry.half_window}); "
                f"got shape {samples.shape}."
            )
        if not np.isfinite(samples).all():
            raise Gw6Error("The epoch holds NaN or infinity. Leave that trial out.")
        if self._n_channels is None:
            if warning := geometry.check_channels(len(samples)):
                warnings.warn(warning, stacklevel=3)
            self._n_channels = len(samples)
        if len(samples) != self._n_channels:
            raise Gw6Error(
                f"The epoch has {len(samples)} channels, and earlier ones {self._n_channels}."
            )
        return samples


def gw6(
    epochs: "ArrayLike | BaseEpochs",
    sfreq: float | None = None,
    *,
    method: Literal["paper", "robust"] = "paper",
    epoch_s: Sequence[float] = (-1.0, 2.0),
    response_s: Sequence[float] = (0.0, 1.0),
    window_s: float = PAPER_WINDOW_S,
    smooth: bool = False,
) -> GW6Result:
    """GW6 of filtered epochs, (trials, channels, samples), tails included.

    At 128 Hz an epoch has 418 samples, with the onset at index 144. MNE `Epochs` need no `sfreq`
    and may be longer: their good EEG channels are cut to size, in microvolts. The options are
    those of `Accumulator`. Giroldini et al. (2016), doi:10.1186/s13637-016-0043-z.
    """
    if sfreq is None:
        if not is_mne_epochs(epochs):
            raise Gw6Error("An array of epochs needs its sampling rate: gw6(epochs, sfreq).")
        sfreq = epochs.info["sfreq"]
    accumulator = Accumulator(
        sfreq,
        method=method,
        epoch_s=epoch_s,
        response_s=response_s,
        window_s=window_s,
        smooth=smooth,
    )
    for trial in trials_for(accumulator, epochs):
        accumulator.add(trial)
    return accumulator.result()


def trials_for(accumulator: Accumulator, epochs: "ArrayLike | BaseEpochs") -> np.ndarray:
    """The epochs as an array, (trials, channels, samples)."""
    if is_mne_epochs(epochs):
        return mne_trials(epochs, accumulator._geometry)
    trials = np.asarray(epochs)
    if trials.ndim != 3:
        raise Gw6Error(f"epochs must be trials x channels x samples; got shape {trials.shape}.")
    return trials
