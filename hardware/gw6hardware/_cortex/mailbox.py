"""What the bridge's thread hands to the thread that reads it."""

import copy
import threading
from collections import deque
from typing import Any

import numpy as np

from gw6hardware._cortex.streams import EegBlock, HeadsetInfo, Sample
from gw6stream._errors import Gw6Error

MAX_UNREAD_SAMPLES = 256 * 300  # beyond this the oldest go, which shows as a gap


class Mailbox:
    def __init__(self) -> None:
        self.info: HeadsetInfo | None = None
        self._changed = threading.Condition()
        self._samples: deque[Sample] = deque(maxlen=MAX_UNREAD_SAMPLES)
        self._failure: str | None = None
        self._status: dict[str, Any] = {
            "problem": None,
            "battery_percent": None,
            "contact": {},
            "eeg_quality": {},
        }

    @property
    def status(self) -> dict[str, Any]:
        with self._changed:
            return copy.deepcopy(self._status)

    def update(self, **status: Any) -> None:
        with self._changed:
            self._status.update(status)

    def announce(self, info: HeadsetInfo) -> None:
        with self._changed:
            self.info = info
            self._changed.notify_all()

    def put(self, samples: list[Sample]) -> None:
        with self._changed:
            self._samples.extend(samples)
            self._changed.notify_all()

    def fail(self, message: str) -> None:
        with self._changed:
            self._failure = self._status["problem"] = message
            self._changed.notify_all()

    def wait_for_info(self, timeout_s: float) -> HeadsetInfo | None:
        with self._changed:
            self._changed.wait_for(lambda: self.info or self._failure, timeout_s)
            if self._failure and not self.info:
                raise Gw6Error(self._failure)
            return self.info

    def take(self, timeout_s: float) -> EegBlock:
        """Every sample is handed over before a failure is raised."""
        if self.info is None:
            raise Gw6Error("The Cortex bridge is not connected. Call connect() first.")
        with self._changed:
            self._changed.wait_for(lambda: self._samples or self._failure, timeout_s)
            if self._failure and not self._samples:
                raise Gw6Error(self._failure)
            taken = list(self._samples)
            self._samples.clear()
        values = np.array([sample.values for sample in taken], np.float32)
        return EegBlock(
            np.array([sample.time for sample in taken], np.float64),
            values.reshape(len(taken), len(self.info.channels)),
            np.array([sample.interpolated for sample in taken], np.bool_),
        )
