"""Emulated recordings."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gw6hardware._headset import EmulatedHeadset
from gw6stream._intake import PROTOCOL_CODES, Chunk, Event, Recording
from gw6stream._settings import Emulator, Stimulus

EVENT = "stimulus"
_MARGIN_S = 5.0  # before the first stimulus and after the last
_CHUNK_S = 30.0


def paper_onsets(n_trials: int, seed: int) -> np.ndarray:
    """Seconds, at the pace of the paper's protocol."""
    shortest, longest = Stimulus().interval_s
    return np.cumsum(np.random.default_rng(seed).uniform(shortest, longest, n_trials))


def emulated_recording(settings: Emulator, onsets: np.ndarray) -> Recording:
    """What the emulated headset gives for stimuli spaced like `onsets`, made as it is read."""
    events = [Event(onset, EVENT) for onset in (onsets - onsets[0] + _MARGIN_S).tolist()]
    duration_s = events[-1].time + _MARGIN_S

    def chunks() -> Iterator[Chunk]:
        headset = EmulatedHeadset(settings, 0.0)
        for event in events:
            headset.stimulate(event.time, PROTOCOL_CODES[EVENT])
        for until in [*np.arange(_CHUNK_S, duration_s, _CHUNK_S), duration_s]:
            yield Chunk(*headset.read(until))

    channels = EmulatedHeadset(settings, 0.0).channels
    return Recording(Path("emulator"), settings.sfreq, channels, duration_s, events, chunks)
