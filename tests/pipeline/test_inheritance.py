"""What an analysis takes over from the live run that made a recording."""

import pytest

from gw6stream._pipeline import source_names
from gw6stream._pipeline.inheritance import inherit
from gw6stream._settings import Analysis
from tests.rigs.plain import eeg, recording

SAMPLES = eeg(seconds=2)


def run(name="a/recording.xdf", **chosen):
    return recording(SAMPLES, name=name, analysis=Analysis(**chosen).model_dump())


def settings(*recordings, **given):
    return Analysis(**inherit(recordings, given) | given)


def test_only_choices_are_inherited_and_a_note_names_them():
    one = run(events=["go"], band_hz=[2.0, 30.0], smooth=True)
    assert inherit([one], {}) == {"events": ["go"], "band_hz": [2.0, 30.0], "smooth": True}
    (note,) = one.notes
    assert 'events ["go"]; band_hz [2.0, 30.0]; smooth true' in note


def test_an_option_overrules_and_is_not_called_inherited():
    one = run(smooth=True)
    assert not settings(one, smooth=False).smooth
    assert one.notes == []


@pytest.mark.parametrize(
    ("stored", "clean", "limit"),
    [
        ({}, "arsd", None),
        ({"reject_uv": 150.0}, "arsd", 150.0),
        ({"clean": "arsd"}, "off", 100.0),
        ({"clean": "arsd", "reject_uv": 100.0}, "arsd", 100.0),
        ({"reject_uv": "off"}, "sobi", None),
    ],
)
def test_a_default_limit_is_no_choice(stored, clean, limit):
    assert settings(run(**stored), clean=clean).reject_uv == limit


def test_what_limits_one_run_does_not_limit_a_pool():
    assert settings(run(max_trials=8, last_trials=4)).max_trials == 8
    pooled = settings(run(max_trials=8, last_trials=4), run("b/recording.xdf", max_trials=8))
    assert (pooled.max_trials, pooled.last_trials) == (None, None)


def test_an_option_voids_what_it_replaces():
    assert settings(run(last_trials=4), forgetting=0.9).last_trials is None
    assert settings(run(exclude=["O1"]), channels=["O1", "O2"]).exclude == []
    assert settings(run(events=["a"], max_trials=8), events=["b"]).max_trials is None
    assert settings(run(events=["a"], max_trials=8), events=["a"]).max_trials == 8


def test_pooled_runs_that_differed_are_named():
    plain, first = recording(SAMPLES), run(band_hz=[2.0, 30.0])
    second = run("b/recording.xdf", reject_uv="off")
    assert settings(plain, first, second) == Analysis(band_hz=[2.0, 30.0])
    assert "differed from the first in band_hz, reject_uv" in second.notes[0]


def test_pooled_runs_are_told_apart_by_their_folders():
    assert source_names([run("x/a/r.xdf"), run("x/b/r.xdf")]) == ["a/r.xdf", "b/r.xdf"]
    assert source_names([run("x/a.xdf"), run("y/b.xdf")]) == ["a.xdf", "b.xdf"]
