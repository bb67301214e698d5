"""The accumulator node: counts each trial exactly once, and publishes Sync1."""

import time
from contextlib import closing
from pathlib import Path
from typing import Any

import zmq

from gw6nodes._nodes.accumulator.outlets import Outlets
from gw6nodes._nodes.accumulator.publisher import ResultPublisher
from gw6nodes._nodes.accumulator.result_writer import ResultWriter
from gw6nodes._transport.clock import EegClock
from gw6nodes._transport.journal import Journal
from gw6nodes._transport.link import Link
from gw6nodes._transport.protocol import Stage
from gw6nodes._transport.streams import Streams
from gw6nodes._transport.trials import Entry, pack_entry, pack_layout, read_entry, read_layout
from gw6stream._errors import Gw6Error
from gw6stream._results import JOURNAL
from gw6stream._settings import Analysis, Launch
from gw6stream._streams import Malformed, Message, Sockets, pack, tcp, unpack
from gw6stream._synchrony import Averager, warm_up
from gw6stream._trials import Geometry, Layout, Trial

_POLL_MS = 100
_LINGER_S = 1.0  # a closing outlet does not wait for its last sample to arrive
_LAST_MESSAGE_S = 0.2


def run(launch: Launch, link: Link) -> None:
    with closing(Journal(Path(launch.out or "", JOURNAL))) as journal:
        AccumulatorNode(launch, link, journal).serve()


class AccumulatorNode:
    """Speaks with the filter. The counting begins once the layout is known."""

    def __init__(self, launch: Launch, link: Link, journal: Journal) -> None:
        self._launch, self._link, self._journal = launch, link, journal
        network, sockets = launch.network, Sockets(launch.network.keys)
        ports = dict(link.orders.ports)
        self._trials, ports["trials"] = sockets.listen(
            zmq.ROUTER, network.host, ports.get("trials")
        )
        results, ports["results"] = sockets.listen(zmq.XPUB, network.host, ports.get("results"))
        link.report.ports = {name: ports[name] for name in ("trials", "results")}
        link.send_report()
        self._publisher = ResultPublisher(results)
        self._address = tcp(network.host, ports["results"])
        self._count: TrialCounter | None = None
        self._ended = False
        warm_up(Geometry.of(128.0, Analysis()))

    def serve(self) -> None:
        link, messages = self._link, self._journal.messages()
        if first := next(messages, None):
            count = self._begin(read_layout(first), journaled=True)
            for message in messages:
                count.restore(message)
            self._admit(count)
        while not self._ended and link.stage < Stage.WRITE:
            link.tick()
            if self._trials.poll(_POLL_MS):
                self._receive()
        if self._count:
            self._count.finish()

    def _receive(self) -> None:
        sender, *frames = self._trials.recv_multipart()
        try:
            message = unpack(frames)
            if message.kind == "trial" and self._count is None and self._link.orders.restarted:
                return  # it will come again, after the layout
            self._take(message, frames)
        except Malformed as error:
            self._link.refusals.add(error)
        else:
            self._trials.send_multipart([sender, *pack("ack", message.seq, {})])

    def _take(self, message: Message, frames: list[bytes]) -> None:
        if message.body.get("run") != self._link.orders.run:
            raise Malformed("it is not of this run")
        if message.kind == "layout" and self._count is None:
            self._admit(self._begin(read_layout(message), journaled=False))
        elif message.kind == "layout" and self._count:
            if read_layout(message) != self._count.layout:
                raise Gw6Error("The EEG now has other channels or another rate. Start a new run.")
        elif message.kind == "trial" and self._count:
            self._count.take(message, frames)
        elif message.kind == "end":
            self._ended = self._link.alone
        else:
            raise Malformed("it is of no known kind, or came before the layout")

    def _begin(self, layout: Layout, journaled: bool) -> "TrialCounter":
        launch, link = self._launch, self._link
        times = Geometry.of(layout.sfreq, launch.analysis).times
        outlets = Outlets(Streams(launch, link.orders.run), layout.conditions, times, self._address)
        journal = self._journal
        writer = ResultWriter(launch, link, layout, outlets, self._publisher, journal.sync)
        self._count = TrialCounter(launch, link, layout, outlets, writer, journal, journaled)
        return self._count

    def _admit(self, count: "TrialCounter") -> None:
        """LSL keeps no history. Where a curve may come at once, consumers get time to connect."""
        launch, link = self._launch, self._link
        deadline = count.opened_at + launch.network.grace_s
        if link.orders.restarted or launch.speed > 1 or launch.source.has_markers:
            while time.monotonic() < deadline and link.stage < Stage.WRITE:
                if link.orders.restarted and count.outlets.has_audience:
                    deadline = min(deadline, time.monotonic() + _LINGER_S)
                link.idle(0.05)
        link.ready()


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
        geometry = Geometry.of(layout.sfreq, launch.analysis)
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

    def finish(self) -> None:
        link, ended_at = self._link, time.monotonic()
        if not link.orphaned:
            self._account_for_the_rest()
        self._writer.finish()
        linger_s = ended_at + _LINGER_S - time.monotonic() if self.outlets.has_audience else 0.0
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
