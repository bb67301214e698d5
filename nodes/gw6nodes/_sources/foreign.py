"""Someone else's LSL streams: their electrodes in µV, evenly stamped on our clock."""

import time

import pylsl

from gw6nodes._sources.feed import Block, Feed
from gw6nodes._sources.foreign_signal import ForeignSignal
from gw6nodes._sources.foreign_streams import ForeignStreams
from gw6nodes._sources.foreign_timing import ForeignTiming
from gw6nodes._transport.link import Link
from gw6nodes._transport.protocol import SenderReport
from gw6stream._intake import Timed
from gw6stream._settings import Launch, check_signal

_POLL_S = 0.03
_QUICK_POLL_S = 0.002  # while markers are timed by their arrival
_STALL_S = 1.2
_NOTES_EVERY_S = 0.25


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
        labels = self._signal.columns.labels
        self._timing = ForeignTiming(self._name, self.sfreq, labels, self._settings)
        self._link, self._noted_at = link, 0.0
        self._stamps_problem: str | None = None
        self._chunk_s = 0.0
        self._heard_at = time.monotonic()

    def read(self, flowing: bool) -> Block:
        eeg, timing, timed = self._streams.eeg, self._timing, None
        pulled = eeg.pull(_QUICK_POLL_S if timing.intake.goes_by_arrival else _POLL_S)
        arrived = pylsl.local_clock()
        if pulled:
            timed = timing.eeg(pulled[0], pulled[1], eeg.subscription.offset_s(), arrived)
            self._heard_at = time.monotonic()
            self._chunk_s = min(2.0, max(0.99 * self._chunk_s, len(pulled[0]) / self.sfreq))
        elif self._stalled():
            timed = timing.flush()
        for heard in self._streams.heard():
            timing.hear(heard.stream, heard.offset_s, heard.events, heard.arrived)
        if arrived - self._noted_at > _NOTES_EVERY_S:
            self._noted_at = arrived
            self._stamps_problem = timing.intake.problem()
            self._link.set_notes("stamps", timing.notes())
        return self._block(timed)

    def finish(self) -> Block:
        block = self._block(self._timing.flush())
        self._link.set_notes("stamps", self._timing.notes())
        return block

    def problem(self) -> str | None:
        if self._stalled():
            return (
                f"No EEG is coming from the stream '{self._name}'. Check its program and the "
                f"headset.{self._streams.eeg.identity.refusal()}"
            )
        return self._stamps_problem

    def progress(self) -> SenderReport:
        return SenderReport(waiting_for=self._streams.waiting_for())

    def _block(self, timed: Timed | None) -> Block:
        """The offset is the EEG's alone: a trigger channel's events stay where they are."""
        events, corrections = self._timing.events(), self._timing.corrections()
        if not (timed and len(timed.stamps)):
            return Block(events=events, corrections=corrections)
        stamps, values = timed
        events += self._streams.trigger_events(stamps, values, self.sfreq)
        stamps = stamps + self._settings.offset_s
        flagged = self._signal.interpolated(stamps, values)
        return Block(*self._signal.microvolts(stamps, values), flagged, events, corrections)

    def _silent_s(self) -> float:
        return time.monotonic() - self._heard_at

    def _stalled(self) -> bool:
        return self._silent_s() > max(_STALL_S, self._chunk_s + 0.5)
