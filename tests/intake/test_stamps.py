from pathlib import Path

import numpy as np
import pytest

from gw6stream._errors import Gw6Error
from gw6stream._intake.stamps import stamped_timeline

SFREQ = 250.0


def timeline(raw, stated=SFREQ, chosen=None):
    return stamped_timeline(Path("a.csv"), raw, np.zeros(len(raw)), stated, chosen, [])


def breaks(line):
    return (np.flatnonzero(np.diff(line.stamps) * line.sfreq > 1.5) + 1).tolist()


def arrivals(true, kind):
    rng = np.random.default_rng(1)
    if kind == "rounded":
        return true.round(3)
    if kind == "jitter":
        return true + rng.normal(0, 0.003, len(true))
    burst = np.arange(len(true)) // 25
    last = np.minimum(25 * burst + 24, len(true) - 1)
    late = rng.exponential(0.004, burst[-1] + 1)
    late[40] = 0.09  # a stall that catches up
    return true + late[burst] if kind == "chunks" else true[last] + late[burst]


@pytest.mark.parametrize("stated", [SFREQ, None])
@pytest.mark.parametrize("kind", ["rounded", "jitter", "chunks", "bursts"])
def test_jitter_is_smoothed_and_a_loss_stays_a_gap(kind, stated):
    true = np.delete(np.arange(30_000) / (SFREQ * 1.001), np.s_[10_000:10_125])
    line = timeline(1.7e9 + arrivals(true, kind), stated)
    (gap,) = breaks(line)
    # Where a loss lies within a chunk or burst is not known, so its samples are crowded together.
    crowded = np.flatnonzero(np.diff(line.stamps) * SFREQ < 0.25) + 1
    assert (line.sfreq, bool(len(crowded))) == (SFREQ, kind in ("chunks", "bursts"))
    assert all(abs(each - 10_000) <= (25 if len(crowded) else 0) for each in [gap, *crowded])
    assert np.abs(np.delete(line.stamps - true, crowded)).max() < 0.005


def test_one_lost_sample_shows_in_clean_stamps():
    true = np.delete(np.arange(5000) / SFREQ, [1000, 1003, 4000])
    line = timeline(true)
    assert breaks(line) == [1000, 1002, 3998]
    np.testing.assert_allclose(line.stamps, true, atol=1e-9)


@pytest.mark.parametrize("sfreq", [127, 128, 160, 512, 600, 800, 2048])
@pytest.mark.parametrize("decimals", [2, 3, 6])
def test_the_rate_of_rounded_stamps(sfreq, decimals):
    line = timeline((np.arange(40 * sfreq) / sfreq).round(decimals), None)
    assert (line.sfreq, breaks(line)) == (sfreq, [])


def test_a_header_that_the_stamps_contradict_needs_the_users_word():
    raw = np.arange(5000) / 128
    with pytest.raises(Gw6Error, match=r"250 Hz.*128 Hz.*--sfreq"):
        timeline(raw)
    line = timeline(raw, chosen=256.0)
    np.testing.assert_allclose(line.stamps, np.arange(5000) / 256, atol=1e-9)
    np.testing.assert_allclose(line.place(raw[[640]]), [2.5])
