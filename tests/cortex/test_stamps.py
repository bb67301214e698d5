import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gw6hardware._cortex.stamps import Stamper
from gw6hardware._cortex.streams import Sample

RATE = 128


def stamp(times, counters, sfreq=RATE):
    """Return the stamps, and which input each belongs to."""
    stamper, out = Stamper(sfreq), []
    for index, (time, counter) in enumerate(zip(times, counters, strict=True)):
        out += stamper.push(Sample(float(time), int(counter), [index], False))
    out += stamper.flush()
    return np.array([s.time for s in out]), np.array([s.values[0] for s in out])


def gaps(stamps, sfreq=RATE):
    steps = np.diff(stamps) * sfreq
    assert steps.min() > 0.5
    return np.flatnonzero(steps > 1.5).tolist()


@pytest.mark.parametrize("sfreq", [128, 256])
@pytest.mark.parametrize(("ppm", "worst"), [(0, 0.02), (200, 0.03), (10_000, 0.4), (-10_000, 0.4)])
def test_the_true_rate_is_followed(sfreq, ppm, worst):
    numbers = np.arange(30 * sfreq)
    times = numbers / (sfreq * (1 + ppm * 1e-6))
    stamps, _ = stamp(times.round(4), numbers % sfreq, sfreq)
    assert gaps(stamps, sfreq) == []
    assert np.abs(stamps - times).max() * sfreq < worst
    assert np.abs(stamps - times)[10 * sfreq :].max() * sfreq < 0.02


@pytest.mark.parametrize("sd_samples", [0.3, 1, 2])
def test_jitter_is_smoothed_and_makes_no_gap(sd_samples):
    numbers = np.arange(300 * RATE)
    jitter = np.random.default_rng(0).normal(0, sd_samples, len(numbers))
    stamps, _ = stamp((numbers + jitter) / RATE, numbers % RATE)
    assert gaps(stamps) == []
    assert np.std(stamps * RATE - numbers) < sd_samples / 5


def test_packets_that_share_a_time_and_wild_outliers_make_no_gap():
    numbers = np.arange(2000)
    times = (numbers // 4 * 4 + 1.5) / RATE
    times[[500, 900, 901]] += [0.5, -1, -1]
    stamps, _ = stamp(times, numbers % RATE)
    assert gaps(stamps) == []
    assert np.abs(stamps * RATE - numbers).max() < 0.5


@given(
    st.lists(st.tuples(st.integers(1, 60), st.sampled_from([1, 2, 50, 127, 128, 129, 256, 700])))
)
def test_every_loss_shows_exactly_where_it_is(runs):
    steps = [step for kept, lost in runs for step in [1] * (kept - 1) + [lost + 1]]
    numbers = np.cumsum([0, 1, *steps])
    stamps, _ = stamp(numbers / RATE, numbers % RATE)
    assert np.allclose(stamps * RATE, numbers, atol=0.01)


@pytest.mark.parametrize("step_samples", [1, 5, 128, -1, -40])
def test_a_step_in_time_alone_is_a_gap(step_samples):
    numbers = np.arange(600)
    times = (numbers + step_samples * (numbers >= 300)) / RATE
    stamps, kept = stamp(times, numbers % RATE)
    assert gaps(stamps) == [299]
    assert np.allclose(stamps, times[kept], atol=1e-6)
    assert len(kept) == 600 + (step_samples - 1 if step_samples < 0 else 0)


def test_a_step_in_the_counter_alone_is_a_gap():
    numbers = np.arange(600)
    stamps, kept = stamp(numbers / RATE, (numbers + 3 * (numbers >= 300)) % RATE)
    assert gaps(stamps) == [299]
    assert np.allclose(stamps * RATE, kept)


def test_one_lost_sample_shows_through_jitter():
    numbers = np.delete(np.arange(900), 400)
    jitter = np.random.default_rng(0).normal(0, 1, len(numbers))
    assert gaps(stamp((numbers + jitter) / RATE, numbers % RATE)[0]) == [399]


@pytest.mark.parametrize("modulus", [129, 256])
def test_other_counter_ranges_make_no_gap(modulus):
    numbers = np.arange(100, 900)
    assert np.allclose(stamp(numbers / RATE, numbers % modulus)[0] * RATE, numbers)


def test_a_repeated_sample_is_left_out():
    numbers = np.sort([*range(200), 100])
    assert np.allclose(stamp(numbers / RATE, numbers % RATE)[0] * RATE, np.arange(200))


def test_the_times_of_a_real_epoc_plus_are_kept(shared):
    path = shared / "data/formats/emotivpro_v2.0.csv"
    times, counters = np.loadtxt(path, delimiter=",", skiprows=2, usecols=(0, 1)).T
    stamps, _ = stamp(times - times[0], counters)
    assert gaps(stamps) == []
    assert np.abs(stamps - (times - times[0])).max() * RATE < 0.25
