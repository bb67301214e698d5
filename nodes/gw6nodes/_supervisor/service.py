"""Joins the supervisor to the world: its socket, the nodes' processes, its files and the user."""

import contextlib
from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from functools import partial
from pathlib import Path
from typing import Protocol

import zmq

from gw6nodes._awake import AwakeClock
from gw6nodes._supervisor.ledger import Ledger
from gw6nodes._supervisor.node_process import NodeProcess
from gw6nodes._supervisor.node_set import NodeSet
from gw6nodes._supervisor.run_log import RunLog
from gw6nodes._supervisor.status import RunStatus, StatusFile
from gw6nodes._supervisor.supervisor import Addressed, Supervisor
from gw6nodes._transport.protocol import Stage
from gw6stream._streams import Sockets, tcp

_POLL_MS = 100
_MOST_AT_ONCE = 500


class Operator(Protocol):
    """Whoever watches and steers the run. None of these may block."""

    def show(self, status: RunStatus) -> None: ...

    def warn(self, text: str) -> None: ...

    def steering(self, command: Callable[[str], None]) -> AbstractContextManager[None]: ...


def supervise(ledger: Ledger, operator: Operator) -> str | None:
    """Run to the end, and leave no process behind. Returns why the run failed, if it did."""
    launch, network = ledger.launch, ledger.launch.network
    with contextlib.ExitStack() as stack:
        sockets = stack.enter_context(closing(Sockets(network.keys)))
        socket, port = sockets.listen(zmq.ROUTER, network.host, network.port)
        stack.enter_context(socket)
        address, clock = tcp(network.host, port), AwakeClock()
        nodes = NodeSet(launch, clock, partial(NodeProcess, launch=launch, address=address))
        run_log = RunLog(ledger, operator.warn)
        supervisor = Supervisor(ledger, nodes, clock, run_log, address)
        stages = supervisor.stages
        stack.enter_context(run_log.installed())
        stack.enter_context(operator.steering(supervisor.command))
        status_file = stack.enter_context(closing(StatusFile(Path(launch.out or ""), ledger.sync)))
        stack.callback(lambda: nodes.close(dismissed=stages.stage == Stage.EXIT))
        nodes.start()
        while stages.stage < Stage.EXIT:
            before = supervisor.status
            for message in supervisor.step(*_receive(socket)):
                with contextlib.suppress(zmq.ZMQError):
                    socket.send_multipart(message, zmq.NOBLOCK)
            if supervisor.status is not before:
                status_file.put(supervisor.status)
                operator.show(supervisor.status)
    return stages.failure


def _receive(socket: zmq.Socket) -> tuple[list[Addressed], bool]:
    """The messages that are there or come soon, and whether there are more."""
    messages: list[Addressed] = []
    while len(messages) < _MOST_AT_ONCE and socket.poll(0 if messages else _POLL_MS):
        messages.append(socket.recv_multipart())
    return messages, len(messages) == _MOST_AT_ONCE
