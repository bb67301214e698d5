"""The running sums with weights, against their definition, with each kernel."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from gw6stream._settings import Analysis
from gw6stream._synchrony import Coverage, RunningCurves, SingleTrial
from gw6stream._trials import KEPT, Epoch, Geometry, Layout, Trial, normalize, smooth
from gw6stream._weighting import Weighted
from tests.rigs.plain import plain_r

pytestmark = pytest.mark.usefixtures("kernel")
GEOMETRY = Geometry.of(33.0, Analysis())
BASELINE = GEOMETRY.baseline


def trials(seed, n_trials=6, n_channels=5):
    """Soft weights that all channels share, masks of their own, and pairs with no baseline."""
    random, made = np.random.default_rng(seed), []
    for number in range(n_trials):
        epoch = Epoch(*normalize(random.normal(9, 15, (n_channels, GEOMETRY.n_samples))))
        weights = np.tile(random.uniform(0.3, 1, GEOMETRY.n_points), (n_channels, 1))
        for _ in range(number % 3 * 2):
            start = random.integers(GEOMETRY.n_points)
            weights[random.integers(n_channels), start : start + 12] = 0
        if number == 4:
            weights[0, GEOMETRY.times < 0.9], weights[1, GEOMETRY.times > 0.95] = 0, 0
            weights[2:3, BASELINE] = 0
        erp_weights = random.uniform(0, 1, epoch.normalized.shape)
        made.append((epoch, Weighted(epoch.normalized, weights, erp_weights, erp_weights < 0)))
    return made


def defined(made, factors):
    """The sums over trials of w x (r - its baseline), and of w; each (pairs, points)."""
    first, second = np.triu_indices(len(made[0][0].normalized), 1)
    changes, totals = np.zeros((2, len(first), GEOMETRY.n_points))
    for (_, weighted), factor in zip(made, factors, strict=True):
        r = plain_r(weighted.signal, GEOMETRY.half_window)
        for pair, w in enumerate(weighted.r_weights[first] * weighted.r_weights[second]):
            if w[BASELINE].any():
                changes[pair] += factor * w * (r[pair] - np.average(r[pair], weights=w * BASELINE))
                totals[pair] += factor * w
    return changes, totals


def counted(made, **options):
    running = RunningCurves(GEOMETRY, len(made[0][0].normalized), Analysis(**options))
    for epoch, weighted in made:
        running.count(epoch, weighted)
    return running


@pytest.mark.parametrize(
    ("options", "factors"),
    [
        ({}, np.ones(9)),
        ({"last_trials": 6}, np.arange(9) >= 3),
        ({"forgetting": 0.9}, 0.9 ** np.arange(9)[::-1]),
    ],
)
@settings(max_examples=6)
@given(seed=st.integers(0, 999), n_channels=st.integers(4, 7))
def test_the_sums_follow_their_definition(options, factors, seed, n_channels):
    made = trials(seed, 9, n_channels)
    running = counted(made, clean="mask", **options)
    changes, totals = defined(made, factors)
    curves, pairs = running.curves(), np.arange(len(changes))
    assert_allclose(running.sums.weights(pairs), totals, atol=1e-9)
    assert_allclose(curves.sync1, np.abs(changes).sum(0) / totals.sum(0), atol=1e-9)
    with_last = np.triu_indices(n_channels, 1)[1] == n_channels - 1
    expected = np.abs(changes[with_last]).sum(0) / totals[with_last].sum(0)
    assert_allclose(curves.sync2[-1], expected, atol=1e-9)
    weights = np.array([each.erp_weights for _, each in made]) * factors[:, None, None]
    erp_uv = np.average([epoch.microvolts() for epoch, _ in made], 0, weights)
    assert_allclose(curves.erp_uv, erp_uv[:, GEOMETRY.points], atol=1e-9)


def test_strong_forgetting_outlasts_the_range_of_a_float():
    made = trials(0, 3) * 25
    running = counted(made, clean="mask", forgetting=1e-5)
    _, totals = defined(made[-3:], [1e-10, 1e-5, 1])
    assert_allclose(running.sums.weights(np.arange(10)), totals, atol=1e-9)


@pytest.mark.parametrize("options", [{}, {"smooth": True}, {"last_trials": 3}, {"forgetting": 0.6}])
def test_with_nothing_masked_the_curves_are_the_papers(options):
    made = [
        (epoch, each._replace(r_weights=each.r_weights**0, erp_weights=each.erp_weights**0))
        for epoch, each in trials(1)
    ]
    masked, paper = counted(made, clean="mask", **options), counted(made, **options)
    for found, wanted in zip(masked.curves()[:6], paper.curves()[:6], strict=True):
        assert_allclose(found, wanted, atol=1e-9)
    assert_allclose(masked.mean_r(), paper.mean_r(), atol=1e-9)


def test_smoothing_with_weights():
    rough, even = (counted(trials(2), clean="mask", smooth=on).curves() for on in (False, True))
    for name in ("sync1", "sync2", "erp", "erp_uv"):
        assert_allclose(getattr(even, name), smooth(getattr(rough, name)), atol=1e-9)


@pytest.mark.parametrize("n_unmasked", [0, 1, 3])
def test_a_point_with_too_little_data_is_marked_and_is_no_peak(n_unmasked):
    made, hidden = trials(3, 20), (GEOMETRY.times > 0.3) & (GEOMETRY.times < 0.6)
    for _, weighted in made[n_unmasked:]:
        weighted.r_weights[:, hidden] = 0
        weighted.erp_weights[1, GEOMETRY.points][hidden] = 0
    curves = counted(made, clean="mask").curves()
    assert (curves.sparse == hidden).all()
    assert (curves.erp_sparse == np.outer(np.arange(5) == 1, hidden)).all()
    assert curves.sync1[hidden].max() <= np.median(curves.sync1[~hidden])
    assert curves.sync2[:, hidden].max() <= np.median(curves.sync2[:, ~hidden])
    assert not 0.3 < curves.peak(GEOMETRY)[1] < 0.6


def test_trials_that_are_wholly_masked_give_zeros_and_no_peak():
    made = trials(4, 5)
    for _, weighted in made[2:]:
        weighted.r_weights[:], weighted.erp_weights[:] = 0, 0
    curves = counted(made, clean="mask", last_trials=3).curves()
    assert curves.sparse.all() and curves.peak(GEOMETRY) is None
    assert not any(curve.any() for curve in curves[1:5])


def test_the_difference_of_two_conditions():
    some, others = trials(5), trials(6, 9)
    (a, a_total), (b, b_total) = defined(some, np.ones(6)), defined(others, np.ones(9))
    precision = 1 / (1 / a_total + 1 / b_total)
    expected = np.average(np.abs(a / a_total - b / b_total), 0, precision)
    found = counted(some, clean="mask").less(counted(others, clean="mask"))
    assert_allclose(found.sync1, expected, atol=1e-9)
    first, second = counted(some), counted(others)
    r = first.mean_r() - second.mean_r()
    expected = np.abs(r - r[:, BASELINE].mean(axis=1, keepdims=True)).mean(axis=0)
    assert_allclose(first.less(second).sync1, expected, atol=1e-9)
    assert_allclose(first.less(second).erp, first.curves().erp - second.curves().erp)


@pytest.mark.parametrize("clean", [None, "mask"])
def test_a_trials_own_curve_is_that_of_a_run_of_one(clean):
    single = SingleTrial(Layout(33.0, list("ABCDE"), ["go"], 3, 1), Analysis(clean=clean))
    for epoch, weighted in trials(7):
        running = RunningCurves(GEOMETRY, 5, Analysis(clean=clean))
        curves = running.add(epoch, weighted if clean else None)
        found = single.sync1(Trial(0.0, "go", KEPT, epoch=epoch), curves)
        assert_allclose(found, curves.sync1, atol=1e-9)


def test_coverage_is_the_share_of_values_that_count():
    coverage, made = Coverage(GEOMETRY, 5), trials(8)
    assert coverage.overall is None
    for epoch, weighted in made:
        coverage.add(Trial(0.0, "go", KEPT, epoch=epoch), weighted)
    for fate in ("gap", "surplus"):
        coverage.add(Trial(0.0, "go", fate), None)
    counts = np.array([defined([each], [1])[1] > 0 for each in made])
    assert coverage.overall == pytest.approx(counts.mean() * 6 / 7)
    assert_allclose(coverage.by_trial, [*counts.mean(axis=(1, 2)), 0])
    assert_allclose(coverage.by_point, counts.mean(axis=(0, 1)) * 6 / 7)
    assert coverage.by_channel[0] == pytest.approx(counts[:, :4].mean() * 6 / 7)
