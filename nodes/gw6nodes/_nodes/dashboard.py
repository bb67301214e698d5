"""The dashboard node: feeds the page's server with the status, the EEG and the results."""

import json
import logging
import threading
import time
from dataclasses import replace
from urllib.parse import urlsplit

import zmq

from gw6nodes._dashboard import DashboardServer
from gw6nodes._supervisor import NodeStatus, Progress, RunStatus
from gw6nodes._transport.eeg_reader import EegReader
from gw6nodes._transport.link import Abandoned, Link
from gw6nodes._transport.protocol import Stage
from gw6stream._results import RunResult, from_plain
from gw6stream._settings import Launch
from gw6stream._streams import Malformed, Sockets, tcp, unpack

log = logging.getLogger(__name__)

_UPDATES = ("early", "curve", "dropped")
_EVERY_S = 0.1
_LAST_RESULT_MS = 100
_SILENT_S = 1.8  # the accumulator speaks once a second


def run(launch: Launch, link: Link) -> None:
    port = launch.dashboard.port or link.orders.ports.get("dashboard", 0)
    with DashboardServer(port, link.command) as server:
        log.info("Dashboard: %s", server.url)
        link.report.ports = {"dashboard": urlsplit(server.url).port or 0}
        link.ready()
        threading.Thread(target=_show_eeg, args=(launch, link, server), daemon=True).start()
        results, shown, over = _Results(launch, link, server), None, False
        while not over:
            link.idle(_EVERY_S)
            orders, over = link.orders, link.stage >= Stage.EXIT
            results.show(_LAST_RESULT_MS * over)
            if link.alone:
                server.set_status(results.lone_status().as_json())
                over = link.orphaned or results.ended
            elif orders is not shown and orders.status:  # only news shows that the supervisor lives
                server.set_status(orders.status)
            shown = orders


class _Results:
    def __init__(self, launch: Launch, link: Link, server: DashboardServer) -> None:
        self.ended = False
        self._launch, self._link, self._server = launch, link, server
        self._socket: zmq.Socket | None = None
        self._heard_at = -float("inf")
        self._counted = RunStatus()  # what a lone dashboard has learnt from the results

    def show(self, timeout_ms: int) -> None:
        network, port = self._launch.network, self._link.orders.ports.get("results")
        if self._socket is None and port:
            self._socket = Sockets(network.keys).connect(zmq.SUB, tcp(network.host, port))
            for kind in ("result", "alive", "end", *_UPDATES):
                self._socket.subscribe(kind)
        while self._socket and self._socket.poll(timeout_ms):
            try:
                message = unpack(self._socket.recv_multipart())
            except Malformed as error:
                self._link.refusals.add(error)
                continue
            self._heard_at, self.ended = time.monotonic(), self.ended or message.kind == "end"
            if message.kind in _UPDATES:
                self._server.set_update(message)
            elif "json" in message.arrays:
                self._server.set_result(content := message.arrays["json"].tobytes())
                if self._link.alone:
                    self._counted = _counted(from_plain(RunResult, json.loads(content)))

    def lone_status(self) -> RunStatus:
        """As much of a status as can be told without a supervisor."""
        problem = "not answering" if time.monotonic() - self._heard_at > _SILENT_S else None
        nodes = {"accumulator": NodeStatus(None, 0, "ready", problem, 0)}
        return replace(self._counted, state="finished" if self.ended else "watching", nodes=nodes)


def _counted(result: RunResult) -> RunStatus:
    return RunStatus(
        out=result.settings.out or "",
        method=result.method,
        progress=Progress(len(result.trials)),
        conditions={name: each.summary() for name, each in result.conditions.items()},
        contrast=result.contrast.summary() if result.contrast else None,
    )


def _show_eeg(launch: Launch, link: Link, server: DashboardServer) -> None:
    try:
        eeg = EegReader(launch, link)
    except Abandoned:
        return
    server.set_channels(eeg.signal.channels, eeg.signal.sfreq)
    while True:
        received = eeg.gather()
        server.add_eeg(received.stamps, received.samples)
        for marker in received.markers:
            if not link.orders.is_stale(marker):
                server.add_marker(marker.onset, marker.name)
