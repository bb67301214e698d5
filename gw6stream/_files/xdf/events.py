"""The events of an XDF file, from its marker streams."""

import re

import numpy as np

from gw6stream._files.xdf.clock import XdfClock
from gw6stream._files.xdf.streams import Stream
from gw6stream._intake import Echoes, Event, MarkerDecoder, MarkerFormat, RivalOutlets, event_name
from gw6stream._settings import MAX_CHANNELS

MARKER_TYPE = re.compile("marker|event|trig|stim|annotations", re.IGNORECASE)

Source = tuple[str, list[Event]]


def has_events(stream: Stream, eeg: Stream) -> bool:
    header = stream.header
    if stream is eeg or not stream.has_samples or header.n_channels > MAX_CHANNELS:
        return False
    if stream.role is not None:
        same_run = header.name.rpartition("-")[0] == eeg.header.name.rpartition("-")[0]
        is_read = stream.role in ("markers", "text", "log", "flags")
        return is_read and (same_run or eeg.role is None)
    is_code = header.n_channels == 1 and not header.sfreq
    is_text = header.channel_format == "string"
    return is_text or is_code or bool(MARKER_TYPE.search(header.text("type")))


class EventStream:
    """Collects the samples of a marker stream."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self._blocks: list[np.ndarray] = []
        stream.keep = self._blocks.append

    def names_by_code(self) -> dict[str, str]:
        listed = self.stream.header.xml.findall("desc/events/event")
        pairs = [((each.findtext("code") or "").strip(), each.findtext("name")) for each in listed]
        is_ours = self.stream.role in ("markers", "text")
        return {code: name for code, name in pairs if name and is_ours}

    def events(self, times: np.ndarray, notes: list[str]) -> list[Event]:
        stream, header = self.stream, self.stream.header
        if not self._blocks:
            return []
        samples = np.concatenate(self._blocks)
        if stream.role:
            names = samples[:, 0].tolist()
            if stream.role == "markers":
                named = self.names_by_code()
                names = [named.get(code, code) for code in map(event_name, names)]
            return [Event(*each) for each in zip(times.tolist(), names, strict=True) if each[1]]
        is_text = header.channel_format == "string"
        labels, types = stream.described("label"), stream.described("type")
        form = MarkerFormat(labels, types, header.text("type"), is_text, header.sfreq)
        decoder = MarkerDecoder(form)
        events = decoder.events(times, samples, flush=True)
        notes += decoder.notes()
        return events


def event_sources(
    streams: list[EventStream], clock: XdfClock, notes: list[str]
) -> tuple[list[Source], dict[str, str]]:
    """Our own markers come first, under their original text where that was recorded."""
    roles = ("text", "log") if any(each.stream.role == "text" for each in streams) else ("markers",)
    ours = [each for each in streams if each.stream.role in roles]
    outlets: dict[tuple[str, str], list[list[Event]]] = {}
    for each in ours + [each for each in streams if each.stream.role is None]:
        header = (ours[0] if each.stream.role == "log" else each).stream.header
        events = each.events(clock.times(each.stream), notes)
        parts = outlets.setdefault((header.name, header.text("hostname")), [])
        parts.append(parts.pop() + events if each.stream.role == "log" and parts else events)
    joined = [(name, part) for (name, _), parts in outlets.items() for part in _join(parts, notes)]
    sources = _join_successors(joined)
    names = {event.name for _, events in sources for event in events}
    codes = [pair for each in streams for pair in each.names_by_code().items()]
    return sources, {code: name for code, name in codes if name in names and code not in names}


def _join(outlets: list[list[Event]], notes: list[str]) -> list[list[Event]]:
    """Outlets of one name are one stream, as when a task opens a new one for each block.

    One that sends beside another stays a stream of its own.
    """
    if len(outlets) == 1:
        return outlets
    echoes, turns = Echoes(), RivalOutlets()
    ordered = sorted((event, str(n)) for n, events in enumerate(outlets) for event in events)
    ordered = [(event, n) for event, n in ordered if not echoes.is_echo(n, event)]
    rivals = {turns.rival(n) for _, n in ordered}
    streams: dict[str, list[Event]] = {}
    for event, n in ordered:
        streams.setdefault(n if n in rivals else "", []).append(event)
    notes += echoes.notes()
    return list(streams.values())


def _join_successors(sources: list[Source]) -> list[Source]:
    """So are streams of which one begins after the other has ended, whatever their names."""
    joined: list[Source] = []
    for name, events in (source for source in sources if source[1]):
        first, last = min(events).time, max(events).time
        apart = (e for _, e in joined if max(e).time + 1 < first or last + 1 < min(e).time)
        if (earlier := next(apart, None)) is None:
            n_alike = sum(other.partition(" #")[0] == name for other, _ in joined)
            joined.append((f"{name} #{n_alike + 1}" if n_alike else name, events))
        else:
            earlier += events
    return joined
