"""Even stamps from Cortex's `time` and counter, with a gap wherever either shows a loss.

The counter places each sample on a grid, and a phase-locked loop draws the grid towards `time`,
so that jitter is smoothed and a headset's true rate is followed. Samples whose `time` is off the
grid are held back until the next ones show whether that was jitter (`time` returns) or a step
(it stays away for HOLD_S). A step moves the grid at once.
"""

import math
import statistics

from gw6hardware._cortex.streams import Sample

HOLD_S = 0.25
SECOND_STEP_S = 0.1  # held samples this far apart lie on different grids
PHASE_GAIN = 1 / 32
RATE_GAIN = PHASE_GAIN**2 / 4  # critical damping
MAX_RATE_ERROR = 0.02
# In sample periods:
OFF_GRID = 0.75
MAX_PULL = 3.0  # of one sample's `time` on the loop
GAP = 1.6  # readers take a step above 1.5 for a gap


class Stamper:
    def __init__(self, sfreq: float) -> None:
        self._sfreq = sfreq
        self._period_s = 1 / sfreq
        self._modulus = round(sfreq)
        self._last_stamp = -math.inf
        self._previous: Sample | None = None
        self._grid: float | None = None  # where the sample before the held ones sits
        self._held: list[tuple[int, Sample]] = []  # each with its distance from there, in samples
        self._gap_due = False

    def push(self, sample: Sample) -> list[Sample]:
        """Return the samples whose stamps are now certain, with those stamps as their `time`."""
        steps = self._steps(sample)
        if steps == 0:
            return []
        ready = []
        if self._held and self._is_second_step(steps, sample):
            ready = self._decide_early()
        self._held.append((self._held_steps() + steps, sample))
        if self._is_back_on_grid():
            ready += self._release()
        elif len(self._held) >= HOLD_S * self._sfreq:
            ready += self._move_grid()
        return ready

    def flush(self) -> list[Sample]:
        """Return the held samples. Whatever comes next follows a gap."""
        ready = self._decide_early() if self._held else []
        self._grid = self._previous = None
        return ready

    def _steps(self, sample: Sample) -> int:
        """Count samples since the previous one, short of whole seconds; 0 for a repeat."""
        previous, self._previous = self._previous, sample
        if sample.counter in (128, 255):  # some headsets count 0..128, or to 255 at either rate
            self._modulus = max(self._modulus, sample.counter + 1)
        if previous is None or sample.counter == previous.counter + 1:
            return 1
        steps = (sample.counter - previous.counter) % self._modulus
        return steps or (self._modulus if abs(sample.time - previous.time) > 0.5 else 0)

    def _held_steps(self) -> int:
        return self._held[-1][0] if self._held else 0

    def _origin(self, steps: int, sample: Sample) -> float:
        """Where the grid would be if this sample's `time` were exact."""
        return sample.time - steps * self._period_s

    def _is_on_grid(self, origin: float) -> bool:
        return self._grid is not None and abs(origin - self._grid) <= OFF_GRID * self._period_s

    def _is_back_on_grid(self) -> bool:
        if self._grid is None:
            return False
        first, last = self._origin(*self._held[0]), self._origin(*self._held[-1])
        crossed = (first - self._grid) * (last - self._grid) < 0
        return self._is_on_grid(last) or (crossed and abs(last - self._grid) < SECOND_STEP_S)

    def _is_second_step(self, steps: int, sample: Sample) -> bool:
        origin = self._origin(self._held_steps() + steps, sample)
        returned = self._grid is not None and abs(origin - self._grid) < SECOND_STEP_S
        return not returned and abs(origin - self._origin(*self._held[-1])) > SECOND_STEP_S

    def _held_origin(self) -> float:
        return statistics.median(self._origin(*held) for held in self._held)

    def _decide_early(self) -> list[Sample]:
        """With no more samples to wait for, a small distance from the grid counts as jitter."""
        distance_s = math.inf if self._grid is None else abs(self._held_origin() - self._grid)
        return self._release() if distance_s <= MAX_PULL * self._period_s else self._move_grid()

    def _move_grid(self) -> list[Sample]:
        self._grid = self._held_origin()
        self._gap_due = True
        return self._release()

    def _release(self) -> list[Sample]:
        assert self._grid is not None
        ready, done = [], 0
        for steps, sample in self._held:
            self._grid += (steps - done) * self._period_s
            self._grid += self._pull(sample.time - self._grid)
            done = steps
            # After a step back, samples are left out until the stamps rise again and show a gap.
            if self._gap_due and self._grid < self._last_stamp + GAP / self._sfreq:
                continue
            self._gap_due, self._last_stamp = False, self._grid
            ready.append(sample._replace(time=self._grid))
        self._held = []
        return ready

    def _pull(self, error_s: float) -> float:
        """Adapt the rate, and return how far to move the grid."""
        nominal_s = 1 / self._sfreq
        error_s = _clip(error_s, MAX_PULL * nominal_s)
        excess_s = self._period_s + RATE_GAIN * error_s - nominal_s
        self._period_s = nominal_s + _clip(excess_s, MAX_RATE_ERROR * nominal_s)
        return PHASE_GAIN * error_s


def _clip(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))
