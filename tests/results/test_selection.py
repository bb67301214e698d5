"""Choosing channels and events, and pooling files."""

import pytest
from numpy.testing import assert_allclose

from gw6stream import Gw6Error
from gw6stream._intake.channels import select_channels
from gw6stream._intake.matching import resolve_conditions
from gw6stream._settings import Analysis
from tests.rigs.plain import LABELS, ONSETS, analyze, eeg, go, recording

COUNTS = {"T1": 3, "T2": 4, "33285": 2, "32769": 1, "a=b,c": 1}


@pytest.mark.parametrize(
    ("specs", "expected"),
    [
        (["T1", "t2"], {"T1": ["T1"], "t2": ["T2"]}),
        (["cue=T1, T2,T1"], {"cue": ["T1", "T2"]}),
        (["x=OVTK_StimulationId_Target", "Target"], {"x": ["33285"], "Target": ["33285"]}),
        (["a=b,c"], {"a=b,c": ["a=b,c"]}),
        (["all=*"], {"all": ["T1", "T2", "33285", "a=b,c"]}),
    ],
)
def test_conditions(specs, expected):
    assert resolve_conditions(specs, COUNTS, {}, "f") == expected


@pytest.mark.parametrize(
    ("specs", "cause"),
    [
        ([], r"--event.*T1 \(3\)"),
        (["T3"], r"no event 'T3'.*T2 \(4\)"),
        (["T1,T2"], "NAME=T1,T2"),
        (["cue="], "Cannot read"),
        (["T1", "T1"], "twice"),
        ([f"c{number}=T1" for number in range(33)], "at most 32"),
    ],
)
def test_conditions_that_cannot_be(specs, cause):
    with pytest.raises(Gw6Error, match=cause):
        resolve_conditions(specs, COUNTS, {}, "f")


def test_channels_by_label():
    labels = ["Fp1.", "EEG.Cz", "O1"]
    assert select_channels(labels, Analysis(channels=["o1", "FP1", "O1"]), "f") == [2, 0]
    assert select_channels(labels, Analysis(exclude=["cz", "EOG"]), "f", ["EOG"]) == [0, 2]
    with pytest.raises(Gw6Error, match=r"no EEG channel 'O2'.*Fp1\., EEG\.Cz, O1"):
        select_channels(labels, Analysis(exclude=["O2"]), "f")


def test_channels_that_share_a_label_are_never_mistaken_for_each_other():
    labels = ["EEG", "EEG", *LABELS[2:]]
    assert select_channels(labels, Analysis(), "f") == list(range(6))
    assert select_channels(labels, Analysis(exclude=["EEG"]), "f") == [2, 3, 4, 5]
    with pytest.raises(Gw6Error, match="2 channels that 'EEG' can mean"):
        select_channels(labels, Analysis(channels=["EEG", "O1"]), "f")
    found = analyze(recording(eeg(), channels=labels))["conditions"]["go"]
    assert_allclose(found["sync2"], go(eeg())["sync2"])


def test_pooled_files_are_matched_by_label():
    first = recording(eeg(), ONSETS[:5])
    second = recording(eeg()[:, ::-1], ONSETS[5:], name="b.csv", channels=LABELS[::-1])
    pooled = analyze(first, second)
    assert_allclose(pooled["conditions"]["go"]["sync2"], go(eeg())["sync2"], atol=1e-10)
    assert [trial["file"] for trial in pooled["trials"]] == ["made.csv"] * 5 + ["b.csv"] * 3


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({}, "given twice"),
        ({"name": "b.csv", "sfreq": 256.0}, "cannot be pooled"),
        ({"name": "b.csv", "channels": [*LABELS[:5], "Pz"]}, "b.csv has no EEG channel 'O2'"),
    ],
)
def test_files_that_cannot_be_pooled(changes, cause):
    with pytest.raises(Gw6Error, match=cause):
        analyze(recording(eeg()), recording(eeg(), **changes))
