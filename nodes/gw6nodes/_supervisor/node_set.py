"""Keeps the nodes of a run alive: starts them, and restarts those that die or hang."""

import logging
import time
from collections.abc import Callable, Iterator

from gw6nodes._awake import AwakeClock
from gw6nodes._node_table import NODES, node_names
from gw6nodes._supervisor.node_process import NodeProcess
from gw6nodes._supervisor.watched_node import WatchedNode
from gw6nodes._transport.protocol import Report, Stage
from gw6stream._results import LOG
from gw6stream._settings import Launch
from gw6stream._streams import Malformed

log = logging.getLogger(__name__)

_EXIT_S = 4.0
_SAVE_S = 20.0

Spawn = Callable[[str, str], NodeProcess]  # from a node's name and its token


class NodeSet:
    """The nodes of a run, by name and by role."""

    def __init__(self, launch: Launch, clock: AwakeClock, spawn: Spawn) -> None:
        self._max_restarts, self._spawn = launch.max_restarts, spawn
        self._nodes = nodes = {
            name: WatchedNode(name, name in launch.network.remote, clock)
            for name in node_names(launch)
        }
        self.source, self.filter = nodes["source"], nodes["filter"]
        self.accumulator = nodes["accumulator"]
        self.marker_sender = nodes.get("stimulus", self.source)
        self.readers = [node for node in self if NODES[node.name].needs_all_eeg]

    def __iter__(self) -> Iterator[WatchedNode]:
        return iter(self._nodes.values())

    def start(self) -> None:
        for node in self:
            if not node.remote:
                self._start(node)

    def sender_of(self, report: Report, route: bytes) -> WatchedNode | None:
        """None for a process that has been replaced, or a second one started by hand."""
        if (node := self._nodes.get(report.node)) is None:
            raise Malformed("it is from a node that this run does not have")
        joins = node.remote and not report.token and node.route in (None, route)
        return node if joins or report.token == node.token else None

    def restart_failed(self, stage: Stage) -> Iterator[tuple[WatchedNode, str]]:
        """Restart what has died or hung. Yields each node that has failed for good, and why."""
        for node in self:
            if node.report.state == "failed" and not node.given_up:
                node.given_up = True
                yield node, node.report.problem or f"The {node.name} node failed."
            elif (fault := node.fault(stage)) and (
                problem := self._replace(node, f"The {node.name} node {fault}", stage)
            ):
                yield node, problem

    def close(self, dismissed: bool) -> None:
        """Leave no process behind. Unless they were `dismissed`, they have yet to save."""
        running = [(node.process, node.report.state) for node in self if node.process]
        if not dismissed:
            for process, _ in running:
                process.let_go()
        deadline = time.monotonic() + (_EXIT_S if dismissed else _SAVE_S)
        for process, state in running:  # one that is still loading has nothing to save
            process.kill(0.0 if state == "starting" else max(0.0, deadline - time.monotonic()))

    def _start(self, node: WatchedNode) -> None:
        try:
            node.process = self._spawn(node.name, node.token)
        except OSError as error:
            node.process, node.start_error = None, error.strerror or str(error)

    def _replace(self, node: WatchedNode, what: str, stage: Stage) -> str | None:
        if node.process:
            node.process.kill()
        limit = self._max_restarts
        if stage >= NODES[node.name].needed_until:
            node.given_up = True
            log.warning("%s while the run was ending.", what)
        elif node.remote:
            node.forget()
            node.restarts += 1
            log.warning("%s. Start it again on its computer.", what)
        elif node.restarts >= limit:
            node.given_up = True
            return f"{what}, and max_restarts ({limit}) is used up. {LOG} may say why."
        else:
            node.forget()
            node.restarts += 1
            log.warning("%s; restart %d of at most %d.", what, node.restarts, limit)
            self._start(node)
        return None
