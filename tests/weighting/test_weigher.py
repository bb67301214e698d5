"""What is masked, what whitening does, and that one bad electrode does not spoil the rest."""

import numpy as np
import pytest

from gw6stream._trials import Geometry, normalize
from gw6stream._weighting import Weigher
from gw6stream._weighting.repairs import filled
from tests.rigs.chance import METHODS, emulated

MASK, ROBUST = METHODS["mask"], METHODS["robust"]
GEOMETRY = Geometry.of(128, ROBUST)
N_EPOCHS = 48
LATER = slice(N_EPOCHS // 2, None)


@pytest.fixture(scope="module")
def eeg():
    return np.array([s.epoch_uv for s in emulated(N_EPOCHS, realistic=True, blinks_per_min=0)])


def weighed(epochs, settings=ROBUST):
    weigher = Weigher(GEOMETRY, epochs.shape[1], settings)
    return [weigher.add(epoch) for epoch in epochs]


def masked(weights):
    return [np.flatnonzero(row == 0).tolist() for row in weights]


def test_one_channels_artifact_masks_that_channel_with_a_wider_margin_for_the_erp(eeg):
    epochs = eeg[:1].copy()
    epochs[0, 3, 200] = 150
    (found,) = weighed(epochs, MASK)
    points, samples = list(range(183 - 43, 183 + 44)), list(range(200 - 77, 200 + 78))
    assert masked(found.r_weights) == [[]] * 3 + [points] + [[]] * 10  # 0.2 s and half a window
    assert masked(found.erp_weights) == [[]] * 3 + [samples] + [[]] * 10  # 0.6 s
    np.testing.assert_array_equal(found.signal, normalize(epochs[0])[0])


@pytest.mark.parametrize("settings", [MASK, ROBUST])
def test_what_two_channels_show_at_once_masks_all(eeg, settings):
    epochs = eeg[:4].copy()
    epochs[3, [0, 13], 200] = 150
    *clean, found = weighed(epochs, settings)
    assert masked(found.r_weights) == [list(range(140, 227))] * 14
    assert all(each.r_weights.all() for each in clean)


def test_whitening_removes_what_channels_share_and_keeps_each_near_its_electrode(eeg):
    raw, white = np.hstack(eeg[LATER]), np.hstack([each.signal for each in weighed(eeg)[LATER]])
    pairs = np.triu_indices(14, 1)
    assert np.corrcoef(raw)[pairs].mean() > 0.4
    assert abs(np.corrcoef(white)[pairs]).mean() < 0.05
    assert white.var() == pytest.approx(1, rel=0.1)
    assert (np.corrcoef(white, raw)[:14, 14:].argmax(axis=1) == np.arange(14)).all()


def test_a_channels_gain_changes_nothing(eeg):
    scaled = eeg[:10] * np.linspace(0.1, 1.5, 14)[:, None]
    np.testing.assert_allclose(weighed(scaled)[-1].signal, weighed(eeg[:10])[-1].signal, atol=1e-6)


def test_a_loud_moment_under_the_limit_counts_less(eeg):
    epochs = eeg[:12].copy()
    epochs[-1, :, 200:230] += np.random.default_rng(0).normal(0, 15, (14, 30))
    found = weighed(epochs)[-1]
    assert 0 < found.erp_weights[:, 215].max() < 0.2
    assert found.erp_weights[:, :150].mean() > 0.95


def test_a_peek_gives_what_adding_would_and_learns_nothing(eeg):
    weigher, expected = Weigher(GEOMETRY, 14, ROBUST), weighed(eeg[:12])
    for epoch, wanted in zip(eeg, expected, strict=False):
        assert weigher.peek(30 * epoch[:, :250]).r_weights.shape == (14, 250 - 34)
        for found in (weigher.peek(epoch), weigher.add(epoch)):
            for values, wanted_values in zip(found, wanted, strict=True):
                np.testing.assert_array_equal(values, wanted_values)


def test_masked_channels_are_filled_from_the_good_ones_alone():
    random = np.random.default_rng(0)
    epoch = random.normal(size=400) + 0.01 * random.normal(size=(5, 400))
    epoch -= epoch.mean(axis=1, keepdims=True)
    bad = np.zeros(epoch.shape, dtype=bool)
    bad[0, 100:200] = bad[1, 150:250] = True
    repaired = filled(epoch + 500 * bad, bad, np.linalg.inv(np.cov(epoch)))
    np.testing.assert_allclose(repaired, epoch, atol=0.1)


BAD = [3, 9]
#: From the EEG of the two bad channels, their neighbours' and unit noise, to what they show.
FAULTS = {
    "flat": lambda own, neighbours, noise: 0 * own,
    "nearly flat": lambda own, neighbours, noise: 0.01 * noise,
    "bridged": lambda own, neighbours, noise: neighbours,
    "noisy": lambda own, neighbours, noise: own + 25 * noise,
    "loose": lambda own, neighbours, noise: own + 300 * noise,
}


@pytest.mark.parametrize("when", [slice(None), LATER, slice(N_EPOCHS // 2)], ids=str)
@pytest.mark.parametrize("fault", FAULTS)
def test_two_bad_electrodes_leave_the_others_their_signal_and_weight(eeg, fault, when):
    epochs, good = eeg.copy(), np.delete(np.arange(14), BAD)
    noise = np.random.default_rng(0).normal(size=eeg[when, BAD].shape)
    epochs[when, BAD] = FAULTS[fault](eeg[when, BAD], eeg[when, [2, 8]], noise)
    found, expected = weighed(epochs)[LATER], weighed(eeg)[LATER]
    signal, wanted = (np.array([e.signal[good] for e in run]) for run in (found, expected))
    assert np.corrcoef(signal.ravel(), wanted.ravel())[0, 1] > 0.8
    assert np.mean([each.erp_weights[good] for each in found]) > 0.7
    assert np.mean([each.r_weights[good] > 0 for each in found]) > 0.95


@pytest.mark.parametrize("settings", [MASK, ROBUST])
@pytest.mark.parametrize("scale", [0, 1e4])
def test_a_dead_or_wild_first_epoch_is_soon_forgotten(eeg, settings, scale):
    epochs = eeg.copy()
    epochs[0] *= scale
    found = weighed(epochs, settings)
    assert all(np.isfinite(values).all() for each in found for values in each)
    assert np.mean([each.erp_weights for each in found[4:]]) > 0.9
    wanted = weighed(eeg, settings)[-1].signal
    assert np.corrcoef(found[-1].signal.ravel(), wanted.ravel())[0, 1] > 0.9
