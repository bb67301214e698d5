"""The straight line on which true stamps lie, and how far a sender's stamps scatter about it.

A sample's `slot` is its number, counting the samples that are known to be lost. `late` is a stamp
minus the line.
"""

from collections import deque
from typing import NamedTuple, Self

import numpy as np

RATE_ERROR = 0.085  # samples that come this much slower than declared are still in real time
_MEMORY = 120  # blocks, for the rate
_RECENT = 5  # blocks, for where the line lies
_SPREAD_MEMORY = 15
_TOLERANCE_SD = 3.5
_SD_PER_MAD = 1.48
_USUAL_RATE_ERROR = 0.001
_SURE_SD = 4.0
_WANDERING = 1.8  # levels that lie this much further apart at a distance are followed closely


class Level(NamedTuple):
    """Where the stamps of one block lie against the line."""

    at: int  # which sample of the block
    late_s: float
    spread_s: float = 0.0  # sd
    burst_s: float = 0.0  # by which the first stamp of a burst is later than its last


def median(values: np.ndarray) -> float:
    """Several times quicker than numpy's on a few values."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def level_of(late: np.ndarray, period: float) -> Level | None:
    """Jitter goes both ways, so its middle is true. In a burst only the newest stamp is.

    Bursts show as a saw: lateness rises at once and falls by degrees. None if the block lies
    within one burst, or holds no stamps.
    """
    if len(late := late[np.isfinite(late)]) < 2:
        return None
    rises = late[1:] - late[:-1]
    highest = float(rises.max())
    least = period if median(rises) < -0.1 * period else 2 * period  # else chunks may just jitter
    if highest > 1.5 * max(least, -float(rises.min())):
        tips = np.flatnonzero(rises > 0.4 * highest)
        if (
            late[tips[0] + 1] - late[tips[0] + 1 :].min() > 0.25 * highest
            or tips[0] > len(late) / 2
        ):
            return Level(int(tips[len(tips) // 2]), median(late[tips]), 0.0, median(rises[tips]))
    if highest < -0.5 * period and median(rises) < -0.75 * period:
        return None
    middle = median(late)
    spread_s = _SD_PER_MAD * median(np.abs(late - middle))
    return Level(len(late) // 2, _clipped_mean(late, middle, spread_s), spread_s)


def _clipped_mean(values: np.ndarray, middle: float, sd: float) -> float:
    """Nearly as exact as the mean, and nearly as safe as the median."""
    return float(np.minimum(np.maximum(values, middle - 2 * sd), middle + 2 * sd).mean())


def steady_period(raw: np.ndarray) -> float | None:
    """The period of stamps that are even but for lost samples; None for any others."""
    steps = np.diff(raw)
    if not len(steps) or not (usual := median(steps)) > 1e-9 or not steps.min() > 0.55 * usual:
        return None
    is_long = steps > 1.5 * usual
    period = float(steps[~is_long].mean())
    if len(long := np.flatnonzero(is_long)) >= 3:
        # Chunks that are dated back at a wrong rate end in a long step each, but lose nothing.
        sizes = steps[long] / period
        blur = max(0.05, 2 * float(np.std(steps[~is_long])) / period)
        is_whole = median(np.abs(sizes - np.rint(sizes))) < blur
        is_regular = np.ptp(np.diff(long)) <= 1 and np.ptp(sizes) < 1
        if (
            is_regular
            or len(long) > 0.1 * len(steps)
            or not (is_whole or len(long) < 0.005 * len(steps))
        ):
            return None
    return period


class Line:
    """Follows the levels of the latest blocks, by medians, so that a few odd ones do no harm."""

    def __init__(self, slot: float, stamp: float, period: float, scatter_s: float = 0.0) -> None:
        self._slot, self._stamp, self.period = slot, stamp, period
        self._expected = period  # until the stamps show another
        self.jitter_s = scatter_s
        self._n_since_move = 0  # blocks
        self._n_learnt = 0  # the blocks that the first period came from
        self._points: deque[tuple[float, float]] = deque(maxlen=_MEMORY)
        self._spreads = deque([scatter_s] * _RECENT, maxlen=_SPREAD_MEMORY)
        self._bursts = deque([0.0] * (_RECENT // 2), maxlen=_SPREAD_MEMORY)
        self.burst_s = 0.0

    @classmethod
    def learn(cls, slots: np.ndarray, raw: np.ndarray, period: float, block: int) -> Self:
        """From the first finite stamps of a stream. `period` is the one that is expected."""
        even = raw - (slots - slots[0] - np.arange(len(raw))) * period
        if steady := steady_period(even):
            line = cls(slots[0], raw[0], steady)
            line._n_learnt = len(raw) // block
            return line
        period = _period_in_chunks(even, period)
        line = cls(slots[0], raw[0], period)
        for _ in range(2):  # the first period may be far off
            late = raw - line.at(slots)
            starts = range(0, len(raw), block)
            blocks = [(max(at - 1, 0), late[max(at - 1, 0) : at + block]) for at in starts]
            found = [(at, each) for at, part in blocks if (each := level_of(part, line.period))]
            if not found:
                return cls(slots[-1], raw[-1], period)
            places = np.array([slots[at + each.at] for at, each in found])
            levels = np.array([each.late_s for _, each in found])
            spread_s = median(np.array([each.spread_s for _, each in found]))
            slope = _slope(places, levels, spread_s, line.period, period)
            levels -= slope * (places - slots[0])
            # A stream often opens with a backlog, which is late.
            start = min(levels[0], median(levels[:3]), median(levels[:6][-3:]))
            if abs((middle := median(levels)) - start) < 2 * spread_s:
                start = _clipped_mean(levels, middle, spread_s)
            line = cls(slots[0], line.at(slots[0]) + start, max(line.period + slope, period / 1e4))
        line.jitter_s = float(np.hypot(spread_s, _scatter(levels)))
        line.burst_s = median(np.array([each.burst_s for _, each in found]))
        line._spreads.extend([line.jitter_s] * _RECENT)
        line._bursts.extend([line.burst_s] * (_RECENT // 2))
        line._n_learnt, line._expected = len(found), period
        return line

    @property
    def tolerance_s(self) -> float:
        """A stamp this near the line is on time."""
        return 0.5 * self.period + _TOLERANCE_SD * self.jitter_s

    @property
    def is_steady(self) -> bool:
        """Whether the stamps are as even as counted ones, or those of a device's own clock."""
        return self.jitter_s < max(0.1 * self.period, 5e-4) and not self.burst_s

    def at(self, slots: np.ndarray) -> np.ndarray:
        return self._stamp + (slots - self._slot) * self.period

    def move(self, by_s: float, is_step: bool = True) -> None:
        """A step tells nothing of the rate, so all that is remembered moves along."""
        self._stamp += by_s
        self._n_since_move = 0
        if is_step:
            self._points = deque(((slot, at + by_s) for slot, at in self._points), _MEMORY)

    def follow(self, slot: float, level: Level) -> None:
        """Take in the level of a block, which was found at `slot`."""
        self._points.append((slot, self._stamp + (slot - self._slot) * self.period + level.late_s))
        self._spreads.append(level.spread_s)
        self._n_since_move += 1
        self._bursts.append(level.burst_s)
        self.burst_s = sorted(self._bursts)[len(self._bursts) // 2]
        places, stamps = np.array(self._points).T
        late, slope = stamps - self.at(places), 0.0
        spread_s = sorted(self._spreads)[len(self._spreads) // 2]
        if len(places) > max(self._n_learnt, _RECENT) or len(places) == _MEMORY:
            slope = _slope(places, late, spread_s, self.period, self._expected)
            slope = max(slope, -self.period / 2)
            late -= slope * (places - slot)
        scatter_s = _scatter(late[-2 * _SPREAD_MEMORY :])
        level_s = self._level(late, scatter_s)
        self._stamp += (slot - self._slot) * self.period + level_s
        self._slot, self.period = slot, self.period + slope
        self.jitter_s = float(np.hypot(spread_s, scatter_s))

    def _level(self, late: np.ndarray, scatter_s: float) -> float:
        """Where the latest blocks lie. The more they scatter, the more of them count."""
        if self._n_since_move < _RECENT:  # where the line was put counts as two blocks
            recent = np.append(late[-self._n_since_move :], [0.0, 0.0])
        elif len(late) > 3 * _RECENT and _scatter(late, _RECENT) > _WANDERING * _scatter(late):
            return _clipped_mean(late[-1:], median(late[-3:]), scatter_s)
        else:
            count = np.clip(20 * scatter_s / self.period, 1, 8) * _RECENT
            recent = late[-min(int(count), self._n_since_move) :]
        return _clipped_mean(recent, median(recent), scatter_s)


def _period_in_chunks(raw: np.ndarray, period: float) -> float:
    """The step that most stamps have exactly, if it can be their period."""
    steps = np.diff(raw)
    usual = median(steps) if len(steps) else period
    is_shared = 2 * np.count_nonzero(np.abs(steps - usual) < 1e-4 * period) > len(steps)
    return usual if is_shared and abs(usual / period - 1) < RATE_ERROR else period


def _slope(
    places: np.ndarray, levels: np.ndarray, spread_s: float, period: float, expected: float
) -> float:
    """What the levels add to `period`, once steps are taken out. `spread_s` is within blocks.

    While that is in doubt, the sum is drawn towards the `expected` period.
    """
    lag = max(1, len(places) // 4)
    if len(places) <= lag:
        return 0.0
    spans, rises = np.maximum(places[1:] - places[:-1], 1), levels[1:] - levels[:-1]
    usual = median(rises / spans) * spans
    is_step = np.abs(rises - usual) > 10 * median(np.abs(rises - usual))
    levels = np.concatenate([[0.0], np.cumsum(np.where(is_step, usual, rises))])
    slope = median((levels[lag:] - levels[:-lag]) / np.maximum(places[lag:] - places[:-lag], 1))
    across = places - places.mean()
    rest, spread = levels - slope * across, max(float(across @ across), 1.0)
    rest -= median(rest)
    sd = _SD_PER_MAD * median(np.abs(rest))
    slope += float(across @ np.clip(rest, -2 * sd, 2 * sd)) / spread
    off, error = period + slope - expected, max(sd, _scatter(rest), spread_s / 2) / np.sqrt(spread)
    if abs(off) >= _SURE_SD * error:
        return slope
    return slope - off * error**2 / (error**2 + (_USUAL_RATE_ERROR * expected) ** 2)


def _scatter(levels: np.ndarray, lag: int = 1) -> float:
    """The sd of levels, from the steps between them, so that a lasting step does not count."""
    return median(np.abs(levels[lag:] - levels[:-lag])) if len(levels) > lag else 0.0
