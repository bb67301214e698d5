"""The run's EEG and markers, for a node that reads them."""

import logging
import time
from collections import defaultdict, deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gw6nodes._transport.inlets import Connection, own_stream
from gw6nodes._transport.link import Link
from gw6nodes._transport.markers import MarkerReader
from gw6nodes._transport.protocol import Marker, Stage
from gw6nodes._transport.streams import Signal, Streams
from gw6stream._errors import Gw6Error
from gw6stream._settings import Launch
from gw6stream._trials import Cut, Epocher, TrialRequest

log = logging.getLogger(__name__)

POLL_S = 0.1
_DRAIN_S = 2.0  # of silence, after which the last samples are given up


class Received(NamedTuple):
    stamps: np.ndarray
    samples: np.ndarray
    interpolated: np.ndarray  # stamps
    markers: list[Marker]


class EegReader:
    """Pulls the EEG with its flags and markers. Making one waits until the source is there."""

    def __init__(self, launch: Launch, link: Link, backlog: int = 0) -> None:
        streams = Streams(launch, link.orders.run)
        self._link = link
        self._eeg = own_stream("eeg", streams, link, backlog=backlog)
        self._flags = own_stream("flags", streams, link)
        self.reader = MarkerReader(streams, link)
        if link.alone:
            log.info("Waiting for the EEG stream %s.", streams.name("eeg"))
        while not ((connection := self._eeg.connection) and self._flags.connection):
            link.check()
            link.idle(0.02)
        self.signal = Signal.of(connection.info)
        self.buffer_s = self._eeg.buffer_s(self.signal.sfreq)
        self.xml = connection.info.as_xml()
        self.first: float | None = None
        self._latest = -np.inf
        self._uid = connection.uid
        self._behind = False
        self._silent_s = 0.0  # spent in pulls that brought nothing

    @property
    def ended(self) -> bool:
        """Whether all that the source has sent is here, so that every reader ends on one sample."""
        link = self._link
        if link.stage < Stage.DRAIN or (
            link.stage == Stage.DRAIN and not link.orders.reader.eeg_over
        ):
            self._silent_s = 0.0
            return False
        if link.orders.reader.eeg_end is None or link.stage > Stage.DRAIN:
            return True
        whole = (
            self._latest >= link.orders.reader.eeg_end
            and self.reader.count >= link.orders.n_markers
        )
        return whole or self._silent_s > _DRAIN_S

    def pull(self, timeout_s: float = POLL_S) -> Received:
        link = self._link
        link.tick()
        has_flags = link.alone or self._flags.uid == link.orders.uids.get("flags")
        if has_flags and link.report.reader.attached != self._eeg.uid:
            link.report.reader.attached = self._eeg.uid
            link.send_report()
        stamps, samples = np.empty(0), np.empty((0, len(self.signal.channels)), np.float32)
        began = time.monotonic()
        if pulled := self._eeg.pull(timeout_s):
            stamps, samples, connection = pulled
            self._check(connection)
            self.first = float(stamps[0]) if self.first is None else self.first
            self._latest, self._silent_s = float(stamps[-1]), 0.0
            link.report.reader.latest = self._latest
        else:
            self._silent_s += time.monotonic() - began
        flagged = self._flags.pull()
        return Received(stamps, samples, flagged[0] if flagged else np.empty(0), self.reader.new())

    def gather(self) -> Received:
        """For a reader that is in no hurry: larger pulls, and so fewer."""
        if not self._behind:
            time.sleep(POLL_S)
        received = self.pull()
        self._behind = self._eeg.has_more
        return received

    def _check(self, connection: Connection) -> None:
        if connection.uid != self._uid and Signal.of(connection.info)[:2] != self.signal[:2]:
            raise Gw6Error("The EEG came back with other channels or another rate.")
        self._uid = connection.uid


class Cutter:
    """Feeds an epocher from the EEG, and pairs each cut with its marker."""

    def __init__(
        self,
        eeg: EegReader,
        link: Link,
        epocher: Epocher,
        columns: list[int],
        n_windows: int = 1,
        conditions_of: Callable[[Marker], list[str]] = lambda marker: marker.conditions,
    ) -> None:
        self._eeg = eeg
        self._link = link
        self._epocher = epocher
        self._columns = columns
        self._n_windows = n_windows
        self._conditions_of = conditions_of
        self._waiting: dict[tuple[TrialRequest, int], deque[Marker]] = defaultdict(deque)

    @property
    def idle(self) -> bool:
        return not self._waiting

    def pull(self, timeout_s: float = POLL_S) -> list[tuple[Marker, Cut]]:
        received = self._eeg.pull(timeout_s)
        lost, cuts = [], []
        for marker in received.markers:
            for request in (
                TrialRequest(marker.onset, name) for name in self._conditions_of(marker)
            ):
                if self._link.orders.is_stale(marker):
                    lost.append((marker, Cut(request, 0, "outage")))
                    continue
                for window in range(self._n_windows):
                    self._waiting[request, window].append(marker)
                cuts += self._epocher.add_request(request)
        if len(received.interpolated):
            self._epocher.add_interpolated(received.interpolated)
        if len(received.stamps):
            cuts += self._epocher.push(received.stamps, received.samples[:, self._columns])
        return lost + [self._paired(cut) for cut in cuts]

    def flush(self) -> list[tuple[Marker, Cut]]:
        return [self._paired(cut) for cut in self._epocher.flush()]

    def _paired(self, cut: Cut) -> tuple[Marker, Cut]:
        key = cut.request, cut.window
        marker = self._waiting[key].popleft()
        if not self._waiting[key]:
            del self._waiting[key]
        return marker, cut
