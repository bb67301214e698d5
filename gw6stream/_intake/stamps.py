"""The time axis of a file: its rate, and its stamps after the intake that streams share."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from gw6stream._errors import Gw6Error
from gw6stream._intake.signal import check_rate
from gw6stream._intake.timing.counter import SampleCounter
from gw6stream._intake.timing.faults import StampFaults
from gw6stream._intake.timing.intake import NOTED_RATE_ERROR, StampIntake, rate_note
from gw6stream._intake.timing.line import steady_period

_USUAL_RATES = np.outer([100, 120, 125, 128, 150, 160], 2.0 ** np.arange(-1, 8)).ravel().tolist()
_USUAL_RATES += [2500, 5000, 10_000, 20_000]
_RATE_TOLERANCE = 0.1  # between a stated rate and the stamps'
_LAG = 256


class Timeline(NamedTuple):
    sfreq: float
    stamps: np.ndarray  # seconds, 0 at the first sample
    origin: float = 0.0
    stretch: float = 1.0
    set_backs: tuple[tuple[int, float], ...] = ()  # from which sample on, what was added to stamps

    def place(self, times: np.ndarray) -> np.ndarray:
        """Put times from the file's own clock on this axis."""
        return (times - self.origin) * self.stretch

    @property
    def duration_s(self) -> float:
        return float(self.stamps[-1]) + 1 / self.sfreq


def lost_samples(counter: np.ndarray, notes: list[str]) -> np.ndarray:
    """How many samples are missing before each one, for a file that has a counter and no stamps."""
    faults = StampFaults()
    lost = SampleCounter(faults).lost(counter)
    notes += faults.notes()
    return np.zeros(len(counter)) if lost is None else lost


def counted_timeline(path: Path, sfreq: float | None, lost: np.ndarray) -> Timeline:
    """For samples without stamps. `lost` is the number missing before each sample."""
    if sfreq is None:
        raise Gw6Error(
            f"{path} states no sampling rate and has no time column that gives one. "
            "Give the rate with --sfreq."
        )
    check_rate(path, sfreq)
    return Timeline(sfreq, (np.arange(len(lost)) + np.cumsum(lost)) / sfreq)


def stamped_timeline(
    path: Path,
    raw: np.ndarray,
    counter: np.ndarray,
    stated: float | None,
    chosen: float | None,
    notes: list[str],
) -> Timeline:
    """For stamps in seconds. The rate is the user's, else the file's, else that of the stamps."""
    origin, period = float(raw[0]), sample_period(raw)
    if period is None:
        notes.append("The time stamps are too coarse or too few to use; samples are taken as even.")
        lost = lost_samples(counter, notes)
        return counted_timeline(path, chosen or stated, lost)._replace(origin=origin)
    intake = StampIntake(1 / period, hindsight=True)
    even = intake.whole(raw - origin, counter)
    notes += intake.faults.notes()
    steps = np.diff(even)
    if len(regular := steps[np.abs(steps / period - 1) < 0.45]):
        period = float(regular.mean())
    sfreq = chosen or stated or _usual_rate(1 / period)
    check_rate(path, sfreq)
    error = abs(1 / period / sfreq - 1)
    if error > _RATE_TOLERANCE and not chosen:
        raise Gw6Error(
            f"{path} states a rate of {sfreq:g} Hz, but its time stamps imply {1 / period:.4g} Hz. "
            "Give the right one with --sfreq."
        )
    stretch = 1 / (period * sfreq) if error > _RATE_TOLERANCE else 1.0
    if error > NOTED_RATE_ERROR:
        notes.append(rate_note(1 / period, sfreq, is_followed=stretch == 1))
    stamps = (even - even[0]) * stretch
    return Timeline(sfreq, stamps, origin + float(even[0]), stretch, tuple(intake.set_backs))


def gap_note(stamps: np.ndarray, sfreq: float) -> list[str]:
    steps = np.diff(stamps)
    gaps = steps[steps > 1.5 / sfreq] - 1 / sfreq
    return [f"Gaps in the EEG: {len(gaps)}, {gaps.sum():.3g} s in all."] if len(gaps) else []


def fill_missing(raw: np.ndarray, period: float | None = None) -> np.ndarray:
    """Replace NaN by counting on from the stamp before at `period`, or by interpolation."""
    known = np.flatnonzero(np.abs(raw) < 1e19)
    if len(known) in (0, len(raw)):
        return raw if len(known) else np.arange(len(raw)) * (period or 0.0)
    if period is None:
        period = np.median(np.diff(raw[known]) / np.diff(known)) if len(known) > 1 else 0.0
        inner = np.arange(known[0], known[-1] + 1)
        raw = raw.copy()
        raw[inner] = np.interp(inner, known, raw[known])
        known = inner
    index = np.arange(len(raw))
    before = known[np.maximum(np.searchsorted(known, index, side="right") - 1, 0)]
    return raw[before] + (index - before) * period


def sample_period(raw: np.ndarray) -> float | None:
    """The usual time per sample, whatever the bursts and gaps; None if the stamps cannot tell."""
    steps = np.diff(raw)
    if np.count_nonzero(steps > 0) < max(2, len(steps) / 5000):
        return None
    if steady := steady_period(raw):
        return steady
    lag = min(_LAG, len(steps) // 2)
    rough = np.median(raw[lag:] - raw[:-lag]) / lag
    ends = np.flatnonzero(steps > max(rough, 0) / 2)  # of bursts
    later = np.searchsorted(ends, ends + lag)
    first, last = ends[later < len(ends)], ends[later[later < len(ends)]]
    period = float(np.median((raw[last] - raw[first]) / (last - first))) if len(first) else rough
    return period if period > 1e-9 else None


def _usual_rate(measured: float) -> float:
    nearest = min(_USUAL_RATES, key=lambda rate: abs(rate - measured))
    if abs(measured - round(measured)) < 1e-4 * measured:
        return float(round(measured))
    return float(nearest) if abs(nearest / measured - 1) < 0.01 else float(f"{measured:.5g}")
