"""Someone else's EEG and marker streams: finds and follows them, and reads the markers."""

import threading

import numpy as np
import pylsl

from gw6nodes._sources import missed
from gw6nodes._sources.discovery import Directory, Listed
from gw6nodes._sources.eeg_inlet import EegInlet
from gw6nodes._sources.identity import matching
from gw6nodes._sources.marker_inlet import NO_STAMP, Heard, decoder_for, marker_format
from gw6nodes._sources.marker_stream import MarkerStream
from gw6nodes._sources.missed import MissedSpans, Span
from gw6nodes._transport.followed import Followed
from gw6nodes._transport.link import Link
from gw6nodes._transport.protocol import Stage
from gw6stream._errors import Gw6Error
from gw6stream._intake import Echoes, Event, MarkerDecoder
from gw6stream._settings import Launch, Listen

_LOOK_S = {"machine": 0.04, "network": 0.25}  # between searches for new marker outlets
_CATCH_UP_S = 3.0  # for the recorder to hand over what it heard during a restart
_NOTES_EVERY_S = 0.25


class ForeignStreams:
    """Making one waits for the EEG. Marker streams may come and go at any time."""

    def __init__(self, launch: Launch, link: Link) -> None:
        self._link, self._settings = link, launch.source.lsl
        self._earlier = earlier = link.orders.source.followed
        self._directory = Directory(launch.network.prefix, link)
        self._began = pylsl.local_clock()
        self.eeg = EegInlet(self._settings, link, self._directory, earlier)
        self._spans, self._echoes = MissedSpans(), Echoes()
        names, listed = self._settings.marker_streams, self._others(self._directory.listed())
        self._streams = [
            MarkerStream(name, link, self._spans, earlier)
            for name in names
            if not self._is_eeg(name, listed)
        ]
        self._has_trigger = len(self._streams) < len(names)
        self._trigger: MarkerDecoder | None = None
        self._trigger_until = earlier.read_until if earlier else np.inf
        for stream in self._streams:
            if not stream.look(listed):
                raise Gw6Error(stream.why_none)
        self._taken: set[tuple[str, float, str]] = set()
        self._caught_up_at = np.inf if earlier else 0.0
        self._noted_at = 0.0
        if self._streams:
            pause_s = _LOOK_S[launch.network.scope]
            threading.Thread(
                target=self._search, args=[pause_s], name="search", daemon=True
            ).start()

    def name_columns(self, labels: list[str], types: list[str]) -> None:
        """Say what the EEG's columns are, which tells its trigger channels."""
        if self._has_trigger:
            form = marker_format(self.eeg.info)._replace(labels=labels, types=types, kind="EEG")
            self._trigger = decoder_for(self.eeg.info.name(), form, is_signal=True)

    def trigger_events(self, stamps: np.ndarray, values: np.ndarray, sfreq: float) -> list[Event]:
        """The events in the EEG's own columns, if it was named as a marker stream."""
        if not (self._trigger and len(stamps)):
            return []
        edges, self._trigger_until = np.append(self._trigger_until, stamps), stamps[-1]
        for at in np.flatnonzero(np.diff(edges) > 1.5 / sfreq):
            self._spans.add(Span(self.eeg.info.name(), edges[at], edges[at + 1], missed.NO_EEG))
        return self._trigger.events(stamps, values)

    def heard(self) -> list[Heard]:
        """What the marker streams have sent since the last call. It does not wait."""
        now = pylsl.local_clock()
        heard = [each for stream in self._streams for each in stream.heard(self._echoes)]
        self._caught_up_at = min(self._caught_up_at, now + _CATCH_UP_S)
        if now < self._caught_up_at:
            heard = self._with_overheard(heard)
        is_due = now - self._noted_at > _NOTES_EVERY_S or self._link.stage > Stage.RUN
        if is_due or self._spans.has_news:
            self._noted_at = now
            self._link.set_notes("markers", self._notes())
        self._tell_supervisor(now)
        return heard

    def waiting_for(self) -> str | None:
        """Which marker stream is away. A --timeout that the user has set also limits this wait."""
        for stream in self._streams:
            if stream.is_open:
                continue
            if stream.away and stream.first:
                return f"The marker stream '{stream.wanted}' has closed. Waiting for it to reopen."
            timeout_s = self._settings.timeout_s
            is_overdue = Listen().timeout_s != timeout_s < pylsl.local_clock() - self._began
            if is_overdue and not stream.first:
                raise Gw6Error(f"No LSL stream is named '{stream.wanted}'. {stream.why_none}")
            return f"Waiting for the task's marker stream '{stream.wanted}'. {stream.why_none}"
        return None

    def _is_eeg(self, name: str, others: Listed) -> bool:
        """Whether this name for a marker stream means the EEG's own trigger channels."""
        if self._earlier and name in self._earlier.markers:
            return False
        fits_eeg = bool(matching(name, [self.eeg.identity.current]))
        return name == self._settings.eeg or (fits_eeg and not matching(name, list(others)))

    def _others(self, listed: Listed) -> Listed:
        eeg = self.eeg.identity.current
        return {each: info for each, info in listed.items() if each.stream[:2] != eeg.stream[:2]}

    def _search(self, pause_s: float) -> None:
        while self._link.stage < Stage.CLOSE:
            listed = self._others(self._directory.listed(glance=True))
            for stream in self._streams:
                stream.look(listed)
            self._link.await_orders(pause_s)

    def _with_overheard(self, heard: list[Heard]) -> list[Heard]:
        """After a restart, each marker counts once, whether we or the recorder heard it first."""
        overheard = [
            Heard(each.stream, each.offset_s, [Event(each.stamp, each.name)], each.arrived)
            for each in self._link.orders.source.overheard
        ]
        new = []
        for each in heard + overheard:
            if events := [e for e in each.events if (each.stream, *e) not in self._taken]:
                self._taken.update((each.stream, *event) for event in events)
                new.append(each._replace(events=events))
        return sorted(new, key=lambda each: each.arrived)

    def _tell_supervisor(self, now: float) -> None:
        inlets = [each for stream in self._streams for each in stream.inlets if each.connection]
        last_stamps = {each.outlet.uid: each.last_stamp for each in inlets}
        if self._earlier:  # while we catch up, the recorder must go on telling what we have missed
            before = self._earlier.last_stamps
            last_stamps = {
                uid: max(at, before.get(uid, NO_STAMP)) for uid, at in last_stamps.items()
            }
            last_stamps |= before if now < self._caught_up_at else {}
        firsts = {each.wanted: each.first for each in self._streams if each.first}
        away = {each.wanted: each.away.start for each in self._streams if each.away}
        identity = self.eeg.identity
        self._link.report.source.followed = Followed(
            identity.current, list(identity.strangers.values()), firsts, last_stamps, away, now
        )

    def _notes(self) -> list[str]:
        segments = self._link.orders.segments
        origin = self._began if self._link.alone else segments[-1].origin if segments else None
        if origin is None:
            return []
        # Until the end a stream may come back, and this process may not live to take that back.
        lasting = [s.away for s in self._streams if s.away and self._link.stage > Stage.RUN]
        decoders = [self._trigger, *(stream.decoder for stream in self._streams)]
        return [
            *(note for each in decoders if each for note in each.notes()),
            *self._echoes.notes(),
            *self._spans.notes(origin, lasting),
        ]
