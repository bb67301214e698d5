"""The accumulator node: counts each trial exactly once, and publishes Sync1."""

import time
from contextlib import closing
from pathlib import Path

import zmq

from gw6nodes._nodes.accumulator.counter import LINGER_S, TrialCounter
from gw6nodes._nodes.accumulator.outlets import Outlets
from gw6nodes._nodes.accumulator.publisher import ResultPublisher
from gw6nodes._nodes.accumulator.result_writer import ResultWriter
from gw6nodes._transport.journal import Journal
from gw6nodes._transport.link import Link
from gw6nodes._transport.protocol import Stage
from gw6nodes._transport.streams import Streams
from gw6nodes._transport.trials import read_layout
from gw6stream._errors import Gw6Error
from gw6stream._results import JOURNAL
from gw6stream._settings import Analysis, Launch
from gw6stream._streams import Malformed, Message, Sockets, pack, tcp, unpack
from gw6stream._synchrony import warm_up
from gw6stream._trials import Geometry, Layout

_POLL_MS = 100
_OF_A_TRIAL = ("trial", "early")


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
            if message.kind in _OF_A_TRIAL and not self._count and self._link.orders.restarted:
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
        elif message.kind == "early" and self._count:
            self._count.take_early(message)
        elif message.kind == "end":
            self._ended = self._link.alone
        else:
            raise Malformed("it is of no known kind, or came before the layout")

    def _begin(self, layout: Layout, journaled: bool) -> TrialCounter:
        launch, link = self._launch, self._link
        times = Geometry.of(layout.sfreq, launch.analysis).times
        streams, early = Streams(launch, link.orders.run), launch.early_s is not None
        outlets = Outlets(streams, layout.conditions, times, self._address, early)
        journal = self._journal
        writer = ResultWriter(launch, link, layout, outlets, self._publisher, journal.sync)
        self._count = TrialCounter(launch, link, layout, outlets, writer, journal, journaled)
        return self._count

    def _admit(self, count: TrialCounter) -> None:
        """LSL keeps no history. Where a curve may come at once, consumers get time to connect."""
        launch, link = self._launch, self._link
        deadline = count.opened_at + launch.network.grace_s
        if link.orders.restarted or launch.speed > 1 or launch.source.has_markers:
            while time.monotonic() < deadline and link.stage < Stage.WRITE:
                if link.orders.restarted and count.outlets.has_audience:
                    deadline = min(deadline, time.monotonic() + LINGER_S)
                link.idle(0.05)
        link.ready()
