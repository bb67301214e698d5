"""What one condition's tests find, and what they leave alone."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from gw6stream._detection import ALPHA, RunTests
from gw6stream._files.readers import open_recording
from gw6stream._settings import Analysis
from gw6stream._synchrony import Averager
from gw6stream._trials import KEPT, Epoch, Geometry, Layout, Trial, normalize
from tests.rigs.chance import FIRST, METHODS, Shown, emulated, finished, growing, shown_in

PLAIN, ROBUST = METHODS["paper, no rejection"], METHODS["robust"]
THRESHOLDS = ("threshold_sync1", "threshold_erp")
both_methods = pytest.mark.parametrize("settings", [PLAIN, ROBUST], ids=["paper", "robust"])


def noise(onsets):
    random = np.random.default_rng(5)
    return [Shown(onset, FIRST, random.normal(0, 10, (4, 418))) for onset in onsets]


def history(shown, settings=PLAIN):
    return [tests.detection(FIRST) for tests in growing(shown, 128, settings)]


def last(shown, settings=PLAIN):
    return finished(shown, 128, settings).detection(FIRST)


@both_methods
def test_the_tutorials_response_is_declared_by_trial_24_with_no_warning(shared, settings):
    recording = open_recording(shared / "data" / "eeglab-tutorial" / "eeglab_data.set")
    shown = shown_in([recording], Analysis(events=["square"], exclude=["EOG1", "EOG2"]))
    found = last(shown, settings)
    assert found.detected_at <= 24
    assert max(found.p_sync1, found.p_erp) < 0.01
    assert not found.artifact_locked


@both_methods
def test_a_random_common_signal_is_declared_through_sync1_while_the_erp_test_stays_quiet(settings):
    signal = {"erp_uv": 0, "rcs_uv": 10, "blinks_per_min": 0}
    runs = [last(emulated(24, seed=seed, **signal), settings) for seed in range(4)]
    assert all(run.detected_by == "sync1" and run.p_sync1 < 0.01 for run in runs)
    assert sum(run.p_erp <= ALPHA for run in runs) <= 1  # each has a chance of ALPHA


@both_methods
def test_a_response_on_one_channel_is_declared_through_the_erp_and_stays_declared(settings):
    shown = noise(5.0 * np.arange(48))
    for each in shown[:24]:
        each.epoch_uv[2, 180:190] -= 15
    found = history(shown, settings)
    at = found[-1].detected_at
    assert found[-1].detected_by == "erp"
    assert [each.detected_at for each in found] == [None] * (at - 1) + [at] * (49 - at)


@pytest.mark.parametrize(("settings", "n_blocks"), [(PLAIN, 13), (ROBUST, 15)])
def test_a_response_is_found_among_overlapping_epochs(settings, n_blocks):
    found = last(emulated(np.arange(100) * 0.4, blinks_per_min=0), settings)
    assert found.detected_at
    assert found.valid
    assert f"100 were tested as {n_blocks} blocks" in found.note


@pytest.mark.parametrize(
    ("headset", "options"),
    [
        ({}, {"reject_uv": None}),
        ({}, {"reject_uv": None, "smooth": True}),
        ({"n_channels": 24, "sfreq": 256.0}, {"reject_uv": None}),
        ({"blinks_per_min": 10}, {"clean": "mask"}),
        ({"blinks_per_min": 10}, {"method": "robust"}),
    ],
)
def test_a_drawn_curve_crosses_its_threshold_exactly_when_p_is_alpha_or_less(headset, options):
    shown = emulated(30, **{"erp_uv": 7, "blinks_per_min": 0} | headset)
    channels = [str(number) for number in range(len(shown[0].epoch_uv))]
    layout, settings = (
        Layout(headset.get("sfreq", 128), channels, [FIRST], 3, 1),
        Analysis(**options),
    )
    geometry = Geometry.of(layout.sfreq, settings)
    averager, tests, seen = Averager(layout, settings), RunTests(layout, settings), set()
    for onset, _, epoch_uv in shown:
        trial, curves = averager.add(Trial(onset, FIRST, KEPT, epoch=Epoch(*normalize(epoch_uv))))
        tests.add(trial, curves.weighted)
        found, erp = tests.detection(FIRST, curves), tests.erp_energy(FIRST)
        erp = abs(curves.erp).max(axis=0) if erp is None else erp
        assert (geometry.peak(curves.sync1)[0] > found.threshold_sync1) == (found.p_sync1 <= ALPHA)
        assert (geometry.peak(erp)[0] > found.threshold_erp) == (found.p_erp <= ALPHA)
        seen |= {("sync1", found.p_sync1 <= ALPHA), ("erp", found.p_erp <= ALPHA)}
    assert len(seen) == 4
    unscaled = tests.detection(FIRST)
    assert found.threshold_sync1 == pytest.approx(unscaled.threshold_sync1, rel=0.1)
    if "clean" not in options:  # the masked ERP is a mean over fewer trials than the tested sum
        assert found.threshold_erp == pytest.approx(unscaled.threshold_erp, rel=0.1)
    floor = tests.sync1_floor(FIRST)
    assert floor[:100].mean() == pytest.approx(curves.sync1[:100].mean(), rel=0.15)


@both_methods
@pytest.mark.parametrize("interval_s", [0.2, 0.3, 1.0, 5.0])
def test_the_clocks_origin_changes_nothing(interval_s, settings):
    onsets = np.arange(32) * interval_s
    found = [last(noise(onsets + origin), settings) for origin in (0, 1.7e9 + 0.123, -50.1)]
    assert found[0] == found[1] == found[2]


def test_only_close_trials_form_blocks_and_a_new_file_begins_one():
    assert last(noise([0, 1, 2, 3])).note is None
    assert "as 2 blocks" in last(noise([10, 10.2, 0, 0.2])).note


def test_the_seed_sets_the_flips():
    found = [last(noise(np.arange(12) * 5.0), Analysis(seed=seed)) for seed in (1, 1, 2)]
    assert found[0] == found[1] != found[2]


@both_methods
def test_asking_only_at_the_end_gives_the_same_answer(settings):
    shown = emulated(48, erp_uv=8, blinks_per_min=0)
    shown = [each._replace(onset=0.8 * number) for number, each in enumerate(shown)]
    asked = history(shown, settings)[-1]
    assert asked.detected_at
    rounded = {name: pytest.approx(getattr(asked, name), rel=1e-5) for name in THRESHOLDS}
    assert last(shown, settings) == replace(asked, **rounded)


@both_methods
def test_flat_channels_are_no_response(settings):
    found = last([Shown(5.0 * n, FIRST, np.zeros((6, 418))) for n in range(12)], settings)
    assert (found.p_sync1, found.p_erp, found.threshold_sync1) == (1, 1, 0)
    assert found.detected_at is None


@both_methods
def test_memory_is_bounded_at_64_channels_and_512_hz(settings):
    epoch = np.random.default_rng(0).normal(0, 10, (64, Geometry.of(512.0, PLAIN).n_samples))
    shown = (Shown(0.2 * n, FIRST, np.roll(epoch, 97 * n)) for n in range(30))
    tracemalloc.start()
    try:
        held = [tracemalloc.get_traced_memory()[0] for _ in growing(shown, 512, settings)]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 3 * 42e6  # two conditions and their contrast
    assert held[-1] - held[14] < 300e3  # the recent terms vary; a trial's own come to 70 kB
