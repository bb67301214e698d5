"""Reading Cortex's `eeg`, `dev` and `eq` rows by the names of their columns."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gw6hardware._cortex.headsets import REFERENCES, Headset
from gw6stream._errors import Gw6Error
from gw6stream._settings import check_signal

MODELS = {"EPOCPLUS": "EPOC+", "EPOCX": "EPOC X", "EPOCFLEX": "EPOC Flex", "FLEX2": "Flex 2"}


class HeadsetInfo(NamedTuple):
    id: str
    model: str
    sfreq: float
    channels: list[str]


class EegBlock(NamedTuple):
    stamps: NDArray[np.float64]  # (n,), strictly increasing
    samples: NDArray[np.float32]  # (n, channels), µV
    interpolated: NDArray[np.bool_]  # (n,), true where Cortex made the sample up


class Sample(NamedTuple):
    time: float
    counter: int
    values: list[float]
    interpolated: bool


def describe(headset: Headset, eeg_columns: list[str], mapping: dict[str, str]) -> HeadsetInfo:
    """The electrodes are the columns that the headset, or a Flex's mapping, calls sensors."""
    sensors = {*headset.get("sensors", []), *mapping.values()} - set(REFERENCES)
    channels = [name for name in eeg_columns if name in sensors]
    sfreq = float(headset["settings"]["eegRate"])
    if not channels:
        raise Gw6Error(
            "Cortex's EEG stream holds none of the headset's sensors. Configure the headset in "
            "EMOTIV Launcher; for a Flex, check source.cortex.flex_mapping."
        )
    check_signal(len(channels), sfreq, "The headset")
    family = headset["id"].split("-")[0]
    return HeadsetInfo(headset["id"], MODELS.get(family, family), sfreq, channels)


class RowLayout:
    """The layout of one subscription."""

    def __init__(self, columns: dict[str, list[Any]], channels: list[str]) -> None:
        eeg = columns["eeg"]
        self._columns = columns
        self._channels = channels
        self._counter = eeg.index("COUNTER")
        self._interpolated = eeg.index("INTERPOLATED")
        self._picks = [eeg.index(name) for name in channels]

    def sample(self, message: dict[str, Any], shift_s: float) -> Sample | None:
        """Return None for a damaged row, which then shows as a gap."""
        try:
            row, time = message["eeg"], message["time"] + shift_s
            if len(row) != len(self._columns["eeg"]) or not math.isfinite(time):
                return None
            values = [float(row[pick]) for pick in self._picks]
            return Sample(time, int(row[self._counter]), values, bool(row[self._interpolated]))
        except (KeyError, TypeError, ValueError, OverflowError):
            return None

    def readings(self, message: dict[str, Any]) -> dict[str, Any]:
        """Return the status entries that a `dev` or `eq` message holds."""
        found: dict[str, Any] = {}
        for stream, key in (("dev", "contact"), ("eq", "eeg_quality")):
            if stream in message and stream in self._columns:
                cells = dict(_cells(self._columns[stream], message[stream]))
                found[key] = {c: cells[c.lower()] for c in self._channels if c.lower() in cells}
                if "batterypercent" in cells:
                    found["battery_percent"] = cells["batterypercent"]
        return found


def _cells(names: Any, values: Any) -> Iterator[tuple[str, int]]:
    """Pair names with numbers; `dev` nests both."""
    if isinstance(names, list) and isinstance(values, list) and len(names) == len(values):
        for name, value in zip(names, values, strict=True):
            yield from _cells(name, value)
    elif isinstance(names, str) and isinstance(values, int | float) and 0 <= values <= 100:
        yield names.lower(), round(values)
