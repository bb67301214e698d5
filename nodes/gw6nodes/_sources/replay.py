"""A recording, sent at the pace at which it was made, or faster."""

import logging
import time
from collections import deque
from pathlib import Path

import numpy as np

from gw6nodes._sources.feed import BLOCK_S, Block, Feed
from gw6nodes._transport.link import Link
from gw6nodes._transport.protocol import SenderReport
from gw6stream._files import open_recording
from gw6stream._intake import Chunk, Event, code_of
from gw6stream._pipeline import select
from gw6stream._settings import Launch

log = logging.getLogger(__name__)

_AHEAD_S = 120.0  # of the filter, and well within what each reader's inlet holds
_MOST_S = 20.0  # in one block


class ReplayFeed(Feed):
    """A pause leaves no gap, and a restart goes on where the readers are: neither costs a trial."""

    def __init__(self, launch: Launch, link: Link) -> None:
        files = launch.source.file
        recording = open_recording(Path(files.paths[0]), files)
        self.conditions = select([recording], launch.analysis).conditions
        self.channels, self.sfreq = recording.channels, recording.sfreq
        self.ignored = recording.ignored
        self.codes = [(name, code_of(alias) or 0) for alias, name in recording.aliases.items()]
        for note in recording.notes:
            log.warning("%s: %s", recording.path.name, note)
        self._recording = recording
        self._link = link
        self._speed = launch.speed
        self._chunks = recording.chunks()
        self._unsent: Chunk | None = Chunk(np.empty(0), np.empty((0, len(self.channels))))
        self._events: deque[Event] | None = None
        self._position_s = self._sent_s = self._resumed_s = -1e-6
        self._moved_at: float | None = None
        pooled = list(self.conditions.values())
        self._n_planned = sum(each.name in names for each in recording.events for names in pooled)

    def read(self, flowing: bool) -> Block:
        time.sleep(BLOCK_S)
        orders, start = self._link.orders, self.start
        if not (flowing and orders.running and start):
            self._moved_at, self._resumed_s = None, self._sent_s
            return Block()
        filter_s = -np.inf if orders.source.filter_at is None else orders.source.filter_at - start
        if self._events is None:
            self._events = deque(self._recording.events[len(self._link.markers) :])
            # An inlet drops what it had not pulled when its outlet died.
            self._skip_to(min(filter_s, (orders.source.slowest_at or np.inf) - start))
        now = time.monotonic()
        elapsed_s, self._moved_at = now - (self._moved_at or now), now
        if not self._link.alone and self._sent_s > max(filter_s, self._resumed_s) + _AHEAD_S:
            return Block()
        before_s = self._position_s
        self._position_s += min(elapsed_s * self._speed, _MOST_S)
        stamps, samples = self._take(self._position_s)
        events = []
        while self._events and (self._events[0].time <= self._position_s or not self._unsent):
            event = self._events.popleft()
            events.append(Event(start + event.time, event.name))
        flags = self._recording.interpolated
        flags = flags[(flags > before_s) & (flags <= self._position_s)]
        return Block(start + stamps, samples, start + flags, events)

    def progress(self) -> SenderReport:
        return SenderReport(
            n_planned=self._n_planned,
            time_left_s=max(0.0, self._recording.duration_s - self._position_s) / self._speed,
            exhausted=self._unsent is None and not self._events,
        )

    def _skip_to(self, position_s: float) -> None:
        while self._position_s < position_s:
            self._position_s = min(position_s, self._position_s + _MOST_S)
            self._take(self._position_s)
            self._link.tick()

    def _take(self, until_s: float) -> Chunk:
        parts = [Chunk(np.empty(0), np.empty((0, len(self.channels)), np.float32))]
        while self._unsent:
            stamps, samples = self._unsent
            due = int(np.searchsorted(stamps, until_s, "right"))
            if due:
                parts.append(Chunk(stamps[:due], samples[:due]))
                self._sent_s = float(stamps[due - 1])
            if due < len(stamps):
                self._unsent = Chunk(stamps[due:], samples[due:])
                break
            self._unsent = next(self._chunks, None)
        return Chunk(*(np.concatenate(part) for part in zip(*parts, strict=True)))
