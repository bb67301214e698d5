"""What the detector finds, and what it leaves alone."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from gw6nodes._study.trials import detections, emulated_recording, kept_epochs, paper_onsets
from gw6stream._detection.detector import Detector
from gw6stream._detection.sign_flips import ALPHA
from gw6stream._files.readers import open_recording
from gw6stream._settings import Analysis, Emulator
from gw6stream._synchrony.running import RunningCurves
from gw6stream._trials.geometry import Geometry

PLAIN = Analysis(reject_uv=None)
GEOMETRY = Geometry.of(128.0, PLAIN)
THRESHOLDS = ("threshold_sync1", "threshold_erp")


def recordings(n_trials, seed=0, **settings):
    emulator = Emulator(seed=seed, blinks_per_min=0, **settings)
    return [emulated_recording(emulator, paper_onsets(n_trials, seed))]


def on_noise(onsets, seed=0):
    detector, random = Detector(GEOMETRY, 4, seed), np.random.default_rng(5)
    return [detector.add(random.normal(0, 20, (4, 418)), onset) for onset in onsets]


def test_the_tutorials_response_is_declared_by_trial_24(shared):
    recording = open_recording(shared / "data" / "eeglab-tutorial" / "eeglab_data.set")
    settings = Analysis(events=["square"], exclude=["EOG1", "EOG2"], reject_uv=None)
    *_, last = detections([recording], settings)
    assert last.detected_at <= 24
    assert max(last.p_sync1, last.p_erp) < 0.01


def test_a_random_common_signal_is_declared_through_sync1_while_the_erp_test_stays_quiet():
    runs = [list(detections(recordings(24, s, erp_uv=0, rcs_uv=10), PLAIN)) for s in range(6)]
    assert all(run[-1].detected_by == "sync1" and run[-1].p_sync1 < 0.01 for run in runs)
    assert sum(run[-1].p_erp <= ALPHA for run in runs) <= 1  # each has a chance of ALPHA


def test_a_response_on_one_channel_is_declared_through_the_erp_and_stays_declared():
    epochs = np.random.default_rng(0).normal(0, 20, (48, 4, 418))
    epochs[:24, 2, 180:190] -= 30
    detector = Detector(GEOMETRY, 4, 0)
    history = [detector.add(epoch, 5.0 * number) for number, epoch in enumerate(epochs)]
    at = history[-1].detected_at
    assert history[-1].detected_by == "erp"
    assert [each.detected_at for each in history] == [None] * (at - 1) + [at] * (49 - at)


def test_a_response_is_found_among_overlapping_epochs():
    recording = emulated_recording(Emulator(blinks_per_min=0), np.arange(100) * 0.45)
    *_, last = detections([recording], PLAIN)
    assert last.detected_at
    assert last.valid
    assert "100 were tested as 15 blocks" in last.note


@pytest.mark.parametrize(
    ("headset", "smooth"), [({}, False), ({}, True), ({"n_channels": 24, "sfreq": 256.0}, False)]
)
def test_a_drawn_curve_crosses_its_threshold_exactly_when_p_is_alpha_or_less(headset, smooth):
    (recording,) = recordings(30, erp_uv=7, **headset)
    settings = Analysis(reject_uv=None, smooth=smooth)
    shape = Geometry.of(recording.sfreq, settings), len(recording.channels)
    detector, running = Detector(*shape, seed=0), RunningCurves(*shape, settings)
    seen = set()
    for epoch, onset in kept_epochs([recording], settings):
        curves = running.add(epoch)
        found = detector.add(epoch.normalized, onset, curves)
        sync1, erp = (shape[0].peak(c)[0] for c in (curves.sync1, abs(curves.erp).max(axis=0)))
        assert (sync1 > found.threshold_sync1) == (found.p_sync1 <= ALPHA)
        assert (erp > found.threshold_erp) == (found.p_erp <= ALPHA)
        seen |= {("sync1", found.p_sync1 <= ALPHA), ("erp", found.p_erp <= ALPHA)}
    assert len(seen) == 4
    unscaled = detector.detection()
    assert found.threshold_sync1 == pytest.approx(unscaled.threshold_sync1, rel=0.1)
    assert found.threshold_erp == pytest.approx(unscaled.threshold_erp, rel=0.1)


@pytest.mark.parametrize("interval_s", [0.2, 0.3, 1.0, 5.0])
def test_the_clocks_origin_changes_nothing(interval_s):
    onsets = np.arange(32) * interval_s
    assert on_noise(onsets + 1.7e9 + 0.123) == on_noise(onsets - 50.1) == on_noise(onsets)


def test_only_close_trials_form_blocks_and_a_new_file_begins_one():
    assert on_noise([0, 1, 2, 3])[-1].note is None
    assert "as 2 blocks" in on_noise([10, 10.2, 0, 0.2])[-1].note


def test_the_seed_sets_the_flips():
    onsets = np.arange(12) * 5.0
    assert on_noise(onsets, seed=1) == on_noise(onsets, seed=1) != on_noise(onsets, seed=2)


def test_asking_only_at_the_end_gives_the_same_answer():
    asked, unasked = (Detector(GEOMETRY, 14, 0) for _ in range(2))
    for number, (epoch, _) in enumerate(kept_epochs(recordings(48, erp_uv=5), PLAIN)):
        last = asked.add(epoch.normalized, 0.8 * number)
        unasked.take(epoch.normalized, 0.8 * number)
    assert last.detected_at
    rounded = {name: pytest.approx(getattr(last, name), rel=1e-5) for name in THRESHOLDS}
    assert unasked.detection() == replace(last, **rounded)


def test_flat_channels_are_no_response():
    detector = Detector(GEOMETRY, 6, 0)
    for number in range(12):
        found = detector.add(np.zeros((6, 418), dtype=np.float32), 5.0 * number)
    assert (found.p_sync1, found.p_erp, found.threshold_sync1) == (1, 1, 0)
    assert found.detected_at is None


def test_memory_is_bounded_at_64_channels_and_512_hz():
    geometry = Geometry.of(512.0, PLAIN)
    epoch = np.random.default_rng(0).normal(0, 20, (64, geometry.n_samples))
    tracemalloc.start()
    try:
        detector, held = Detector(geometry, 64, 0), []
        for number in range(30):
            detector.add(np.roll(epoch, 97 * number), 0.2 * number)
            held.append(tracemalloc.get_traced_memory()[0])
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 50e6
    assert held[-1] - held[5] < 100e3
