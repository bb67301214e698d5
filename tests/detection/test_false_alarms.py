"""A small seeded part of benchmarks/false_alarms.py."""

import numpy as np
import pytest
from scipy.stats import binom

from gw6nodes._study.trials import emulated_recording
from gw6stream._detection import ALPHA
from gw6stream._files.readers import open_recording
from gw6stream._settings import Analysis, Emulator
from tests.rigs.chance import METHODS, Background, alarms, irregular, oddball, regular

CHANNELS = ["AF3", "F3", "O1", "O2"]  # few, for speed; with blinks and with alpha
both_methods = pytest.mark.parametrize("method", ["paper, no rejection", "robust"])


def highest_count(runs, method):
    """Of the runs that each test and each live decision reports."""
    return np.sum([alarms(run, 128, METHODS[method]) for run in runs], axis=0).max()


def most(n_runs):
    """At a true rate of ALPHA, one count in 200 is higher than this."""
    return binom.ppf(0.995, n_runs, ALPHA)


@pytest.fixture(scope="module")
def noise():
    recording = emulated_recording(Emulator(erp_uv=0), np.array([0, 1500]))
    return Background.of([recording], Analysis(channels=CHANNELS))


@both_methods
def test_emulated_noise(noise, method):
    runs = (noise.shown(irregular(20, 1, 5, share=0.6), seed) for seed in range(40))
    assert highest_count(runs, method) <= most(40)


@both_methods
def test_real_eeg(shared, method):
    paths = sorted((shared / "data" / "epocx-p300").glob("2023-10-06*"))
    settings = Analysis(events=["1"], channels=CHANNELS)
    eeg = Background.of([open_recording(path) for path in paths], settings)
    runs = (eeg.shown(irregular(20, 1, 5, share=0.6), seed) for seed in range(40))
    assert highest_count(runs, method) <= most(40)


@pytest.mark.parametrize(
    ("method", "design"),
    [
        ("paper, no rejection", regular(24, 5, 5)),
        ("robust", oddball(regular(12, 5, 5))),
    ],
)
def test_overlapping_epochs_at_5_hz(noise, method, design):
    assert highest_count((noise.shown(design, seed) for seed in range(40)), method) <= most(40)


@both_methods
def test_taken_as_far_apart_they_would_let_alpha_waves_pass_for_a_response(noise, method):
    runs = (noise.shown(regular(6, 5, 5), seed) for seed in range(30))
    spaced = ([each._replace(onset=100 * each.onset) for each in run] for run in runs)
    assert highest_count(spaced, method) > most(30)
