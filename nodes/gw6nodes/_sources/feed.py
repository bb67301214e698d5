"""What every kind of source offers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gw6nodes._transport.protocol import SenderReport
from gw6stream._intake import Event

BLOCK_S = 1 / 16  # of real time, for the sources that set their own pace


class Block(NamedTuple):
    stamps: np.ndarray = np.empty(0)  # increasing, on this computer's LSL clock
    samples: np.ndarray = np.empty((0, 0))  # (n, channels), µV
    interpolated: np.ndarray = np.empty(0)  # the stamps of samples that were made up
    events: Sequence[Event] = ()
    corrections: Sequence[np.ndarray] = ()  # rows of what was added to someone else's stamps


class Feed(ABC):
    channels: list[str]
    sfreq: float
    ignored: Sequence[str] = ()  # columns that are not EEG
    #: The events that each condition pools, if the feed has markers and knows them beforehand.
    conditions: dict[str, list[str]] | None = None
    codes: Sequence[tuple[str, int]] = ()  # of events that have a number as well as a name
    #: The stamp at which the stream begins. The source node sets it if the feed has not.
    start: float | None = None
    #: In real time, how much later than at its best the EEG comes, if its stamps stay right.
    behind_s = 0.0

    @abstractmethod
    def read(self, flowing: bool) -> Block:
        """Wait a moment for what is new. A feed that can, makes nothing until it is `flowing`."""

    def finish(self) -> Block:
        """What is still held back at the end."""
        return Block()

    def problem(self) -> str | None:
        """Why it cannot deliver just now."""
        return None

    def progress(self) -> SenderReport:
        """How far a feed that brings its own markers has got, if it can know."""
        return SenderReport()

    def headset(self) -> tuple[dict[str, int], int | None]:
        """Contact quality by channel, and the battery in percent."""
        return {}, None
