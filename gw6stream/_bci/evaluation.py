"""How well a classifier does on stimuli that it has not seen, and what the P300 looks like."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.stats import rankdata

MAX_REPETITIONS = 30
_DRAWS = 4000
_WILD = 5  # times the median epoch's peak: no blink, but a loose electrode


def auroc(scores: np.ndarray, labels: np.ndarray) -> float:
    """The chance that a target scores above a non-target. Both kinds must be present."""
    n_targets, n_others = labels.sum(), (~labels).sum()
    return float((rankdata(scores)[labels].mean() - (n_targets + 1) / 2) / n_others)


def chance_limit(labels: np.ndarray) -> float:
    """The AUROC that guessing exceeds about once in a hundred times."""
    return 0.5 + 2.33 * float(np.sqrt((len(labels) + 1) / (12 * labels.sum() * (~labels).sum())))


def auroc_by_repetitions(scores: np.ndarray, labels: np.ndarray) -> list[float]:
    """The AUROC of the mean of 1, 2, ... 30 held-out scores, drawn with replacement."""
    random = np.random.default_rng(0)
    shape = (MAX_REPETITIONS, _DRAWS)
    sums = np.hstack([random.choice(scores[kind], shape).cumsum(0) for kind in (labels, ~labels)])
    return [round(auroc(row, np.arange(2 * _DRAWS) < _DRAWS), 4) for row in sums]


def splits(
    blocks: np.ndarray, runs: np.ndarray, onsets_s: np.ndarray, apart_s: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Masks (train, test) that hold out each contiguous block in turn.

    A stimulus within `apart_s` of the held-out ones shares EEG with them, so it is in neither.
    """
    for block in np.unique(blocks):
        test = blocks == block
        train = ~test
        for run in np.unique(runs[test]):
            held = onsets_s[test & (runs == run)]
            near = (onsets_s > held.min() - apart_s) & (onsets_s < held.max() + apart_s)
            train &= ~(near & (runs == run))
        yield train, test


def describe_response(
    waves: np.ndarray,
    labels: np.ndarray,
    rate_hz: float,
    channels: Sequence[str],
    p300_s: tuple[float, float],
) -> dict[str, Any]:
    """The P300 and the RMS of target minus non-target, from (n, channels, samples) in µV."""
    peaks = np.abs(waves).max(axis=(1, 2))
    target, other = (
        waves[kind & (peaks <= _WILD * np.median(peaks[kind]))].mean(axis=0, dtype=np.float64)
        for kind in (labels, ~labels)
    )
    difference = target - other
    last = difference.shape[1] - 1
    first, stop = (min(round(limit * rate_hz), last) for limit in p300_s)
    inside = difference[:, first : stop + 1]
    channel, sample = np.unravel_index(np.argmax(inside), inside.shape)
    return {
        "p300": {
            "channel": channels[int(channel)],
            "latency_s": round(float((first + sample) / rate_hz), 4),
            "amplitude_uv": round(float(inside[channel, sample]), 3),
            "window_s": list(p300_s),
        },
        "rms_difference_uv": round(float(np.sqrt(np.mean(difference**2))), 3),
    }
