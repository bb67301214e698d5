"""The course of a run: from readiness, through holds and pauses, to an orderly end."""

import logging
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from gw6nodes._node_table import NODES
from gw6nodes._supervisor.ledger import Ledger
from gw6nodes._supervisor.node_process import NodeProcess
from gw6nodes._supervisor.node_set import NodeSet
from gw6nodes._supervisor.status import StatusWriter
from gw6nodes._transport.protocol import (
    MARKERS_PER_MESSAGE,
    AccumulatorOrders,
    Orders,
    ReaderOrders,
    SourceOrders,
    Stage,
)

log = logging.getLogger(__name__)

_POLL_S = 0.1
_TAIL_MARGIN_S = 15.0  # beyond the epoch: the longest look-ahead, and a late headset
_REWIND_S = 90.0  # a resumed replay goes back this far before its last trial, for the filter's sake
_UNMATCHED_AFTER = 10


class Supervisor:
    """Takes a run through its stages. `command` may be called from any thread or signal handler."""

    def __init__(self, ledger: Ledger, nodes: NodeSet, status_writer: StatusWriter) -> None:
        self._ledger, self._nodes, self._status_writer = ledger, nodes, status_writer
        self._launch = launch = ledger.launch
        self._members = nodes.members
        self._source, self._filter = nodes.members["source"], nodes.members["filter"]
        self._marker_sender = nodes.members.get("stimulus", self._source)
        self._readers = [each for each in nodes.members.values() if NODES[each.name].needs_all_eeg]
        self._commands: deque[str] = deque(maxlen=32)
        self._stage, self._staged_at = Stage.START, time.monotonic()
        self._armed = not launch.wait_for_start
        self._paused = self._impatient = self._complete = False
        self._flowing: str | None = None  # the EEG outlet that all readers have joined
        self._filter_at: float | None = None
        self._ports: dict[str, int] = {}
        if first := launch.network.port:
            self._ports = {"trials": first + 1, "results": first + 2}
        self._message: str | None = None
        self.failure: str | None = None

    def command(self, name: str) -> None:
        self._commands.append(name)

    def run(self, show: Callable[[dict[str, Any]], None]) -> None:
        nodes, before = self._nodes, None
        nodes.start()
        while True:
            heard = {member.name: self._take(member) for member in nodes.reports(_POLL_S)}
            for member, problem in nodes.restart_failed(self._stage):
                self._fail(member, problem)
            while self._commands:
                self._obey(self._commands.popleft())
            self._advance()
            if self._status_writer.update(self._state(), self._message, self._ports):
                self._ledger.sync()
                show(self._status_writer.status)
            shared = self._shared_orders()
            for member in (self._members if shared != before else heard).values():
                nodes.order(member, self._orders(member, shared))
            before = shared
            if self._stage == Stage.EXIT:
                return

    def _take(self, member: NodeProcess) -> NodeProcess:
        report, ledger = member.report, self._ledger
        for level, text in report.logs:
            logging.getLogger(f"node.{member.name}").log(level, "%s", text)
        self._commands.extend(report.commands)
        self._ports |= report.ports
        if member is self._source:
            ledger.start = ledger.start or report.source.start
            if report.source.first is not None:
                ledger.begin(report.source.first)
        if member is self._filter and report.reader.latest is not None:
            self._filter_at = report.reader.latest
        for marker in report.markers:
            n_before = len(ledger.markers)
            ledger.add_marker(marker)
            if (
                n_before < len(ledger.markers) == _UNMATCHED_AFTER
                and self._launch.source.kind == "lsl"
            ):
                self._warn_unmatched()
        return member

    def _fail(self, member: NodeProcess, problem: str) -> None:
        began = self._stage > Stage.START
        if member.name == "dashboard" and (began or member.report.state != "failed"):
            log.warning("%s The run goes on without it.", problem)
            return
        log.info("Failed: %s", problem)
        self.failure = self.failure or problem
        self._end(problem)

    def _obey(self, command: str) -> None:
        launch = self._launch
        if command == "stop":
            self._impatient = self._stage > Stage.RUN
            endless = launch.source.kind == "lsl" and self._marker_sender is self._source
            self._end("It was stopped.", endless and not launch.analysis.max_trials)
        elif command == "start":
            self._armed = True
        elif (
            command == "pause"
            and launch.source.kind == "lsl"
            and self._marker_sender is self._source
        ):
            self._status_writer.warn("The stimuli come from another program, so pause them there.")
        elif command in ("pause", "resume") and self._armed:
            self._paused = command == "pause"

    def _end(self, why: str | None, complete: bool = False) -> None:
        if self._stage < Stage.CLOSE:
            self._message, self._complete = why, complete and self._stage == Stage.RUN
            self._enter(Stage.CLOSE if self._stage == Stage.RUN else Stage.DRAIN)

    def _enter(self, stage: Stage) -> None:
        log.info("Stage: %s.", stage.name.lower())
        self._stage, self._staged_at = stage, time.monotonic()

    def _advance(self) -> None:
        members, readers, stage = self._members, self._readers, self._stage
        if stage < Stage.DRAIN:
            self._connect(readers)
        if stage == Stage.START:
            if self._flowing:
                self._enter(Stage.RUN)
        elif stage == Stage.RUN:
            self._check_goals()
        elif stage == Stage.CLOSE and self._trials_are_whole():
            self._warn_unmatched()
            self._enter(Stage.DRAIN)
        elif stage == Stage.DRAIN:
            hopeless = self._impatient or members["accumulator"].gone
            overdue = hopeless and time.monotonic() - self._staged_at > 1
            if overdue or all(reader.gone or self._never_began(reader) for reader in readers):
                self._enter(Stage.WRITE)
        elif stage == Stage.WRITE:
            accumulator = members["accumulator"]
            if accumulator.gone or self._never_began(accumulator):
                self._enter(Stage.EXIT)

    def _never_began(self, member: NodeProcess) -> bool:
        return self._flowing is None and member.report.state == "starting"

    def _connect(self, readers: list[NodeProcess]) -> None:
        """LSL keeps no history, so the source waits until its outlet has all its readers."""
        uid = self._source.report.uids.get("eeg")
        if self._stage == Stage.START:
            if not all(m.state == "ready" or m.given_up for m in self._members.values()):
                return
        else:
            readers = [each for each in readers if each.state == "ready" or each is self._filter]
        if uid and all(reader.report.reader.attached == uid for reader in readers):
            self._flowing = uid

    def _check_goals(self) -> None:
        conditions = list(self._members["accumulator"].report.accumulator.conditions.values())
        n_kept, limit = sum(c["n_trials"] for c in conditions), self._launch.analysis.max_trials
        detection = conditions[0]["detection"] if conditions else None
        if self._marker_sender.report.sender.exhausted or (limit and n_kept >= limit):
            self._end(None, complete=True)
        elif self._launch.stop_on_detection and detection and detection["detected_at"]:
            self._end("A response was found, so it ended early.", complete=True)

    def _trials_are_whole(self) -> bool:
        """Whether the EEG may stop: no marker will come, and none waits for its epoch."""
        marker_sender, source, launch = self._marker_sender, self._source, self._launch
        longest_s = launch.analysis.epoch_s[1] + (launch.analysis.lookahead_s or 0) + _TAIL_MARGIN_S
        if self._impatient or time.monotonic() - self._staged_at > longest_s:
            return True
        if not (
            marker_sender.gone
            or marker_sender.report.state != "ready"
            or marker_sender.report.sender.closed
        ):
            return False
        stalled = source.gone or source.report.problem or self._filter.gone
        settled = self._filter.report.reader.n_settled >= len(self._ledger.markers)
        return bool(settled or stalled or source.report.sender.exhausted)

    def _warn_unmatched(self) -> None:
        if text := self._ledger.unmatched():
            log.warning(text)

    def _state(self) -> str:
        if self._stage == Stage.EXIT:
            return "failed" if self.failure else "finished"
        if self._stage != Stage.RUN:
            return "starting" if self._stage == Stage.START else "finishing"
        if not self._armed:
            return "waiting"
        if self._paused:
            return "paused"
        return "running" if self._can_measure() else "held"

    def _can_measure(self) -> bool:
        """Nobody should sit through stimuli whose EEG goes nowhere."""
        uid = self._source.report.uids.get("eeg")
        joined = uid == self._flowing == self._filter.report.reader.attached
        return joined and self._source.working and self._filter.working

    def _shared_orders(self) -> Orders:
        ledger, source = self._ledger, self._source.report
        closing = self._stage == Stage.CLOSE and self._marker_sender is self._source
        ends = self._source.gone or source.source.drained or source.state == "starting"
        return Orders.model_construct(
            run=ledger.run,
            stage=self._stage,
            running=self._state() == "running" or (closing and self._can_measure()),
            uids=source.uids | self._marker_sender.report.uids,
            ports=dict(self._ports),
            start=ledger.start,
            segments=list(ledger.segments),
            n_markers=len(ledger.markers),
            source=SourceOrders(
                flow=self._flowing is not None and self._flowing == source.uids.get("eeg"),
                armed=self._armed,
            ),
            reader=ReaderOrders(
                eeg_over=self._stage >= Stage.DRAIN and (ends or self._impatient),
                eeg_end=source.source.last,
            ),
            accumulator=AccumulatorOrders(complete=self._complete and not self.failure),
        )

    def _orders(self, member: NodeProcess, shared: Orders) -> Orders:
        ledger, first = self._ledger, member.report.n_markers
        orders = shared.model_copy()
        orders.token, orders.answers = member.token, member.answers
        orders.restarted = member.restarts > 0 or ledger.resumed
        orders.markers = ledger.markers[first : first + MARKERS_PER_MESSAGE]
        if member is self._source:
            orders.source = self._source_orders(shared.source)
        if member.name == "dashboard":
            orders.status = self._status_writer.status
        if member.name == "accumulator" and self._stage >= Stage.WRITE:
            complete = shared.accumulator.complete
            orders.accumulator = AccumulatorOrders(complete=complete, notes=ledger.notes)
        if member.remote and member.report.state == "starting":
            orders.launch = self._launch.model_dump()
        return orders

    def _source_orders(self, shared: SourceOrders) -> SourceOrders:
        orders = shared.model_copy()
        orders.filter_at = self._filter_at
        last = self._members["accumulator"].report.accumulator.last_onset
        if self._filter_at is None and last:
            orders.filter_at = last - _REWIND_S
        reached = (reader.report.reader.latest for reader in self._readers)
        orders.slowest_at = min((at for at in reached if at is not None), default=None)
        return orders
