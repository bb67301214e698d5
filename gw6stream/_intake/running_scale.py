"""The unit of a stream, found from its first moving samples and checked for as long as it runs."""

import numpy as np

from gw6stream._intake.units import Scale, Size, as_microvolts

_STRETCH_S = 0.5
_FEWEST_SAMPLES = 16
_AGREEING = 6  # stretches in a row that it takes to change or to confirm the unit


class RunningScale:
    """Turns a stream into µV. Its first half second of moving signal is held back, to be judged.

    A declared unit stands for good once the signal has borne it out.
    """

    def __init__(self, scale: Scale) -> None:
        self._scale = scale
        self._length = max(_FEWEST_SAMPLES, round(_STRETCH_S * scale.sfreq))
        self._stamps: list[np.ndarray] = []  # of the samples held back
        self._stretch: list[np.ndarray] = []
        self._last_flat: np.ndarray | None = None
        self.has_moved = False
        self._is_fixed = scale.is_chosen
        self._streak: tuple[tuple[float, bool] | None, int] = (None, 0)
        self._changes: list[str] = []

    @property
    def notes(self) -> list[str]:
        """All that holds just now."""
        return self._scale.notes + self._changes[:1]

    def push(self, stamps: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Take samples x electrodes as sent, and return those that are ready, in µV."""
        if not len(stamps) or (not self.has_moved and self._is_still_flat(values)):
            return stamps, as_microvolts(values, self._scale.factors)
        holding = not self.has_moved and not self._scale.is_chosen
        self._stretch.append(values)
        self._stamps += [stamps] * holding
        if sum(map(len, self._stretch)) >= self._length:
            stretch, self._stretch = np.concatenate(self._stretch), []
            self._judge(self._scale.size([stretch]))
            if holding:
                stamps, values, self._stamps = np.concatenate(self._stamps), stretch, []
        elif holding:
            stamps, values = stamps[:0], values[:0]
        return stamps, as_microvolts(values, self._scale.factors)

    def _is_still_flat(self, values: np.ndarray) -> bool:
        before, self._last_flat = self._last_flat, values[-1]
        if self._stretch or before is None:
            return False
        return np.array_equal(values, np.broadcast_to(before, values.shape), equal_nan=True)

    def _judge(self, size: Size | None) -> None:
        scale = self._scale
        if size is None:
            return
        if not self.has_moved:
            self.has_moved = True
            scale.judge(size)
        options = [scale.first, scale.factor, size.best_factor()][: 1 if self._is_fixed else 3]
        factor = next((each for each in options if each and size.fits(each)), scale.factor)
        verdict = factor, size.fits(factor)
        self._streak = verdict, self._streak[1] + 1 if verdict == self._streak[0] else 1
        if self._streak[1] != _AGREEING:
            return
        if factor != scale.factor:
            self._changes.append(
                "The size of the signal changed so much that its unit was judged again. Trials "
                "before that have the wrong size in µV; --unit or --scale fixes the unit."
            )
        self._is_fixed |= scale.is_declared and verdict == (scale.first, True)
        scale.adopt(factor, size)
