"""JSON-RPC over one websocket, on which replies, warnings and samples come in any order."""

import itertools
import json
import ssl
import time
from collections import deque
from typing import Any

import websocket

from gw6hardware._cortex.credentials import Secrets
from gw6hardware._cortex.problems import LinkLost, Refusal
from gw6hardware._cortex.tls import open_socket

POLL_S = 0.05
LOST = "The connection to Cortex was lost. Check that EMOTIV Launcher is running."
SOCKET_ERRORS = (OSError, websocket.WebSocketException)


class RpcConnection:
    def __init__(
        self, url: str, context: ssl.SSLContext, secrets: Secrets, timeout_s: float
    ) -> None:
        self.timeout_s = timeout_s
        self.attention: int | None = None  # the code that came beside the latest result
        self._secrets = secrets
        self._ids = itertools.count(1)
        self._unread: deque[dict[str, Any]] = deque()
        self._socket = websocket.WebSocket(skip_utf8_validation=True)
        secured = open_socket(url, context, timeout_s)
        try:
            self._socket.connect(url, socket=secured, redirect_limit=0)
        except (*SOCKET_ERRORS, ValueError):
            raise LinkLost(
                "The program at source.cortex.url does not accept a websocket. Check the "
                "address, and restart EMOTIV Launcher."
            ) from None

    def call(self, method: str, **params: Any) -> Any:
        """Return the reply's result. Whatever else arrives meanwhile is kept for `receive`."""
        request = {"id": next(self._ids), "jsonrpc": "2.0", "method": method}
        try:
            self._socket.settimeout(self.timeout_s)
            self._socket.send(json.dumps(request | {"params": params} if params else request))
        except SOCKET_ERRORS:
            raise LinkLost(LOST) from None
        sent = time.monotonic()
        while time.monotonic() - sent < self.timeout_s:
            if (message := self._next()) is None:
                continue
            if "error" in message and message.get("id") in (request["id"], None):
                raise self.refusal(method, message["error"])
            if message.get("id") == request["id"]:
                beside = message.get("attention")
                self.attention = beside.get("code") if isinstance(beside, dict) else None
                return message["result"]
            self._unread.append(message)
        raise LinkLost(f"Cortex does not answer ({method}). Restart EMOTIV Launcher.")

    def refusal(self, method: str, error: dict[str, Any]) -> Refusal:
        return Refusal(method, int(error["code"]), self._secrets.quote(error.get("message", "")))

    def receive(self) -> dict[str, Any] | None:
        """Return the next warning or sample, or None after a moment without one."""
        return self._unread.popleft() if self._unread else self._next()

    def close(self) -> None:
        self._socket.close(timeout=1)
        self._socket.shutdown()

    def _next(self) -> dict[str, Any] | None:
        try:
            self._socket.settimeout(POLL_S)
            opcode, payload = self._socket.recv_data()
        except websocket.WebSocketTimeoutException:
            return None
        except SOCKET_ERRORS:
            raise LinkLost(LOST) from None
        if opcode == websocket.ABNF.OPCODE_CLOSE:
            raise LinkLost(LOST)
        try:
            message = json.loads(payload)
        except ValueError:
            return None  # if it was a sample, the counter shows the gap
        return message if isinstance(message, dict) else None
