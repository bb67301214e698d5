"""The callback's arithmetic, on an injected clock."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gw6hardware._playback import Beep, Mixer, OutputClock, waveform

RATE = 48000
BLOCK = 480
LATENCY = 0.06


class Time:
    now = 100.0

    def __init__(self):
        self.slept_s = 0.0

    def __call__(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds
        self.slept_s += seconds


def errors_s(report, true_delay_s, n=2000, card_speed=1.0):
    """Run a card whose callbacks wait up to 8 ms for the interpreter, nine times in ten."""
    time, rng = Time(), np.random.default_rng(0)
    output = OutputClock(RATE, LATENCY, time, time.sleep)
    errors = []
    for i in range(n):
        called = 100 + i * BLOCK / RATE / card_speed
        time.now = called + (rng.uniform(0, 0.008) if i % 10 else 0)
        errors.append(output.advance(BLOCK, *report(called), False) - called - true_delay_s)
    assert time.slept_s == 0
    assert not output.unpaced
    return np.abs(errors[10:])


def test_dac_time_is_used_whatever_its_origin_and_however_late_the_callback():
    assert errors_s(lambda t: (t + 5e5 + 0.2, t + 5e5), 0.2).max() < 1e-6


@pytest.mark.parametrize(
    "report",
    [
        lambda t: (0, 0),
        lambda t: (0, t),
        lambda t: (t, t),
        lambda t: (t, 1),
        lambda t: (0.01, 0),
        lambda t: (t + round(t * 100) % 3 * 0.01, t),
    ],
)
def test_without_a_credible_dac_time_the_nominal_latency_is_used(report):
    assert errors_s(report, LATENCY).max() < 1e-6


@pytest.mark.parametrize("speed", [0.999, 1.001])
def test_a_card_that_drifts_by_more_than_a_second_is_followed_and_never_held_back(speed):
    assert errors_s(lambda t: (0, 0), LATENCY, n=120_000, card_speed=speed).max() < 0.0003


@pytest.mark.parametrize(("gap_s", "flagged"), [(0.03, True), (0.1, False)])
def test_times_from_before_an_underflow_are_forgotten(gap_s, flagged):
    time = Time()
    output = OutputClock(RATE, LATENCY, time)
    output.advance(BLOCK, 0, 0, False)
    time.now += gap_s
    assert output.advance(BLOCK, 0, 0, flagged) == pytest.approx(time.now + LATENCY, abs=1e-9)
    assert output.underflows == 1


def test_the_first_buffer_after_an_underflow_sounds_at_once():
    time = Time()
    output = OutputClock(RATE, LATENCY, time)
    output.advance(BLOCK, 5.06, 5, False)
    time.now += 1
    assert output.advance(BLOCK, 6, 6, True) == pytest.approx(time.now, abs=1e-9)


def test_an_unpaced_device_is_held_to_real_time_and_does_not_race_after_a_stall():
    time = Time()
    output = OutputClock(RATE, LATENCY, time, time.sleep)
    for _ in range(1000):
        output.advance(BLOCK, time.now, time.now, False)
    assert output.unpaced
    assert 8.9 < time.slept_s < 9
    time.now += 30
    ahead = [output.advance(BLOCK, 0, 0, False) - time.now for _ in range(100)]
    assert ahead == pytest.approx([LATENCY] * 100)


def mix(mixer, blocks, first=0):
    out = np.ones((sum(blocks), 2), np.int16)
    for start, end in zip(np.cumsum([0, *blocks]), np.cumsum(blocks), strict=False):
        mixer.fill(out[start:end], (first + start) / RATE)
    assert np.array_equal(out[:, 0], out[:, 1])
    return out[:, 0]


@given(st.lists(st.integers(-3000, 6000), min_size=1, max_size=4), st.integers(1, 3000))
def test_beeps_start_at_their_sample_or_as_soon_after_as_they_can_be_whole(onsets, block):
    mixer, wave = Mixer(RATE), waveform(500, 0.02, 0.5, RATE)
    beeps = [Beep(wave, onset / RATE) for onset in onsets]
    for beep in beeps:
        mixer.add(beep)
    played = mix(mixer, [block] * (12000 // block))
    expected, free = np.zeros(12000, np.int16), 0
    for onset, beep in zip(onsets, beeps, strict=True):
        start = max(onset, free)
        free = start + len(wave)
        expected[start:free] = wave
        assert beep.handed_over.is_set()
        assert beep.sounds_at == pytest.approx(start / RATE, abs=1e-9)
    assert np.array_equal(played, expected[: len(played)])


@given(st.integers(1, 5000))
def test_a_fade_at_any_moment_has_no_step_and_cancels_what_waits(moment):
    mixer = Mixer(RATE)
    waiting = Beep(waveform(500, 0.1, 1, RATE), 0.11)
    mixer.add(Beep(waiting.samples, 0))
    mixer.add(waiting)
    before = mix(mixer, [moment])
    mixer.fade_out()
    after = mix(mixer, [100] * 60, moment)
    assert np.abs(np.diff(np.r_[before, after] / 32767)).max() < 1.01 * 2 * np.pi * 500 / RATE
    assert not after[480:].any()
    assert mixer.silent.is_set()
    assert not waiting.handed_over.is_set()
