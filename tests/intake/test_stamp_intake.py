"""The intake of stamps as its callers see it: chunks, delay, counters and markers."""

import numpy as np
import pytest

from gw6stream._intake import StampIntake
from gw6stream._intake.stamps import lost_samples
from tests.rigs.stamps import Sender

SFREQ = 128


def restamp(raw, size=7, counter=None):
    intake, numbers = StampIntake(SFREQ), np.arange(len(raw), dtype=float)[:, None]
    parts = [
        intake.push(raw[part], numbers[part], counter=None if counter is None else counter[part])
        for part in (slice(first, first + size) for first in range(0, len(raw), size))
    ]
    stamps, samples = map(np.concatenate, zip(*parts, intake.flush(), strict=True))
    np.testing.assert_array_equal(samples, numbers)
    assert np.diff(stamps).min() > 0
    return stamps, intake


def gaps(stamps):
    return np.flatnonzero(np.diff(stamps) > 1.5 / SFREQ).tolist()


def even(seconds=20, rate=SFREQ):
    return 5000 + np.arange(seconds * SFREQ) / rate


@pytest.mark.parametrize("rate", [128, 126.9, 128.013])
def test_exact_stamps_stay_as_they_are_and_each_loss_is_a_gap(rate):
    raw = np.delete(even(rate=rate), [100, 600, 610, 611, *range(1200, 1840)])
    stamps, _ = restamp(raw)
    assert gaps(stamps) == gaps(raw)
    np.testing.assert_allclose(stamps, raw, rtol=0, atol=0.02 / SFREQ)


@pytest.mark.parametrize("kind", ["each sample", "each chunk", "long chunks"])
@pytest.mark.parametrize("rate", [128, 127.4])
@pytest.mark.parametrize("seed", range(3))
def test_jitter_makes_no_gap_and_hides_no_outage(kind, rate, seed):
    true, random = np.delete(even(120, rate), slice(8000, 8064)), np.random.default_rng(seed)
    number, ends = np.arange(len(true)), np.flatnonzero(random.random(len(true) - 1) < 1 / 16)
    if kind == "each sample":
        jitter = random.normal(0, 0.004, len(true))
    elif kind == "each chunk":
        jitter = random.uniform(-0.01, 0.01, len(ends) + 1)[np.searchsorted(ends, number)]
    else:
        jitter = random.uniform(-0.004, 0.004, len(true))[number // 64]
    stamps, _ = restamp(true + jitter, 64)
    known = np.diff(stamps, prepend=0) > 0.25 / SFREQ
    (gap,) = gaps(stamps)
    assert 7999 <= gap <= 7999 + 64  # the chunk after it may hold the loss, so its time is unknown
    assert known[:8000].all()
    errors = np.abs(stamps - true)[known] * SFREQ
    assert np.percentile(errors, 95) < 0.5
    assert errors.max() < 2


@pytest.mark.parametrize("style", ["true", "jittered", "on arrival"])
def test_chunk_sizes_change_nothing(style):
    faults = {"losses": [(5, 0.3)], "stalls": [(9, 1)], "steps": [(14, -50)]}
    raw = Sender(style, SFREQ, duration_s=20, **faults).send()[1]
    np.testing.assert_allclose(restamp(raw, 3)[0], restamp(raw, 5000)[0], rtol=0, atol=1e-9)


def test_sound_stamps_pass_at_once_and_what_is_held_is_a_copy():
    intake, raw, buffer = StampIntake(SFREQ), even(), np.ones((100, 2))
    assert not len(intake.push(raw[:100], buffer).stamps)
    buffer[:] = 2
    assert intake.push(raw[100:200], buffer).samples[:, 0].tolist() == [1] * 100 + [2] * 100
    assert intake.push(raw[200:300], buffer).samples is buffer


def test_samples_without_a_stamp_are_counted_in():
    raw = even()
    raw[700:750], raw[900] = np.nan, np.inf
    np.testing.assert_allclose(restamp(raw)[0], even(), rtol=0, atol=1e-6)


def test_markers_go_with_a_clock_that_is_set_back():
    intake, raw = StampIntake(SFREQ), even()
    raw[1000:] -= 300
    out = [intake.push(raw[:1100], raw[:1100, None]).stamps]
    while_in_doubt = intake.marker_time(raw[1090])
    out.append(intake.push(raw[1100:], raw[1100:, None]).stamps)
    stamps = np.concatenate(out)
    assert gaps(stamps) == [999]
    assert while_in_doubt == pytest.approx(stamps[1090], abs=1.1 / SFREQ)
    assert intake.marker_time(raw[2000]) == pytest.approx(stamps[2000])
    assert intake.marker_time(raw[900]) == pytest.approx(stamps[900])


def test_a_counter_shows_what_counted_stamps_hide():
    kept = np.delete(np.arange(2560), [*range(700, 705), *range(1300, 1320)])
    stamps, intake = restamp(even()[: len(kept)], counter=kept % 128.0)
    np.testing.assert_allclose(stamps, even()[kept], rtol=0, atol=1e-6)
    assert "losses of up to 0.16 s that the stamps hide (2 times" in intake.notes()[0]


@pytest.mark.parametrize(("wrap", "anew"), [(256, 0), (10**6, 1), (256, 17)])
def test_a_counter_that_starts_again_is_no_gap(wrap, anew):
    counter = np.append(np.arange(1, 600), np.arange(anew, anew + 1961)) % wrap
    stamps, intake = restamp(even(), counter=counter.astype(float))
    np.testing.assert_allclose(stamps, even(), rtol=0, atol=1e-6)
    assert wrap > 256 or "starts again 1 time(s)" in intake.notes()[0]
    assert anew > 1 or not lost_samples(counter.astype(float), []).any()


def marker_errors(eeg_off, marker_off, lag=lambda time: 0.001):
    """How far from the truth a marker each second is placed. The clocks are off by these."""
    intake, waiting, errors = StampIntake(SFREQ), [], []
    clock = intake.marker_clock("task")
    for number, true in enumerate(np.split(even(), 160)):
        now, time = true[-1], true[-1] - 5000
        intake.push(true + eeg_off(time), true[:, None], now)
        if number % 8 == 7:
            waiting.append((now - lag(time), now - lag(time) + marker_off(time), now))
        while waiting and clock.can_place(*waiting[0][1:]):
            moment, stamp, arrival = waiting.pop(0)
            errors.append(clock.place(stamp, arrival) - moment)
    assert not waiting
    return np.abs(errors), " ".join(intake.notes())


def step(size):
    return lambda time: size * (time > 8.5)


@pytest.mark.parametrize(
    ("eeg_off", "marker_off", "words"),
    [
        (step(0.4), step(0.4), "corrected alike"),
        (step(-300), step(-300), "corrected alike"),
        (lambda _: -4000, lambda _: -4000, "corrected alike"),
        (step(0.4), step(0), "clock stepped"),
        (step(0), step(20), "timed by their arrival"),
        (step(0), lambda _: -4000, "timed by their arrival"),
        (step(0), lambda time: 999 * (5000 + time), "timed by their arrival"),
    ],
)
def test_markers_are_corrected_where_their_clock_is_wrong(eeg_off, marker_off, words):
    errors, notes = marker_errors(eeg_off, marker_off)
    assert errors.max() < 0.003
    assert words in notes


def test_a_marker_clock_that_steps_back_is_noted_and_mended_once_that_is_sure():
    errors, notes = marker_errors(step(0), step(-20))
    assert np.flatnonzero(errors > 0.003).tolist() == [8]
    assert "have moved by up to 20 s" in notes
    assert "have moved by up to 0.3 s" in marker_errors(step(0), step(-0.3))[1]


@pytest.mark.parametrize("lag", [lambda time: time * 7 % 3, lambda _: -0.15, lambda _: 2.0])
def test_markers_that_are_sent_early_or_late_keep_their_stamps(lag):
    errors, notes = marker_errors(step(0), step(0), lag)
    assert (errors.max(), notes) == (0, "")
