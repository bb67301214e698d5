import numpy as np
import pytest

from gw6stream._errors import Gw6Error
from gw6stream._intake.dejitter import Dejitter

SFREQ = 128
N = 120 * SFREQ


def restamp(raw, size=7):
    dejitter = Dejitter(SFREQ, "the stream 'x'")
    numbers = np.arange(len(raw), dtype=float)[:, None]
    parts = [
        dejitter.push(raw[first : first + size], numbers[first : first + size])
        for first in [*range(0, len(raw), size), len(raw)]
    ]
    parts.append(dejitter.push(raw[:0], numbers[:0], flush=True))
    stamps, samples = map(np.concatenate, zip(*parts, strict=True))
    np.testing.assert_array_equal(samples, numbers)
    assert np.diff(stamps).min() > 0
    return stamps


def gaps(stamps):
    return np.flatnonzero(np.diff(stamps) > 1.5 / SFREQ).tolist()


def true_stamps(rate=SFREQ):
    return 5000 + np.arange(N) / rate


def noisy(true, kind, random):
    ends = np.append(np.flatnonzero(random.random(len(true) - 1) < 1 / 16), len(true) - 1)
    chunk = np.searchsorted(ends, np.arange(len(true)))
    if kind == "each sample":
        return true + random.normal(0, 0.004, len(true))
    if kind == "each chunk":
        return true + random.uniform(-0.01, 0.01, len(ends))[chunk]
    if kind == "long chunks":
        return true + random.uniform(-0.004, 0.004, len(true))[np.arange(len(true)) // 64]
    bursts = true[np.minimum(np.arange(len(true)) // 8 * 8 + 7, len(true) - 1)] - 3.5 / SFREQ
    return bursts + np.arange(len(true)) % 8 * 1e-5


@pytest.mark.parametrize("rate", [128, 126.9, 128.013])
@pytest.mark.parametrize("size", [5, 5000])
def test_exact_stamps_stay_as_they_are_and_each_loss_is_a_gap(rate, size):
    raw = np.delete(true_stamps(rate), [100, 3000, 3010, 3011, *range(9000, 9640)])
    stamps = restamp(raw, size)
    assert gaps(stamps) == gaps(raw)
    np.testing.assert_allclose(stamps, raw, rtol=0, atol=0.02 / SFREQ)


@pytest.mark.parametrize("kind", ["each sample", "each chunk", "long chunks", "bursts"])
@pytest.mark.parametrize("rate", [128, 127.4])
@pytest.mark.parametrize("seed", range(3))
def test_jitter_makes_no_gap_and_hides_no_outage(kind, rate, seed):
    true = np.delete(true_stamps(rate), slice(8000, 8064))
    stamps = restamp(noisy(true, kind, np.random.default_rng(seed)))
    assert gaps(stamps) == [7999]
    errors = np.abs(stamps - true) * SFREQ
    assert np.percentile(errors, 95) < 0.5
    assert errors.max() < 2


def test_a_delay_that_is_caught_up_is_no_gap():
    true = true_stamps()
    raw = true.copy()
    raw[4000:4128] = true[4128]
    stamps = restamp(raw)
    assert not gaps(stamps)
    assert np.abs(stamps - true).max() < 0.5 / SFREQ


def test_clean_stamps_are_not_held_back():
    dejitter, raw = Dejitter(SFREQ, ""), true_stamps()
    dejitter.push(raw[:300], np.zeros((300, 2)))
    assert len(dejitter.push(raw[300:301], np.zeros((1, 2)))[0]) == 1


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        (np.concatenate([true_stamps(), true_stamps()]), "jumped back by 120.0 s"),
        (true_stamps(256), "is 128 Hz, but its stamps imply 256 Hz"),
        (true_stamps(64), "imply 64 Hz"),
        (true_stamps() - np.arange(N) // 32 * 16 / SFREQ, "imply more"),
    ],
)
def test_stamps_that_would_give_wrong_trials_are_refused(raw, words):
    with pytest.raises(Gw6Error, match=words):
        restamp(raw)
