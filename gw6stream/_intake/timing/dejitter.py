"""Even stamps from a sender's, with a gap only where samples were lost.

A stamp that lies on the line proves that no sample before it was lost, so all up to it are given
out at once. Stamps off the line are held back until one returns to it (jitter, a burst, a stall,
a glitch), or until they have settled elsewhere (a loss, a step). What comes out depends on the
stamps alone, not on how they were chunked.

Samples whose time cannot be told are not thrown away. They are crowded together just after the
last good stamp, which keeps them in the recording and makes the epocher drop their trials.
"""

import numpy as np

from gw6stream._intake.timing.faults import Fault, StampFaults
from gw6stream._intake.timing.line import RATE_ERROR, Line, level_of, steady_period

CROWDED_SAMPLES = 1 / 8  # the step between samples whose time is not known
SET_BACK_S = 1.0  # a longer step back is a clock that was set
_PATIENCE_S = 2.5  # stamps that stay off the line for this long have stepped
_LONGEST_WAIT_S = 20.0  # for stamps that are still on the move
_QUICK_START_S = 1.0  # for stamps that are perfectly even
_SMALL_S = 0.05
_NOTED_EXCURSION_S = 0.1
_NOTED_SAMPLES = 2.0
_NOTED_BLOCKS = 20  # bursts or jitter are noted after so many blocks of them
_MOST_GLIDE = 0.2  # of a period, per sample


class Dejitter:
    """Give `push` stamps, NaN where there is none. They come back in order, sooner or later.

    With `hindsight`, for a file, it learns from more and waits longer for stamps to return.
    """

    def __init__(self, sfreq: float, faults: StampFaults, hindsight: bool = False) -> None:
        self._sfreq, self._faults, self._hindsight = sfreq, faults, hindsight
        self._block, self._warm_up, self._patience, self._longest, self._horizon = (
            max(4, round(each_s * sfreq))
            for each_s in (
                1.0 if hindsight else 0.5,
                20.0 if hindsight else 3.0,
                _PATIENCE_S,
                _LONGEST_WAIT_S,
                60.0 if hindsight else _PATIENCE_S,
            )
        )
        self.line: Line | None = None
        self.counts_on = True  # over a clock that is set back, instead of waiting for it
        self.set_backs: list[tuple[int, float]] = []  # from which sample on what is added to stamps
        self.n_given = 0
        self._added_s = 0.0
        self._raw: np.ndarray = np.empty(0)  # held back
        self._slots: np.ndarray = np.empty(0)
        self._next_slot = 0.0
        self._given_slot = -1.0
        self._last = -np.inf  # the latest stamp given out
        self._first: float | None = None
        self._open: list[np.ndarray] = []  # lateness within the block, and of the sample before
        self._n_open = self._n_blocks = 0
        self._n_uneven = dict.fromkeys([Fault.BURSTS, Fault.JITTER], 0)
        self._glide_s = 0.0  # by which the line lay later before this block
        self._stepped_at = -np.inf
        self._forward_s = 0.0  # the latest step forward

    def push(
        self, raw: np.ndarray, lost: np.ndarray | None = None, flush: bool = False
    ) -> np.ndarray:
        """`lost` is the number missing before each sample. With `flush` nothing is held back."""
        if len(raw):
            slots: np.ndarray = self._next_slot + np.arange(len(raw))
            slots = slots if lost is None else slots + np.cumsum(lost)
            self._next_slot = float(slots[-1]) + 1
            raw = raw + self._added_s
            if len(self._raw):
                raw, slots = np.concatenate([self._raw, raw]), np.concatenate([self._slots, slots])
            self._raw, self._slots = raw, slots
        parts = []
        while len(self._raw) and (part := self._advance(flush)) is not None:
            parts.append(part)
        if flush and self._n_open:
            self._note_excursion(np.concatenate(self._open))
            self._open, self._n_open = [], 0
        return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0), *parts])

    def restart(self) -> None:
        """The stamps to come are of another kind. Flush first."""
        self.line, self._glide_s = None, 0.0

    def held_back_s(self) -> float:
        """What would put the newest stamp back on the line, if it is being held."""
        if not (self.line and len(self._raw)):
            return 0.0
        return float(self.line.at(self._slots[-1]) - self._raw[-1])

    def overdue_s(self) -> float:
        """How late the stamps have become, if they have been getting later for a while."""
        if not self.line or len(self._raw) <= self._patience + self._block:
            return 0.0
        earlier, later = self._floors(self._late(len(self._raw)))
        return later if later > earlier else 0.0

    def _advance(self, flush: bool) -> np.ndarray | None:
        """The next stamps that are settled, if any."""
        if self.line is None:
            count = self._ready_to_learn(flush)
            if not count:
                return None
            self.line = self._learnt(count, 1 / self._sfreq)
            if self.line is None:
                return self._give(np.full(count, np.nan), count)
            if self._hindsight and abs(self.line.period * self._sfreq - 1) > RATE_ERROR:
                # The rate is that of the whole file, so its start holds a long catching up.
                self.line = self._learnt(self._patience, 1 / self._sfreq) or self.line
        late = self._late(self._block - self._n_open)
        if len(on_time := (np.abs(late) <= self.line.tolerance_s).nonzero()[0]):
            return self._give(late[: on_time[-1] + 1])
        return self._resolve(flush)

    def _resolve(self, flush: bool) -> np.ndarray | None:
        """The next block has no stamp on the line. Look further, as far as a stream would wait."""
        assert self.line
        late = self._late(max(self._longest, self._horizon))
        on_time = (np.abs(late) <= self.line.tolerance_s).nonzero()[0]
        witness = on_time[0] if len(on_time) else np.inf
        first = late[: self._patience]
        if witness >= self._patience and (flush or len(first) == self._patience):
            if len(first) < self._block and np.abs(first).max() < _SMALL_S + self.line.burst_s:
                return self._give(first)  # the stream ends within a burst
            if self._is_gradual(first):
                return self._follow_gradually(first)
        for count in [*range(self._patience, self._longest, self._block), self._longest]:
            if witness < max(count, self._horizon):
                return self._give(late[: on_time[0] + 1])
            if len(late) < count and not flush:
                return None
            if self._has_settled(late[:count]):
                break
            if len(late) < count:
                return self._give(late, len(late))
        return self._step(late[:count])

    def _is_gradual(self, late: np.ndarray) -> bool:
        """Whether the stamps have left the line slowly. A loss, a stall or a glitch is sudden."""
        assert self.line
        before = self._open[-1][-1:] if self._open else late[:0]
        rises = np.diff(np.concatenate([before if len(before) else [0.0], late]))
        is_gentle = np.abs(rises).max() < self.line.tolerance_s + 1.2 * self.line.burst_s
        return bool(is_gentle and abs(late[-1]) < RATE_ERROR * len(late) * self.line.period)

    def _follow_gradually(self, late: np.ndarray) -> np.ndarray:
        """Follow the stamps by a ramp."""
        assert self.line
        level = level_of(late[-self._block :], self.line.period)
        moved_s = level.late_s if level else float(late[-1])
        self.line.move(moved_s, is_step=False)
        ramp = (moved_s - self._gliding(np.array(self._n_open))) * np.linspace(
            -1, 0, len(late) + 1
        )[1:]
        self._open, self._n_open, self._glide_s = [], 0, 0.0
        if abs(moved_s) > _SMALL_S:
            self._faults.add(Fault.SHIFT, moved_s)
        return self._give(late - moved_s, ramp=ramp)

    def _late(self, count: int) -> np.ndarray:
        assert self.line
        return self._raw[:count] - self.line.at(self._slots[:count])

    def _ready_to_learn(self, flush: bool) -> int:
        quick = max(4, round(_QUICK_START_S * self._sfreq))
        if len(self._raw) >= quick:
            period = steady_period(self._raw[:quick])
            if period and np.ptp(np.diff(self._raw[:quick])) < 1e-3 * period:
                return quick
        count = min(len(self._raw), self._warm_up)
        return count if flush or count == self._warm_up else 0

    def _learnt(self, count: int, period: float) -> Line | None:
        known = np.isfinite(self._raw[:count])
        slots, raw = self._slots[:count][known], self._raw[:count][known]
        return Line.learn(slots, raw, period, self._block) if len(raw) else None

    def _has_settled(self, late: np.ndarray) -> bool:
        """Whether the stamps have stopped moving. Steady ones that only rise are losses."""
        assert self.line
        earlier, later = self._floors(late)
        if np.isnan(earlier) or np.isnan(later):
            return bool(np.isnan(late).all())
        trend = later - earlier
        return bool(abs(trend) <= self.line.tolerance_s or (trend > 0 and self.line.is_steady))

    def _floors(self, late: np.ndarray) -> list[float]:
        """The least lateness in each half of the latest stamps."""
        return [float(np.fmin.reduce(half)) for half in np.array_split(late[-self._patience :], 2)]

    def _step(self, late: np.ndarray) -> np.ndarray:
        """Move the line to where the stamps have settled."""
        assert self.line
        tail, first = late[-self._patience :], self._slots[:1]
        if np.isnan(tail).all():
            return self._give(late, len(late))
        before, again = self.line.at(first), self.n_given - self._stepped_at < self._patience
        if (again or len(late) == self._longest) and len(late) >= self._patience:
            fresh = self._learnt(len(late), self.line.period) or self.line  # the line is wrong
            rates = (1 / self.line.period, self._sfreq)
            if min(abs(fresh.period * rate - 1) for rate in rates) > RATE_ERROR:
                return self._give(late, len(late))  # no device changes its rate: this is a backlog
            self.line = fresh
        else:
            lowest = np.flatnonzero(tail <= np.nanmin(tail) + 2 * self.line.tolerance_s)
            level = level_of(tail[lowest[0] : lowest[-1] + 2], self.line.period)
            self.line.move(level.late_s if level and len(lowest) > 2 else float(np.nanmin(tail)))
        self._stepped_at = self.n_given
        self._open, self._n_open = [], 0
        late = self._late(len(late))
        off = np.abs(np.nan_to_num(late, nan=np.inf))
        witness = int((off <= max(self.line.tolerance_s, off.min())).argmax())
        is_jitter = witness * self.line.period < _SMALL_S and not self.line.burst_s
        n_doubtful = max(0 if is_jitter and np.isfinite(late[0]) else witness, self._dated_back())
        is_break = self._take_step(float(self.line.at(first)[0] - before[0]))
        return self._give(late[: max(witness + 1, n_doubtful)], max(n_doubtful, is_break))

    def _dated_back(self) -> int:
        """The length of a first chunk that LSL dated back from its end, maybe across the loss."""
        is_dated = np.abs(np.diff(self._raw[: self._block + 1]) - 1 / self._sfreq) < 1e-6
        count = 0 if is_dated.all() else int(is_dated.argmin()) + 1
        is_loss = count and abs(self._raw[count] - self._raw[count - 1]) * self._sfreq > 1.9
        return (
            count if count > 2 and not (is_loss and self.line and self.line.jitter_s < 1e-6) else 0
        )

    def _take_step(self, step_s: float) -> bool:
        """Make a step a gap, a glide or a clock that was set. True if it must still be marked."""
        assert self.line
        period, tolerance_s = self.line.period, self.line.tolerance_s
        was_gliding_s, self._glide_s = self._glide_s, 0.0
        is_whole = abs(step_s / period - round(step_s / period)) < 0.2 or not self.line.is_steady
        if step_s < 0 and self._slots[0] - self._given_slot > 1:
            self._faults.add(Fault.COUNTER_DOUBT, step_s)
            return True
        if abs(step_s) < _SMALL_S and not (step_s > 0.5 * period and is_whole):
            self._glide_s = was_gliding_s - step_s
            if abs(step_s) > _NOTED_SAMPLES * period:
                self._faults.add(Fault.SHIFT, step_s)
            return False
        is_undone = self._added_s and abs(step_s - self._added_s) < _SMALL_S + tolerance_s
        is_late_catch_up = abs(step_s + self._forward_s) < _SMALL_S + tolerance_s
        if is_undone or (step_s < -SET_BACK_S and self.counts_on and not is_late_catch_up):
            added_s = -self._added_s if is_undone else period - step_s  # leaves a gap
            self._added_s += added_s
            self._raw = self._raw + added_s
            self.line.move(added_s)
            self.set_backs.append((self.n_given, self._added_s))
            if not is_undone:
                self._faults.add(Fault.SET_BACK, step_s)
            return bool(is_undone)
        self._forward_s = max(step_s, 0.0)
        if step_s < 0:
            self._faults.add(Fault.STEP_BACK, step_s)
        return step_s < 0

    def _give(
        self, late: np.ndarray, n_doubtful: int = 0, ramp: np.ndarray | None = None
    ) -> np.ndarray:
        """Give out as many stamps as `late` has."""
        count, line = len(late), self.line
        slots, self._slots, self._raw = self._slots[:count], self._slots[count:], self._raw[count:]
        period = line.period if line else 1 / self._sfreq
        stamps = line.at(slots) if line else slots * period
        if ramp is not None:
            stamps += ramp
        elif self._glide_s:
            stamps += self._gliding(self._n_open + np.arange(1, count + 1))
        if n_doubtful * period > _NOTED_EXCURSION_S:
            self._faults.add(Fault.DOUBT, n_doubtful * period)
        crowded_s = CROWDED_SAMPLES * min(period, 1 / self._sfreq)
        if self._first is None:
            self._first = float(stamps[0]) if line else None
        if n_doubtful and np.isfinite(self._last):
            stamps[:n_doubtful] = -np.inf
        if stamps[0] < self._last + crowded_s:
            stamps = np.maximum(stamps, self._last + crowded_s * np.arange(1, count + 1))
        self.n_given += count
        self._last, self._given_slot = float(stamps[-1]), float(slots[-1])
        self._faults.now_s = 0.0 if self._first is None else self._last - self._first
        self._open.append(late[n_doubtful:])
        self._n_open += count
        if self._n_open >= self._block:
            self._close_block()
        return stamps

    def _gliding(self, into_block: np.ndarray) -> np.ndarray:
        """The stamps slide to a line that has moved, so that only a gap makes a long step."""
        pace_s = min(abs(self._glide_s) / self._block, _MOST_GLIDE / self._sfreq)
        return np.sign(self._glide_s) * np.maximum(abs(self._glide_s) - into_block * pace_s, 0)

    def _close_block(self) -> None:
        late, line = np.concatenate(self._open), self.line
        self._glide_s = float(self._gliding(np.array(self._n_open))) if self._glide_s else 0.0
        self._open, self._n_open = [late[-1:]], 0
        if not line:
            return
        self._note_excursion(late)
        if level := level_of(late, line.period):
            here = np.array(self._given_slot)
            before = line.at(here)
            line.follow(self._given_slot - (len(late) - 1 - level.at), level)
            moved_s = float(line.at(here) - before)
            self._open = [late[-1:] - moved_s]
            self._glide_s -= moved_s
            if abs(moved_s) > max(_SMALL_S, line.tolerance_s):
                self._faults.add(Fault.SHIFT, moved_s)
        self._n_blocks += 1
        for fault, size_s, least_s in (
            (Fault.BURSTS, line.burst_s, 2 * _NOTED_SAMPLES * line.period + 0.01),
            (Fault.JITTER, line.tolerance_s, _NOTED_SAMPLES * line.period + 0.002),
        ):
            self._n_uneven[fault] += size_s > least_s
            if size_s > least_s and self._n_uneven[fault] > min(_NOTED_BLOCKS, self._n_blocks / 2):
                self._faults.add(fault, size_s)

    def _note_excursion(self, late: np.ndarray) -> None:
        if self.line and len(late) and self.n_given > self._warm_up // 3:
            size_s = float(np.fmax.reduce(np.abs(late)))
            if size_s > _NOTED_EXCURSION_S + 2 * self.line.burst_s + self.line.tolerance_s:
                self._faults.add(Fault.EXCURSION, size_s, ago_s=len(late) / self._sfreq)
