"""The dashboard node: feeds the page's server with the status, the EEG and the results."""

import threading
import time
from urllib.parse import urlsplit

import zmq

from gw6nodes._dashboard import DashboardServer
from gw6nodes._transport.link import Abandoned, Link
from gw6nodes._transport.protocol import Stage
from gw6nodes._transport.tap import Tap
from gw6stream._errors import Gw6Error
from gw6stream._settings import Launch
from gw6stream._sockets import Sockets, tcp
from gw6stream._wire import Malformed, unpack

_EVERY_S = 0.1
_LAST_RESULT_MS = 100


def run(launch: Launch, link: Link) -> None:
    if link.alone:
        raise Gw6Error("The dashboard shows a supervised run. List it in network.remote.")
    port = launch.dashboard.port or link.orders.ports.get("dashboard", 0)
    with DashboardServer(port, link.command) as server:
        link.ready(ports={"dashboard": urlsplit(server.url).port})
        threading.Thread(target=_show_eeg, args=(launch, link, server), daemon=True).start()
        results, shown = None, None
        while True:
            orders, over = link.orders, link.stage >= Stage.EXIT
            if results is None and "results" in orders.ports:
                address = tcp(launch.network.host, orders.ports["results"])
                results = Sockets(launch.network.keys).connect(zmq.SUB, address)
                results.subscribe("result")
            while results and results.poll(_LAST_RESULT_MS * over):
                _show_result(results.recv_multipart(), link, server)
            if orders is not shown and orders.status:  # only news shows that the supervisor lives
                server.set_status(orders.status)
            shown = orders
            if over:
                return
            link.idle(_EVERY_S)


def _show_result(frames: list[bytes], link: Link, server: DashboardServer) -> None:
    try:
        server.set_result(unpack(frames).arrays["json"].tobytes())
    except (Malformed, KeyError) as error:
        link.refusals.add(error)


def _show_eeg(launch: Launch, link: Link, server: DashboardServer) -> None:
    try:
        tap = Tap(launch, link)
    except Abandoned:
        return
    server.set_channels(tap.signal.channels, tap.signal.sfreq)
    while True:
        intake = tap.pull()
        server.add_eeg(intake.stamps, intake.samples)
        for mark in intake.marks:
            if not link.orders.is_stale(mark):
                server.add_marker(mark.onset, mark.name)
        if len(intake.stamps) < 1000:
            time.sleep(_EVERY_S)
