"""The events of an XDF file, from its marker streams."""

import re
from typing import Any

import numpy as np

from gw6stream._files.xdf.clock import XdfClock
from gw6stream._files.xdf.streams import Stream
from gw6stream._intake import (
    Event,
    markers,
)
from gw6stream._settings import MAX_CHANNELS

MARKER_TYPE = re.compile("marker|event|trig|stim", re.IGNORECASE)


def has_events(stream: Stream, eeg: Stream) -> bool:
    header = stream.header
    if stream is eeg or not stream.has_samples or header.n_channels > MAX_CHANNELS:
        return False
    if stream.role is not None:
        same_run = header.name.rpartition("-")[0] == eeg.header.name.rpartition("-")[0]
        return stream.role in ("markers", "text", "flags") and (same_run or eeg.role is None)
    is_code = header.n_channels == 1 and not header.sfreq
    is_text = header.channel_format == "string"
    return is_text or is_code or bool(MARKER_TYPE.search(header.text("type")))


class EventStream:
    """Collects the channel of a marker stream that holds the codes."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self._values: list[Any] = []
        column = (markers.marker_columns(stream.described("label")) or [0])[0]
        stream.keep = lambda values: self._values.extend(values[:, column].tolist())

    def names_by_code(self) -> dict[str, str]:
        listed = self.stream.header.xml.findall("desc/events/event")
        pairs = [((each.findtext("code") or "").strip(), each.findtext("name")) for each in listed]
        return {code: name for code, name in pairs if name and self.stream.role}

    def events(self, times: np.ndarray) -> list[Event]:
        header = self.stream.header
        is_held = header.sfreq and header.channel_format != "string"
        at = markers.onsets(np.array(self._values, float)) if is_held else range(len(times))
        name = str if self.stream.role == "text" else markers.event_name
        named = self.names_by_code()
        found = [(float(times[index]), name(self._values[index])) for index in at]
        return [Event(time, named.get(text, text)) for time, text in found if text]


def event_sources(
    streams: list[EventStream], clock: XdfClock
) -> tuple[list[tuple[str, list[Event]]], dict[str, str]]:
    """Our own markers come first, under their original text where that was recorded."""
    roles = {each.stream.role for each in streams}
    sources = [
        (each.stream.header.name, each.events(clock.times(each.stream)))
        for role in ("text" if "text" in roles else "markers", None)
        for each in streams
        if each.stream.role == role
    ]
    names = {event.name for _, events in sources for event in events}
    codes = [pair for each in streams for pair in each.names_by_code().items()]
    return sources, {code: name for code, name in codes if name in names and code not in names}
