"""LSL inlets that stay connected while outlets come and go."""

import contextlib
import socket
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeout

from gw6nodes._transport.link import Link
from gw6nodes._transport.protocol import Stage
from gw6nodes._transport.streams import Streams

_LOOK_S = 0.1
_CHECK_S = 0.5
_OPEN_S = 3.0
_RESOLVE_S = 1.0
_SAME_CLOCK_S = 0.02
_MOST_VALUES = 1 << 16  # in one pull
_BUFFER_S = 360  # liblsl's default; a full inlet drops its oldest samples silently
_resolving = threading.Lock()  # a search takes ports from the few that outlets can be found on

Finder = Callable[[str | None], pylsl.StreamInfo | None]


class Connection(NamedTuple):
    inlet: pylsl.StreamInlet
    info: pylsl.StreamInfo  # with its description
    uid: str
    remote: bool  # its clock is not ours
    opened_at: float  # it brings what was sent from then on


class Subscription:
    """`find` gets the uid that is connected, if any, and returns an outlet to connect instead.

    With `once` it connects one time only, and `is_over` when that has failed or ended.
    `backlog` is a number of samples that can wait for a pull, if the default would hold fewer.
    liblsl's own recovery is off: it is silent, and does not notice changed channels or rates.
    """

    def __init__(
        self, find: Finder, link: Link, timed: bool = False, once: bool = False, backlog: int = 0
    ) -> None:
        self.connection: Connection | None = None
        self.has_more = False  # the last pull was as large as one can be
        self._find = find
        self._timed, self._once, self._tried = timed, once, False
        self._link = link
        self._backlog = backlog
        self._offset_s = 0.0
        threading.Thread(target=self._keep_connected, name="inlet", daemon=True).start()

    @property
    def uid(self) -> str | None:
        connection = self.connection
        return connection.uid if connection else None

    @property
    def is_over(self) -> bool:
        return self._once and self._tried and not self.connection

    def pull(self, timeout_s: float = 0.0) -> tuple[np.ndarray, np.ndarray, Connection] | None:
        """Stamps, samples and where they came from, as soon as there are any."""
        if not (connection := self.connection):
            time.sleep(min(timeout_s, 0.02))
            return None
        inlet = connection.inlet
        most = (
            64 if inlet.channel_format == pylsl.cf_string else _MOST_VALUES // inlet.channel_count
        )
        most, self.has_more = min(most + 1, 4096), False
        try:
            samples, stamps = inlet.pull_chunk(timeout_s, most, min_samples=1)
        except LostError:
            if self.connection is connection:
                self.connection = None
            return None
        self.has_more = len(stamps) == most
        return (stamps, samples, connection) if len(stamps) else None

    def offset_s(self) -> float:
        """What to add to a stamp for our clock. On one computer that is exactly 0."""
        if connection := self.connection:
            with contextlib.suppress(LostError, LslTimeout):
                self._offset_s = connection.inlet.time_correction(0.0) if connection.remote else 0.0
        return self._offset_s

    def buffer_s(self, sfreq: float) -> int:
        """How far the reader may fall behind a stream of this rate before it loses samples."""
        return max(_BUFFER_S, int(self._backlog / sfreq) if sfreq else 0)

    def _keep_connected(self) -> None:
        while self._link.stage < Stage.WRITE and not self.is_over:
            if not (self._once and self._tried) and (found := self._find(self.uid)):
                with contextlib.suppress(LostError, LslTimeout):
                    self._connect(found)
                self._tried = True
            self._link.await_orders(_CHECK_S if self.connection else _LOOK_S)
        self.connection = None  # before its outlet goes, which liblsl would log as an error

    def _connect(self, found: pylsl.StreamInfo) -> None:
        buffer_s = self.buffer_s(found.nominal_srate())
        inlet = pylsl.StreamInlet(found, buffer_s, recover=False, as_numpy=True)
        inlet.open_stream(_OPEN_S)
        opened_at = pylsl.local_clock()
        info = inlet.info(_OPEN_S)
        offset_s = inlet.time_correction(_OPEN_S) if self._timed else 0.0
        here = found.hostname() == socket.gethostname() and abs(offset_s) < _SAME_CLOCK_S
        self._offset_s = 0.0 if here else offset_s
        self.connection = Connection(inlet, info, found.uid(), self._timed and not here, opened_at)


def resolve(key: str, value: str) -> pylsl.StreamInfo | None:
    with _resolving:
        return next(iter(pylsl.resolve_byprop(key, value, timeout=_RESOLVE_S)), None)


def own_stream(
    role: str, streams: Streams, link: Link, timed: bool = False, backlog: int = 0
) -> Subscription:
    """The supervisor says which outlet is the current one, so no other run's is ever taken."""

    def find(connected: str | None) -> pylsl.StreamInfo | None:
        if link.alone:
            query = None if connected else ("name", streams.name(role))
        else:
            uid = link.orders.uids.get(role)
            query = ("uid", uid) if uid and uid != connected else None
        return resolve(*query) if query else None

    return Subscription(find, link, timed, backlog=backlog)
