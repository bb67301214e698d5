"""Finding someone else's LSL streams. Names are compared here, so they never enter a query."""

import time
from collections.abc import Callable, Sequence
from xml.etree import ElementTree

import pylsl

from gw6nodes._transport.inlets import Subscription
from gw6nodes._transport.link import Link
from gw6stream._errors import Gw6Error, listing, suggestion

SURVEY_S = 1.0  # every outlet on this computer has answered by then
_SILENT_S = 2.0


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


class Directory:
    """The streams that a run with this `prefix` can see."""

    def __init__(self, prefix: str, link: Link) -> None:
        self._link = link
        self._resolver = pylsl.ContinuousResolver(forget_after=5.0)
        self._opened_at = time.monotonic()
        self._own = f"{prefix}-eeg"

    def choose(self, wanted: str, timeout_s: float) -> pylsl.StreamInfo:
        """The one stream with that name; or else with that source id, or that type."""
        if wanted == self._own:
            raise Gw6Error(f"'{wanted}' is the name of this run's own EEG. Set another --prefix.")
        while True:
            waited_s = time.monotonic() - self._opened_at
            streams = self._resolver.results()
            found = _matches(wanted, streams)
            if len(found) > 1:
                raise Gw6Error(
                    f"{len(found)} LSL streams match '{wanted}': {listing(map(describe, found))}. "
                    "Stop the others, or give the source id of the right one in place of its name."
                )
            if found and waited_s >= SURVEY_S:
                return found[0]
            if waited_s > max(timeout_s, SURVEY_S):
                raise Gw6Error(
                    f"No LSL stream is named '{wanted}'. Streams found in {timeout_s:g} s: "
                    f"{listing(map(describe, streams))}."
                    f"{suggestion(wanted, [each.name() for each in streams])} Start its program "
                    "first; if that runs on another computer, use --scope network."
                )
            self._link.check()
            time.sleep(0.05)

    def follow(self, first: pylsl.StreamInfo, silent_s: Callable[[], float]) -> Subscription:
        """Stay connected to a stream, and to its successor if its program is restarted."""
        strangers = {each.uid() for each in self._resolver.results()} - {first.uid()}
        tried_at: dict[str, float] = {}

        def find(connected: str | None) -> pylsl.StreamInfo | None:
            if connected and silent_s() < _SILENT_S:
                return None
            heirs = {
                each.uid(): each
                for each in self._resolver.results()
                if _kin(each) == _kin(first) and each.uid() not in strangers
            }
            if connected in heirs or not heirs:
                return None
            uid = min(heirs, key=lambda each: tried_at.get(each, 0.0))  # the dead stay listed
            tried_at[uid] = time.monotonic()
            return heirs[uid]

        return Subscription(find, self._link, timed=True)


def _kin(info: pylsl.StreamInfo) -> tuple[str, str, str]:
    """OpenViBE, for one, draws a new source id at each start."""
    return info.name(), info.type(), info.hostname()


def _matches(wanted: str, streams: Sequence[pylsl.StreamInfo]) -> list[pylsl.StreamInfo]:
    keys = (pylsl.StreamInfo.name, pylsl.StreamInfo.source_id, pylsl.StreamInfo.type)
    by_key = ([each for each in streams if key(each) == wanted] for key in keys)
    return next(filter(None, by_key), [])
