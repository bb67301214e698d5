"""A node's line to the supervisor, and what stands in for it when the node runs alone."""

import contextlib
import itertools
import logging
import os
import socket
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from typing import cast

import zmq

from gw6nodes._awake import AwakeClock
from gw6nodes._transport import protocol
from gw6nodes._transport.protocol import (
    END,
    AccumulatorOrders,
    Command,
    Marker,
    Orders,
    ReaderOrders,
    Report,
    SourceOrders,
    Stage,
)
from gw6stream._streams import Malformed, Sockets, pack

log = logging.getLogger(__name__)

HEARTBEAT_S = 0.25
ALONE_PORT = 16800
_GOODBYE_S = 2.0
_MAX_LINE = 2000
_MAX_NOTES = 50  # of one topic
# The orders whose change is worth waking a thread for.
_NEWS = ("run", "stage", "running", "start", "uids", "ports", "markers")


class Abandoned(Exception):
    """The run ended while the node was still waiting to begin."""


class Link:
    """Gives a node its orders and every marker so far, and takes its report. Thread-safe."""

    alone = False

    def __init__(self, node: str) -> None:
        self.orders = Orders()
        self.markers: list[Marker] = []
        self.orphaned = False
        self.refusals = protocol.Refusals()
        self.report = Report(node=node, pid=os.getpid())
        self._changed = threading.Condition()
        self._clock = AwakeClock()  # so that a computer's sleep is no main loop's fault
        self._ticked_at = self._clock.now

    @property
    def stage(self) -> Stage:
        return Stage.EXIT if self.orphaned else self.orders.stage

    def send_report(self) -> None:
        """Send `report` at once, where a change in it should not wait for the next heartbeat."""

    def set_problem(self, problem: str | None) -> None:
        """Say why the node cannot work just now, or that it can."""
        if problem != self.report.problem:
            self.report.problem = problem
            self.send_report()

    def set_notes(self, topic: str, texts: Iterable[str]) -> None:
        """Say all that the result should note on a topic. What is no longer said is withdrawn.

        The notes of a process that has died stay as they were.
        """
        notes = [text[:_MAX_LINE] for text in itertools.islice(texts, _MAX_NOTES)]
        if notes != self.report.notes.get(topic, []):
            self.report.notes = self.report.notes | {topic: notes}

    def ready(self) -> None:
        self.tick()
        self.report.state = "ready"
        self.send_report()

    def tick(self) -> None:
        """Show that the main loop is alive."""
        self._ticked_at = self._clock.now

    def idle(self, seconds: float) -> None:
        """Wait that long, or until there are new orders."""
        self.tick()
        self.await_orders(seconds)

    def await_orders(self, seconds: float) -> None:
        """Wait as `idle` does, in a side thread, which says nothing about the main loop."""
        with self._changed:
            self._changed.wait(max(0.0, seconds))

    def sleep(self, seconds: float) -> None:
        """Wait that long, whatever comes."""
        until = time.monotonic() + seconds
        while (left_s := until - time.monotonic()) > 0:
            self.idle(left_s)

    def expect(self, condition: Callable[[], object], poll_s: float = 0.02) -> None:
        """Wait for what the node needs in order to begin."""
        while not condition():
            self.check()
            self.idle(poll_s)

    def expect_markers(self) -> None:
        """Wait until every marker in the supervisor's ledger is here."""
        while len(self.markers) < self.orders.n_markers and not self.orphaned:
            self.idle(HEARTBEAT_S)

    def check(self) -> None:
        """For a node that is still getting ready."""
        self.tick()
        if self.stage >= Stage.DRAIN:
            raise Abandoned

    def await_stage(self, stage: Stage) -> None:
        while self.stage < stage:
            self.idle(HEARTBEAT_S)

    def add_marker(self, marker: Marker) -> None:
        """A marker may come by LSL and by the supervisor. One that comes early will come again."""
        with self._changed:
            if marker.number == len(self.markers):
                self.markers.append(marker)
        if len(self.markers) > self.orders.n_markers:
            self.send_report()

    def command(self, name: str) -> None:
        """Pass on what the user has pressed."""

    def orphan(self) -> None:
        """Nobody will give orders any more: save what there is, and stop."""
        self.orphaned = True  # may be set by a signal handler, which must take no lock

    def close(self) -> None:
        """Send the last report."""


class SupervisedLink(Link, logging.Handler):
    """The link to a supervisor, over ZeroMQ.

    Its thread keeps the heartbeat going, and as a log handler it feeds the run's one log.
    With `patience_s`, a supervisor that stays silent for so long counts as dead.
    """

    def __init__(
        self, node: str, address: str, keys: str | None, token: str, patience_s: float | None
    ) -> None:
        Link.__init__(self, node)
        logging.Handler.__init__(self)
        self.report.token = token
        self._patience_s = patience_s
        self._socket = Sockets(keys).connect(zmq.DEALER, address)
        self._wake_reader, self._wake_writer = socket.socketpair()
        self._wake_writer.setblocking(False)
        self._logs: deque[tuple[int, str]] = deque(maxlen=200)
        self._commands: deque[Command] = deque(maxlen=8)
        self._seq = 0
        self._paused_s = 0.0
        self._closing = False
        threading.Thread(target=self._run, name="link", daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        self._logs.append((record.levelno, record.getMessage()[:_MAX_LINE]))
        self.send_report()

    def command(self, name: str) -> None:
        self._commands.append(cast(Command, name))
        self.send_report()

    def close(self) -> None:
        with self._changed:
            last, self._closing = self._seq + 1, True
            self.send_report()
            if self.stage < Stage.EXIT or self.report.state == "failed":
                self._changed.wait_for(lambda: self.orders.answers >= last, _GOODBYE_S)

    def send_report(self) -> None:
        with contextlib.suppress(BlockingIOError):
            self._wake_writer.send(b"!")

    def _run(self) -> None:
        poller = zmq.Poller()
        for each in (self._socket, self._wake_reader.fileno()):
            poller.register(each, zmq.POLLIN)
        due, unanswered = 0.0, 0
        while True:
            events = dict(poller.poll(max(0, int(1000 * (due - time.monotonic()))) + 1))
            self._paused_s = max(self._paused_s, self._clock.advance())
            if self._socket in events:
                self._receive()
                unanswered = 0
            if woken := self._wake_reader.fileno() in events:
                self._wake_reader.recv(4096)
            if (beat := time.monotonic() >= due) or woken:
                self._send()
                due, unanswered = time.monotonic() + HEARTBEAT_S, unanswered + beat
            if self._patience_s and self.orders.run and unanswered * HEARTBEAT_S > self._patience_s:
                self.orphan()

    def _send(self) -> None:
        if not self._socket.poll(0, zmq.POLLOUT):
            return
        with self._changed:
            self._seq += 1
            first = self.orders.n_markers
            report = self.report
            report.busy_s = self._clock.now - self._ticked_at
            report.paused_s, self._paused_s = self._paused_s, 0.0
            report.refused = self.refusals.count
            report.n_markers = len(self.markers)
            report.markers = protocol.batch_from(self.markers, first)
            report.logs = [self._logs.popleft() for _ in range(len(self._logs))]
            report.commands = [self._commands.popleft() for _ in range(len(self._commands))]
            body = dict(report)
        with contextlib.suppress(zmq.Again):
            self._socket.send_multipart(pack("report", self._seq, body), zmq.NOBLOCK)

    def _receive(self) -> None:
        try:
            _, orders = protocol.read(Orders, self._socket.recv_multipart())
        except Malformed as error:
            self.refusals.add(error)
            return
        with self._changed:
            self.report.token = orders.token
            before, self.orders = self.orders, orders
            for marker in orders.markers:
                self.add_marker(marker)
            if self._closing or any(getattr(before, key) != getattr(orders, key) for key in _NEWS):
                self._changed.notify_all()
        if len(self.markers) < orders.n_markers:
            self.send_report()


class LoneLink(Link):
    """Stands in for a supervisor: always running, and ending `tail_s` after the last marker."""

    alone = True

    def __init__(self, node: str, port: int | None, tail_s: float) -> None:
        super().__init__(node)
        first = port or ALONE_PORT
        ports = {"trials": first + 1, "results": first + 2}
        self.orders = Orders(
            running=True,
            ports=ports,
            source=SourceOrders(flow=True, armed=True),
            reader=ReaderOrders(eeg_over=True),
            accumulator=AccumulatorOrders(complete=True),
        )
        self._tail_s = tail_s
        self._ended_at: float | None = None

    @property
    def stage(self) -> Stage:
        if self.orphaned:
            return Stage.EXIT
        if self._ended_at is None:
            return Stage.CLOSE if self.report.sender.exhausted else Stage.RUN
        over_s = time.monotonic() - self._ended_at - self._tail_s
        return Stage.CLOSE if over_s < 0 else Stage.DRAIN if over_s < 2 else Stage.EXIT

    def add_marker(self, marker: Marker) -> None:
        """Nobody keeps count for a lone node, which may have joined late: it numbers its own."""
        self.markers.append(marker._replace(number=len(self.markers)))
        if marker.name == END:
            self._ended_at = time.monotonic()

    def set_notes(self, topic: str, texts: Iterable[str]) -> None:
        """With no supervisor to take them to the result, they are shown here."""
        shown = set(map(protocol.gist, self.report.notes.get(topic, [])))
        super().set_notes(topic, texts)
        for text in self.report.notes.get(topic, []):
            if protocol.gist(text) not in shown:
                log.warning("%s", text)

    def ready(self) -> None:
        log.info("Ready. Ctrl-C stops this node.")
