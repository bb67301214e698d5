"""Rows that wait while the stamps that belong to them are held back."""

from collections import deque

import numpy as np


class Backlog:
    """First in, first out. Rows that pass straight through are not copied."""

    def __init__(self) -> None:
        self._parts: deque[np.ndarray] = deque()

    def exchange(self, rows: np.ndarray, count: int) -> np.ndarray:
        """Add `rows`, and take the oldest `count`."""
        if not self._parts and len(rows) == count:
            return rows
        if len(rows):
            self._parts.append(rows.copy())  # the caller may use its array again
        taken = []
        while count:
            if len(part := self._parts.popleft()) > count:
                self._parts.appendleft(part[count:])
            taken.append(part[:count])
            count -= len(taken[-1])
        return np.concatenate(taken) if taken else rows[:0]
