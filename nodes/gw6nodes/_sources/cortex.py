"""A headset through Cortex: Emotiv's service, or our emulator of it."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager

import pylsl

from gw6hardware._cortex import CortexBridge, Credentials
from gw6nodes._sources.feed import BLOCK_S, Block, Feed
from gw6nodes._transport.clock import stream_time
from gw6nodes._transport.link import Link
from gw6stream._settings import Launch

_GATHER_S = 1 / 64  # Cortex sends sample by sample
_LATE_S = 2.0  # behind its best; a passing stall of the computer stays below this


class CortexFeed(Feed):
    def __init__(
        self, bridge: CortexBridge, link: Link, clock: Callable[[], float], speed: float
    ) -> None:
        def tick() -> None:
            link.set_problem(bridge.status["problem"])
            link.check()

        self._bridge, self._clock, self._speed = bridge, clock, speed
        self._least_age_s = math.inf
        info = bridge.connect(tick)
        self.channels, self.sfreq = info.channels, info.sfreq

    def read(self, flowing: bool) -> Block:
        time.sleep(_GATHER_S)
        stamps, samples, made_up = self._bridge.read(BLOCK_S)
        if len(stamps):
            age_s = (self._clock() - float(stamps[-1])) / self._speed
            self._least_age_s = min(self._least_age_s, age_s)
            self.behind_s = age_s - self._least_age_s
        return Block(stamps, samples, stamps[made_up])

    def problem(self) -> str | None:
        problem: str | None = self._bridge.status["problem"]
        # A hurried emulator has nobody to spare, and may never catch up.
        if problem or self.behind_s < _LATE_S or self._speed > 1:
            return problem
        return (
            f"The EEG comes {self.behind_s:.0f} s late: Cortex or this computer cannot keep up. "
            "Close other programs. If it lasts, switch the headset off and on."
        )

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
        feed = CortexFeed(bridge, link, clock, launch.speed)
        feed.start = start
        yield feed
