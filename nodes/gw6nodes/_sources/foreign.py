"""Someone else's LSL streams: their electrodes in µV, evenly stamped on our clock."""

import logging
import time

import numpy as np
import pylsl

from gw6nodes._sources.feed import Block, Feed
from gw6nodes._sources.foreign_signal import ForeignSignal
from gw6nodes._sources.foreign_streams import ForeignStreams
from gw6nodes._transport.link import Link
from gw6nodes._transport.protocol import SenderReport
from gw6stream._intake import Dejitter, Event
from gw6stream._settings import Launch, check_signal

log = logging.getLogger(__name__)

_POLL_S = 0.03
_STALL_S = 1.2
_UNIX_S = 86_400.0  # a stamp this near the wall clock is Unix time


class ForeignFeed(Feed):
    def __init__(self, launch: Launch, link: Link) -> None:
        self._settings = launch.source.lsl
        self._heard_at = time.monotonic()
        self._streams = ForeignStreams(launch, link)
        info = self._streams.eeg.info
        self._name = info.name()
        self._signal = ForeignSignal(info, self._settings, self._streams.eeg.pull, link)
        self.channels, self.ignored = self._signal.channels, self._signal.ignored
        self._streams.name_columns(self._signal.columns.labels, self._signal.columns.types)
        self.sfreq = self._settings.sfreq or info.nominal_srate()
        check_signal(len(self.channels), self.sfreq, f"The stream '{self._name}'")
        self._dejitter = Dejitter(self.sfreq, f"the stream '{self._name}'")
        self._unix_s = pylsl.local_clock() - time.time()
        self._in_unix_time: set[str] = set()
        self._chunk_s = 0.0
        self._heard_at = time.monotonic()

    def read(self, flowing: bool) -> Block:
        eeg = self._streams.eeg
        raw, values = np.empty(0), np.empty((0, eeg.info.channel_count()), np.float32)
        if pulled := eeg.pull(_POLL_S):
            raw, values, _ = pulled
            raw = raw + self._to_our_clock(self._name, raw[0], eeg.subscription.offset_s())
            self._heard_at = time.monotonic()
            self._chunk_s = min(2.0, max(0.99 * self._chunk_s, len(raw) / self.sfreq))
        stamps, values = self._dejitter.push(raw, values, flush=self._stalled())
        events = self._streams.trigger_events(stamps, values, self.sfreq)
        for stream, offset_s, heard, _ in self._streams.heard():
            events += [Event(at + self._to_our_clock(stream, at, offset_s), n) for at, n in heard]
        if not len(stamps):
            return Block(events=events)
        stamps = stamps + self._settings.offset_s
        flagged = self._signal.interpolated(stamps, values)
        return Block(*self._signal.microvolts(stamps, values), flagged, events)

    def problem(self) -> str | None:
        if self._stalled():
            return (
                f"No EEG is coming from the stream '{self._name}'. Check its program and the "
                f"headset.{self._streams.eeg.identity.refusal()}"
            )
        return None

    def progress(self) -> SenderReport:
        return SenderReport(waiting_for=self._streams.waiting_for())

    def _to_our_clock(self, stream: str, stamp: float, offset_s: float) -> float:
        if abs(stamp - time.time()) > _UNIX_S:
            return offset_s
        if stream not in self._in_unix_time:
            self._in_unix_time.add(stream)
            log.warning(
                "The stream '%s' is stamped with Unix time instead of LSL's clock. It is "
                "converted with this computer's wall clock, which is less exact.",
                stream,
            )
        return self._unix_s

    def _silent_s(self) -> float:
        return time.monotonic() - self._heard_at

    def _stalled(self) -> bool:
        return self._silent_s() > max(_STALL_S, self._chunk_s + 0.5)
