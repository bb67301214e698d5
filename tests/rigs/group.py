"""Emulated studies: in memory for the statistics, and as files for the command."""

from pathlib import Path

import numpy as np

from gw6hardware._headset import EmulatedHeadset
from gw6stream._group.design import Cell, Design
from gw6stream._group.person import Options, Person, measure_recordings
from gw6stream._group.summary import summarize
from gw6stream._intake import PROTOCOL_CODES, Chunk, Event, Recording
from gw6stream._settings import Emulator

FACTORS = {"headset": ["A", "B"], "visit": ["1", "2"]}
LEVELS = [(headset, visit) for headset in "AB" for visit in "12"]


def recording(seed, names, silent=(), **headset):
    """An event for each of `names`, 3.3 to 3.6 s apart. All but the `silent` get one response."""
    settings = Emulator(**{"seed": seed, "n_channels": 6, "blinks_per_min": 0.0} | headset)
    onsets = 1 + np.cumsum(np.random.default_rng(seed).uniform(3.3, 3.6, len(names)))
    device = EmulatedHeadset(settings, 0.0)
    for onset in onsets[~np.isin(names, silent)]:
        device.stimulate(onset, PROTOCOL_CODES["stimulus"])
    chunk, events = Chunk(*device.read(onsets[-1] + 4)), list(map(Event, onsets.tolist(), names))
    return Recording(
        Path(f"{seed}"),
        device.sfreq,
        device.channels,
        chunk.stamps[-1],
        events,
        lambda: iter([chunk]),
    )


def person(name, levels, recordings, **analysis):
    result, extras = measure_recordings(recordings, Options({}, analysis))
    return Person(Cell(name, levels, ()), Path("people", name), result, extras, False)


def summary(people, factors=None):
    """The group's result and its measures."""
    return summarize(Design(factors or {}, [each.cell for each in people], {}), people, [])


def write_recording(path, seed, names, **headset):
    """As CSV. The events must be numbers."""
    made = recording(seed, names, **headset)
    ((stamps, samples),) = made.chunks()
    markers = np.zeros(len(stamps))
    markers[np.searchsorted(stamps, [event.time for event in made.events])] = names
    header = ",".join(["time", *(f"{name} (uV)" for name in made.channels), "marker"])
    np.savetxt(
        path, np.column_stack([stamps, samples, markers]), "%.9g", ",", header=header, comments=""
    )
    return path
