"""Emulated oddball recordings, and ways to spoil them."""

from dataclasses import replace

import numpy as np

from gw6stream._bci.scoring import score_recordings
from gw6stream._bci.stimuli import Choice
from gw6stream._bci.training import TrainingOptions, train_model
from gw6stream._files.xdf.writer import XdfWriter
from gw6stream._intake.events import PROTOCOL_CODES
from gw6stream._intake.recording import Chunk
from gw6stream._settings import Oddball, Stimulus
from tests.rigs.emulated import emulated
from tests.rigs.files import info_xml

EVENTS = Choice("Target", "NonTarget")


def oddball(trials, seed=0, **headset):
    stimulus = Stimulus(protocol="oddball", trials=trials, seed=seed, oddball=Oddball(rest_s=2.0))
    return emulated(stimulus, seed=seed, **headset)


def signal(recording):
    stamps, samples = next(recording.chunks())
    return stamps.copy(), samples.copy()


def with_signal(recording, stamps, samples, **changes):
    return replace(recording, chunks=lambda: iter([Chunk(stamps, samples)]), **changes)


def trained(recording, **plan):
    return train_model([recording], EVENTS, TrainingOptions(**{"folds": 3} | plan))


def scored(model, recording):
    return score_recordings(model, [recording], EVENTS)


def save_xdf(recording, path):
    """As the recorder writes it: markers are OpenViBE's codes."""
    path.parent.mkdir(exist_ok=True)
    writer = XdfWriter(path)
    eeg = info_xml("gw6-eeg", "EEG", recording.channels, 128, "float32", unit="microvolts")
    writer.write(writer.stream(eeg), *signal(recording))
    markers = writer.stream(info_xml("gw6-markers", "Markers", ["code"], 0, "int32"))
    onsets, names = zip(*recording.events, strict=True)
    writer.write(markers, onsets, np.array([PROTOCOL_CODES[name] for name in names]))
    writer.close()
    return path
