"""Live results for programs."""

import re
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from os import PathLike, fspath
from typing import Literal

import numpy as np

from gw6stream._errors import Gw6Error
from gw6stream._settings import PREFIX_PATTERN
from gw6stream._streams import Malformed, Message, load_lsl, unpack

_POLL_MS = 100  # so that Ctrl-C is seen on Windows
_RESOLVE_S = 2.0


@dataclass(frozen=True)
class Update:
    """One condition's curves after a trial."""

    condition: str
    n_trials: int
    onset: float  #: of that trial, on the EEG's LSL clock
    channels: list[str]
    times: np.ndarray  #: (points,) seconds from the onset
    sync1: np.ndarray  #: (points,)
    sync2: np.ndarray  #: (channels, points)
    erp_uv: np.ndarray  #: (channels, points)
    peak: float  #: of Sync1, within the response window
    latency_s: float
    p_sync1: float
    p_erp: float
    detected_at: int | None  #: the trial at which a response was declared


class Client:
    """Yields an `Update` after each counted trial of a live run, and stops when the run ends.

    One that joins late first gets each condition's latest curves. One that falls far behind
    skips some, and never slows the run. `timeout_s` limits the wait for a run to appear, and for
    one that has gone silent. On another computer, give `scope="network"` and the run's `keys`.
    """

    def __init__(
        self,
        prefix: str = "gw6",
        *,
        timeout_s: float = 60.0,
        scope: Literal["machine", "network"] = "machine",
        keys: str | PathLike[str] | None = None,
    ) -> None:
        if not re.fullmatch(PREFIX_PATTERN, prefix):
            raise Gw6Error(f"'{prefix}' is not a prefix: use letters, digits, '_', '.' and '-'.")
        self._prefix = prefix
        self._timeout_s = timeout_s
        self._scope = scope
        self._keys = None if keys is None else fspath(keys)

    def __iter__(self) -> Iterator[Update]:
        counts: dict[str, int] = {}
        for message in self._messages():
            body, arrays = message.body, message.arrays
            if body["n_trials"] <= counts.get(body["condition"], 0):
                continue  # sent again for someone who has just joined
            counts[body["condition"]] = body["n_trials"]
            fields = {key: body[key] for key in Update.__annotations__ if key in body}
            fields |= {key: arrays[key].copy() for key in Update.__annotations__ if key in arrays}
            yield Update(**fields)

    def _messages(self) -> Iterator[Message]:
        import zmq

        from gw6stream._streams import Sockets

        address = self._find()
        with closing(Sockets(self._keys)) as sockets, sockets.connect(zmq.SUB, address) as socket:
            for kind in ("curve", "alive", "end"):
                socket.subscribe(kind)
            heard_at = time.monotonic()
            while True:
                if not socket.poll(_POLL_MS):
                    if time.monotonic() - heard_at > self._timeout_s:
                        raise Gw6Error(
                            f"The run at {address} has been silent for {self._timeout_s:g} s. It "
                            "has broken off, or it uses keys that this client lacks."
                        )
                    continue
                try:
                    message = unpack(socket.recv_multipart())
                except Malformed as error:
                    raise Gw6Error(f"Cannot read a message from {address}: {error}.") from None
                if message.kind == "end":
                    return
                if message.kind == "curve":
                    yield message
                heard_at = time.monotonic()

    def _find(self) -> str:
        """The run's features stream says where its ZeroMQ messages are published."""
        pylsl = load_lsl(self._scope)
        name, deadline = f"{self._prefix}-features", time.monotonic() + self._timeout_s
        while (left_s := deadline - time.monotonic()) > 0:
            for found in pylsl.resolve_byprop("name", name, timeout=min(left_s, _RESOLVE_S)):
                try:
                    info = pylsl.StreamInlet(found, recover=False).info(_RESOLVE_S)
                except (pylsl.util.LostError, pylsl.util.TimeoutError):
                    continue
                if address := info.desc().child("gw6stream").child_value("zeromq"):
                    return address
        raise Gw6Error(
            f"No run with the prefix '{self._prefix}' appeared within {self._timeout_s:g} s. Start "
            "one, for instance with `gw6stream demo`."
        )
