"""Where the events that are listed beside a recording lie on its time axis."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from gw6stream._errors import Gw6Error
from gw6stream._intake import Recording

#: What a column's name says of its times. `either` is seconds after the first sample if that fits.
Scale = Literal["either", "ms", "clock", "date", "sample", "mne", "latency"]

_UNIX_S = 1e8  # a clock that reads more began in 1970
_DAY_S = 86_400


class Times(NamedTuple):
    """One column of times. A date is in Unix seconds."""

    values: np.ndarray
    scale: Scale


def place(columns: list[Times], recording: Recording, path: Path) -> tuple[np.ndarray, str]:
    """Seconds after the first sample, by the first reading that fits, and that reading in words."""
    for column in columns:
        for times, how in _readings(column, recording):
            if 2 * np.count_nonzero(outside(times, recording)) <= len(times):
                return times, how
    timeline, clock = recording.timeline, ""
    if timeline and timeline.origin:
        clock = f", or times on its clock, which starts at {timeline.origin:.3f} s"
    example = columns[0].values[len(columns[0].values) // 2]
    raise Gw6Error(
        f"Most onsets in {path} (such as {example:.10g}) lie outside the "
        f"{recording.duration_s:.1f} s of {recording.path.name}. They must be seconds after its "
        f"first sample{clock}. Name their column 'sample' or 'onset (ms)' if they are those."
    )


def outside(times: np.ndarray, recording: Recording) -> np.ndarray:
    return ~((times >= 0) & (times <= recording.duration_s))


def _readings(column: Times, recording: Recording) -> Iterator[tuple[np.ndarray, str]]:
    values, scale = column
    if scale == "sample":
        yield _at_samples(values, recording), "sample numbers, counted from 0"
    elif scale == "mne":
        yield _at_samples(values - recording.first_sample, recording), "MNE's sample numbers"
    elif scale == "latency" and values.max() > recording.duration_s * 2:
        yield _at_samples(values - 1, recording), "sample numbers, counted from 1 as in EEGLAB"
    else:
        seconds = values / 1000 if scale == "ms" else values
        counted = seconds, f"{'milli' * (scale == 'ms')}seconds after the first sample"
        if scale not in ("clock", "date"):
            yield counted
        for times in _on_clock(seconds, recording, scale):
            yield times, "times on the recording's clock"
        if scale == "clock":
            yield counted


def _on_clock(values: np.ndarray, recording: Recording, scale: Scale) -> Iterator[np.ndarray]:
    if (timeline := recording.timeline) is None:
        return
    if scale == "clock":
        yield timeline.place(values * recording.time_unit_s)
    yield timeline.place(values)
    if timeline.origin > _UNIX_S:
        yield from (timeline.place(values * unit_s) for unit_s in (1e-3, 1e-6, 1e-9))
    elif scale == "date" and timeline.origin:  # the recording has times of day
        yield timeline.place(timeline.origin + (values - timeline.origin) % _DAY_S)


def _at_samples(numbers: np.ndarray, recording: Recording) -> np.ndarray:
    """A number counts the samples that are stored, so it passes over gaps."""
    if recording.timeline is None:
        return numbers / recording.sfreq
    stamps = recording.timeline.stamps
    before = np.clip(numbers, 0, len(stamps) - 1).astype(int)
    return stamps[before] + (numbers - before) / recording.sfreq
