"""One round of supervision: reports and commands in, orders and the status out.

It touches no socket and reads no clock but the one that it is given.
"""

import logging
from collections import deque
from collections.abc import Iterable

from gw6nodes._awake import AwakeClock
from gw6nodes._supervisor.ledger import Ledger
from gw6nodes._supervisor.node_set import NodeSet
from gw6nodes._supervisor.orders import OrderWriter
from gw6nodes._supervisor.run_log import RunLog
from gw6nodes._supervisor.stages import Stages
from gw6nodes._supervisor.status import NodeStatus, Progress, RunStatus, no_signal
from gw6nodes._supervisor.watched_node import WatchedNode
from gw6nodes._transport import protocol
from gw6nodes._transport.protocol import Orders, Report, Stage
from gw6stream._results import ConditionSummary
from gw6stream._streams import Malformed, pack, tcp

log = logging.getLogger(__name__)

_STATUS_EVERY_S = 0.25
_NOTABLE_PAUSE_S = 2.0
_CONFIRM_PAUSE_S = 5.0

Addressed = list[bytes]  # a message's frames, after the route to or from its node


class Supervisor:
    """Takes a run through its stages. `command` may be called from any thread or signal handler."""

    def __init__(
        self, ledger: Ledger, nodes: NodeSet, clock: AwakeClock, run_log: RunLog, address: str
    ) -> None:
        self._ledger, self._nodes, self._clock, self._run_log = ledger, nodes, clock, run_log
        self._address = address
        self.stages = Stages(ledger, nodes, clock)
        self.status = RunStatus()
        self._order_writer = OrderWriter(ledger, nodes, self.stages)
        self._commands: deque[str] = deque(maxlen=32)
        self._refusals = protocol.Refusals()
        self._shared: Orders | None = None
        self._marker_notes: list[str] = []
        self._judged = 0, False
        self._status_at = self._own_pause_s = self._woke_at = 0.0

    def command(self, name: str) -> None:
        self._commands.append(name)

    def step(self, messages: Iterable[Addressed], more_waiting: bool = False) -> list[Addressed]:
        """Returns the orders to send. With `more_waiting`, a silent node may only be unread."""
        stages, stage = self.stages, self.stages.stage
        if (pause_s := self._clock.advance()) >= _NOTABLE_PAUSE_S:
            log.info("The supervisor stood still for %.0f s.", pause_s)
            self._own_pause_s, self._woke_at = pause_s, self._clock.now
        heard = {node for message in messages if (node := self._hear(message))}
        if not more_waiting:
            for node, problem in self._nodes.restart_failed(stages.stage):
                stages.fail(node, problem)
        while self._commands:
            if refusal := stages.obey(self._commands.popleft()):
                self._run_log.show(refusal)
        stages.advance()
        self._renew_status(at_once=stages.stage != stage)
        return self._orders(heard)

    def _hear(self, message: Addressed) -> WatchedNode | None:
        route, *frames = message
        try:
            seq, report = protocol.read(Report, frames)
            node = self._nodes.sender_of(report, route)
        except Malformed as error:
            self._refusals.add(error)
            return None
        if node:
            self._run_log.revise(node.name, _notes_of(node.report), _notes_of(report))
            node.hear(report, route, seq)
            self._take(node)
        return node

    def _take(self, node: WatchedNode) -> None:
        report, ledger = node.report, self._ledger
        for level, text in report.logs:
            logging.getLogger(f"node.{node.name}").log(level, "%s", text)
        self._commands.extend(report.commands)
        self._order_writer.remember(node)
        if not node.remote:
            self._tell_of_sleep(report.paused_s)
        if node is self._nodes.source:
            ledger.start = ledger.start or report.source.start
            if report.source.first is not None:
                ledger.begin(report.source.first)
        for marker in report.markers:
            ledger.add_marker(marker)

    def _tell_of_sleep(self, nodes_pause_s: float) -> None:
        """A pause that a node has shared with us was the whole computer's."""
        pause_s, fresh = self._own_pause_s, self._clock.now - self._woke_at < _CONFIRM_PAUSE_S
        if fresh and nodes_pause_s > pause_s / 2 > 0:
            self._own_pause_s = 0.0
            if self.stages.stage in (Stage.RUN, Stage.CLOSE):
                log.warning(
                    "This computer slept or froze for %.0f s after marker %d. Any trial whose EEG "
                    "that interrupted is dropped.",
                    pause_s,
                    len(self._ledger.markers),
                )

    def _judge_markers(self) -> None:
        """Warn of events that have not come, for as long as they have not."""
        ledger, over = self._ledger, self.stages.stage > Stage.CLOSE
        if self._judged == (len(ledger.markers), over):
            return
        self._judged = len(ledger.markers), over
        notes = ledger.marker_warnings(over)
        self._run_log.revise("supervisor", self._marker_notes, notes)
        if self._marker_notes and not notes:
            self._run_log.tell("Every event has now come, so the warning about them is withdrawn.")
        self._marker_notes = notes

    def _orders(self, heard: set[WatchedNode]) -> list[Addressed]:
        """Each node gets an answer to its report, and all get news at once."""
        writer = self._order_writer
        before, self._shared = self._shared, writer.shared()
        news = self._shared != before
        return [
            [node.route, *pack("orders", 0, dict(writer.for_node(node, self._shared, self.status)))]
            for node in self._nodes
            if node.route and (news or node in heard)
        ]

    def _renew_status(self, at_once: bool) -> None:
        state, now = self.stages.state, self._clock.now
        if state != self.status.state:
            log.info("State: %s.", state)
        elif not at_once and now - self._status_at < _STATUS_EVERY_S:
            return
        self._status_at = now
        self._judge_markers()
        launch, nodes, ports = self._ledger.launch, self._nodes, self._order_writer.ports
        report, conditions = nodes.accumulator.report, self.status.conditions
        if report.state != "starting":  # while it restores, its counts are too low
            conditions = report.accumulator.conditions or conditions
        published = [name for name in ("trials", "results") if name in ports]
        self.status = RunStatus(
            state=state,
            message=self.stages.message,
            waiting_for=self.stages.waiting_for,
            out=launch.out or "",
            method=launch.analysis.method,
            dashboard=f"http://127.0.0.1:{ports['dashboard']}/" if "dashboard" in ports else None,
            zeromq={"control": self._address}
            | {name: tcp(launch.network.host, ports[name]) for name in published},
            refused=self._refusals.count,
            nodes={node.name: NodeStatus.of(node) for node in nodes},
            progress=self._progress(conditions),
            conditions=conditions,
            contrast=report.accumulator.contrast or self.status.contrast,
            advice=report.accumulator.advice,
            signal=nodes.source.report.source.signal or no_signal(),
            warnings=list(self._run_log.warnings),
        )

    def _progress(self, conditions: dict[str, ConditionSummary]) -> Progress:
        if limit := self._ledger.launch.analysis.max_trials:
            return Progress(sum(each.n_trials for each in conditions.values()), limit)
        sender = self._nodes.marker_sender.report.sender
        return Progress(
            sum(each.n_markers for each in conditions.values()),
            sender.n_planned or self.status.progress.total,
            sender.time_left_s and round(sender.time_left_s),
        )


def _notes_of(report: Report) -> list[str]:
    return [text for texts in report.notes.values() for text in texts]
