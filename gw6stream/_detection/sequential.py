"""Both sign-flip tests of a growing sum, and the live decision that they make together."""

from collections import deque
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

import numpy as np

from gw6stream._detection.measures import Statistic
from gw6stream._detection.sign_flips import N_PATHS, Blocks, StoppingRule, p_value, threshold
from gw6stream._trials import Geometry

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

    def __init__(self, geometry: Geometry, sync1: Statistic, erp: Statistic, seed: int) -> None:
        self._geometry = geometry
        self._tests = (_FlipTest(sync1, seed), _FlipTest(erp, seed))
        self._rule = StoppingRule()
        self._detected_by: Test | None = None
        self.detected_at: int | None = None
        self.sync1_blocks, self.erp_blocks = (each.blocks for each in self._tests)

    def add(self, terms: tuple[np.ndarray, np.ndarray], onset: float, n_trials: int) -> None:
        """Take a term for each test. A decision that they bring is dated `n_trials`."""
        n_signs = self.sync1_blocks.count
        for each, term in zip(self._tests, terms, strict=True):
            each.add(term, onset)
        if self.sync1_blocks.count > n_signs and self.detected_at is None:
            self.settle()
            peaks = np.array([each.peaks() for each in self._tests])
            test = self._rule.look(peaks, self.sync1_blocks.count)
            if test is not None:
                self.detected_at, self._detected_by = n_trials, _TESTS[test]

    def settle(self) -> None:
        """Put the terms that wait into the paths. This changes nothing but the rounding."""
        for each in self._tests:
            each.settle()

    def outcome(self, sync1: np.ndarray, erp: np.ndarray) -> Outcome:
        """Each of these curves, (points,), crosses its threshold exactly when p <= 0.05."""
        peaks = [each.peaks() for each in self._tests]
        heights = [self._geometry.peak(np.nan_to_num(curve))[0] for curve in (sync1, erp)]
        return Outcome(
            p_sync1=p_value(peaks[0]),
            p_erp=p_value(peaks[1]),
            threshold_sync1=threshold(peaks[0], heights[0]),
            threshold_erp=threshold(peaks[1], heights[1]),
            detected_at=self.detected_at,
            detected_by=self._detected_by,
        )


class _FlipTest:
    """One test's paths. Tests with the same seed and the same blocks have the same signs."""

    def __init__(self, statistic: Statistic, seed: int) -> None:
        self._statistic = statistic
        self._paths = statistic.paths()
        self._overlaps = _Overlaps(statistic.overlap_s)
        self._random = np.random.default_rng(seed)
        self._signs = np.ones(N_PATHS, dtype=np.float32)
        self._waiting: np.ndarray | None = None  # a sum that is not yet in the paths
        self._peaks = np.zeros(N_PATHS)
        self.blocks = Blocks(statistic.closeness)

    def add(self, term: np.ndarray, onset: float) -> None:
        if self.blocks.begins(onset):
            self.settle()
            self._signs = np.ones(N_PATHS, dtype=np.float32)
            self._signs[1:] = np.where(self._random.random(N_PATHS - 1) < 0.5, -1, 1)
        self._overlaps.add(term, onset, self._signs)
        self._waiting = term if self._waiting is None else self._waiting + term

    def settle(self) -> None:
        self._peaks, self._waiting = self.peaks(keep=True), None

    def peaks(self, *, keep: bool = False) -> np.ndarray:
        if self._waiting is None:
            return self._peaks
        curves = self._paths.add(self._waiting, self._signs, keep=keep)
        return self._statistic.peaks(curves - self._overlaps.products)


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
        while self._recent and not 0 <= onset - self._recent[0][0] < self._reach_s:
            self._recent.popleft()
        for _, block in groupby(self._recent, key=lambda each: id(each[2])):
            _, terms, (theirs, *_) = zip(*block, strict=True)
            if theirs is not signs:
                product = 2 * np.einsum("ts,ts->t", sum(terms), term).astype(np.float32)
                self.products += product[:, None] * (theirs * signs)
        self._recent.append((onset, term, signs))
