"""Holds a live stream's stamps against the arrival of their samples, for as long as it runs.

A chunk's `lag` is its arrival minus its newest stamp. Delays only add to it, so its floor is steady
while the sender's clock is right. Chunks off that floor are held back until they show why:

    the lag returns                       a stall or a glitch: the stamps are passed on
    it settles, and the stamps jumped     a clock was set: the jump is taken out
    it settles, and they ran on evenly    samples were lost, and the stamps counted: a gap is put in
    it drifts                             the stamps are useless: the arrival takes their place
    it keeps rising as samples dwindle    a backlog or losses, which look alike: no stamps
"""

from collections import deque
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from gw6stream._intake.timing.faults import Fault, StampFaults
from gw6stream._intake.timing.line import RATE_ERROR

FAR_S = 30.0  # stamps this far from their arrival count from another origin
_SLACK_S = 0.06  # a chunk this near the floor is on time
_LEVEL_S = 0.015  # two floors this near are one
_DRIFT_S = 0.02  # the floor may move by this without any stamp being touched
_FLOOR_S = 5  # the floor is the least lag of so many seconds
_PATIENCE_S = 2.0
_LONGEST_WAIT_S = 20.0
_OLD_S = 1.0
_EARLY_S = 0.3  # a player may send a chunk ahead of its stamps


class Trust(Enum):
    CHECKED = auto()
    UNCHECKED = auto()  # the stream does not run in real time
    NONE = auto()  # the arrival takes the stamps' place


class _Delivery(NamedTuple):
    raw: np.ndarray
    arrival: float
    lag: float  # without the shift
    jump: float  # by which the stamps advanced more than the samples explain
    n_through: int  # the samples so far


class ArrivalCheck:
    """Stamps come back in order, sooner or later: on our clock, or NaN where they cannot be had."""

    def __init__(self, sfreq: float, faults: StampFaults, restamp: bool = False) -> None:
        self._faults = faults
        self.trust = Trust.NONE if restamp else Trust.CHECKED
        self.period = self._declared = 1 / sfreq
        self.is_steady = True  # whether the stamps are so even that they may be counted
        self.shift_s = 0.0  # is added to the stamps
        self._floor_s: float | None = None  # the usual lag, with the shift
        self._behind_s = 0.0  # the part of the shift that is for losses
        self._held: deque[_Delivery] = deque()
        self._last: _Delivery | None = None  # given out
        self._began = self._floor_since = np.nan
        self._floors: deque[float] = deque(maxlen=_FLOOR_S)  # of each second, against the usual
        self._second = -np.inf
        self._judged_at = -np.inf
        if restamp:
            faults.add(Fault.RESTAMPED)

    @property
    def is_settled(self) -> bool:
        """Whether it is known how the newest stamps lie against our clock."""
        return self.trust is not Trust.CHECKED or (self._floor_s is not None and not self._held)

    def overdue_s(self) -> float:
        """How far the EEG has fallen behind, if it has been doing so for a while."""
        held = self._held
        if self._floor_s is None or not held or held[-1].arrival - held[0].arrival < _PATIENCE_S:
            return 0.0
        return max(0.0, self._off(held[-1]))

    def push(self, raw: np.ndarray, arrival: float) -> np.ndarray:
        if self.trust is Trust.NONE:
            return np.full(len(raw), arrival - (self._floor_s or 0.0))
        if self.trust is Trust.UNCHECKED:
            return raw + self.shift_s
        chunk = self._measure(raw, arrival)
        self._held.append(chunk)
        if self._floor_s is None:
            self._began = arrival if np.isnan(self._began) else self._began
            if abs(chunk.lag) < FAR_S:
                self._settle_on(chunk.lag, arrival)
        if self._is_on_time(chunk):
            return self._release(len(self._held))
        if self._is_fast():
            self.trust = Trust.UNCHECKED
            self._faults.add(Fault.FAST)
            return self._release(len(self._held))
        if arrival - self._held[0].arrival < _PATIENCE_S or arrival - self._judged_at < 0.25:
            return raw[:0]
        self._judged_at = arrival
        return self._judge()

    def flush(self) -> np.ndarray:
        """The stream has fallen silent, so nothing more will explain what is held."""
        if not (held := self._held):
            return np.empty(0)
        span_s = held[-1].arrival - held[0].arrival
        if span_s > _PATIENCE_S / 4 and len(stamps := self._judge()):
            return np.concatenate([stamps, self.flush()])
        if self._floor_s is None:
            return self._release(len(held))
        off_s = self._off(held[-1])
        is_rising = off_s >= self._off(held[0]) > 0 and span_s > _PATIENCE_S / 4
        has_jumped = any(abs(each.jump) > max(abs(off_s) / 2, _SLACK_S) for each in held)
        return self._release(len(held), unknown=is_rising or has_jumped)

    def _measure(self, raw: np.ndarray, arrival: float) -> _Delivery:
        before = self._held[-1] if self._held else self._last
        lag = arrival - float(raw[-1])
        if before is None:
            return _Delivery(raw, arrival, lag, 0.0, len(raw))
        jump = arrival - before.arrival - (lag - before.lag) - len(raw) * self.period
        return _Delivery(raw, arrival, lag, jump, before.n_through + len(raw))

    def _off(self, chunk: _Delivery) -> float:
        return chunk.lag - self.shift_s - (self._floor_s or 0.0)

    def _settle_on(self, floor_s: float, arrival: float) -> None:
        self._floor_s, self._floor_since = floor_s, arrival
        self._floors.clear()
        self._second = -np.inf

    def _is_on_time(self, chunk: _Delivery) -> bool:
        if self._floor_s is None:
            return False
        off_s, is_new = self._off(chunk), chunk.arrival - self._floor_since < _FLOOR_S
        # A backlog is draining, or the way has become shorter. Stamps never lie in the future.
        if off_s < (0 if is_new else -_SLACK_S) and not self._behind_s:
            has_jumped = any(each.jump > -off_s / 2 > _SLACK_S / 2 for each in self._held)
            lowest_s = max(self._floor_s + off_s, min(self._floor_s, 0.0))
            if not has_jumped and lowest_s < self._floor_s:
                self._settle_on(lowest_s, self._floor_since if is_new else chunk.arrival)
                if not is_new:
                    self._faults.add(Fault.DELAY, off_s)
                off_s = self._off(chunk)
        if not abs(off_s) <= _SLACK_S:
            return False
        if chunk.arrival - self._second < 1.0:
            self._floors[-1] = min(self._floors[-1], off_s)
        else:
            self._close_second()
            self._floors.append(off_s)
            self._second = chunk.arrival
        return True

    def _close_second(self) -> None:
        assert self._floor_s is not None
        floors = list(self._floors)
        rises = np.diff(floors[-4:]) if len(floors) >= 4 and abs(floors[-1]) > _DRIFT_S else None
        if rises is not None and np.ptp(rises) < abs(rises.mean()) and rises[0] * floors[-1] > 0:
            self._distrust()
        elif len(floors) == _FLOOR_S and (min(floors) > _DRIFT_S or max(floors) < -_DRIFT_S):
            is_young = self._second - self._began < 3 * _FLOOR_S  # its first chunks came late
            if (self.is_steady and floors[-1] > 0) or (floors[-1] < 0 and not is_young):
                self._distrust(self._floor_s)
            else:  # uneven stamps are read from a clock, not counted
                self._settle_on(self._floor_s + min(floors), self._second)
        for fault, holds in (
            (Fault.OLD, self._floor_s > _OLD_S),
            (Fault.EARLY, self._floor_s < -_EARLY_S),
        ):
            self._faults.withdraw(fault)
            if holds and len(floors):
                self._faults.add(fault, self._floor_s)

    def _distrust(self, delay_s: float = 0.0) -> None:
        """Stamps that have drifted all along tell nothing of the EEG's delay on its way."""
        self.trust, self._floor_s = Trust.NONE, delay_s if 0 <= delay_s < _OLD_S else 0.0
        self._faults.add(Fault.DRIFT)

    def _is_fast(self) -> bool:
        """Whether samples and stamps both outrun time, by more than a backlog can explain."""
        first, last = self._last or self._held[0], self._held[-1]
        elapsed_s = last.arrival - first.arrival
        gained_s = (last.n_through - first.n_through) * self._declared - elapsed_s
        is_ahead = self._floor_s is None or self._off(last) < -1.0
        return is_ahead and min(gained_s, first.lag - last.lag) > 1.0 + RATE_ERROR * elapsed_s

    def _judge(self) -> np.ndarray:
        """Act on the latest seconds of what is held, if they show what has happened."""
        held, now = self._held, self._held[-1].arrival
        recent = [each for each in held if each.arrival >= now - _PATIENCE_S - 0.25]
        recent = [each for each in (recent if len(recent) > 1 else held) if np.isfinite(each.lag)]
        if len(recent) < 2:
            return self._give_up(now)
        middle = len(recent) // 2
        early, late = (min(part, key=self._off) for part in (recent[:middle], recent[middle:]))
        off_s, rise_s = min(self._off(early), self._off(late)), late.lag - early.lag
        step_s = off_s - (self._floors[-1] if self._floors else 0.0)
        if abs(rise_s) <= min(_LEVEL_S + 0.05 * abs(step_s), _SLACK_S / 2, abs(step_s) / 4):
            is_over = abs(self._off(held[-1]) - off_s) <= _SLACK_S  # else another fault has begun
            return self._step(off_s) if is_over else self._give_up(now)
        if self._is_drift(recent):
            self._distrust()
            return self._release(len(held))
        return self._give_up(now, unknown=rise_s > 0)

    def _is_drift(self, recent: list[_Delivery]) -> bool:
        """Whether the samples keep pace with time while their stamps do not."""
        first, last = recent[0], recent[-1]
        elapsed_s = max(last.arrival - first.arrival, 1e-3)
        pace = (last.n_through - first.n_through) * self._declared / elapsed_s
        jumps = np.array([each.jump for each in recent[1:]])
        spans = np.diff([each.n_through for each in recent]) * self.period
        is_other_unit = np.median(np.abs(jumps) / spans) > RATE_ERROR and len(recent) > 4
        if is_other_unit and abs(np.median(jumps / spans)) > RATE_ERROR:
            return bool(0.4 < pace < 2.5) and abs(last.lag - first.lag) > RATE_ERROR * elapsed_s
        # A wrong rate is wrong from the start. What sets in later is a backlog, or losses.
        overall = last.n_through * self._declared / max(last.arrival - self._began, 1e-3)
        overall -= self._held[0].raw.size * self._declared / max(last.arrival - self._began, 1e-3)
        slope = (last.lag - first.lag) / elapsed_s
        since = self._off(last) / max(last.arrival - self._floor_since, 1e-3)
        is_smooth = np.abs(jumps).max() < _SLACK_S + np.median(np.abs(jumps))
        in_time = abs(overall - 1) < RATE_ERROR or abs(pace - 1) < RATE_ERROR / 2
        return bool(is_smooth and in_time and 0.5 < slope / since < 2)

    def _give_up(self, now: float, unknown: bool = True) -> np.ndarray:
        count = sum(each.arrival < now - _LONGEST_WAIT_S for each in self._held)
        return self._release(count, unknown) if count else np.empty(0)

    def _step(self, off_s: float) -> np.ndarray:
        """The lag has settled `off_s` from its floor."""
        held, now = self._held, self._held[-1].arrival
        if self._floor_s is None:
            self.shift_s += off_s
            self._settle_on(0.0, now)
            self._faults.add(Fault.OTHER_ORIGIN, off_s)
            return self._release(len(held))
        jumps = np.nan_to_num([each.jump for each in held])
        nearest = int(np.abs(jumps + off_s).argmin())
        if abs(jumps[nearest] + off_s) < abs(off_s) / 4:
            return self._take_out_jump(nearest, off_s)
        bare_lag_s = self._floor_s + self.shift_s + off_s
        if -_SLACK_S < bare_lag_s < _OLD_S and jumps.max() > 2 * abs(off_s) and self.is_steady:
            before = self._release(int(jumps.argmax()))  # an outage, which the stamps show
            self.shift_s = self._behind_s = 0.0
            self._settle_on(bare_lag_s, now)
            return np.concatenate([before, self._release(len(held))])
        has_jumped = np.abs(jumps).max() > abs(off_s) / 2  # with a loss, or more than once
        # Uneven stamps are not counted, and no loss makes samples come earlier.
        is_delay = not self.is_steady if off_s > 0 else not self._behind_s
        if is_delay and not has_jumped:
            self._settle_on(self._floor_s + off_s, now)
            self._faults.add(Fault.DELAY, off_s)
            return self._release(len(held))
        # The loss may lie within the first chunk that has the new lag.
        unknown = self._release(self._first_at(off_s) + 1, unknown=True)
        if has_jumped:
            self._faults.add(Fault.CLOCK_STEP, off_s)
        else:
            self._faults.add(Fault.BEHIND if off_s > 0 else Fault.CAUGHT_UP, off_s)
            self._behind_s = max(0.0, self._behind_s + off_s)
        self._shift_by(off_s)
        return np.concatenate([unknown, self._release(len(held))])

    def _first_at(self, off_s: float) -> int:
        """The first held chunk from which on the lag's floor is `off_s`."""
        offs = np.nan_to_num([self._off(each) for each in self._held], nan=np.inf) - off_s
        first = int(np.flatnonzero(offs < -_SLACK_S).max(initial=-1)) + 1
        return min(first + int(np.append(offs[first:] <= _SLACK_S, True).argmax()), len(offs) - 1)

    def _take_out_jump(self, at: int, off_s: float) -> np.ndarray:
        before = self._release(at)
        chunk = self._held[0]
        steps = np.nan_to_num(np.diff(chunk.raw)) * -np.sign(off_s)
        inside = int(steps.argmax()) + 1 if len(steps) and steps.max() > abs(chunk.jump) / 2 else 0
        head = chunk.raw[:inside] + self.shift_s
        self._held[0] = chunk._replace(raw=chunk.raw[inside:])
        is_exact = self.is_steady and abs(chunk.jump + off_s) < _LEVEL_S  # so no sample was lost
        self._faults.add(Fault.CLOCK_STEP, off_s)
        self._shift_by(-chunk.jump if is_exact else off_s)
        return np.concatenate([before, head, self._release(len(self._held))])

    def _shift_by(self, step_s: float) -> None:
        self.shift_s += step_s
        if abs(self.shift_s) < _DRIFT_S:  # the stamps are right again
            self.shift_s = self._behind_s = 0.0
        self._floors.clear()
        self._second = -np.inf

    def _release(self, count: int, unknown: bool = False) -> np.ndarray:
        parts = []
        for _ in range(count):
            self._last = chunk = self._held.popleft()
            if self.trust is Trust.NONE:
                parts.append(np.full(len(chunk.raw), chunk.arrival - (self._floor_s or 0.0)))
            else:
                parts.append(chunk.raw + (np.nan if unknown else self.shift_s))
        return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0), *parts])
