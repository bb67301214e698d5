"""Serves the dashboard from threads of its own, so that no browser can hold up its caller."""

import logging
import socket
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
import waitress
from waitress import wasyncore
from waitress.channel import HTTPChannel

from gw6nodes._dashboard.app import make_app
from gw6nodes._dashboard.board import PageState
from gw6nodes._supervisor import RunStatus
from gw6stream._errors import Gw6Error
from gw6stream._results import from_plain
from gw6stream._streams import Message

_HOST = "127.0.0.1"
_LINGER_S = 2.0  # the longest wait, after a run, for open pages to fetch its last figures


class DashboardServer:
    """A context manager. `on_command` gets start, pause, resume or stop, on a server thread."""

    def __init__(self, port: int, on_command: Callable[[str], None]) -> None:
        self._port = port
        self._on_command = on_command
        self._board = PageState()
        self._sockets: dict[int, Any] = {}

    @property
    def url(self) -> str:
        return f"http://{_HOST}:{self._port}/"

    def __enter__(self) -> Self:
        app = make_app(self._board, self._on_command)
        try:
            # This reuses the address of a dead server, and on no system shares a live one's.
            listener = socket.create_server((_HOST, self._port))
        except OSError as error:
            raise Gw6Error(
                f"The dashboard cannot use port {self._port}: it is taken or reserved. Close the "
                "program that holds it, or choose another dashboard.port."
            ) from error
        self._port = listener.getsockname()[1]
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a short queue is normal
        self._server = waitress.create_server(
            app, self._sockets, sockets=[listener], threads=6, max_request_body_size=1024
        )
        self._thread = threading.Thread(target=self._server.run, name="dashboard", daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        deadline = time.monotonic() + _LINGER_S
        _wait_while(self._board.owes_last_figures, deadline)
        self._server.task_dispatcher.shutdown(timeout=1)
        _wait_while(lambda: any(each.writable() for each in [*self._sockets.values()]), deadline)
        self._server.trigger.pull_trigger(self._close_all)
        self._thread.join(timeout=2)

    def _close_all(self) -> None:
        for each in [*self._sockets.values()]:
            if isinstance(each, HTTPChannel):
                each.handle_close()  # which also closes the files that it has yet to send
        wasyncore.close_all(self._sockets)

    def set_result(self, content: bytes) -> None:
        """Take the current content of result.json. It is read only once a page asks."""
        self._board.figures.set_result(content)

    def set_status(self, status: dict[str, Any]) -> None:
        """Take the content of status.json. If these stop, the page says that it is lost."""
        self._board.set_status(from_plain(RunStatus, status))

    def set_update(self, message: Message) -> None:
        """Take a message of the kind early, curve or dropped."""
        body, early = message.body, self._board.early
        if message.kind == "early":
            times, sync1 = message.arrays["times"], message.arrays["sync1"]
            early.add(body["condition"], body["onset"], times, sync1, body["reach_s"])
        else:
            kept = message.kind == "curve"
            early.settle(body["condition"], body["onset"], kept, time.monotonic())

    def set_channels(self, channels: Sequence[str], sfreq: float) -> None:
        self._board.scope.set_channels(channels, sfreq)

    def add_eeg(self, stamps: np.ndarray, samples: np.ndarray) -> None:
        """Take raw samples in µV, (n, channels)."""
        self._board.scope.add_eeg(stamps, samples)

    def add_marker(self, stamp: float, name: str) -> None:
        self._board.scope.add_marker(stamp, name)


def _wait_while(busy: Callable[[], bool], deadline: float) -> None:
    while busy() and time.monotonic() < deadline:
        time.sleep(0.01)
