"""Decides where a run stands: from readiness, through holds and pauses, to an orderly end."""

import logging

from gw6nodes._awake import AwakeClock
from gw6nodes._supervisor.ledger import Ledger
from gw6nodes._supervisor.node_set import NodeSet
from gw6nodes._supervisor.watched_node import WatchedNode
from gw6nodes._transport.protocol import Stage

log = logging.getLogger(__name__)

_TAIL_MARGIN_S = 15.0  # beyond the epoch: the longest look-ahead, and a late headset
_HOPELESS_DRAIN_S = 1.0
_LOST_EEG_S = 4.0  # a troubled source that has been silent for so long is not waited for


class Stages:
    """Moves a run from stage to stage, by the nodes' reports and the user's commands."""

    def __init__(self, ledger: Ledger, nodes: NodeSet, clock: AwakeClock) -> None:
        self._ledger, self._nodes, self._clock = ledger, nodes, clock
        self._launch = launch = ledger.launch
        self.stage, self._entered_at = Stage.START, clock.now
        self.armed = not launch.wait_for_start
        self.impatient = False  # the user has asked twice for the end
        self.flowing: str | None = None  # the EEG outlet that all readers have joined
        self.message: str | None = None  # why the run ends, if not because it is done
        self.failure: str | None = None
        self._paused = self._done = self._stopped = False
        self._eeg_latest: float | None = None
        self._eeg_came_at = clock.now
        self._foreign_stimuli = launch.source.kind == "lsl" and launch.source.has_markers

    @property
    def state(self) -> str:
        """The stage as a user sees it."""
        if self.stage == Stage.EXIT:
            return "failed" if self.failure else "finished"
        if self.stage != Stage.RUN:
            return "starting" if self.stage == Stage.START else "finishing"
        if not self.armed:
            return "waiting"
        if self._paused:
            return "paused"
        return "running" if self.can_measure else "held"

    @property
    def waiting_for(self) -> str | None:
        """Why no trial can be measured just now, if the user has not asked for that."""
        if self.stage != Stage.RUN:
            return None
        if self.state != "held":
            return self._nodes.marker_sender.report.sender.waiting_for
        for node in (self._nodes.source, self._nodes.filter):
            if node.state == "down":
                return f"The {node.name} node is {node.problem}."
            if node.problem:
                return node.problem
        return "The nodes are connecting to the EEG again."

    @property
    def complete(self) -> bool:
        return self._done and not self.failure

    @property
    def can_measure(self) -> bool:
        """Nobody should sit through stimuli whose EEG goes nowhere."""
        source, filter_ = self._nodes.source, self._nodes.filter
        joined = source.report.uids.get("eeg") == self.flowing == filter_.report.reader.attached
        return joined and source.working and filter_.working

    def obey(self, command: str) -> str | None:
        """Returns why the command cannot be obeyed, if the user should hear that."""
        if command == "stop":
            self.impatient, self._stopped = self._stopped, True
            endless = self._foreign_stimuli and not self._launch.analysis.max_trials
            self._end("It was stopped.", done=endless)
        elif command == "start":
            self.armed = True
        elif command == "pause" and self._foreign_stimuli:
            return "The stimuli come from another program, so pause them there."
        elif self.armed:
            self._paused = command == "pause"
        return None

    def fail(self, node: WatchedNode, problem: str) -> None:
        """A node has failed for good."""
        began = self.stage > Stage.START
        if node.name == "dashboard" and (began or node.report.state != "failed"):
            log.warning("%s The run goes on without it.", problem)
            return
        log.info("Failed: %s", problem)
        self.failure = self.failure or problem
        self._end(problem)

    def advance(self) -> None:
        nodes, stage = self._nodes, self.stage
        if (latest := nodes.filter.report.reader.latest) != self._eeg_latest:
            self._eeg_latest, self._eeg_came_at = latest, self._clock.now
        if stage < Stage.DRAIN:
            self._connect()
        if stage == Stage.START and self.flowing:
            self._enter(Stage.RUN)
        elif stage == Stage.RUN:
            self._check_goals()
        elif stage == Stage.CLOSE and self._trials_are_whole():
            self._enter(Stage.DRAIN)
        elif stage == Stage.DRAIN:
            hopeless = self.impatient or nodes.accumulator.gone
            overdue = hopeless and self._in_stage_s > _HOPELESS_DRAIN_S
            if overdue or all(map(self._is_through, nodes.readers)):
                self._enter(Stage.WRITE)
        elif stage == Stage.WRITE and self._is_through(nodes.accumulator):
            self._enter(Stage.EXIT)

    @property
    def _in_stage_s(self) -> float:
        return self._clock.now - self._entered_at

    def _enter(self, stage: Stage) -> None:
        log.info("Stage: %s.", stage.name.lower())
        self.stage, self._entered_at = stage, self._clock.now

    def _end(self, why: str | None, done: bool = False) -> None:
        if self.stage < Stage.CLOSE:
            self.message, self._done = why, done and self.stage == Stage.RUN
            self._enter(Stage.CLOSE if self.stage == Stage.RUN else Stage.DRAIN)

    def _is_through(self, node: WatchedNode) -> bool:
        return node.gone or (self.flowing is None and node.report.state == "starting")

    def _connect(self) -> None:
        """LSL keeps no history, so the source waits until its outlet has all its readers."""
        nodes, readers = self._nodes, self._nodes.readers
        if self.stage > Stage.START:
            readers = [each for each in readers if each.state == "ready" or each is nodes.filter]
        elif not all(node.state == "ready" or node.given_up for node in nodes):
            return
        uid = nodes.source.report.uids.get("eeg")
        if uid and all(reader.report.reader.attached == uid for reader in readers):
            self.flowing = uid

    def _check_goals(self) -> None:
        counted, rule = self._nodes.accumulator.report.accumulator, self._launch.stop_on_detection
        conditions = list(counted.conditions.values())
        n_kept, limit = sum(c.n_trials for c in conditions), self._launch.analysis.max_trials
        detection = conditions[0].detection if conditions else None
        if self._nodes.marker_sender.report.sender.exhausted or (limit and n_kept >= limit):
            self._end(None, done=True)
        elif rule is True and detection and detection.detected_at:
            self._end("A response was found, so it ended early.", done=True)
        elif rule == "contrast" and counted.contrast and counted.contrast.detected_at:
            self._end(
                "The first two conditions were found to differ, so it ended early.", done=True
            )

    def _trials_are_whole(self) -> bool:
        """Whether the EEG may stop: no marker will come, and none waits for its epoch."""
        nodes, analysis = self._nodes, self._launch.analysis
        tail_s = analysis.epoch_s[1] + (analysis.lookahead_s or 0) + _TAIL_MARGIN_S
        # That is stream time. A faster stream keeps the margin, as its computer is the busier.
        sender, source = nodes.marker_sender, nodes.source
        most_s = tail_s / min(self._launch.speed, 1) + source.report.source.behind_s
        if self.impatient or self._in_stage_s > most_s:
            return True
        if not (sender.gone or sender.report.state != "ready" or sender.report.sender.closed):
            return False
        lost = source.report.problem and self._clock.now - self._eeg_came_at > _LOST_EEG_S
        stalled = source.gone or lost or nodes.filter.gone
        cutters = [nodes.filter, *(n for n in nodes if n.name == "classifier" and n.working)]
        settled = min(n.report.reader.n_settled for n in cutters) >= len(self._ledger.markers)
        return bool(settled or stalled or source.report.sender.exhausted)
