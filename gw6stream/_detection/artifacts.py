"""Do artifacts follow the stimulus? Blinks that do would pass for a response."""

import numpy as np

from gw6stream._detection.sign_flips import N_PATHS, Blocks, Closeness, p_value
from gw6stream._trials import Geometry

LOCKED_ALPHA = 0.01  # the flag is watched throughout a run, so it needs a higher bar than a test
_STEP_S = 0.05
_MAX_STEPS = 128
_REACH = 2  # steps: blinks do not come at one exact latency


class LockingTest:
    """Counts the trials with an artifact at each time after the onset.

    The highest count is compared with those of paths in which each trial is rotated in time.
    """

    def __init__(self, geometry: Geometry, seed: int) -> None:
        n_steps = min(round(geometry.n_points / geometry.sfreq / _STEP_S), _MAX_STEPS)
        n_steps = min(max(n_steps, 1), geometry.n_points)
        self._points = geometry.points
        self._starts = np.arange(n_steps) * geometry.n_points // n_steps
        self._after = np.flatnonzero(np.append(self._starts[1:], np.inf) > geometry.n_before + 1)
        self._counts = np.zeros((N_PATHS, len(self._after)), dtype=np.int32)
        self._random = np.random.default_rng(seed)
        self._blocks = Blocks(Closeness(0.933, geometry.n_points / geometry.sfreq - 0.067))
        self._shifts: np.ndarray | None = None
        self.p = 1.0

    def add(self, artifacts: np.ndarray, onset: float) -> None:
        """Take (samples,), true where any channel of the epoch with its tails has an artifact."""
        if self._blocks.begins(onset):
            self._shifts = None
        if not artifacts.any():
            return
        steps = np.logical_or.reduceat(artifacts[self._points], self._starts)
        indices = np.arange(len(steps))
        near = steps[(indices + np.arange(-_REACH, _REACH + 1)[:, None]) % len(steps)].max(axis=0)
        if self._shifts is None:
            self._shifts = np.append(0, self._random.integers(len(steps), size=N_PATHS - 1))
        self._counts += near[(self._after + indices[:, None]) % len(steps)][self._shifts]
        self.p = p_value(self._counts.max(axis=1))

    @property
    def locked(self) -> bool:
        return self.p <= LOCKED_ALPHA
