"""Each analysis option has its effect, from a recording through to the result."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from gw6stream import Accumulator, Gw6Error, gw6
from gw6stream._intake.recording import Event
from gw6stream._settings import Analysis
from gw6stream._trials.conditioning import arsd, normalize
from gw6stream._trials.epocher import TrialRequest
from gw6stream._trials.trial_maker import TrialMaker
from tests.rigs.plain import (
    LABELS,
    ONSETS,
    SFREQ,
    add_bursts,
    analyze,
    eeg,
    go,
    plain_gw6,
    recording,
)

TIMES = (np.arange(384) - 127) / 128
EEG = add_bursts(eeg())


def cut(filtered, before=144, length=418):
    starts = [round(onset * SFREQ) - before for onset in ONSETS]
    return np.array([filtered[start : start + length].T for start in starts])


def butterworth(samples, band=(1, 20)):
    sections = signal.butter(4, band, "bandpass", fs=SFREQ, output="sos")
    return signal.sosfiltfilt(sections, samples.astype(np.float64), axis=0)


def error(found, expected):
    return np.abs(found - expected).max() / expected.max()


@pytest.fixture(scope="module")
def usual():
    return go(EEG)


def test_the_defaults_find_the_response_without_delay(usual):
    assert usual["n_trials"] == 8
    assert usual["peak"]["latency_s"] == pytest.approx(0.3, abs=0.05)
    assert usual["p300"]["latency_s"] == pytest.approx(0.3, abs=0.01)
    assert usual["p300"]["amplitude_uv"] == pytest.approx(30, abs=6)
    assert error(usual["sync1"], gw6(cut(butterworth(EEG)), SFREQ).sync1) < 0.03


def test_a_dc_level_and_a_dead_channel_do_no_harm(usual):
    assert error(go(EEG - 4200)["sync1"], usual["sync1"]) < 1e-6
    dead = EEG.copy()
    dead[:, 0] = 4200.1
    found = go(dead)
    assert not found["sync2"][0].any()
    assert_allclose(found["sync1"] * 15, go(EEG, exclude=["F3"])["sync1"] * 10, atol=1e-9)


def test_a_channel_that_sticks_for_a_while_agrees_with_the_plain_loop():
    stuck = EEG.copy()
    stuck[6 * SFREQ : 20 * SFREQ, 2] = 4200
    maker = TrialMaker(LABELS, SFREQ, Analysis())
    for onset in ONSETS:
        maker.epocher.add_request(TrialRequest(onset, "go"))
    cuts = maker.epocher.push(np.arange(len(stuck)) / SFREQ, stuck)
    epochs = [maker.make(each).epoch.normalized.astype(np.float64) for each in cuts]
    expected = plain_gw6(epochs, 17, (TIMES <= 0) | (TIMES >= 1))[1]
    assert_allclose(go(stuck)["sync1"], expected, atol=1e-6)


def test_the_residual_loses_a_locked_response_and_keeps_an_unlocked_one(usual):
    assert "residual" not in usual
    locked = go(EEG, residual=True)
    assert locked["residual"]["peak"]["height"] < 0.4 * locked["peak"]["height"]
    unlocked = go(add_bursts(eeg(), signs=[1, -1] * 4), residual=True)
    assert unlocked["residual"]["peak"]["height"] > 0.9 * unlocked["peak"]["height"]
    assert np.abs(unlocked["residual"]["erp"]).max() < 1e-9


def test_the_residual_is_gw6_of_the_normalized_epochs_less_their_mean():
    normalized = np.array([normalize(epoch)[0] for epoch in cut(butterworth(EEG))])
    expected = gw6(normalized - normalized.mean(axis=0), SFREQ)
    found = go(EEG, residual=True, history_s=9.0, lookahead_s=9.0)["residual"]
    assert error(found["sync2"], expected.sync2) < 1e-3


def test_sub_bands_tell_frequencies_apart(usual):
    samples = add_bursts(add_bursts(eeg(), hz=6, at_s=0.2), hz=20, at_s=0.8)
    bands = go(samples, subbands_hz=[[4.0, 8.0], [13.0, 30.0]])["bands"]
    for name, band, at_s in [("4-8", (4, 8), 0.2), ("13-30", (13, 30), 0.8)]:
        assert bands[name]["peak"]["latency_s"] == pytest.approx(at_s, abs=0.1)
        assert error(bands[name]["sync1"], gw6(cut(butterworth(samples, band)), SFREQ).sync1) < 0.03
    assert_array_equal(go(EEG, subbands_hz=[[1.0, 4.0]])["sync1"], usual["sync1"])


def test_the_main_band():
    expected = gw6(cut(butterworth(EEG, (13, 30))), SFREQ).sync1
    assert error(go(EEG, band_hz=[13.0, 30.0])["sync1"], expected) < 0.01


def test_arsd_is_the_papers_but_for_its_last_factor():
    epoch = np.random.default_rng(0).normal(7, [[5], [33], [40], [300], [1e6]], (5, 418))
    for found, channel in zip(arsd(epoch), epoch, strict=True):
        values = channel - channel.mean()
        for _ in range(20):
            if (sd := values.std()) <= 34:
                break
            values = np.array([0.7 * each if abs(each) >= sd else each for each in values])
        assert_allclose(1.4 * found, 1.4 * values - np.mean(1.4 * values), atol=1e-8)


def test_arsd_shrinks_artifacts_instead_of_dropping_trials():
    blinks = add_bursts(EEG.copy(), ONSETS[:2], hz=2, uv=600, at_s=1.4)
    assert go(blinks)["dropped"] == {"amplitude": 2}
    cleaned, raw = go(blinks, clean="arsd"), go(blinks, reject_uv=None)
    assert cleaned["n_trials"] == raw["n_trials"] == 8
    assert cleaned["erp_uv"].max() < 0.4 * raw["erp_uv"].max()


def test_smoothing(usual):
    smoothed = go(EEG, smooth=True)
    for name in ("sync1", "sync2", "erp", "erp_uv"):
        curve = np.atleast_2d(usual[name])[-1]
        expected = np.convolve([curve[0], *curve, curve[-1]], [0.25, 0.5, 0.25], "valid")
        assert_allclose(np.atleast_2d(smoothed[name])[-1], expected, atol=1e-10)


def test_window_epoch_and_baseline_limits():
    limits = {"window_s": 0.125, "epoch_s": [-0.5, 1.0], "response_s": [0.1, 0.6]}
    result = analyze(recording(EEG), history_s=9.0, lookahead_s=9.0, **limits)
    times = np.arange(-63, 129) / SFREQ
    assert_array_equal(result["times"], times)
    epochs = cut(butterworth(EEG), 63 + 8, 192 + 16)
    expected = plain_gw6(epochs, 8, (times <= 0.1) | (times >= 0.6))[1]
    assert error(result["conditions"]["go"]["sync1"], expected) < 1e-3


def test_the_fft_filter_masks_the_whole_file(usual):
    hz = np.fft.rfftfreq(len(EEG), 1 / SFREQ)[:, None]
    spectrum = np.fft.rfft(EEG.astype(np.float64), axis=0) * ((hz >= 1) & (hz <= 20))
    expected = gw6(cut(np.fft.irfft(spectrum, axis=0)), SFREQ).sync1
    assert error(go(EEG, filter="fft")["sync1"], expected) < 1e-5
    assert error(usual["sync1"], expected) > 0.01


def test_the_fft_filter_works_around_nan():
    holed = EEG.copy()
    holed[round(ONSETS[3] * SFREQ), 1] = np.nan
    found = go(holed, filter="fft")
    assert found["dropped"] == {"nan": 1}
    assert found["p300"]["latency_s"] == pytest.approx(0.3, abs=0.01)


@pytest.mark.parametrize("option", ["lookahead_s", "history_s"])
def test_more_context_comes_closer_to_whole_file_filtering(option):
    expected = gw6(cut(butterworth(EEG)), SFREQ).sync1
    ample = {"lookahead_s": 4.0, "history_s": 4.0}
    errors = [error(go(EEG, **ample | {option: s})["sync1"], expected) for s in (0.0, 1.0, 4.0)]
    assert errors[0] > 3 * errors[1] > 9 * errors[2]


def test_last_trials_and_forgetting_follow_a_response_that_stops():
    fading = add_bursts(eeg(), ONSETS[:5])
    latest = go(fading, last_trials=3)
    assert_allclose(latest["sync1"], go(fading, ONSETS[5:])["sync1"], atol=1e-9)
    assert latest["detection"]["threshold_sync1"] is None
    at = np.searchsorted(TIMES, 0.3)
    assert go(fading, forgetting=0.5)["sync1"][at] < 0.5 * go(fading)["sync1"][at]


def test_max_trials_counts_all_conditions_and_holds_for_sub_bands():
    events = [Event(onset, "ab"[index % 2]) for index, onset in enumerate(ONSETS)]
    options = {"events": ["a", "b"], "subbands_hz": [[4.0, 8.0]]}
    limited = analyze(recording(EEG, events=events), max_trials=3, **options)
    short = analyze(recording(EEG, events=events[:3]), **options)
    assert [trial["fate"] for trial in limited["trials"]] == ["kept"] * 3 + ["surplus"] * 5
    assert limited["advice"] is None
    for name in "ab":
        found, expected = limited["conditions"][name], short["conditions"][name]
        assert_array_equal(found["sync1"], expected["sync1"])
        assert_array_equal(found["bands"]["4-8"]["sync1"], expected["bands"]["4-8"]["sync1"])


@pytest.mark.parametrize(
    ("n_channels", "sfreq", "settings", "cause"),
    [
        (513, 128, {}, "limit is 512"),
        (14, 1e9, {}, "limits are 16 and 20000"),
        (14, np.nan, {}, "limits are 16 and 20000"),
        (14, 128, {"epoch_s": [-1.0, 1e9]}, "limit is 60 s"),
        (512, 20_000, {}, "correlations"),
        (256, 2000, {"subbands_hz": [[1.0, 4.0]] * 3}, "4 conditions and bands"),
        (14, 128, {"band_hz": [1.0, 64.0]}, "Nyquist"),
        (14, 128, {"subbands_hz": [[30.0, 70.0]]}, "30-70 Hz"),
        (14, 128, {"epoch_s": [0.5, 2.0]}, "must hold the onset"),
        (14, 128, {"response_s": [-1.0, 3.0]}, "leave the rest as baseline"),
        (14, 128, {"window_s": 0.001}, "at least 3 samples"),
    ],
)
def test_limits_are_refused_before_allocating(n_channels, sfreq, settings, cause):
    wide = recording(EEG, sfreq=sfreq, channels=[f"E{index}" for index in range(n_channels)])
    tracemalloc.start()
    try:
        with pytest.raises(Gw6Error, match=cause):
            analyze(wide, **settings)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


def test_the_api_names_a_bad_argument():
    with pytest.raises(Gw6Error, match="forgetting"):
        Accumulator(128, forgetting=1.5)
    with pytest.raises(Gw6Error, match="not both"):
        Accumulator(128, forgetting=0.5, last_trials=3)
    numpy_arguments = {"last_trials": np.int64(3), "window_s": np.float32(0.25)}
    assert Accumulator(np.float32(128), **numpy_arguments).n_samples == 416
