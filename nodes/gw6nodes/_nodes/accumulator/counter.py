"""Counts each trial exactly once, whatever is sent twice or restored from the journal."""

import time
from typing import Any

from gw6nodes._nodes.accumulator.outlets import Outlets
from gw6nodes._nodes.accumulator.result_writer import ResultWriter
from gw6nodes._transport.clock import EegClock
from gw6nodes._transport.journal import Journal
from gw6nodes._transport.link import Link
from gw6nodes._transport.trials import Entry, pack_entry, pack_layout, read_entry, read_piece
from gw6stream._settings import Launch
from gw6stream._streams import Message
from gw6stream._synchrony import Averager, warm_up
from gw6stream._trials import Geometry, Layout, Trial

LINGER_S = 1.0  # a closing outlet does not wait for its last sample to arrive
_LAST_MESSAGE_S = 0.2


class TrialCounter:
    """The short path: sum, publish, journal. Whatever else a trial needs is the result writer's."""

    def __init__(
        self,
        launch: Launch,
        link: Link,
        layout: Layout,
        outlets: Outlets,
        writer: ResultWriter,
        journal: Journal,
        journaled: bool,
    ) -> None:
        self.layout, self.outlets, self.opened_at = layout, outlets, time.monotonic()
        self._link, self._writer, self._journal = link, writer, journal
        self._averager = Averager(layout, launch.analysis)
        self._clock = EegClock(launch, link)
        self._geometry = geometry = Geometry.of(layout.sfreq, launch.analysis)
        self._shape = geometry.n_samples, len(launch.analysis.subbands_hz)
        self._kept: dict[tuple[Any, ...], bool] = {}  # of every trial that has been counted
        self._journaled = journaled
        warm_up(geometry)

    def restore(self, message: Message) -> None:
        self._link.tick()
        self._add(read_entry(message, self.layout, *self._shape), live=False)

    def take(self, message: Message, frames: list[bytes]) -> None:
        """A trial is acknowledged only after this, so one that is not journaled comes again."""
        if self._add(read_entry(message, self.layout, *self._shape), live=True):
            self._write(frames)

    def take_early(self, message: Message) -> None:
        """The start of a trial is shown, and neither counted nor journaled."""
        number, piece = read_piece(message, self.layout, self._geometry)
        if (number, piece.onset, piece.condition, 0) in self._kept:
            return
        if (sync1 := self._averager.early(piece)) is not None:
            self.outlets.early(piece.condition, sync1, self._clock.to_local(piece.onset))
            self._writer.put_early(piece, sync1)

    def finish(self) -> None:
        link, ended_at = self._link, time.monotonic()
        if not link.orphaned:
            self._account_for_the_rest()
        self._writer.finish()
        linger_s = ended_at + LINGER_S - time.monotonic() if self.outlets.has_audience else 0.0
        link.sleep(max(linger_s, _LAST_MESSAGE_S))

    def _add(self, entry: Entry, live: bool) -> bool:
        main_key = (*entry.key[:-1], 0)
        if entry.key in self._kept or (entry.trial.band and not self._kept.get(main_key)):
            return False
        trial, curves = self._averager.add(entry.trial)
        stamp = self._clock.to_local(trial.onset) if live else None
        if stamp is not None and curves is not None:
            self.outlets.sync1(trial.condition, curves.sync1, stamp)
        self._kept[entry.key] = curves is not None
        self._writer.put(entry._replace(trial=trial), curves, stamp)
        return True

    def _write(self, frames: list[bytes]) -> None:
        if not self._journaled:
            self._journal.append(pack_layout(0, self._link.orders.run, self.layout))
            self._journaled = True
        self._journal.append(frames)

    def _account_for_the_rest(self) -> None:
        """A marker whose trial never came, because the filter was down at the end, is a drop."""
        link = self._link
        link.expect_markers()
        for marker in link.markers:
            onset_s = marker.onset - (link.orders.origin_of(marker) or marker.onset)
            for condition in marker.conditions:
                entry = Entry(marker.number, onset_s, Trial(marker.onset, condition, "outage"))
                if self._add(entry, live=True):
                    self._write(pack_entry(0, link.orders.run, entry))
