"""What was added to someone else's stamps, on its way from the source to the recording.

A row has a stamp as it is recorded, then the `CHANNELS`: what was added to the sender's stamp, how
long after the recorded stamp the sample came, and 1 for a marker or 0 for a sample of EEG.
"""

import time
from collections import deque
from collections.abc import Sequence

import numpy as np
import pylsl

from gw6nodes._transport.inlets import own_stream
from gw6nodes._transport.link import Link
from gw6nodes._transport.streams import Streams

ROLE = "stamps"
CHANNELS = ["added", "lag", "marker"]
_EVERY_S = 0.25
_MOST_WAITING = 20_000  # blocks, while the recorder connects


def correction_rows(
    stamps: np.ndarray, sent: np.ndarray, arrived: np.ndarray, are_markers: bool = False
) -> np.ndarray:
    return np.array([stamps, stamps - sent, arrived - stamps, np.full(len(stamps), are_markers)]).T


def _describe(streams: Streams) -> pylsl.StreamInfo:
    return streams.describe(ROLE, "Corrections", CHANNELS, "double64")


class CorrectionSender:
    """Sends in batches, so that the EEG's own path stays short."""

    def __init__(self, streams: Streams) -> None:
        self._outlet = pylsl.StreamOutlet(_describe(streams))
        self.uids = {ROLE: self._outlet.get_info().uid()}
        self._waiting: deque[np.ndarray] = deque(maxlen=_MOST_WAITING)
        self._sent_at = 0.0

    def add(self, rows: Sequence[np.ndarray]) -> None:
        self._waiting += rows
        if time.monotonic() - self._sent_at >= _EVERY_S:
            self.send()

    def send(self) -> None:
        self._sent_at = time.monotonic()
        if self._waiting and self._outlet.have_consumers():
            rows = np.concatenate(self._waiting)
            self._waiting.clear()
            self._outlet.push_chunk(np.ascontiguousarray(rows[:, 1:]), rows[:, 0].tolist())


class CorrectionReader:
    def __init__(self, streams: Streams, link: Link) -> None:
        self.header = _describe(streams).as_xml()
        self._subscription = own_stream(ROLE, streams, link)

    def pull(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Stamps and their `CHANNELS`, if any have come."""
        pulled = self._subscription.pull()
        return pulled[:2] if pulled else None
