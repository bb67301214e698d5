"""The emulated headset, which listens to the run's markers."""

import time

import numpy as np
import pylsl

from gw6hardware._headset import EmulatedHeadset
from gw6nodes._sources.feed import BLOCK_S, Block, Feed
from gw6nodes._transport.clock import stream_time
from gw6nodes._transport.link import Link
from gw6nodes._transport.markers import MarkerReader
from gw6nodes._transport.streams import Streams
from gw6stream._settings import Launch

# In real time: how far the EEG stays behind, so that a marker is heard before its response is due.
_LAG_S = 0.02
_FAST_LAG_S = 0.25
_ANSWER_S = 2.0  # of stream time; an older marker has no response left
_MOST_S = 30.0  # of stream time in one block


class RespondingHeadset:
    """A headset that answers every marker which it has heard by the time it is read."""

    def __init__(self, launch: Launch, link: Link, start: float, reader: MarkerReader) -> None:
        self._headset = EmulatedHeadset(launch.source.emulator, start)
        self._link = link
        self._reader = reader
        self.channels, self.sfreq = self._headset.channels, self._headset.sfreq
        self._read_to = start
        if link.orders.restarted:
            self._read_to = max(start, stream_time(start, launch.speed, pylsl.local_clock()))
            self._headset.skip_to(self._read_to)

    def read(self, until: float) -> tuple[np.ndarray, np.ndarray]:
        for marker in self._reader.new():
            if marker.onset > self._read_to - _ANSWER_S and not self._link.orders.is_stale(marker):
                self._headset.stimulate(marker.onset, marker.code)
        self._read_to = max(self._read_to, min(until, self._read_to + _MOST_S))
        return self._headset.read(min(until, self._read_to))


class EmulatedFeed(Feed):
    def __init__(self, launch: Launch, link: Link) -> None:
        self._launch = launch
        self._link = link
        self._reader = MarkerReader(Streams(launch, link.orders.run), link)
        self._headset: RespondingHeadset | None = None
        self.channels = EmulatedHeadset(launch.source.emulator, 0.0).channels
        self.sfreq = launch.source.emulator.sfreq

    def read(self, flowing: bool) -> Block:
        real = pylsl.local_clock()
        time.sleep(BLOCK_S)  # after a stall, the markers that it held up arrive meanwhile
        if not flowing or self.start is None:
            return Block()
        if self._headset is None:
            self._headset = RespondingHeadset(self._launch, self._link, self.start, self._reader)
        speed = self._launch.speed
        real -= _FAST_LAG_S if speed > 1 else _LAG_S
        return Block(*self._headset.read(stream_time(self.start, speed, real)))
