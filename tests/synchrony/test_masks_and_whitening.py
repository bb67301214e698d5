"""Whole analyses with masks, and with the robust method."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gw6stream import Gw6Error, gw6
from gw6stream._settings import Analysis, validate_launch
from gw6stream._synchrony import Averager, LostTrial, Variants
from gw6stream._trials import Cut, TrialMaker, TrialRequest
from tests.rigs.early import made
from tests.rigs.plain import LABELS, SFREQ, add_bursts, analyze, eeg, go, recording
from tests.rigs.public import open_set

ONSETS = [6.0 + 4 * index for index in range(24)]
TIMES = np.arange(-127, 257) / SFREQ
METHODS = [{"clean": "mask"}, {"method": "robust"}]
ROBUST = {"method": "robust"}


def responding(seed=0):
    """A response at 0.3 s on all channels but the last."""
    samples = eeg(seed, 106)
    add_bursts(samples[:, :5], ONSETS, uv=15.0)
    return samples


def blinking(samples, at_s):
    """A blink on the first two channels, at these times."""
    times, samples = np.arange(len(samples)) / SFREQ, samples.copy()
    for at in at_s:
        samples[:, :2] += 300 * np.exp(-(((times - at) / 0.08) ** 2))[:, None]
    return samples


def assert_finds_the_response(found):
    assert found["n_trials"] == len(ONSETS)
    assert found["peak"]["latency_s"] == pytest.approx(0.3, abs=0.1)
    assert found["peak"]["height"] > 1.8 * np.median(found["sync1"])
    assert all(np.isfinite(found[name]).all() for name in ("sync1", "sync2", "erp", "erp_uv"))


def test_masking_clean_eeg_gives_the_papers_curves():
    options = {"residual": True, "subbands_hz": [[4.0, 8.0]]}
    paper, masked = (go(responding(), ONSETS, **options, clean=each) for each in (None, "mask"))
    assert masked["coverage"] == 1
    for name in ("sync1", "sync2", "erp", "erp_uv"):
        assert_allclose(masked[name], paper[name], atol=1e-5)
    assert_allclose(masked["residual"]["sync2"], paper["residual"]["sync2"], atol=1e-4)
    assert_allclose(masked["bands"]["4-8"]["sync2"], paper["bands"]["4-8"]["sync2"], atol=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_blinks_cost_no_trial_and_reach_no_curve(method):
    options = method | {"subbands_hz": [[1.0, 4.0]]}
    clean = go(responding(), ONSETS, **options)
    found = go(blinking(responding(), np.array(ONSETS[::2]) + 1.5), ONSETS, **options)
    assert_finds_the_response(found)
    assert not found["dropped"] and 0.8 < found["coverage"] < 0.92
    assert found["peak"]["height"] == pytest.approx(clean["peak"]["height"], rel=0.15)
    for curves, truth in [(found, clean), (found["bands"]["1-4"], clean["bands"]["1-4"])]:
        assert np.abs(curves["erp_uv"] - truth["erp_uv"]).max() < 12  # unmasked, about 100


def test_the_robust_erp_is_in_true_microvolts():
    robust, paper = go(responding(), ONSETS, **ROBUST), go(responding(), ONSETS)
    assert_allclose(robust["erp_uv"], paper["erp_uv"], atol=1.5)
    assert robust["erp_uv"].max() == pytest.approx(15, abs=3)


def test_whitening_uncovers_a_response_under_shared_noise_in_every_curve():
    random, samples = np.random.default_rng(1), responding()
    samples += random.normal(0, 40, (len(samples), 2)) @ random.normal(size=(2, 6))
    options = {"reject_uv": None, "subbands_hz": [[3.0, 12.0]]}
    paper, robust = go(samples, ONSETS, **options), go(samples, ONSETS, **options, **ROBUST)
    for pick in (lambda found: found["sync1"], lambda found: found["bands"]["3-12"]["sync1"]):
        before, after = (
            pick(each)[TIMES.searchsorted(0.3)] / np.median(pick(each)) for each in (paper, robust)
        )
        assert after > 1.3 * before


@pytest.mark.parametrize("method", METHODS)
def test_the_residual_keeps_only_what_is_not_phase_locked(method):
    signs, heights = [1, -1] * 12, []
    for samples in (responding(), add_bursts(eeg(0, 106), ONSETS, uv=15.0, signs=signs)):
        found = go(blinking(samples, [7.5, 31.4]), ONSETS, residual=True, **method)
        assert np.abs(found["residual"]["erp"]).max() < 1e-4
        heights.append(found["residual"]["sync1"][TIMES.searchsorted(0.3)] / found["sync1"].max())
    assert heights[0] < 0.45 and heights[1] > 0.8


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fault", ["flat", "dies", "bridged", "noisy", "two noisy", "saturates"])
def test_a_bad_channel_does_not_hide_the_response(method, fault):
    samples, noise = responding(), np.random.default_rng(2).normal(0, 600, (106 * SFREQ, 2))
    match fault:
        case "flat":
            samples[:, 5] = 4200
        case "dies":
            samples[40 * SFREQ :, 5] = 0
        case "bridged":
            samples[:, 5] = samples[:, 4]
        case "noisy":
            samples[:, 5] += noise[:, 0]
        case "two noisy":
            samples[:, 4:] += noise
        case "saturates":
            samples[40 * SFREQ : 50 * SFREQ, 5] = 1e6
    found = go(samples, ONSETS, **method)
    assert_finds_the_response(found)
    assert found["coverage"] > (0.35 if "noisy" in fault and "clean" in method else 0.9)
    assert found["sync2"].max(axis=1).argmax() < 5 or fault == "bridged"


@pytest.mark.parametrize("method", METHODS)
def test_eeg_that_is_all_flat_gives_zeros(method):
    found = go(np.full((106 * SFREQ, 6), 4200, "f4"), ONSETS, residual=True, **method)
    assert not found["sync1"].any() and not found["residual"]["sync1"].any()


def test_gw6_gives_the_pipelines_robust_curves():
    source = recording(blinking(responding(), [7.5, 31.4]), ONSETS)
    averager, trials = made([source], Analysis(**ROBUST), None)
    trials = list(trials)
    curves = [averager.add(trial)[1] for trial in trials][-1]
    result = gw6([trial.epoch.microvolts() for trial in trials], SFREQ, method="robust")
    for name in ("sync1", "sync2", "erp", "erp_uv"):
        assert_allclose(getattr(result, name), getattr(curves, name), atol=1e-6)


def test_a_sub_bands_lost_trials_are_named():
    settings = Analysis(subbands_hz=[[4.0, 8.0]], max_trials=6, **ROBUST)
    maker = TrialMaker(LABELS, SFREQ, settings)
    layout = maker.layout(["go"])
    averager, variants = Averager(layout, settings), Variants(layout, settings)
    for onset in [-9.0, *ONSETS[:7]]:
        maker.epocher.add_request(TrialRequest(onset, "go"))
    for cut in maker.epocher.push(np.arange(42 * SFREQ) / SFREQ, eeg()):
        place = cut.window, cut.request.onset
        trial = maker.make(Cut(cut.request, 1, "late") if place == (1, ONSETS[3]) else cut)
        if trial and place not in [(1, ONSETS[1]), (1, ONSETS[5])]:
            variants.add(*averager.add(trial))
    so_far = [LostTrial(1, 3, "outage"), LostTrial(1, 5, "late")]
    assert variants.lost("go") == so_far
    assert variants.lost("go", ended=True) == [*so_far, LostTrial(1, 7, "outage")]
    assert variants.bands("go")[0].n_trials == 3


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        (ROBUST | {"clean": "arsd"}, "method paper, or clean off"),
        (ROBUST | {"clean": "sobi"}, "method paper, or clean off"),
        ({"clean": "mask", "reject_uv": "off"}, "Give a limit"),
    ],
)
def test_settings_that_defeat_each_other_are_refused(options, cure):
    with pytest.raises(Gw6Error, match=cure):
        validate_launch({"analysis": options}, "The options")


@pytest.mark.usefixtures("shared")
@pytest.mark.parametrize(("name", "least"), [("epocx-p300 10-13", 0.85), ("eegmmidb", 0.5)])
def test_most_of_a_blinking_recording_counts(name, least):
    recordings, settings = open_set(name, reject_uv=100.0, **ROBUST)
    (found,) = analyze(*recordings, **dict(settings))["conditions"].values()
    assert found["coverage"] >= least and found["peak"]["height"] > 0
