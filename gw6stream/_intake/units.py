"""From the unit that a source declares, and the size of its signal, to microvolts."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gw6stream._errors import Gw6Error
from gw6stream._settings import Files, Listen

PLAUSIBLE_UV = (0.2, 2000.0)  # the size of a typical channel; scalp EEG is near the middle
_TYPICAL_UV = 20.0
_LEAST_GUESSED_UV = 1.0  # or electrodes that swing from rail to rail would pass for small EEG
_GUESSES = (1e6, 1e3, 1.0, 1e-6)  # the last undoes a conversion to µV that was made twice
_LAGS_S = (0.03, 0.1)  # 0.1 s holds whole cycles of 50 Hz and of 60 Hz
_FEWEST_VALUES = 8
_ROUNDING = 3e-7  # of a float32's value
_NAMES = {1e6: "V", 1e3: "mV", 1.0: "µV", 1e-3: "nV", 1e-6: "millionths of a µV"}
_MICROVOLTS = {
    **dict.fromkeys(["v", "volt", "0"], 1e6),  # MNE-LSL declares a power of ten
    **dict.fromkeys(["mv", "millivolt", "-3"], 1e3),
    **dict.fromkeys(["uv", "microvolt", "microv", "muv", "-6", "emotiv"], 1.0),
    **dict.fromkeys(["nv", "nanovolt", "-9"], 1e-3),
}


def microvolts_per(unit: str) -> float | None:
    """Microvolts in one `unit`, or None if it is not a known unit of voltage."""
    word = "".join(unit.casefold().replace("μ", "u").split())
    return _MICROVOLTS.get(word.removesuffix("s"))


def as_microvolts(values: np.ndarray, factor: float | np.ndarray) -> np.ndarray:
    """Contiguous float32. What does not fit becomes NaN, so that its trial is dropped."""
    with np.errstate(over="ignore", invalid="ignore"):
        samples = np.multiply(values, factor, out=np.empty(values.shape, np.float32))
    samples[np.isinf(samples)] = np.nan
    return samples


class Size(NamedTuple):
    """How much a typical channel varies, whatever its offset and drift."""

    usual: float  # free of mains hum too
    least: float  # the same in the quietest stretch, since loose electrodes can make any size
    most: float  # with the hum and the alpha rhythm

    def fits(self, factor: float) -> bool:
        """Whether EEG can have this size, if one unit is `factor` µV."""
        return self.most * factor >= PLAUSIBLE_UV[0] and self.least * factor <= PLAUSIBLE_UV[1]

    def best_factor(self) -> float | None:
        best = min(_GUESSES, key=lambda each: abs(math.log(self.usual * each / _TYPICAL_UV)))
        return best if self.fits(best) and self.most * best >= _LEAST_GUESSED_UV else None


def size_of(stretches: Iterable[np.ndarray], sfreq: float) -> Size | None:
    """From the channels that move in stretches of samples x channels, if any does."""
    sizes = []
    for stretch in stretches:
        spreads = [spread_by_channel(stretch, round(lag_s * sfreq)) for lag_s in _LAGS_S]
        if medians := [np.median(each[each > 0]) for each in spreads if each.any()]:
            sizes.append((min(medians), max(medians)))
    if not sizes:
        return None
    usual, most = np.median(sizes, axis=0).tolist()
    return Size(usual, float(np.min(sizes)), most)


def spread_by_channel(samples: np.ndarray, lag: int) -> np.ndarray:
    """A robust standard deviation from second differences, which no ramp has. 0 if flat."""
    if len(samples) < _FEWEST_VALUES + 2:
        return np.zeros(samples.shape[1])
    lag = max(1, min(lag, (len(samples) - _FEWEST_VALUES) // 3))
    with np.errstate(invalid="ignore", over="ignore"):
        values = samples.astype(float)
        bends = np.abs(values[2 * lag :] - 2 * values[lag:-lag] + values[: -2 * lag])
        moves = (bends > _ROUNDING * np.abs(values[lag:-lag]) + 1e-30) & (bends < 1e30)
    counts = moves.sum(axis=0)
    ordered = np.sort(np.where(moves, bends, np.inf), axis=0)
    medians = np.take_along_axis(ordered, counts[None] // 2, axis=0)[0]
    enough = counts >= max(_FEWEST_VALUES, len(bends) / 10)
    return np.where(enough, medians, 0.0) * 1.4826 / math.sqrt(6)


class Scale:
    """Each electrode's factor to µV: the user's, else the declared one if EEG can have that size.

    With no unit, µV is tried first. The check is of the most common unit: a channel that declares
    another one keeps it. `gains` are LSL's `scaling_factor`, by which a value gives its unit.
    """

    def __init__(
        self, units: Sequence[str], gains: Sequence[float], settings: Files | Listen, sfreq: float
    ) -> None:
        if settings.unit and settings.scale:
            raise Gw6Error("Give the unit (--unit) or the scale (--scale), not both.")
        self.sfreq = sfreq
        self._gains = np.ones(len(units)) if settings.scale else np.array(gains, dtype=float)
        chosen = settings.scale or microvolts_per(settings.unit or "")
        self._own = [chosen or microvolts_per(unit) for unit in units]
        ((self._stated, _),) = Counter(self._own).most_common(1)
        self._alike = np.array([own == self._stated for own in self._own])
        self.is_chosen = bool(chosen)
        self.first = self._stated or 1.0
        self.adopt(self.first, None)

    @property
    def is_declared(self) -> bool:
        return self._stated is not None

    def size(self, stretches: Iterable[np.ndarray]) -> Size | None:
        with np.errstate(invalid="ignore", over="ignore"):
            return size_of([(each * self._gains)[:, self._alike] for each in stretches], self.sfreq)

    def judge(self, size: Size | None) -> None:
        keep = size is None or self.is_chosen or size.fits(self.first)
        self.adopt((not keep and size and size.best_factor()) or self.first, size)

    def adopt(self, factor: float, size: Size | None) -> None:
        """Set `factor`, `factors`, and `notes`, which say if it is not simply the declared one."""
        self.factor = factor
        own = [each or factor for each in self._own]
        self.factors = np.where(self._alike, factor, own) * self._gains
        self.notes = [note] if (note := self._note(size)) else []

    def _note(self, size: Size | None) -> str | None:
        first = _NAMES.get(self.first, f"units of {self.first:g} µV")
        if size is None and self.factor != self.first:
            return None  # carried over from a process that has said so
        if size is None or (self.factor == self.first and size.fits(self.first)):
            return None if self.is_declared else "No unit is declared; the values are read as µV."
        varies = f"a typical channel would vary by {size.usual * self.first:.2g} µV"
        if self.factor == self.first:
            return (
                f"Read as {first}, {varies}, which is unlike EEG. Check the electrodes and the "
                "unit; --unit or --scale sets another."
            )
        claim = f"The unit is declared as {first}" if self.is_declared else "No unit is declared"
        return (
            f"{claim}, but in {first} {varies}; the values are read as {_NAMES[self.factor]} "
            f"(--scale {self.factor:g}). Set the unit (--unit or --scale) to overrule this."
        )
