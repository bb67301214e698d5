"""Both sign-flip tests of a growing sum, and the live decision that they make together."""

from collections import deque
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

import numpy as np

from gw6stream._detection.measures import Measurer
from gw6stream._detection.sign_flips import N_PATHS, Blocks, StoppingRule, p_value, threshold

Test = Literal["sync1", "erp"]
_TESTS: tuple[Test, Test] = ("sync1", "erp")
_MAX_RECENT = 64


@dataclass(frozen=True)
class Outcome:
    """The p-values and thresholds hold for one look; `detected_at` allows for all of them."""

    p_sync1: float
    p_erp: float
    threshold_sync1: float
    threshold_erp: float  # of the ERP's energy if there is one, else of its absolute value
    detected_at: int | None  # the trial at which the live rule decided
    detected_by: Test | None


class SequentialTests:
    """Neither the memory nor the cost of a term grows with the terms."""

    def __init__(self, measurer: Measurer, seed: int) -> None:
        self._measurer = measurer
        self._statistics = (measurer.sync1, measurer.erp)
        self._paths = [each.paths() for each in self._statistics]
        self._overlaps = [_Overlaps(each.overlap_s) for each in self._statistics]
        self._random = np.random.default_rng(seed)
        self._rule = StoppingRule()
        self._signs = np.ones(N_PATHS, dtype=np.float32)
        self._waiting: tuple[np.ndarray, np.ndarray] | None = None  # sums not yet in the paths
        self._peaks = np.zeros((len(_TESTS), N_PATHS))
        self._detected_by: Test | None = None
        self.detected_at: int | None = None
        self.blocks = Blocks(measurer.block_s)

    def add(self, terms: tuple[np.ndarray, np.ndarray], onset: float, n_trials: int) -> None:
        """Take a term for each test. A decision that they bring is dated `n_trials`."""
        begins = self.blocks.begins(onset)
        if begins:
            self.settle()
            self._signs = np.ones(N_PATHS, dtype=np.float32)
            self._signs[1:] = np.where(self._random.random(N_PATHS - 1) < 0.5, -1, 1)
        for overlaps, term in zip(self._overlaps, terms, strict=True):
            overlaps.add(term, onset, self._signs)
        earlier = self._waiting or (0.0, 0.0)
        self._waiting = (earlier[0] + terms[0], earlier[1] + terms[1])
        if begins and self.detected_at is None:
            self.settle()
            test = self._rule.look(self._peaks, self.blocks.count)
            if test is not None:
                self.detected_at, self._detected_by = n_trials, _TESTS[test]

    def settle(self) -> None:
        """Put the terms that wait into the paths. This changes nothing but the rounding."""
        self._peaks, self._waiting = self._latest_peaks(keep=True), None

    def outcome(self, sync1: np.ndarray, erp: np.ndarray) -> Outcome:
        """Each of these curves, (points,), crosses its threshold exactly when p <= 0.05."""
        peaks = self._latest_peaks(keep=False)
        heights = [self._measurer.geometry.peak(np.nan_to_num(curve))[0] for curve in (sync1, erp)]
        return Outcome(
            p_sync1=p_value(peaks[0]),
            p_erp=p_value(peaks[1]),
            threshold_sync1=threshold(peaks[0], heights[0]),
            threshold_erp=threshold(peaks[1], heights[1]),
            detected_at=self.detected_at,
            detected_by=self._detected_by,
        )

    def _latest_peaks(self, *, keep: bool) -> np.ndarray:
        if self._waiting is None:
            return self._peaks
        tests = zip(self._statistics, self._paths, self._overlaps, self._waiting, strict=True)
        return np.array(
            [
                statistic.peaks(paths.add(terms, self._signs, keep=keep) - overlaps.products)
                for statistic, paths, overlaps, terms in tests
            ]
        )


class _Overlaps:
    """The part of each path's squares that comes from close trials with separate signs.

    Their product is not 0 on average. Flipped paths would lose that mean and the observed one would
    keep it, so it is taken out of all.
    """

    def __init__(self, reach_s: float) -> None:
        self._reach_s = reach_s
        self._recent: deque[tuple[float, np.ndarray, np.ndarray]] = deque(maxlen=_MAX_RECENT)
        self.products: np.ndarray | float = 0.0  # (points, paths)

    def add(self, term: np.ndarray, onset: float, signs: np.ndarray) -> None:
        """`signs` is one and the same array throughout a block."""
        if not self._reach_s:
            return
        close = [each for each in self._recent if 0 <= onset - each[0] < self._reach_s]
        for _, block in groupby(close, key=lambda each: id(each[2])):
            _, terms, (theirs, *_) = zip(*block, strict=True)
            if theirs is not signs:
                product = 2 * np.einsum("ts,ts->t", sum(terms), term).astype(np.float32)
                self.products += product[:, None] * (theirs * signs)
        self._recent.append((onset, term, signs))
