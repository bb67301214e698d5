"""The run's one time axis: the clock of the computer that the EEG comes from."""

import pylsl

from gw6nodes._transport.inlets import own_stream
from gw6nodes._transport.link import Link
from gw6nodes._transport.streams import Streams
from gw6stream._settings import Launch


def stream_time(start: float, speed: float, real: float) -> float:
    return start + (real - start) * speed


class EegClock:
    """For the nodes but the source. LSL wants each outlet stamped on its own computer's clock."""

    def __init__(self, launch: Launch, link: Link) -> None:
        self._link = link
        self._speed = launch.speed
        self._source = None
        if link.alone or launch.network.remote:
            self._source = own_stream("flags", Streams(launch, link.orders.run), link, timed=True)

    @property
    def known(self) -> bool:
        return self._source is None or self._source.connection is not None

    def now(self) -> float:
        real = self.from_local(pylsl.local_clock())
        return stream_time(self._link.orders.start or real, self._speed, real)

    def from_local(self, stamp: float) -> float:
        return stamp - self._offset_s()

    def to_local(self, stamp: float) -> float:
        return stamp + self._offset_s()

    def _offset_s(self) -> float:
        if self._source is None:
            return 0.0
        self._source.pull()  # only to notice a lost outlet
        return self._source.offset_s()
