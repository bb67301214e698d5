"""Recordings made by the recorder itself, and other programs' rules for reading them."""

from importlib.util import find_spec
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pyxdf

from gw6nodes._nodes.recorder import Recorder
from gw6nodes._transport.eeg_reader import Received
from gw6nodes._transport.link import Link
from gw6nodes._transport.protocol import Marker
from gw6nodes._transport.streams import Signal, Streams
from gw6stream._settings import Launch

CODES = {"Target": 33285, "NonTarget": 33286}


def record(path, channels, sfreq, stamps, samples, events, interpolated=(), chunk=50):
    """`events` are all (onset, name) of the run so far, also when the file is being continued."""
    launch, link = Launch(), Link("recorder")
    signal = Signal(list(channels), sfreq, ["Target"], CODES)
    eeg = SimpleNamespace(signal=signal, xml=Streams(launch, "").eeg(signal).as_xml())
    link.markers += [
        Marker(number, onset, name, CODES.get(name, 3), [])
        for number, (onset, name) in enumerate(events)
    ]
    recorder, flags = Recorder(path, launch, link, eeg), np.array(interpolated, float)
    for start in range(0, len(stamps), chunk):
        part = slice(start, start + chunk)
        made_up = flags[np.isin(flags, stamps[part])]
        recorder.take(Received(stamps[part], samples[part].astype(np.float32), made_up, []))
    recorder.close()
    return path


def onsets_in(path, name):
    """When the markers of that name came, on LSL's clock."""
    (stream,) = pyxdf.load_xdf(path, [{"type": "Markers"}])[0]
    return stream["time_stamps"][np.ravel(stream["time_series"]) == name]


class Imported(NamedTuple):
    samples: np.ndarray  # samples x channels, in µV
    events: list[tuple[int, str]]  # the index of a sample, and a name


def _eeg_and_others(path):
    """pyxdf straightens the stamps as MATLAB's load_xdf does."""
    streams = pyxdf.load_xdf(path)[0]
    eeg = next(stream for stream in streams if stream["info"]["type"] == ["EEG"])
    return eeg, [stream for stream in streams if stream is not eeg]


def by_eeglab_rules(path):
    """Each stream typed Markers or Events is taken as one column. The nearest sample counts."""
    eeg, others = _eeg_and_others(path)
    events = [
        (int(np.abs(eeg["time_stamps"] - stamp).argmin()), str(cell))
        for stream in others
        if stream["info"]["type"][0] in ("Markers", "Events")
        for stamp, cell in zip(stream["time_stamps"], np.ravel(stream["time_series"]), strict=False)
    ]
    return Imported(eeg["time_series"], sorted(events))


def by_mnelab_rules(path):
    """Samples are evenly spaced, and each cell of each other stream is an annotation."""
    eeg, others = _eeg_and_others(path)
    first, sfreq = eeg["time_stamps"][0], eeg["info"]["effective_srate"]
    events = [
        (round((stamp - first) * sfreq), str(cell))
        for stream in others
        for stamp, row in zip(stream["time_stamps"], stream["time_series"], strict=True)
        for cell in row
    ]
    return Imported(eeg["time_series"], sorted(events))


def by_mnelab(path):
    from mnextend.io.xdf import read_raw_xdf

    raw = read_raw_xdf(path)
    notes = [each for each in raw.annotations if each["description"] != "BAD_ACQ_SKIP"]
    events = [(round(each["onset"] * raw.info["sfreq"]), each["description"]) for each in notes]
    return Imported(raw.get_data().T * 1e6, sorted(events))


# MNELAB's own reader, `pip install mnextend`, needs Python 3.12.
IMPORTERS = [by_eeglab_rules, by_mnelab_rules, *([by_mnelab] if find_spec("mnextend") else [])]
