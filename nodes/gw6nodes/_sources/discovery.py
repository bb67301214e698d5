"""Finding someone else's LSL streams."""

import time
from xml.etree import ElementTree

import pylsl

from gw6nodes._sources.identity import how_to_choose, matching
from gw6nodes._transport.followed import Outlet
from gw6nodes._transport.link import Link
from gw6stream._errors import Gw6Error, listing, suggestion

SURVEY_S = 1.0  # every outlet on this computer has answered by then
_GLANCE_S = 0.04

Listed = dict[Outlet, pylsl.StreamInfo]


def outlet_of(info: pylsl.StreamInfo) -> Outlet:
    stream = info.name(), info.type(), info.hostname()
    return Outlet(info.uid(), *stream, info.source_id(), info.created_at())


def describe(info: pylsl.StreamInfo) -> str:
    rate = f"{info.nominal_srate():g} Hz" if info.nominal_srate() else "irregular"
    return (
        f"'{info.name()}' (type {info.type()}, {info.channel_count()} ch, {rate}, "
        f"on {info.hostname()}, source id '{info.source_id()}')"
    )


def described(info: pylsl.StreamInfo, key: str) -> list[str]:
    """Each channel's label, type or unit; blank where the stream does not say."""
    try:
        channels = ElementTree.fromstring(info.as_xml()).findall("desc/channels/channel")
    except (ElementTree.ParseError, UnicodeError):
        channels = []
    texts = [(channel.findtext(key) or "").strip() for channel in channels]
    return (texts + [""] * info.channel_count())[: info.channel_count()]


def not_found(wanted: str, listed: Listed, which: str = "Streams") -> str:
    """What there is instead."""
    return (
        f"{which} found: {listing(map(describe, listed.values()), 8)}."
        f"{suggestion(wanted, [each.name for each in listed])} Start its program; if that runs on "
        "another computer, use --scope network."
    )


def too_many(wanted: str, found: list[Outlet], listed: Listed) -> str:
    streams = listing(describe(listed[each]) for each in found)
    advice = how_to_choose(found, list(listed))
    return f"{len(found)} LSL streams match '{wanted}': {streams}. {advice}"


class Directory:
    """The streams that a run with this `prefix` can see, but for its own."""

    def __init__(self, prefix: str, link: Link) -> None:
        self._link = link
        self._resolver = pylsl.ContinuousResolver(forget_after=5.0)
        self._opened_at = time.monotonic()
        self._prefix = prefix

    def listed(self, glance: bool = False) -> Listed:
        """An outlet that has closed stays for some seconds.

        A new one takes up to a second to appear. A `glance` asks at once, and the newest outlet
        on this computer usually answers.
        """
        infos = self._resolver.results() + (pylsl.resolve_streams(_GLANCE_S) if glance else [])
        run = self._link.orders.run or "alone"
        found = {outlet_of(info): info for info in infos}
        return {
            each: info for each, info in found.items() if each.source_id != f"{each.name}-{run}"
        }

    def choose(self, wanted: str, timeout_s: float) -> tuple[Outlet, Listed]:
        """The one stream that matches, and all that there are."""
        if wanted == f"{self._prefix}-eeg":
            raise Gw6Error(f"'{wanted}' is the name of this run's own EEG. Set another --prefix.")
        while True:
            waited_s = time.monotonic() - self._opened_at
            found = matching(wanted, list(listed := self.listed()))
            if found and waited_s >= SURVEY_S:
                if len(found) > 1:
                    raise Gw6Error(too_many(wanted, found, listed))
                return found[0], listed
            if waited_s > max(timeout_s, SURVEY_S):
                raise Gw6Error(f"No LSL stream is named '{wanted}'. {not_found(wanted, listed)}")
            self._link.check()
            time.sleep(0.05)
