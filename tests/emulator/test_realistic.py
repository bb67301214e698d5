"""The realistic emulator is as hard as an EPOC X's recordings, and the robust method copes."""

import numpy as np
import pytest

from gw6stream._detection import ALPHA
from gw6stream._settings import Emulator, validate_launch
from tests.rigs.chance import FIRST, METHODS, emulated, finished, shown_in
from tests.rigs.public import open_set


def traits(shown):
    epochs = np.array([each.epoch_uv for each in shown])
    clean = epochs[abs(epochs).max(axis=(1, 2)) < 100]
    r = np.corrcoef(np.hstack(clean))
    return {
        "rejected": 1 - len(clean) / len(epochs),
        "noise_uv": np.hstack(clean).std(),
        "mean r": r[np.triu_indices(14, 1)].mean(),
        "first source": np.linalg.eigvalsh(r)[-1] / 14,
        "peak_uv": abs(clean.mean(axis=0)).max(),
    }


@pytest.mark.usefixtures("shared")
def test_it_resembles_an_epoc_x():
    real = traits(shown_in(*open_set("epocx-p300 10-06")))
    assert traits(emulated(128, realistic=True)) == pytest.approx(real, rel=0.2)


def test_a_launch_file_sets_it_and_can_overrule_its_figures():
    launch = validate_launch({"source": {"emulator": {"realistic": True, "erp_uv": 3}}}, "It")
    assert (launch.source.emulator.erp_uv, launch.source.emulator.blinks_per_min) == (3, 10)
    assert (Emulator().erp_uv, Emulator(realistic=True).erp_uv) == (20, 8)


def test_the_robust_sync1_finds_the_response_that_the_papers_misses():
    runs = [emulated(64, seed=seed, realistic=True) for seed in range(4)]
    found = {
        method: [finished(run, 128, METHODS[method]).detection(FIRST) for run in runs]
        for method in ("paper", "robust")
    }
    assert sum(each.p_sync1 <= ALPHA for each in found["paper"]) <= 1
    assert sum(each.p_sync1 <= ALPHA for each in found["robust"]) >= 3
    assert all(each.detected_at for each in found["robust"])
