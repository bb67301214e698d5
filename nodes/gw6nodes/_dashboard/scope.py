"""The last seconds of EEG and markers, for the scrolling display."""

import math
import secrets
import threading
import time
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from gw6stream._trials import RingBuffer

_KEPT_S = 12  # the page shows 10, and its high-pass settles in the rest
_SHOWN_HZ = 128  # about one point a pixel
_MAX_MARKERS = 400


class Scope:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._markers: deque[tuple[float, str]] = deque(maxlen=_MAX_MARKERS)
        self._ring: RingBuffer | None = None
        self._stream = ""
        self._sfreq = 0.0
        self._channels: list[str] = []
        self.fed_at = math.inf  # on the monotonic clock

    def set_channels(self, channels: Sequence[str], sfreq: float) -> None:
        with self._lock:
            if (list(channels), sfreq) != (self._channels, self._sfreq):
                self._channels, self._sfreq = list(channels), sfreq
                self._ring = RingBuffer(round(_KEPT_S * sfreq), len(channels))
                self._stream = secrets.token_hex(4)

    def add_eeg(self, stamps: np.ndarray, samples: np.ndarray) -> None:
        with self._lock:
            if (ring := self._ring) and len(stamps):
                ring.append(stamps[-ring.capacity :], samples[-ring.capacity :])
                self.fed_at = time.monotonic()

    def add_marker(self, stamp: float, name: str) -> None:
        with self._lock:
            self._markers.append((stamp, name))

    def since(self, stream: str, first: int) -> dict[str, Any] | None:
        """What a page lacks, given the `stream` and `next` of the last answer that it got."""
        with self._lock:
            if not (ring := self._ring):
                return None
            step = max(1, int(self._sfreq / _SHOWN_HZ + 0.05))
            first = min(max(first if stream == self._stream else 0, ring.start), ring.end)
            stop = ring.end - (ring.end - first) % step
            stamps, samples = ring.read(first, stop)
            answer = {
                "stream": self._stream,
                "next": stop,
                "channels": self._channels,
                "period_s": step / self._sfreq,
                "markers": [each for each in self._markers if each[0] > ring.latest - _KEPT_S],
            }
        with np.errstate(invalid="ignore"):
            means = samples.reshape(-1, step, samples.shape[1]).mean(axis=1, dtype=np.float64)
        return answer | {"stamps": stamps[::step].tolist(), "uv": means.T.round(1).tolist()}
