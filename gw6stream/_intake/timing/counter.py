"""The losses that a device's sample counter shows."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from gw6stream._intake.electrodes import find_column
from gw6stream._intake.timing.faults import Fault, StampFaults

_TRUSTED = 0.9  # the share of steps by one, below which a column is no counter
_FEWEST = 16
_NEAR_END = 8  # a round that ends this little short has lost its last samples
_MOST_VALUES = 1 << 12  # that are tallied


def counter_column(labels: Sequence[str]) -> int | None:
    return find_column(labels, "(sample |packet )?counter|sample index")


class SampleCounter:
    """Give it the counter's column, whole or piece by piece."""

    def __init__(self, faults: StampFaults) -> None:
        self._faults = faults
        self._last = np.nan
        self._low, self._top = np.inf, -np.inf
        self._n_steps = self._n_ones = self._n_rounds = 0
        self._skips: Counter[float] = Counter()  # by the value after which they come

    def lost(self, values: np.ndarray, is_even: np.ndarray | None = None) -> np.ndarray | None:
        """How many samples are missing before each one; None if none is.

        `is_even` marks the samples that their stamps put just one period after the one before.
        """
        values = np.where(np.abs(values) < 2**31, values, np.nan)
        before, self._last = np.concatenate([[self._last], values[:-1]]), float(values[-1])
        steps = values - before
        self._low = float(np.fmin.reduce(values, initial=self._low))
        self._top = float(np.fmax.reduce(values, initial=self._top))
        odd = ((steps > 1.5) | (steps < 0)).nonzero()[0]
        self._n_steps += len(steps)
        self._n_ones += int(np.count_nonzero(steps == 1))
        if not len(odd) or self._n_ones < max(_FEWEST, _TRUSTED * self._n_steps):
            return None
        is_back = steps[odd] < 0
        self._n_rounds += int(is_back.sum())
        missing = np.rint(steps[odd] + is_back * (self._top - self._low + 1)) - 1
        if len(self._skips) < _MOST_VALUES:
            self._skips.update(before[odd][missing > 0].tolist())
        # A skip at one place in every round is the counter's habit.
        often = max(3, self._n_rounds / 2)
        missing[[self._skips[value] >= often for value in before[odd].tolist()]] = 0
        from_the_start = values[odd] <= max(self._low, 1)
        seen_even = False if is_even is None else is_even[odd]
        is_restart = is_back & (missing > _NEAR_END) & (from_the_start | seen_even)
        for _ in range(is_restart.sum()):
            self._faults.add(Fault.COUNTER_RESTART)
        lost = np.zeros(len(values))
        lost[odd] = np.where(is_restart, 0, missing)
        return lost if lost.any() else None
