"""Recordings of the emulated headset, in memory."""

from pathlib import Path
from typing import Any

from gw6hardware._headset import EmulatedHeadset
from gw6hardware._schedule import schedule
from gw6stream._intake.events import PROTOCOL_CODES
from gw6stream._intake.recording import Chunk, Event, Recording
from gw6stream._settings import Emulator, Stimulus


def emulated(stimulus: Stimulus, **headset: Any) -> Recording:
    """A protocol as the emulated headset answers it, with 6 s before and 4 s after."""
    device = EmulatedHeadset(Emulator(**headset), 0.0)
    events = [Event(6 + step.time_s, step.event) for step in schedule(stimulus)]
    for onset, name in events:
        device.stimulate(onset, PROTOCOL_CODES[name])
    chunk = Chunk(*device.read(events[-1].time + 4))
    duration_s = float(chunk.stamps[-1])
    return Recording(
        Path("emulated"), device.sfreq, device.channels, duration_s, events, lambda: iter([chunk])
    )
