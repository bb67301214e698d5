"""Which columns of someone else's EEG stream are electrodes, and their values in µV."""

import logging

import numpy as np
import pylsl

from gw6nodes._sources.discovery import described
from gw6stream._errors import Gw6Error, listing
from gw6stream._intake import (
    as_microvolts,
    channel_names,
    factors_to_microvolts,
    find_column,
    pick_electrodes,
)
from gw6stream._settings import Listen

log = logging.getLogger(__name__)


class ForeignSignal:
    """Everything about the stream's columns but its markers and its stamps."""

    def __init__(self, info: pylsl.StreamInfo, settings: Listen) -> None:
        self._info, self._settings = info, settings
        self.labels = described(info, "label")
        self._picks = pick_electrodes(self.labels, described(info, "type"))
        names = channel_names(self.labels)
        self.channels = [names[index] for index in self._picks]
        self.ignored = [name for name in names if name not in self.channels]
        if not self.channels:
            raise Gw6Error(f"The stream '{info.name()}' has no EEG channel, only {listing(names)}.")
        log.info("Electrodes: %s. Not EEG: %s.", listing(self.channels), listing(self.ignored))
        self._flag = find_column(self.labels, "interpolated?")
        self._factors: np.ndarray | None = None

    def interpolated(self, stamps: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The stamps of the samples that the headset's software made up."""
        return stamps[:0] if self._flag is None else stamps[values[:, self._flag] > 0]

    def microvolts(self, values: np.ndarray) -> np.ndarray:
        """The electrodes of samples x all columns."""
        values = values[:, self._picks]
        if self._factors is None:
            units = [described(self._info, "unit")[index] for index in self._picks]
            notes: list[str] = []
            self._factors = factors_to_microvolts(self._settings.unit, units, [values], notes)
            for note in notes:
                log.warning("The stream '%s': %s", self._info.name(), note)
        return as_microvolts(values, self._factors)
