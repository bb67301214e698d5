"""Keeps the nodes alive: hears their reports, and restarts those that die or hang."""

import contextlib
import logging
import time
from collections.abc import Iterator
from pathlib import Path

import zmq

from gw6nodes._folder import LOG
from gw6nodes._node_table import NODES, node_names
from gw6nodes._supervisor.node_process import QUIET_S, NodeProcess
from gw6nodes._transport import protocol
from gw6nodes._transport.protocol import Orders, Report, Stage
from gw6stream._settings import Launch
from gw6stream._streams import Malformed, Sockets, pack, tcp

log = logging.getLogger(__name__)

_MOST_AT_ONCE = 500
_EXIT_S = 4.0
_SAVE_S = 20.0


class NodeSet:
    def __init__(self, launch: Launch) -> None:
        network = launch.network
        self._launch = launch
        self._sockets = Sockets(network.keys)
        try:
            self._socket, port = self._sockets.listen(zmq.ROUTER, network.host, network.port)
        except BaseException:
            self._sockets.close()
            raise
        self.address = tcp(network.host, port)
        self.members = {
            name: NodeProcess(name, name in network.remote) for name in node_names(launch)
        }
        self.refusals = protocol.Refusals()
        self._listened_at = time.monotonic()
        self._dismissed = False

    def start(self) -> None:
        for member in self.members.values():
            if not member.remote:
                self._spawn(member)

    def reports(self, timeout_s: float) -> Iterator[NodeProcess]:
        """Each member, as a report of its own comes in."""
        if (away_s := time.monotonic() - self._listened_at) > QUIET_S / 2:
            for member in self.members.values():  # it was we who were not listening
                member.heard_at += away_s
        self._listened_at = time.monotonic()
        for number in range(_MOST_AT_ONCE):
            if not self._socket.poll(0 if number else int(1000 * timeout_s)):
                return
            route, *frames = self._socket.recv_multipart()
            try:
                seq, report = protocol.read(Report, frames)
                sender = self._sender(report, route)
            except Malformed as error:
                self.refusals.add(error)
                continue
            if sender:
                sender.hear(report, route, seq)
                yield sender

    def order(self, member: NodeProcess, orders: Orders) -> None:
        self._dismissed = orders.stage == Stage.EXIT
        if member.route:
            with contextlib.suppress(zmq.ZMQError):
                frames = pack("orders", 0, dict(orders))
                self._socket.send_multipart([member.route, *frames], zmq.NOBLOCK)

    def restart_failed(self, stage: Stage) -> Iterator[tuple[NodeProcess, str]]:
        """Restart what has died or hung. Yields each node that has failed for good, and why."""
        for member in self.members.values():
            if member.report.state == "failed" and not member.given_up:
                member.given_up = True
                yield member, member.report.problem or f"The {member.name} node failed."
            elif not self._socket.poll(0) and (fault := member.fault(stage)):
                what = f"The {member.name} node {fault}"
                if problem := self._replace(member, what, stage):
                    yield member, problem

    def close(self) -> None:
        """Leave no process behind. One that is still loading has nothing to save."""
        if not self._dismissed:
            for member in self.members.values():
                member.let_go()
        deadline = time.monotonic() + (_EXIT_S if self._dismissed else _SAVE_S)
        for member in self.members.values():
            idle = member.report.state == "starting"
            member.kill(0.0 if idle else max(0.0, deadline - time.monotonic()))
        self._sockets.close()

    def _replace(self, member: NodeProcess, what: str, stage: Stage) -> str | None:
        member.kill()
        limit = self._launch.max_restarts
        if stage >= NODES[member.name].needed_until:
            member.given_up = True
            log.warning("%s while the run was ending.", what)
        elif member.remote:
            member.forget()
            member.restarts += 1
            log.warning("%s. Start it again on its computer.", what)
        elif member.restarts >= limit:
            member.given_up = True
            return f"{what}, and max_restarts ({limit}) is used up. {LOG} may say why."
        else:
            member.restarts += 1
            log.warning("%s; restart %d of at most %d.", what, member.restarts, limit)
            self._spawn(member)
        return None

    def _spawn(self, member: NodeProcess) -> None:
        member.spawn(self._launch, self.address, Path(self._launch.out or "") / LOG)

    def _sender(self, report: Report, route: bytes) -> NodeProcess | None:
        """None for a process that has been replaced, or a second one started by hand."""
        if (member := self.members.get(report.node)) is None:
            raise Malformed("it is from a node that this run does not have")
        joins = member.remote and not report.token and member.route in (None, route)
        return member if joins or report.token == member.token else None
