"""Stands in for the dashboard's node: feeds a real server until told otherwise."""

import threading

import numpy as np

from tests.rigs.results import CHANNELS

SFREQ = 128.0


def make_status(state="running", channels=CHANNELS, **changes):
    node = {"pid": 1, "restarts": 0, "state": "ready", "problem": None, "refused": 0}
    channel = {"state": "good", "rms_uv": 9.0, "contact": 4, "worsening": False}
    return {
        "state": state,
        "message": None,
        "nodes": {name: dict(node) for name in ("source", "filter", "accumulator", "recorder")},
        "progress": {"done": 12, "total": 40, "time_left_s": 125.0},
        "conditions": {},
        "signal": {"battery_percent": 76, "channels": {name: dict(channel) for name in channels}},
        "warnings": [],
        "out": "runs/visit",
    } | changes


class Feed:
    """Set `status` to None to fall silent, and `flowing` to False to stop the EEG."""

    def __init__(self, server, status):
        self.server, self.status, self.flowing = server, status, True
        self._channels = list(status["signal"]["channels"])
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._run)

    def __enter__(self):
        self.server.set_channels(self._channels, SFREQ)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()

    def _run(self):
        random, sent = np.random.default_rng(0), 0
        while not self._done.wait(0.1):
            if status := self.status:
                self.server.set_status(status)
            if self.flowing:
                samples = random.normal(4200, 10, (13, len(self._channels)))
                samples[0, 0] = np.nan
                self.server.add_eeg((sent + np.arange(13)) / SFREQ, samples)
                sent += 14 + 20 * (sent % 5 == 0)
