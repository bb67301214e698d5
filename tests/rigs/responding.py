"""Someone else's EEG stream, from a person who responds to someone else's markers."""

import contextlib
import threading

from gw6hardware._headset import EmulatedHeadset
from gw6stream._intake import PROTOCOL_CODES
from gw6stream._settings import Emulator
from tests.rigs.live import pylsl
from tests.rigs.outside import outlet

_LAG_S = 0.1  # so that a marker is heard before its response is due


@contextlib.contextmanager
def responding_eeg(name, markers_name, **emulator):
    headset = EmulatedHeadset(Emulator(blinks_per_min=0, **emulator), pylsl.local_clock())
    eeg = outlet(name, "EEG", headset.channels, headset.sfreq, unit="microvolts")
    done = threading.Event()

    def send():
        resolver, markers = pylsl.ContinuousResolver("name", markers_name), None
        while not done.wait(0.03):
            if not markers and (found := resolver.results()):
                markers = pylsl.StreamInlet(found[0])
            for onset in markers.pull_chunk()[1] if markers else []:
                headset.stimulate(onset, PROTOCOL_CODES["stimulus"])
            stamps, samples = headset.read(pylsl.local_clock() - _LAG_S)
            if len(stamps):
                eeg.push_chunk(samples, stamps.tolist())

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
