"""The size of a response with no floor under it, so that people can be compared.

The square of a mean over trials holds each trial's noise times itself, which is the floor: it
falls with the number of trials. The mean product of two trials that share no EEG holds the
response alone. Its expected value is the response's square, however many trials there are.
"""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gw6stream._pipeline import Selection
from gw6stream._results import Array
from gw6stream._settings import Analysis
from gw6stream._synchrony import Curves, correlations
from gw6stream._trials import Geometry, Trial


@dataclass(frozen=True)
class Power:
    """The square of a response at each point of the epoch. It is 0 on average if there is none."""

    sync1: Array  # of 100 x the change in r, as a mean over the pairs
    erp: Array  # in µV², as a mean over the channels and the correlation window


class Powers:
    """The `Power` of each condition of a run, and of the first one less the second."""

    def __init__(self, selection: Selection, settings: Analysis) -> None:
        self._geometry = geometry = Geometry.of(selection.sfreq, settings)
        self._conditions = list(selection.conditions)
        self._pairs = np.triu_indices(len(selection.channels), 1)
        epoch_s = geometry.n_samples / geometry.sfreq
        n_conditions, n_points = len(self._conditions), geometry.n_points
        self._sync1 = ResponsePower(n_conditions, (len(self._pairs[0]), n_points), epoch_s)
        # A wave's square falls to 0 at each crossing, so it gets the window that r has.
        shape, width = (len(selection.channels), n_points), 2 * geometry.half_window + 1
        self._erp = ResponsePower(n_conditions, shape, epoch_s, width)

    def add(self, trial: Trial, curves: Curves | None) -> None:
        if curves is None or trial.epoch is None:
            return
        geometry, (first, second), weighted = self._geometry, self._pairs, curves.weighted
        r_weights = erp_weights = np.ones((1, geometry.n_points))
        if weighted:
            r_weights = weighted.r_weights[first] * weighted.r_weights[second]
            erp_weights = weighted.erp_weights[:, geometry.points]
        signal = weighted.signal if weighted else trial.epoch.normalized
        r = correlations(signal, geometry.half_window)
        in_baseline = r_weights * geometry.baseline
        total = in_baseline.sum(axis=1, keepdims=True)
        r -= (r * in_baseline).sum(axis=1, keepdims=True) / np.where(total > 0, total, np.inf)
        condition = self._conditions.index(trial.condition)
        self._sync1.add(condition, trial.onset, r, r_weights * (total > 0))
        erp = trial.epoch.microvolts()[:, geometry.points]
        self._erp.add(condition, trial.onset, erp, erp_weights)

    def of(self, condition: str) -> Power:
        index = self._conditions.index(condition)
        return Power(self._sync1.of(index), self._erp.of(index))

    def of_difference(self) -> Power | None:
        if len(self._conditions) < 2:
            return None
        return Power(self._sync1.of_difference(), self._erp.of_difference())


class _Weighed(NamedTuple):
    onset: float
    condition: int
    sums: np.ndarray  # (2, series, points): the weighted values, and the weights


class ResponsePower:
    """Takes the trials of all conditions in order of time. A series is a channel or a pair."""

    def __init__(
        self, n_conditions: int, shape: tuple[int, int], epoch_s: float, width: int = 1
    ) -> None:
        """The power is averaged over `width` points."""
        self._epoch_s, self._width = epoch_s, width
        self._recent: deque[_Weighed] = deque()  # trials that a later one may overlap
        self._apart = np.zeros((n_conditions, 2, *shape))  # the sums of all before them
        self._products = np.zeros((n_conditions, 2, shape[1]))
        self._between = np.zeros((2, shape[1]))  # of the first two conditions

    def add(self, condition: int, onset: float, values: np.ndarray, weights: np.ndarray) -> None:
        """An onset that goes back begins another recording, which shares nothing."""
        recent = self._recent
        while recent and not (
            onset >= recent[-1].onset and onset - recent[0].onset < self._epoch_s
        ):
            old = recent.popleft()
            self._apart[old.condition] += old.sums
        sums = np.stack([values * weights, np.broadcast_to(weights, values.shape)])
        self._products[condition] += np.einsum("ksp,ksp->kp", sums, self._apart[condition])
        if condition < 2 <= len(self._apart):
            self._between += np.einsum("ksp,ksp->kp", sums, self._apart[1 - condition])
        recent.append(_Weighed(onset, condition, sums))

    def of(self, condition: int) -> np.ndarray:
        """The response's mean square over the series; NaN where no two trials were apart."""
        return self._mean(self._products[condition])

    def of_difference(self) -> np.ndarray:
        """The same of the first condition's response less the second's."""
        return self.of(0) + self.of(1) - 2 * self._mean(self._between)

    def _mean(self, sums: np.ndarray) -> np.ndarray:
        padded = np.pad(sums, [(0, 0), (self._width // 2,) * 2])
        total, weight = sliding_window_view(padded, self._width, axis=1).sum(axis=2)
        return total / np.where(weight > 0, weight, np.nan)
