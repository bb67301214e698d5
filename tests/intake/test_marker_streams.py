"""Trigger channels and marker streams, decoded whole (a file) and in blocks (live)."""

import numpy as np
import pytest

from gw6stream._intake import Echoes, Event, MarkerDecoder, MarkerFormat

SFREQ = 100
STAMPS = np.arange(10 * SFREQ) / SFREQ
ONSETS = [2.0, 4.0, 6.0, 8.0]


def decode(stamps, samples, labels=("",), sfreq=SFREQ, kind="Markers"):
    """The events, which must be the same for any size of block, and the notes."""
    samples = np.asarray(samples).reshape(len(stamps), -1)
    form = MarkerFormat(labels, [""] * len(labels), kind, samples.dtype.kind in "SUO", sfreq)
    found = []
    for size in (1, 7, len(stamps)):
        decoder, events = MarkerDecoder(form), []
        for at in range(0, len(stamps), size):
            part = slice(at, at + size)
            events += decoder.events(np.array(stamps[part]), samples[part])
        found.append(sorted(events + decoder.events(np.empty(0), samples[:0], flush=True)))
    assert found[0] == found[1] == found[2]
    return found[0], " ".join(decoder.notes())


def pulses(rest, values, length=3):
    channel = np.full(len(STAMPS), float(rest))
    for onset, value in zip(ONSETS, values, strict=True):
        channel[round(onset * SFREQ) :][:length] = value
    return channel


@pytest.mark.parametrize(
    ("rest", "values", "length", "names"),
    [
        (0, [1, 2, 1, 1], 3, "1211"),
        (0, [1, 1, 1, 1], 190, "1111"),
        (np.nan, [1, 2, 1, 1], 1, "1211"),
        (-8191999, [-8191998, -8191997, -8191998, -8191998], 1, "1211"),
        (65280, [65281, 65282, 65281, 65281], 150, "1211"),
        (255, [1, 0, 2, 1], 3, "1021"),
        (-1, [0, 1, 0, 1], 3, "0101"),
        (1, [2, 3, 2, 2], 3, "2322"),
        (0, [1, 2, 1, 2], 200, "1212"),
    ],
)
def test_a_trigger_channels_resting_value_is_found(rest, values, length, names):
    events, notes = decode(STAMPS, pulses(rest, values, length))
    assert events == list(zip(ONSETS, names, strict=True))
    assert (f"rests at {rest}," in notes) == bool(np.nan_to_num(rest))


def test_status_bits_that_change_are_no_event():
    channel = pulses(2**20, [2**20 + 1] * 4)
    channel[500:] += 2**16
    assert decode(STAMPS, channel)[0] == [(onset, "1") for onset in ONSETS]


@pytest.mark.parametrize("sfreq", [0, 0.5, 5, 500])
@pytest.mark.parametrize("interval_s", [0.06, 0.2, 2])
def test_sparse_markers_stay_separate_whatever_rate_they_declare(sfreq, interval_s):
    stamps, codes = np.arange(40) * interval_s, [1, 1, 1, 0] * 10
    assert decode(stamps, codes, sfreq=sfreq)[0] == list(zip(stamps, map(str, codes), strict=True))


def test_a_slow_channel_that_fills_its_pauses_with_0_holds_its_codes():
    assert decode(STAMPS[::10], pulses(0, [1] * 4, 30)[::10], sfreq=10)[0] == [
        (onset, "1") for onset in ONSETS
    ]


def test_every_marker_column_is_read_and_a_shared_code_counts_apart():
    table = np.c_[STAMPS, np.roll(pulses(0, [1, 0, 7, 0]), 50), pulses(0, [1, 0, 0, 0])]
    events, notes = decode(STAMPS, table, ["Cz", "HardwareMarker", "Markers"], kind="EEG")
    assert events == [(2.0, "1"), (2.5, "HardwareMarker/1"), (6.5, "7")]
    assert "NAME=1,*/1" in notes


def test_text_is_kept_whole_from_each_column_that_is_no_time():
    long = "é" * 5000
    rows = np.array([[long.encode(), b"face", b"1712.25"], [b"cue", b"", b"1713.5"]], object)
    assert decode([1.0, 2.0], rows, [""] * 3, 0)[0] == [(1.0, "face"), (1.0, long), (2.0, "cue")]
    labels = ["MarkerTime", "MarkerValue", "CurrentTime"]
    assert decode([1.0], [[1.7e9, 4, 1.7e9]], labels, 0)[0] == [(1.0, "4")]


def test_a_marker_that_comes_by_two_outlets_counts_once():
    echoes = Echoes()
    heard = [("a", 1.0, "x"), ("b", 1.01, "x"), ("b", 1.01, "y"), ("a", 1.02, "x"), ("b", 2, "x")]
    found = [echoes.is_echo(outlet, Event(time, name)) for outlet, time, name in heard]
    assert found == [False, True, False, False, False]
