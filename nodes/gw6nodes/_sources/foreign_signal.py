"""Which columns of someone else's EEG stream are electrodes, and their values in µV."""

import logging
import time
from collections.abc import Callable

import numpy as np
import pylsl

from gw6nodes._sources.discovery import described
from gw6nodes._transport.link import Link
from gw6stream._errors import listing
from gw6stream._intake import FIRST_LOOK_S, Declared, StreamColumns, find_column, needs_a_look
from gw6stream._settings import Listen

log = logging.getLogger(__name__)

_WAIT_S = 3.0  # for the first look; some programs send nothing until the task begins
_POLL_S = 0.1

#: Waits so many seconds for a tuple that has samples x columns second.
Pull = Callable[[float], tuple | None]


class ForeignSignal:
    """Everything about the stream's columns but its markers and its stamps."""

    def __init__(self, info: pylsl.StreamInfo, settings: Listen, pull: Pull, link: Link) -> None:
        self._link, self._name = link, f"The stream '{info.name()}'"
        keys = ("label", "type", "unit", "scaling_factor")
        declared = Declared(self._name, *(described(info, key) for key in keys))
        sfreq = settings.sfreq or info.nominal_srate()
        settled = link.orders.source.columns
        is_open = needs_a_look(declared, settings) and not settled
        first = self._first_look(pull, sfreq) if is_open else []
        self._stream = StreamColumns(declared, settings, sfreq, first, settled)
        self.columns = self._stream.columns
        self.channels, self.ignored = self.columns.channels, self.columns.ignored
        log.info("Electrodes: %s. Not EEG: %s.", listing(self.channels), listing(self.ignored))
        self._flag = find_column(self.columns.labels, "interpolated?")
        self._tell()

    def interpolated(self, stamps: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The stamps of the samples that the headset's software made up."""
        return stamps[:0] if self._flag is None else stamps[values[:, self._flag] > 0]

    def microvolts(self, stamps: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The electrodes of samples x all columns. At the start, some are held back a moment."""
        ready = self._stream.microvolts(stamps, values)
        self._tell()
        return ready

    def _first_look(self, pull: Pull, sfreq: float) -> list[np.ndarray]:
        seen: list[np.ndarray] = []
        deadline = time.monotonic() + _WAIT_S
        while sum(map(len, seen)) < FIRST_LOOK_S * sfreq and time.monotonic() < deadline:
            self._link.check()
            if pulled := pull(_POLL_S):
                seen.append(np.array(pulled[1]))
        return seen

    def _tell(self) -> None:
        self._link.report.source.columns = self._stream.settled
        self._link.set_notes("signal", [f"{self._name}: {note}" for note in self._stream.notes])
