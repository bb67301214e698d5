"""The results on ZeroMQ. Whoever subscribes gets the latest of each at once."""

import time
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import zmq

from gw6stream._streams import pack

_ALIVE_S = 1.0


class ResultPublisher:
    """Use it from one thread at a time. A subscriber that stalls loses messages, and only it."""

    def __init__(self, socket: zmq.Socket) -> None:
        socket.setsockopt(zmq.XPUB_VERBOSE, 1)
        socket.maxmsgsize = 1024  # subscribers send nothing but the kinds that they want
        self._socket = socket
        self._latest: dict[tuple[str, str], list[bytes]] = {}
        self._seq: Counter[str] = Counter()
        self._alive_at = 0.0

    def post(
        self,
        kind: str,
        body: Mapping[str, Any],
        arrays: Mapping[str, np.ndarray] | None = None,
        about: str = "",
    ) -> None:
        self._seq[kind] += 1
        frames = self._latest[kind, about] = pack(kind, self._seq[kind], body, arrays)
        self._socket.send_multipart(frames, copy=False)

    def serve(self) -> None:
        """Greet new subscribers, and show that the run is alive."""
        wanted = set()
        for _ in range(100):
            if not self._socket.poll(0):
                break
            request = self._socket.recv_multipart()[0]
            wanted |= {request[1:]} if request[:1] == b"\x01" else set()
        for frames in sorted(self._latest.values(), key=lambda frames: frames[0] == b"end"):
            if frames[0].startswith(tuple(wanted)):
                self._socket.send_multipart(frames, copy=False)
        if time.monotonic() - self._alive_at >= _ALIVE_S:
            self._alive_at = time.monotonic()
            self.post("alive", {})
