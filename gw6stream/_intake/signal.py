"""What all readers do alike: limits, the choice of electrodes, units and chunk sizes."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from gw6stream._errors import Gw6Error, listing
from gw6stream._intake.units import infer_scale, microvolts_per
from gw6stream._settings import MIN_SFREQ, check_signal

CHUNK_S = 4.0
_MOST_CHUNK_VALUES = 1 << 20


def check_electrodes(path: Path, labels: Sequence[str], picks: Sequence[int]) -> None:
    if not picks:
        raise Gw6Error(f"{path} has no EEG channel. Its columns are: {listing(labels)}.")
    check_signal(len(picks), MIN_SFREQ, str(path))


def check_rate(path: Path, sfreq: float) -> None:
    """A file that is too slow to analyze can still be opened and described."""
    if not 0 < sfreq < MIN_SFREQ:
        check_signal(0, sfreq, str(path))


def chunk_length(sfreq: float, n_channels: int) -> int:
    return max(1, min(round(CHUNK_S * sfreq), _MOST_CHUNK_VALUES // n_channels))


def probe_starts(n_places: int) -> list[int]:
    """A few places, spread over the file, at which to judge the unit."""
    return sorted({n_places * step // 10 for step in (1, 3, 5, 7, 9)})


def factors_to_microvolts(
    chosen: str | None, units: Sequence[str], probes: Iterable[np.ndarray], notes: list[str]
) -> np.ndarray:
    """For each channel: the user's unit, else the declared one, checked on samples x channels.

    The check is of the most common unit. A channel that declares another one keeps it.
    """
    if chosen:
        return np.full(len(units), microvolts_per(chosen))
    ((usual, _),) = Counter(units).most_common(1)
    alike = np.array([unit == usual for unit in units])
    stretches = [probe[:, alike] for probe in probes]
    side_by_side = np.full(
        (max(map(len, stretches), default=0), len(stretches), alike.sum()), np.nan
    )
    with np.errstate(invalid="ignore"):
        for index, stretch in enumerate(stretches):
            side_by_side[: len(stretch), index] = stretch
    factor, note = infer_scale(
        usual, side_by_side.reshape(-1, max(1, len(stretches)) * alike.sum())
    )
    notes += [note] if note else []
    return np.where(alike, factor, [microvolts_per(unit) or factor for unit in units])


def as_microvolts(values: np.ndarray, factor: float | np.ndarray) -> np.ndarray:
    """Contiguous float32. What does not fit becomes NaN, so that its trial is dropped."""
    with np.errstate(over="ignore", invalid="ignore"):
        samples = np.ascontiguousarray(values * factor, dtype=np.float32)
    samples[np.isinf(samples)] = np.nan
    return samples
