"""Where the source node can take EEG from."""

from collections.abc import Iterator
from contextlib import contextmanager

from gw6nodes._sources.feed import Feed
from gw6nodes._transport.link import Link
from gw6stream._settings import Launch


@contextmanager
def open_feed(launch: Launch, link: Link) -> Iterator[Feed]:
    """Each kind is imported only if it is used."""
    kind = launch.source.kind
    if kind == "emulator":
        from gw6nodes._sources.emulated import EmulatedFeed

        yield EmulatedFeed(launch, link)
    elif kind == "file":
        from gw6nodes._sources.replay import ReplayFeed

        yield ReplayFeed(launch, link)
    elif kind == "lsl":
        from gw6nodes._sources.foreign import ForeignFeed

        yield ForeignFeed(launch, link)
    else:
        from gw6nodes._sources.cortex import open_cortex

        with open_cortex(launch, link) as feed:
            yield feed
