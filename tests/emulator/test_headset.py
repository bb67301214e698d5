"""The emulated headset passes for an EPOC, and each setting does what it says."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from gw6hardware._headset import EmulatedHeadset
from gw6stream._intake.events import PROTOCOL_CODES
from gw6stream._settings import Analysis, Emulator
from gw6stream._trials.filters import ZeroPhase

EPOC = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]
STIMULUS = PROTOCOL_CODES["stimulus"]
TIMES = np.arange(256) / 128


def background(seconds=120, **settings):
    """Channel name -> samples."""
    headset = EmulatedHeadset(Emulator(**{"blinks_per_min": 0} | settings), 0.0)
    return dict(zip(headset.channels, headset.read(seconds)[1].T.astype(float), strict=True))


def responses(n_trials=1, code=STIMULUS, **settings):
    """(trials, channels, TIMES): what the stimuli add to the same background."""
    stimulated, idle = (EmulatedHeadset(Emulator(**settings), 0.0) for _ in range(2))
    for trial in range(n_trials):
        stimulated.stimulate(2.0 * trial, code)
    added = stimulated.read(2 * n_trials)[1] - idle.read(2 * n_trials)[1]
    return added[:-1].reshape(n_trials, len(TIMES), -1).transpose(0, 2, 1)


def power(samples, low_hz, high_hz):
    hz, density = signal.welch(samples, 128, nperseg=256)
    return density[(hz >= low_hz) & (hz <= high_hz)].mean()


def test_it_has_the_epocs_channels_rate_and_offset():
    headset = EmulatedHeadset(Emulator(), 1000.0)
    stamps, samples = headset.read(1010.0)
    assert (headset.channels, headset.sfreq) == (EPOC, 128)
    assert (samples.shape, samples.dtype) == ((1281, 14), np.float32)
    np.testing.assert_allclose(stamps, 1000 + np.arange(1281) / 128, rtol=0, atol=1e-9)
    levels = samples.mean(axis=0)
    assert np.all((levels > 3900) & (levels < 4500))
    assert levels.std() > 20


def test_the_noise_falls_as_one_over_f_and_ends_with_the_epocs_band():
    frontal = background()["F3"]
    hz, density = signal.welch(frontal, 128, nperseg=256)
    band = (hz >= 2) & (hz <= 30)
    assert np.polyfit(np.log(hz[band]), np.log(density[band]), 1)[0] == pytest.approx(-1, abs=0.15)
    assert power(frontal, 56, 62) < 0.1 * power(frontal, 28, 31)
    assert 7 < frontal.std() < 13


def test_the_noise_is_equally_strong_all_the_time():
    samples = np.array(list(background(400).values()))[:, :-1]
    by_phase = (samples - samples.mean(axis=1, keepdims=True)).reshape(14, -1, 8, 32)
    strength = by_phase.std(axis=(0, 1, 3))  # in each eighth of the 2 s between two blocks
    assert strength.max() < 1.1 * strength.min()


def test_neighbours_share_noise_and_distant_sites_do_not():
    eeg = background()
    assert np.corrcoef(eeg["AF3"], eeg["F3"])[0, 1] > 0.6
    assert abs(np.corrcoef(eeg["AF3"], eeg["P8"])[0, 1]) < 0.1


def test_alpha_is_occipital():
    eeg = background()
    assert power(eeg["O1"], 9, 11) > 4 * power(eeg["O1"], 5, 7)
    assert power(eeg["AF3"], 9, 11) < power(eeg["AF3"], 5, 7)


@pytest.mark.parametrize("per_min", [2, 10])
def test_blinks_are_frontal_large_and_as_frequent_as_set(per_min):
    blinking, still = background(600, blinks_per_min=per_min), background(600)
    blinks = {name: blinking[name] - still[name] for name in EPOC}
    count = len(signal.find_peaks(blinks["AF3"], height=100)[0])
    assert count == pytest.approx(10 * per_min, abs=3 * np.sqrt(10 * per_min))
    assert blinks["AF3"].max() > 2 * blinks["FC5"].max() > 10 * blinks["O1"].max()
    assert ZeroPhase([1, 20], 128).apply(blinks["AF4"][None]).max() > Analysis().reject_uv


@given(st.lists(st.floats(99, 112), max_size=12))
def test_chunking_changes_nothing(moments):
    def read(untils):
        settings = Emulator(jitter_s=0.1, rcs_uv=5, blinks_per_min=30, locked_blinks=0.5)
        headset = EmulatedHeadset(settings, 100.0)
        for onset in (101.003, 101.2, 107.5):
            headset.stimulate(onset, STIMULUS)
        return [np.concatenate(part) for part in zip(*map(headset.read, untils), strict=True)]

    for whole, pieces in zip(read([112]), read([*moments, 112]), strict=True):
        np.testing.assert_array_equal(pieces, whole)


def test_skipping_loses_samples_and_leaves_the_rest():
    whole, skipping = (EmulatedHeadset(Emulator(), 0.0) for _ in range(2))
    skipping.skip_to(7.0)
    for expected, got in zip(whole.read(9), skipping.read(9), strict=True):
        np.testing.assert_array_equal(got, expected[7 * 128 :])


def test_the_seed_sets_the_signal():
    first, again, other = (background(10, seed=seed)["T7"] for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert abs(np.corrcoef(first, other)[0, 1]) < 0.3


@pytest.mark.parametrize(("n_channels", "sfreq"), [(2, 16.0), (14, 256.0), (64, 512.0)])
def test_other_shapes_keep_distinct_labels_and_the_noise_level(n_channels, sfreq):
    eeg = background(20, n_channels=n_channels, sfreq=sfreq)
    assert len(eeg) == n_channels
    assert all(len(each) == 20 * sfreq + 1 and 6 < each.std() < 16 for each in eeg.values())


def test_a_fast_clock_gives_more_samples_than_its_nominal_rate():
    headset = EmulatedHeadset(Emulator(clock_error_ppm=5000), 0.0)
    stamps, _ = headset.read(10)
    assert headset.sfreq == 128
    assert 1 / np.diff(stamps).mean() == pytest.approx(128 * 1.005)


@pytest.mark.parametrize("erp_uv", [5, 20])
def test_the_erp_peaks_at_300_ms_as_high_as_set(erp_uv):
    (erp,) = responses(erp_uv=erp_uv)
    assert erp.max() == pytest.approx(erp_uv, rel=0.03)
    assert TIMES[erp.max(axis=0).argmax()] == pytest.approx(0.3, abs=0.01)


@pytest.mark.parametrize(("erp_uv", "ratio", "sd_uv"), [(20, 2, 40), (8, 0.5, 4), (0, 2, 10)])
def test_noise_to_signal_sets_the_noise_unless_there_is_no_signal(erp_uv, ratio, sd_uv):
    eeg = background(60, erp_uv=erp_uv, noise_to_signal=ratio)
    assert np.mean([each.std() for each in eeg.values()]) == pytest.approx(sd_uv, rel=0.1)


def test_jitter_is_new_each_trial_and_equal_on_all_channels():
    delays_s = TIMES[responses(60, jitter_s=0.2).argmax(axis=2)] - 0.3
    assert np.ptp(delays_s, axis=1).max() < 0.01
    assert -0.01 < delays_s.min() < 0.02
    assert 0.18 < delays_s.max() < 0.21


@pytest.mark.parametrize("width_s", [0.4, 0.86])
def test_the_common_signal_is_new_each_trial_and_equal_on_all_channels(width_s):
    trials = responses(200, erp_uv=0, rcs_uv=10, rcs_width_s=width_s)
    assert np.ptp(trials, axis=1).max() < 0.01
    strength = trials[:, 0].std(axis=0)
    assert strength.max() == pytest.approx(10, rel=0.15)
    assert np.ptp(TIMES[strength > 0.01]) == pytest.approx(width_s, abs=0.04)
    assert np.abs(trials.mean(axis=0)).max() < 2.5


def test_locked_blinks_follow_the_set_share_of_stimuli():
    peaks = responses(100, erp_uv=0, locked_blinks=0.3)[:, EPOC.index("AF3")].max(axis=1)
    assert np.mean(peaks > 100) == pytest.approx(0.3, abs=0.12)


def test_a_target_adds_a_parietal_p300():
    target, other = (responses(code=PROTOCOL_CODES[name]) for name in ("Target", "NonTarget"))
    (extra,) = target - other
    assert 0.25 < TIMES[extra.max(axis=0).argmax()] < 0.45
    assert EPOC[extra.max(axis=1).argmax()] in ("P7", "P8", "O1", "O2")


def test_a_wrong_answer_adds_a_frontal_negativity():
    (extra,) = responses(code=PROTOCOL_CODES["wrong"]) - responses(code=PROTOCOL_CODES["right"])
    assert TIMES[extra.min(axis=0).argmin()] == pytest.approx(0.25, abs=0.02)
    assert extra[EPOC.index("F3")].min() < 3 * extra[EPOC.index("O1")].min() < 0


def test_housekeeping_markers_get_no_response():
    assert not responses(code=PROTOCOL_CODES["RestStart"], rcs_uv=10, locked_blinks=1).any()
