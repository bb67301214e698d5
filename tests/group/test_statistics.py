from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from gw6stream._group import statistics
from gw6stream._group.power import ResponsePower

TIMES = np.arange(40) / 40


def test_the_power_is_the_weighted_mean_product_of_trials_that_share_no_eeg():
    random = np.random.default_rng(0)
    onsets = np.cumsum(random.uniform(0.2, 2, 30))
    labels, values = random.integers(2, size=30), random.normal(1, 1, (30, 3, 5))
    weights = random.uniform(0, 1, values.shape)
    power = ResponsePower(2, (3, 5), epoch_s=3)
    for trial in zip(labels, onsets, values, weights, strict=True):
        power.add(*trial)

    def plain(wanted):
        pairs = combinations(range(30), 2)
        apart = [(i, j) for i, j in pairs if onsets[j] - onsets[i] >= 3]
        i, j = np.array([(i, j) for i, j in apart if {labels[i], labels[j]} == wanted]).T
        return np.average(values[i] * values[j], (0, 1), weights[i] * weights[j])

    np.testing.assert_allclose(power.of(1), plain({1}))
    np.testing.assert_allclose(power.of_difference(), plain({0}) + plain({1}) - 2 * plain({0, 1}))


@pytest.mark.parametrize("n_trials", [3, 40])
def test_the_power_has_no_floor(n_trials):
    power = ResponsePower(1, (200, 50), epoch_s=3)
    for number, noise in enumerate(np.random.default_rng(1).normal(0, 3, (n_trials, 200, 50))):
        power.add(0, 4.0 * number, 2 + noise, np.ones((1, 50)))
    assert power.of(0).mean() == pytest.approx(4, abs=0.3)


def test_a_cluster_is_found_where_it_is_and_stays_in_its_channel():
    curves = np.random.default_rng(2).normal(size=(9, 2, 40))
    curves -= curves.mean(axis=0)
    curves[:, 0, 30:] -= 4
    curves[:, 1, :8] -= 4
    found = statistics.cluster_test(curves, TIMES, ["A", "B"], 0)
    assert found.p == 2 / 2**9
    assert [(c.channel, c.start_s, c.end_s) for c in found.clusters] == [
        ("A", 0.75, 0.975),
        ("B", 0.0, 0.175),
    ]
    assert statistics.cluster_test(curves[:, 0], TIMES, None, 0).p > 0.05  # a power is one-sided


@pytest.mark.parametrize("channels", [None, ["A"]])
def test_the_fewest_people_are_the_fewest_that_can_reach_five_percent(channels):
    fewest = statistics.fewest_people(two_sided=bool(channels))
    curves = np.random.default_rng(3).normal(50, 1, (fewest, 40))
    p = [statistics.cluster_test(each, TIMES, channels, 0).p for each in (curves, curves[1:])]
    assert p[0] <= 0.05 < p[1]


@pytest.mark.parametrize("n_levels", [2, 3, 4])
def test_likewise_for_the_anova(n_levels):
    fewest = statistics.fewest_for_anova(n_levels)
    values = np.random.default_rng(4).normal(100 * np.arange(n_levels), 1, (fewest, n_levels))
    assert statistics.anova(values, 0)[0].p <= 0.05
    assert fewest == 2 or statistics.anova(values[1:], 0)[0].p > 0.05


def test_each_effect_of_two_levels_is_a_paired_t_test():
    values = np.random.default_rng(5).normal(size=(14, 2, 2)) + np.array([[0, 0.2], [9, 10]])
    for effect, signs in zip(
        statistics.anova(values, 0),
        ([1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]),
        strict=True,
    ):
        paired = stats.ttest_1samp(values.reshape(14, 4) @ signs, 0)
        assert (effect.f, effect.df) == (pytest.approx(paired.statistic**2), (1, 13))
        assert effect.p == pytest.approx(paired.pvalue, abs=0.03)


def test_main_effects_do_not_pass_for_an_interaction(monkeypatch):
    monkeypatch.setattr(statistics, "N_PERMUTATIONS", 200)
    random = np.random.default_rng(6)
    means = np.add.outer([0, 8], [0, 5, 20])
    p = [statistics.anova(random.normal(means, 1, (8, 2, 3)), 0)[2].p for _ in range(200)]
    assert 3 <= sum(each <= 0.05 for each in p) <= 18


def test_the_band_is_students_and_passes_over_missing_values():
    curves = np.array([[1, 5, np.nan], [2, np.nan, np.nan], [6, 7, 1]])
    expected = [
        np.diff(stats.ttest_1samp(each, 0).confidence_interval())[0] / 2
        for each in ([1, 2, 6], [5, 7])
    ]
    np.testing.assert_allclose(statistics.confidence(curves), [*expected, np.nan])
