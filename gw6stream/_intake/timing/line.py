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
    if highest > 1.5 * max(period, -float(rises.min())):
        tips = np.flatnonzero(rises > 0.4 * highest)
        if (
            late[tips[0] + 1] - late[tips[0] + 1 :].min() > 0.25 * highest
            or tips[0] > len(late) / 2
        ):
            return Level(int(tips[len(tips) // 2]), median(late[tips]), 0.0, median(rises[tips]))
    if highest < -0.5 * period and median(rises) < -0.75 * period:
        return None
    middle = median(late)
    return Level(len(late) // 2, middle, _SD_PER_MAD * median(np.abs(late - middle)))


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
        self.jitter_s = scatter_s
        self._n_since_move = 0  # blocks
        self._n_learnt = 0  # the blocks that the first period came from
        self._points: deque[tuple[float, float]] = deque(maxlen=_MEMORY)
        self._points.extend([(slot, stamp)] * (_RECENT // 2))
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
            slope = _slope(places, levels)
            levels -= slope * (places - slots[0])
            # A stream often opens with a backlog, which is late.
            start = min(levels[0], median(levels[:3]), median(levels[:6][-3:]))
            line = cls(slots[0], line.at(slots[0]) + start, max(line.period + slope, period / 1e4))
        spread_s = median(np.array([each.spread_s for _, each in found]))
        line.jitter_s = float(np.hypot(spread_s, _scatter(levels)))
        line.burst_s = median(np.array([each.burst_s for _, each in found]))
        line._spreads.extend([line.jitter_s] * _RECENT)
        line._bursts.extend([line.burst_s] * (_RECENT // 2))
        line._n_learnt = len(found)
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
        first = 0 if is_step else len(self._points) - _RECENT
        moved = [(slot, at + by_s * (i >= first)) for i, (slot, at) in enumerate(self._points)]
        self._points = deque(moved, maxlen=_MEMORY)

    def follow(self, slot: float, level: Level) -> None:
        """Take in the level of a block, which was found at `slot`."""
        self._points.append((slot, self._stamp + (slot - self._slot) * self.period + level.late_s))
        self._spreads.append(level.spread_s)
        self._n_since_move += 1
        self._bursts.append(level.burst_s)
        self.burst_s = sorted(self._bursts)[len(self._bursts) // 2]
        places, stamps = np.array(self._points).T
        late, slope = stamps - self.at(places), 0.0
        if len(places) > max(self._n_learnt, 2 * _RECENT) or len(places) == _MEMORY:
            slope = max(_slope(places[_RECENT // 2 :], late[_RECENT // 2 :]), -self.period / 2)
            late -= slope * (places - slot)
        scatter_s = _scatter(late[-2 * _SPREAD_MEMORY :])
        count = min(
            5 * _RECENT, self._n_since_move, len(late) / 3, _RECENT * 20 * scatter_s / self.period
        )
        recent = late[-max(_RECENT, int(count)) :]
        middle = median(recent)  # the more they scatter, the more of them count
        level_s = float(np.clip(recent, middle - 2 * scatter_s, middle + 2 * scatter_s).mean())
        self._stamp += (slot - self._slot) * self.period + level_s
        self._slot, self.period = slot, self.period + slope
        spread_s = sorted(self._spreads)[len(self._spreads) // 2]
        self.jitter_s = float(np.hypot(spread_s, scatter_s))


def _slope(places: np.ndarray, levels: np.ndarray) -> float:
    """A median over distant pairs, once steps are taken out. 0 unless it is beyond doubt."""
    lag = max(1, len(places) // 4)
    if len(places) <= lag:
        return 0.0
    spans, rises = np.maximum(places[1:] - places[:-1], 1), levels[1:] - levels[:-1]
    usual = median(rises / spans) * spans
    is_step = np.abs(rises - usual) > 10 * median(np.abs(rises - usual))
    levels = np.concatenate([[0.0], np.cumsum(np.where(is_step, usual, rises))])
    slopes = (levels[lag:] - levels[:-lag]) / np.maximum(places[lag:] - places[:-lag], 1)
    slope = median(slopes)
    error = _SD_PER_MAD * median(np.abs(slopes - slope)) / np.sqrt(len(slopes))
    return slope if abs(slope) > 2 * error else 0.0


def _scatter(levels: np.ndarray) -> float:
    """The sd of levels, from the steps between them, so that a lasting step does not count."""
    return median(np.abs(levels[1:] - levels[:-1])) if len(levels) > 1 else 0.0
