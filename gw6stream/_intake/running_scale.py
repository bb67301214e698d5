"""The unit of a stream, found from its first moving samples and checked for as long as it runs."""

import numpy as np

from gw6stream._intake.units import Scale, Size, as_microvolts

_STRETCH_S = 0.5
_FEWEST_SAMPLES = 16
_AGREEING = 6  # stretches in a row that it takes to overrule, to change or to confirm a unit


class RunningScale:
    """Turns a stream into µV. Its first half second of moving signal is held back, to be judged.

    A declared unit that does not fit gets three seconds to prove right, and stands for good once
    the signal has borne it out. `settled` is the factor of a run that is under way.
    """

    def __init__(self, scale: Scale, settled: float | None = None) -> None:
        self._scale = scale
        self._length = max(_FEWEST_SAMPLES, round(_STRETCH_S * scale.sfreq))
        self._held: list[tuple[np.ndarray, np.ndarray]] = []
        self._doubted: list[np.ndarray] = []  # stretches that speak against the declared unit
        self._stretch: list[np.ndarray] = []
        self._last_flat: np.ndarray | None = None
        self._is_judged = settled is not None or scale.is_chosen
        self._is_fixed = scale.is_chosen or (scale.is_declared and settled == scale.first)
        self._streak: tuple[tuple[float, bool] | None, int] = (None, 0)
        self._has_changed = False
        if settled is not None:
            scale.adopt(settled, None)

    @property
    def settled(self) -> float | None:
        """The factor to µV, once the signal has shown it."""
        return self._scale.factor if self._is_judged else None

    @property
    def notes(self) -> list[str]:
        """All that holds just now."""
        changed = (
            "The size of the signal changed so much that its unit was judged again. Trials "
            "before that have the wrong size in µV; --unit or --scale fixes the unit."
        )
        return self._scale.notes + [changed] * self._has_changed

    def push(self, stamps: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Take samples x electrodes as sent, and return those that are ready, in µV."""
        if len(stamps) and (self._is_judged or not self._is_still_flat(values)):
            self._held.append((stamps, values))
            if self._add(values):
                stamps, values = map(np.concatenate, zip(*self._held, strict=True))
                self._held = []
            else:
                stamps, values = stamps[:0], values[:0]
        return stamps, as_microvolts(values, self._scale.factors)

    def _is_still_flat(self, values: np.ndarray) -> bool:
        before, self._last_flat = self._last_flat, values[-1]
        if self._held or before is None:
            return False
        return np.array_equal(values, np.broadcast_to(before, values.shape), equal_nan=True)

    def _add(self, values: np.ndarray) -> bool:
        """Returns whether what is held may go."""
        self._stretch.append(values)
        if sum(map(len, self._stretch)) < self._length:
            return self._is_judged
        stretch, self._stretch = np.concatenate(self._stretch), []
        size = self._scale.size([stretch])
        if size and self._is_judged:
            self._check(size)
        elif size:
            self._doubted.append(stretch)
            is_enough = sum(map(len, self._doubted)) >= _AGREEING * self._length
            fits = size.fits(self._scale.first)
            if fits or is_enough or not self._scale.is_declared:
                self._scale.judge(size if fits else self._scale.size(self._doubted))
                self._is_judged, self._doubted = True, []
        return self._is_judged or not size

    def _check(self, size: Size) -> None:
        scale = self._scale
        options = [scale.first, scale.factor, size.best_factor()][: 1 if self._is_fixed else 3]
        factor = next((each for each in options if each and size.fits(each)), scale.factor)
        verdict = factor, size.fits(factor)
        self._streak = verdict, self._streak[1] + 1 if verdict == self._streak[0] else 1
        if self._streak[1] == _AGREEING:
            self._has_changed |= factor != scale.factor
            self._is_fixed |= scale.is_declared and verdict == (scale.first, True)
            scale.adopt(factor, size)
