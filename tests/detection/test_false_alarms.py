"""A small seeded part of benchmarks/false_alarms.py."""

import numpy as np
import pytest
from scipy.stats import binom

from gw6nodes._study.chance import Background, irregular, regular
from gw6nodes._study.trials import emulated_recording
from gw6stream._detection.sign_flips import ALPHA
from gw6stream._files.readers import open_recording
from gw6stream._settings import Analysis, Emulator

CHANNELS = ["AF3", "F3", "O1", "O2"]  # few, for speed; with blinks and with alpha


def alarms(background, pace, n_runs, **options):
    """How many runs the Sync1 test, the ERP test and the live decision each report."""
    runs = [background.run(pace, seed, **options) for seed in range(n_runs)]
    return np.sum([(r.p_sync1 <= ALPHA, r.p_erp <= ALPHA, bool(r.detected_at)) for r in runs], 0)


def most(n_runs):
    """At a true rate of ALPHA, one study in a hundred has more alarms than this."""
    return binom.ppf(0.99, n_runs, ALPHA)


@pytest.fixture(scope="module")
def noise():
    recording = emulated_recording(Emulator(erp_uv=0), np.array([0, 3000]))
    return Background([recording], Analysis(channels=CHANNELS, reject_uv=None))


def test_emulated_noise(noise):
    assert alarms(noise, irregular(24, 1, 5), 100).max() <= most(100)


def test_real_eeg(shared):
    paths = sorted((shared / "data" / "epocx-p300").glob("2023-10-06*"))
    settings = Analysis(events=["1"], channels=CHANNELS, reject_uv=None)
    background = Background([open_recording(path) for path in paths], settings)
    assert alarms(background, irregular(24, 1, 5), 100).max() <= most(100)


def test_overlapping_epochs_at_5_hz(noise):
    assert alarms(noise, regular(36, 5, 5), 60).max() <= most(60)


def test_without_blocks_alpha_waves_would_pass_for_a_response(noise):
    assert alarms(noise, regular(6, 5, 5), 30, blocks=False).max() > most(30)
