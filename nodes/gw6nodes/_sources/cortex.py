"""A headset through Cortex: Emotiv's service, or our emulator of it."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

import pylsl

from gw6hardware._cortex import CortexBridge, Credentials
from gw6nodes._sources.feed import BLOCK_S, Block, Feed
from gw6nodes._transport.clock import stream_time
from gw6nodes._transport.link import Link
from gw6stream._settings import Launch

_GATHER_S = 1 / 64  # Cortex sends sample by sample


class CortexFeed(Feed):
    def __init__(self, bridge: CortexBridge, link: Link) -> None:
        def tick() -> None:
            link.set_problem(bridge.status["problem"])
            link.check()

        self._bridge = bridge
        info = bridge.connect(tick)
        self.channels, self.sfreq = info.channels, info.sfreq

    def read(self, flowing: bool) -> Block:
        time.sleep(_GATHER_S)
        stamps, samples, made_up = self._bridge.read(BLOCK_S)
        return Block(stamps, samples, stamps[made_up])

    def problem(self) -> str | None:
        return self._bridge.status["problem"]

    def headset(self) -> tuple[dict[str, int], int | None]:
        status = self._bridge.status
        return status["contact"], status["battery_percent"]


@contextmanager
def open_cortex(launch: Launch, link: Link) -> Iterator[CortexFeed]:
    start = link.orders.start or pylsl.local_clock()

    def clock() -> float:
        return stream_time(start, launch.speed, pylsl.local_clock())

    with ExitStack() as stack:
        settings = launch.source.cortex
        if launch.source.kind == "cortex":
            credentials = Credentials.from_environment()
        else:
            from gw6hardware._cortex_emulator import CortexEmulator
            from gw6nodes._sources.emulated import RespondingHeadset
            from gw6nodes._transport.markers import MarkerReader
            from gw6nodes._transport.streams import Streams

            reader = MarkerReader(Streams(launch, link.orders.run), link)
            headset = RespondingHeadset(launch, link, start, reader)
            emulator = stack.enter_context(CortexEmulator(headset, clock, launch.speed))
            credentials = emulator.credentials
            settings = emulator.settings.model_copy(update={"offset_s": settings.offset_s})
        bridge = stack.enter_context(closing(CortexBridge(settings, credentials, clock)))
        feed = CortexFeed(bridge, link)
        feed.start = start
        yield feed
