"""Is there a response yet? Sign-flip tests of Sync1 and of the ERP, and one live decision."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gw6stream._detection.sign_flips import N_PATHS, Paths, StoppingRule, p_value, threshold
from gw6stream._synchrony import Curves, correlations
from gw6stream._trials import Geometry

Test = Literal["sync1", "erp"]
_TESTS: tuple[Test, Test] = ("sync1", "erp")

_MAX_PAIRS = 128
_MAX_SYNC1_POINTS = 64
_POINTS_PER_WINDOW = 8  # r changes little within an eighth of its window
_ERP_VALUES = 4096  # channels x points, as long as that leaves _MIN_ERP_POINTS
_MIN_ERP_POINTS = 64
# Odd figures, so that no usual pace of stimuli lands on them and leaves the outcome to rounding.
_GAP_S = 0.933
_BLOCK_S = 2.933


@dataclass(frozen=True)
class Detection:
    """The p-values and thresholds hold for one look; `detected_at` allows for all of them."""

    p_sync1: float
    p_erp: float
    threshold_sync1: float
    threshold_erp: float  # for the absolute value of the normalized ERP, on any channel
    detected_at: int | None  # the trial at which a response was declared
    detected_by: Test | None
    valid: bool
    note: str | None


class Detector:
    """One condition's tests. Neither its memory nor a trial's cost grows with the trials."""

    def __init__(self, geometry: Geometry, n_channels: int, seed: int) -> None:
        self._geometry = geometry
        self._random = np.random.default_rng(seed)
        self._pairs = _tested_pairs(n_channels)
        response = np.flatnonzero(~geometry.baseline)
        step = max(1, 2 * geometry.half_window // _POINTS_PER_WINDOW)
        self._sync1_points = _spread(response, min(len(response) // step + 1, _MAX_SYNC1_POINTS))
        erp_points = _spread(response, max(_ERP_VALUES // n_channels, _MIN_ERP_POINTS))
        self._erp_samples = erp_points + geometry.half_window
        self._sync1 = Paths(len(self._sync1_points), len(self._pairs[0]), np.add.reduce)
        self._erp = Paths(len(erp_points), n_channels, np.maximum.reduce)
        self._rule = StoppingRule()
        self._blocks = _Blocks()
        self._signs = np.ones(N_PATHS, dtype=np.float32)
        self._waiting: tuple[np.ndarray, np.ndarray] | None = None  # sums not yet in the paths
        self._peaks = np.zeros((len(_TESTS), N_PATHS))
        self._n_trials = 0
        self._detected_at: int | None = None
        self._detected_by: Test | None = None

    def add(self, epoch: np.ndarray, onset: float, drawn: Curves | None = None) -> Detection:
        """Take a normalized epoch with its tails, and its onset in seconds on any clock.

        The tests see a sample of the points and pairs, unsmoothed. Given the `drawn` curves, the
        thresholds are put on their scale: a curve then crosses its own exactly when p <= 0.05.
        """
        self.take(epoch, onset)
        return self.detection(drawn)

    def take(self, epoch: np.ndarray, onset: float) -> None:
        """The first half of `add`. Alone, it is much quicker for trials within a block."""
        begins = self._blocks.begins(onset)
        if begins:
            self._update_paths()
            self._signs[1:] = np.where(self._random.random(N_PATHS - 1) < 0.5, -1, 1)
        r = correlations(epoch, self._geometry.half_window, self._pairs)
        change = r[:, self._sync1_points] - r[:, self._geometry.baseline].mean(1, keepdims=True)
        earlier = self._waiting or (0.0, 0.0)
        self._waiting = (earlier[0] + change.T / len(r), earlier[1] + epoch[:, self._erp_samples].T)
        self._n_trials += 1
        if begins and self._detected_at is None:
            self._update_paths()
            test = self._rule.look(self._peaks, self._blocks.count)
            if test is not None:
                self._detected_at, self._detected_by = self._n_trials, _TESTS[test]

    def detection(self, drawn: Curves | None = None) -> Detection:
        """The second half of `add`: what the trials so far show."""
        self._update_paths()
        sync1, erp = self._peaks
        if drawn is None:
            heights = (self._peaks[:, 0] / self._n_trials).tolist()
        else:
            curves = (drawn.sync1, np.abs(drawn.erp).max(axis=0))
            heights = [self._geometry.peak(curve)[0] for curve in curves]
        return Detection(
            p_sync1=p_value(sync1),
            p_erp=p_value(erp),
            threshold_sync1=threshold(sync1, heights[0]),
            threshold_erp=threshold(erp, heights[1]),
            detected_at=self._detected_at,
            detected_by=self._detected_by,
            valid=True,
            note=self._note(),
        )

    def _update_paths(self) -> None:
        if self._waiting is not None:
            change, erp = self._waiting
            self._peaks[:] = self._sync1.add(change, self._signs), self._erp.add(erp, self._signs)
            self._waiting = None

    def _note(self) -> str | None:
        if self._blocks.count == self._n_trials:
            return None
        return (
            f"Trials that follow each other closely are not independent, so these {self._n_trials} "
            f"were tested as {self._blocks.count} blocks."
        )


class _Blocks:
    """Groups trials that come too close together to be independent. A block shares one sign."""

    def __init__(self) -> None:
        self.count = 0
        self._first = self._last = -np.inf

    def begins(self, onset: float) -> bool:
        joins = 0 <= onset - self._last < _GAP_S and onset - self._first < _BLOCK_S
        self._last = onset
        if not joins:
            self._first = onset
            self.count += 1
        return not joins


def _spread(values: np.ndarray, count: int) -> np.ndarray:
    """At most `count` of the values, evenly spaced."""
    count = min(count, len(values))
    return values[np.linspace(0, len(values) - 1, count).round().astype(int)]


def _tested_pairs(n_channels: int) -> tuple[np.ndarray, np.ndarray]:
    """All pairs, or a fixed sample of them that is spread over the whole montage."""
    first, second = np.triu_indices(n_channels, 1)
    by_distance = np.argsort(second - first, kind="stable")
    chosen = _spread(by_distance, _MAX_PAIRS)
    return first[chosen], second[chosen]
