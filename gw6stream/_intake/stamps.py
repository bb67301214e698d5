"""From the stamps in a file, with their jitter and bursts, to even stamps with real gaps only."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from gw6stream._errors import Gw6Error
from gw6stream._intake.signal import check_rate

_USUAL_RATES = np.outer([100, 120, 125, 128, 150, 160], 2.0 ** np.arange(-1, 8)).ravel().tolist()
_USUAL_RATES += [2500, 5000, 10_000, 20_000]
_RATE_TOLERANCE = 0.1  # between a stated rate and the stamps'
_CATCH_UP_S = 2.0  # late stamps that are back on time within this are no gap
_KNOT_S = 4.0
_STEP_BACK_S = 1.0
_LAG = 256


class Timeline(NamedTuple):
    sfreq: float
    stamps: np.ndarray  # seconds, 0 at the first sample
    origin: float = 0.0
    stretch: float = 1.0

    def place(self, times: np.ndarray) -> np.ndarray:
        """Put times from the file's own clock on this axis."""
        return (times - self.origin) * self.stretch

    @property
    def duration_s(self) -> float:
        return float(self.stamps[-1]) + 1 / self.sfreq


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
    lost: np.ndarray,
    stated: float | None,
    chosen: float | None,
    notes: list[str],
) -> Timeline:
    """For stamps in seconds. The rate is the user's, else the file's, else that of the stamps."""
    period = sample_period(raw)
    if period is None:
        notes.append("The time stamps are too coarse or too few to use; samples are taken as even.")
        return counted_timeline(path, chosen or stated, lost)._replace(origin=float(raw[0]))
    origin = float(raw[0])
    raw = raw - origin
    starts = np.union1d(_gaps(raw, period), np.flatnonzero(lost))
    period = _mean_step(raw, starts) or period
    sfreq = chosen or stated or _usual_rate(1 / period)
    check_rate(path, sfreq)
    error = abs(1 / period / sfreq - 1)
    if error > _RATE_TOLERANCE and not chosen:
        raise Gw6Error(
            f"{path} states a rate of {sfreq:g} Hz, but its time stamps imply {1 / period:.4g} Hz. "
            "Give the right one with --sfreq."
        )
    if error > 0.002:
        notes.append(f"The time stamps imply {1 / period:.4g} Hz; the rate used is {sfreq:g} Hz.")
    stretch = 1 / (period * sfreq) if error > _RATE_TOLERANCE else 1.0
    even = _smooth(raw, starts, period)
    return Timeline(sfreq, (even - even[0]) * stretch, origin + float(even[0]), stretch)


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


def unwind(raw: np.ndarray, notes: list[str]) -> np.ndarray:
    """What to add to each stamp so that a clock that was set back leaves a gap instead."""
    steps = np.diff(raw, prepend=raw[0])
    back = steps < -_STEP_BACK_S
    if back.any():
        notes.append(f"The time stamps jump back {back.sum()} time(s); each is read as a gap.")
    return np.cumsum(np.where(back, _STEP_BACK_S - steps, 0.0))


def sample_period(raw: np.ndarray) -> float | None:
    """The usual time per sample, whatever the bursts and gaps; None if the stamps cannot tell."""
    steps = np.diff(raw)
    if np.count_nonzero(steps > 0) < max(2, len(steps) / 5000):
        return None
    if _is_steady(steps):
        return float(steps[steps <= 1.5 * np.median(steps)].mean())
    lag = min(_LAG, len(steps) // 2)
    rough = np.median(raw[lag:] - raw[:-lag]) / lag
    ends = np.flatnonzero(steps > max(rough, 0) / 2)  # of bursts
    later = np.searchsorted(ends, ends + lag)
    first, last = ends[later < len(ends)], ends[later[later < len(ends)]]
    period = float(np.median((raw[last] - raw[first]) / (last - first))) if len(first) else rough
    return period if period > 1e-9 else None


def _is_steady(steps: np.ndarray) -> bool:
    """Whether stamps never catch up, so that each long step is a real loss."""
    usual = np.median(steps)
    return bool(usual > 1e-9 and steps.min() > 0.55 * usual and np.mean(steps > 1.5 * usual) < 0.05)


def _gaps(raw: np.ndarray, period: float) -> np.ndarray:
    """The first sample after each delay that lasts and that the jitter does not explain."""
    from scipy.ndimage import minimum_filter1d

    steps = np.diff(raw)
    if _is_steady(steps):
        return np.flatnonzero(steps > 1.5 * period) + 1
    late = raw - np.arange(len(raw)) * period
    reach = int(np.clip(_CATCH_UP_S / period, 1, len(raw)))
    lasting = minimum_filter1d(late, reach, mode="nearest", origin=-(reach // 2))[1:] - late[:-1]
    lag = min(_LAG // 4 + 1, len(steps))
    jitter = np.median(np.abs(late[lag:] - late[:-lag]))  # near the sd of one stamp
    lasting[-reach:] *= lasting[-reach:] > np.percentile(steps, 99)  # no time left to catch up
    return np.flatnonzero(lasting > 0.5 * period + 4 * jitter) + 1


def _mean_step(raw: np.ndarray, starts: np.ndarray) -> float | None:
    """The pooled slope of the stretches between gaps."""
    moment = spread = 0.0
    for part in np.split(raw, starts):
        index = np.arange(len(part)) - (len(part) - 1) / 2
        moment += float(np.sum(index * (part - part[0])))
        spread += float(np.sum(index * index))
    return moment / spread if moment > 0 else None


def _usual_rate(measured: float) -> float:
    nearest = min(_USUAL_RATES, key=lambda rate: abs(rate - measured))
    if abs(measured - round(measured)) < 1e-4 * measured:
        return float(round(measured))
    return float(nearest) if abs(nearest / measured - 1) < 0.01 else float(f"{measured:.5g}")


def _smooth(raw: np.ndarray, starts: np.ndarray, period: float) -> np.ndarray:
    """Follow the median lateness of every few seconds, so that a drifting clock is followed too."""
    parts: list[np.ndarray] = []
    for part in np.split(raw, starts):
        index = np.arange(len(part))
        n_knots = int(np.clip(len(part) * period / _KNOT_S, 1, max(1, len(part) // 16)))
        places = [block.mean() for block in np.array_split(index, n_knots)]
        late = [np.median(block) for block in np.array_split(part - index * period, n_knots)]
        steps = np.clip(np.diff(np.interp(index, places, late)), -period / 3, period / 3) + period
        even = late[0] + np.append(0, np.cumsum(steps))
        if parts:  # a gap must stay wide enough to show; what that adds is given back slowly
            even += np.maximum(parts[-1][-1] + 2 * period - even[0] - index * period / 50, 0)
        parts.append(even)
    return np.concatenate(parts)
