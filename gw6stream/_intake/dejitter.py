"""Even stamps for someone else's live stream, with a gap only where samples were lost.

A line through the stamps of the last half minute predicts the next ones, so a true rate off the
nominal one is followed. Stamps that stray from it by more than their usual jitter are held back
until the next half second shows whether they return (jitter, or a delay) or not (a loss).
"""

from collections import deque

import numpy as np

from gw6stream._errors import Gw6Error

_WARM_UP_S = 2.0
_HOLD_S = 0.5
_BLOCK_S = 0.25
_BLOCKS = 120
_FEW_BLOCKS = 6
_JITTER_MEMORY_S = 20.0
_TOLERANCE_SD = 4.0
_SMALL_STEP_S = 0.05
_STEP_BACK_S = 1.0
_RATE_PRIOR = 0.003  # how far a true rate is expected to lie from the nominal one
_WRONG_RATE = 0.1


class Dejitter:
    """Give `push` raw stamps and samples; they come back in order, sooner or later, re-stamped."""

    def __init__(self, sfreq: float, where: str) -> None:
        self._sfreq = sfreq
        self._where = where
        self._period = self._prior = 1 / sfreq
        # How well the rate is known, as a sum of squared distances in samples:
        self._weight = self._prior_weight = 0.0
        self._raw = np.empty(0)
        self._samples = np.empty((0, 0))
        self._next: float | None = None  # where the line puts the first held sample
        self._last = -np.inf  # the latest stamp given out
        self._after_gap = True
        self._jitter = 0.0  # sd
        self._count = 0
        self._open: list[tuple[np.ndarray, np.ndarray]] = []  # indices and stamps of a block
        self._blocks: deque[tuple[float, float]] = deque(maxlen=_BLOCKS)  # their means

    def push(
        self, raw: np.ndarray, samples: np.ndarray, flush: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """With `flush`, for a stream that has stopped, nothing is held back."""
        known = np.isfinite(raw)
        self._raw = np.concatenate([self._raw, raw[known]])
        self._samples = np.concatenate(
            [self._samples.reshape(-1, samples.shape[1]), samples[known]]
        )
        parts = [np.empty(0)]
        if self._next is None and len(self._raw) >= (2 if flush else _WARM_UP_S * self._sfreq):
            self._warm_up()
        while self._next is not None and len(self._raw) and (count := self._certain(flush)):
            parts.append(self._release(count))
        stamps = np.concatenate(parts)
        ready, self._samples = np.split(self._samples, [len(stamps)])
        return stamps, ready

    @property
    def _tolerance(self) -> float:
        return 0.5 * self._period + _TOLERANCE_SD * self._jitter

    def _warm_up(self) -> None:
        """Take the jitter from the first stamps. Only jitter can bring a stamp early."""
        raw = self._raw[: round(_WARM_UP_S * self._sfreq)]
        steps = np.diff(raw)
        usual = float(np.median(steps))
        if usual > 0 and np.mean(np.abs(steps - usual) < 0.01 * usual) > 0.5:
            if abs(usual * self._sfreq - 1) <= _WRONG_RATE:
                self._period = self._prior = usual
            elif steps.min() > 0.5 * usual and steps.max() < 1.5 * usual:  # so not in bursts
                raise self._wrong_rate(f"{1 / usual:.4g} Hz")
        late = raw - np.arange(len(raw)) * self._period
        early = np.maximum.accumulate(late) - late
        self._jitter = float(np.sqrt(np.mean(early**2)) / 1.5)
        near = np.abs(late - late[0]) <= self._tolerance + _TOLERANCE_SD * self._jitter
        self._next = float(np.median(late[near]))

    def _certain(self, flush: bool) -> int:
        """How many held samples belong on the line. Moves the line if they show a lasting step."""
        assert self._next is not None
        raw = self._raw[: round(4 * _WARM_UP_S * self._sfreq)]
        errors = raw - self._next - np.arange(len(raw)) * self._period
        astray = np.abs(errors) > self._tolerance
        if not astray[0]:
            count = int(astray.argmax()) if astray.any() else len(astray)
            return min(count, max(1, round(_BLOCK_S * self._sfreq)))
        beyond = raw > raw[0] + _HOLD_S
        window = errors[: beyond.argmax()] if beyond.any() else errors
        if not astray[: len(window)].all():
            return int(astray.argmin())
        if not (flush or beyond.any() or len(raw) < len(self._raw)):
            return 0
        self._step(float(window[np.abs(window).argmin()]), float(np.median(window)))
        return 1

    def _step(self, least: float, typical: float) -> None:
        assert self._next is not None
        if least < -max(_STEP_BACK_S, 2 * self._tolerance):
            raise Gw6Error(
                f"The time stamps of {self._where} jumped back by {-least:.1f} s, so markers can "
                "no longer be matched to the EEG. Its program must stamp with LSL's clock."
            )
        step = typical if abs(typical - least) <= self._tolerance else least
        in_samples = step / self._period
        between = step < _SMALL_STEP_S and abs(in_samples - round(in_samples)) > 0.2
        if step < 0 or (between and self._jitter < 0.05 * self._period):
            self._jitter = max(self._jitter, min(abs(step), _SMALL_STEP_S) / 2)
        else:
            self._after_gap = True
        self._next += step
        self._prior, self._prior_weight = self._period, self._weight
        self._blocks.clear()
        self._open = []

    def _release(self, count: int) -> np.ndarray:
        assert self._next is not None
        raw, self._raw = np.split(self._raw, [count])
        steps = np.arange(count)
        line = self._next + steps * self._period
        errors = np.clip(raw - line, -self._tolerance, self._tolerance)
        # What is given out glides towards the line, so that only a gap makes a long step.
        if self._after_gap:
            stamps = line + max(0.0, self._last + 2 * self._period - line[0])
        else:
            behind = self._last + self._period - line[0]
            if behind > 2 * _STEP_BACK_S:
                raise self._wrong_rate("more")
            stamps = line + np.sign(behind) * np.maximum(
                abs(behind) - (steps + 1) * self._period / 4, 0
            )
        self._after_gap, self._last = False, float(stamps[-1])
        weight = count / min(self._count + count + self._sfreq, _JITTER_MEMORY_S * self._sfreq)
        variance = (1 - min(weight, 1)) * self._jitter**2 + min(weight, 1) * np.mean(errors**2)
        self._jitter = float(np.sqrt(variance))
        self._open.append((self._count + steps, line + errors))
        self._count += count
        self._next += count * self._period
        if self._count - self._open[0][0][0] >= _BLOCK_S * self._sfreq:
            self._refit()
        return stamps

    def _refit(self) -> None:
        """Least squares through the blocks' means, drawn towards the rate known before."""
        indices, stamps = (np.concatenate(parts) for parts in zip(*self._open, strict=True))
        self._open = []
        self._blocks.append((indices.mean(), stamps.mean()))
        centre = np.mean(self._blocks, axis=0)
        across, along = (np.array(self._blocks) - centre).T
        spread, scatter = float(across @ across), self._jitter
        if len(across) >= _FEW_BLOCKS:
            scatter = float(np.std(along - across * (across @ along) / spread, ddof=2))
        stiffness = self._prior_weight + (scatter * self._sfreq / _RATE_PRIOR) ** 2 + 1e-6
        self._weight = self._prior_weight + spread
        self._prior_weight *= 1 - 1 / _BLOCKS
        slope = (across @ along + stiffness * self._prior) / (spread + stiffness)
        if len(across) >= _BLOCKS // 4 and abs(slope * self._sfreq - 1) > _WRONG_RATE:
            raise self._wrong_rate("more" if slope * self._sfreq < 1 else "less")
        self._period = float(np.clip(slope * self._sfreq, 1 - _WRONG_RATE, 1 + _WRONG_RATE))
        self._period /= self._sfreq
        self._next = float(centre[1] + (self._count - centre[0]) * self._period)

    def _wrong_rate(self, implied: str) -> Gw6Error:
        return Gw6Error(
            f"The rate of {self._where} is {self._sfreq:g} Hz, but its stamps imply {implied}. "
            "Correct the rate or the stamps in its program."
        )
