"""Other people's programs, as far as their documented behaviour goes."""

import threading
import time

import numpy as np

from tests.rigs.live import DEADLINE_S, pylsl, wait_for


def outlet(name, kind, labels, sfreq=0.0, dtype="float32", unit=None, source_id=None):
    info = pylsl.StreamInfo(name, kind, len(labels), sfreq, dtype, source_id or str(time.time_ns()))
    channels = info.desc().append_child("channels")
    for label in labels:
        channel = channels.append_child("channel").append_child_value("label", label)
        if unit:
            channel.append_child_value("unit", unit)
    return pylsl.StreamOutlet(info)


def send(eeg, stamps, samples, sizes=(4, 32, 7, 1, 64, 19)):
    """In uneven chunks, at some forty times the real pace."""
    first = 0
    while first < len(stamps):
        for size in sizes:
            part = slice(first, first + size)
            eeg.push_chunk(samples[part], stamps[part].tolist())
            first += size
        time.sleep(0.025)


def play(eeg, stamps, samples, arrivals, ends):
    """In real time: each chunk goes out when its arrival, on LSL's clock, is due."""
    for first, stop, due in zip([0, *ends], ends, arrivals, strict=False):
        time.sleep(max(0.0, due - pylsl.local_clock()))
        eeg.push_chunk(samples[first:stop], stamps[first:stop].tolist())


class OpenVibeDriver:
    """OpenViBE's classic LSL driver: blocks, NaN for silence, and markers dated within a block."""

    BLOCK = 8

    def __init__(self, signal_name, marker_name):
        def offered():
            streams = pylsl.resolve_streams(1.0)
            signals = {s.name(): s for s in streams if s.channel_format() == pylsl.cf_float32}
            markers = {s.name(): s for s in streams if s.channel_format() == pylsl.cf_int32}
            both = signal_name in signals and marker_name in markers
            return both and (signals[signal_name], markers[marker_name])

        self._signal, self._markers = (
            pylsl.StreamInlet(info, recover=False) for info in wait_for(offered, signal_name)
        )
        for inlet in (self._signal, self._markers):
            inlet.open_stream(DEADLINE_S)
        info = self._signal.info(DEADLINE_S)
        self.labels, self.rate = info.get_channel_labels(), info.nominal_srate()
        assert self._markers.channel_count == 1
        self.rows, self.stamps, self.stimulations = [], [], []  # (code, index of its sample)
        self._thread = threading.Thread(target=self._acquire, daemon=True)
        self._thread.start()

    def join(self):
        self._thread.join(DEADLINE_S)

    def _acquire(self):
        try:
            while True:
                self._block()
        except pylsl.util.LostError:
            return

    def _block(self):
        block = [self._signal.pull_sample(2.0) for _ in range(self.BLOCK)]
        first = len(self.rows)
        self.rows += [row or [np.nan] * len(self.labels) for row, _ in block]
        self.stamps += [stamp for _, stamp in block]
        while (pulled := self._markers.pull_sample(0.0))[0]:
            late_s = max(0.0, pulled[1] - block[0][1])
            self.stimulations.append((pulled[0][0], first + round(late_s * int(self.rate))))
