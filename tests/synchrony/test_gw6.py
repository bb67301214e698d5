"""The public `gw6` and `Accumulator`, with each kernel."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from gw6stream import Accumulator, Gw6Error, gw6
from gw6stream._synchrony import correlation
from tests.rigs.plain import plain_gw6, plain_r

pytestmark = [
    pytest.mark.filterwarnings("ignore:GW6 wants at least"),
    pytest.mark.usefixtures("kernel"),
]
seeds = st.integers(0, 2**32 - 1)


def noise(seed=0, trials=3, channels=6, samples=418):
    return np.random.default_rng(seed).normal(0, 15, (trials, channels, samples))


def assert_plain(result, epochs, weights=None, atol=1e-6):
    baseline = (result.times <= 0) | (result.times >= 1)
    half_window = (epochs.shape[2] - len(result.times)) // 2
    expected = plain_gw6(epochs, half_window, baseline, weights)
    for found, wanted in zip((result.r, result.sync1, result.sync2), expected, strict=True):
        assert_allclose(found, wanted, rtol=0, atol=atol)


def test_the_papers_own_listing(shared):
    listing = np.load(shared / "reference" / "gw6-listing.npz")
    result = gw6(listing["epochs"], 128)
    for name in ("r", "sync1", "sync2"):
        assert_allclose(getattr(result, name), listing[name], rtol=0, atol=1e-6)
    assert_array_equal(result.times, (np.arange(384) - 127) / 128)


def test_r_is_numpys_corrcoef_over_35_samples():
    epochs = noise(trials=1)
    steps = [np.corrcoef(epochs[0, :, t : t + 35])[np.triu_indices(6, 1)] for t in range(384)]
    assert_allclose(gw6(epochs, 128).r, 100 * np.transpose(steps), atol=1e-9)


@given(seeds, st.integers(2, 9), st.floats(16, 200), st.floats(0.07, 0.6))
def test_a_plain_loop_agrees_at_any_shape(seed, channels, sfreq, window_s):
    epochs = noise(seed, 2, channels, Accumulator(sfreq, window_s=window_s).n_samples)
    assert_plain(gw6(epochs, sfreq, window_s=window_s), epochs)


@pytest.mark.parametrize("n_points", [2, 3, 5, 9])
def test_a_curve_far_shorter_than_its_window(n_points):
    epochs = noise(0, 2, 3, n_points + 34)
    assert_plain(gw6(epochs, 128, epoch_s=(-1 / 128, (n_points - 1) / 128)), epochs)


def test_pairs_that_span_several_blocks():
    options = {"epoch_s": (-1, 2), "window_s": 0.002}
    epochs = noise(0, 1, 10, Accumulator(2000, **options).n_samples)
    assert_plain(gw6(epochs, 2000, **options), epochs)


@given(seeds, st.integers(1, 4))
def test_incremental_equals_batch(seed, trials):
    epochs, accumulator = noise(seed, trials, 4), Accumulator(128)
    curves = [accumulator.add(epoch) for epoch in epochs]
    for count, sync1 in enumerate(curves, 1):
        assert_allclose(sync1, gw6(epochs[:count][::-1], 128).sync1, atol=1e-10)
    assert_plain(accumulator.result(), epochs)


@given(seeds, st.permutations(range(6)))
def test_gain_offset_and_order_of_channels_leave_sync1_unchanged(seed, order):
    epochs, random = noise(seed), np.random.default_rng(seed)
    gains = random.choice([-1, 1], (6, 1)) * 10 ** random.uniform(-7, 4, (6, 1))
    changed = ((epochs + random.uniform(-5000, 5000, (3, 6, 1))) * gains)[:, order]
    before, after = gw6(epochs, 128), gw6(changed, 128)
    assert_allclose(after.sync1, before.sync1, atol=1e-8)
    assert_allclose(after.sync2, before.sync2[order], atol=1e-8)


def test_small_signals_on_a_dc_level_of_4200():
    epochs = noise() / 100
    assert_plain(gw6(epochs + 4200, 128), epochs)


@given(seeds, st.integers(0, 417), st.integers(1, 418), st.sampled_from([0.0, 4200.1, 9000.0]))
def test_channels_flat_for_part_of_an_epoch(seed, start, length, level):
    epochs = noise(seed, 2, 4) + 4200
    epochs[0, 1, start : start + length] = level
    epochs[0, 3, start // 2 : start + length] = 4200.3
    assert_plain(gw6(epochs, 128), epochs)


def test_flat_channels_give_exactly_zero():
    epochs = noise()
    epochs[:, 0] = 4200.1
    result = gw6(epochs, 128)
    assert not result.r[:5].any() and not result.sync2[0].any() and not result.erp[0].any()
    assert_allclose(result.erp_uv[0], 4200.1)
    assert_plain(result, epochs)
    assert not gw6(np.full((2, 6, 418), 0.1), 128).sync1.any()


@pytest.mark.parametrize("share", [1e-2, 1e-3, 3e-4, 1e-4, 1e-6])
@pytest.mark.parametrize("forgetting", [None, 0.5])
def test_a_faint_stretch_after_a_loud_one(share, forgetting):
    epochs = noise()
    epochs[1, 1, 150:] *= share
    epochs[1, 4, 250:] *= share
    epochs[1, 2, 200:300] = 3.0
    accumulator = Accumulator(128, forgetting=forgetting)
    for epoch in epochs:
        accumulator.add(epoch)
    assert_plain(accumulator.result(), epochs, (forgetting or 1) ** np.arange(3)[::-1])


def test_correlations_of_chosen_pairs():
    epoch = noise()[0]
    epoch[2, 200:] *= 1e-6
    epoch[4, :90] = 1.0
    everything = plain_r(epoch, 17)
    assert_allclose(correlation.correlations(epoch, 17), everything, atol=1e-6)
    chosen = np.array([14, 1, 10, 0])
    first, second = np.triu_indices(6, 1)
    found = correlation.correlations(epoch, 17, (second[chosen], first[chosen]))
    assert_allclose(found, everything[chosen], atol=1e-6)


def test_the_erps():
    epochs = noise() + 50
    result = gw6(epochs, 128)
    centred = epochs - epochs.mean(axis=2, keepdims=True)
    normalized = 20 * centred / epochs.std(axis=2, keepdims=True)
    assert_allclose(result.erp, normalized.mean(axis=0)[:, 17:-17], atol=1e-10)
    assert_allclose(result.erp_uv, epochs.mean(axis=0)[:, 17:-17], atol=1e-10)


@pytest.mark.parametrize(
    ("options", "weights"),
    [({"last_trials": 2}, [0, 0, 0, 1, 1]), ({"forgetting": 0.5}, [1, 2, 4, 8, 16])],
)
def test_following_a_changing_state(options, weights):
    epochs, accumulator = noise(trials=5) + 9, Accumulator(128, **options)
    epochs[0, 1, 200:] = 9 + 1e-6 * epochs[0, 1, 200:]
    for epoch in epochs:
        accumulator.add(epoch)
    result = accumulator.result()
    assert_plain(result, epochs, weights)
    assert_allclose(result.erp_uv, np.average(epochs, 0, weights)[:, 17:-17], atol=1e-10)


def test_conditions_are_kept_apart_and_results_are_snapshots():
    epochs, accumulator = noise(trials=4), Accumulator(128)
    accumulator.add(epochs[0], "a")
    early = accumulator.result()
    for epoch, condition in zip(epochs[1:], "bab", strict=True):
        accumulator.add(epoch, condition)
    assert_plain(early, epochs[:1])
    assert_plain(accumulator.result("a"), epochs[::2])
    assert_plain(accumulator.result("b"), epochs[1::2])
    with pytest.raises(Gw6Error, match="a, b"):
        accumulator.result()


def test_any_array_layout_is_taken_and_left_alone():
    epochs = noise().round()
    frozen = np.asfortranarray(epochs)
    frozen.flags.writeable = False
    for variant in (frozen, epochs.astype(np.int16), epochs.astype(">f4"), epochs.tolist()):
        assert_allclose(gw6(variant, 128).sync1, gw6(epochs, 128).sync1, atol=1e-10)


def test_a_refused_epoch_leaves_the_sums_alone():
    epochs, accumulator = noise(), Accumulator(128)
    accumulator.add(epochs[0])
    holed = np.where(np.arange(418) == 7, np.nan, epochs[1])
    for bad, cause in [(holed, "NaN"), (epochs[1, :5], "5 channels"), (epochs[1, :, :384], "418")]:
        with pytest.raises(Gw6Error, match=cause):
            accumulator.add(bad)
    assert_plain(accumulator.result(), epochs[:1])


def test_too_few_trials_or_channels():
    with pytest.raises(Gw6Error, match="No trial"):
        gw6(noise(trials=0), 128)
    with pytest.raises(Gw6Error, match="trials x channels x samples"):
        gw6(noise()[0], 128)
    with pytest.raises(Gw6Error, match="at least 2"):
        gw6(noise(channels=1), 128)
    with pytest.warns(UserWarning, match="at least 6"):
        gw6(noise(channels=5), 128)


def test_a_trial_needs_little_memory_beside_the_sums():
    accumulator = Accumulator(256)
    first, second = noise(0, 2, 96, accumulator.n_samples)
    second[5, 300:] *= 1e-7
    accumulator.add(first)
    tracemalloc.start()
    accumulator.add(second)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < accumulator.result().r.nbytes / 3
