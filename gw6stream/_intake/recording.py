"""What every file reader returns."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gw6stream._intake.stamps import Timeline


class Event(NamedTuple):
    time: float  # seconds after the first sample
    name: str  # a numeric code is named by its digits


class Chunk(NamedTuple):
    stamps: np.ndarray  # (n,) float64 seconds, increasing; a step over 1.5 samples is a gap
    samples: np.ndarray  # (n, channels) float32, microvolts


@dataclass
class Recording:
    """EEG and events of one file, on a time axis that is 0 at the first sample."""

    path: Path
    sfreq: float
    channels: list[str]  # electrodes only
    duration_s: float
    events: list[Event]  # in order of time
    chunks: Callable[[], Iterator[Chunk]]  # the whole signal, a few seconds at a time
    ignored: list[str] = field(default_factory=list)  # columns that are not EEG
    aliases: dict[str, str] = field(default_factory=dict)  # other name of an event -> its name
    interpolated: np.ndarray = field(default_factory=lambda: np.empty(0))  # made-up samples' times
    notes: list[str] = field(default_factory=list)  # what the user should be told
    analysis: dict[str, Any] | None = None  # settings of the live run that wrote this file
    # For events that are listed beside it:
    timeline: Timeline | None = None  # if the file has a clock or gaps between its stored samples
    time_unit_s: float = 1.0  # of its time column
    first_sample: int = 0  # the number that MNE gives to its first sample
    epochs: Sequence[tuple[float, float]] = ()  # first and last stamps, if it is not continuous
    in_memory: bool = False  # then `path` is only a name
