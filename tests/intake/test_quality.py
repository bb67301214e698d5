import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gw6stream._intake.quality import QualityMonitor, advice

CHANNELS = ["AF3", "F7", "F8", "T7", "O1", "O2"]


def eeg(seconds, sfreq=128):
    """Return stamps, and 10 µV rms of 1/f noise on Emotiv's drifting DC level."""
    n = round(seconds * sfreq)
    hz = np.fft.rfftfreq(n, 1 / sfreq)
    white = np.fft.rfft(np.random.default_rng(0).standard_normal((len(CHANNELS), n)))
    noise = np.fft.irfft(white * ((hz >= 1) & (hz <= 40)) / np.sqrt(np.maximum(hz, 1)), n).T
    stamps = np.arange(n) / sfreq
    drift = 200 * np.sin(2 * np.pi * 0.01 * stamps)
    return stamps, 4200 + drift[:, None] + 10 * noise / noise.std(axis=0)


def sine(stamps, hz, amplitude_uv):
    return amplitude_uv * np.sin(2 * np.pi * hz * stamps)


def bumps(stamps, every_s, height_uv):
    return height_uv * np.exp(-0.5 * ((stamps % every_s - 0.5) / 0.07) ** 2)


def watch(stamps, samples, sfreq=128, channels=CHANNELS):
    monitor = QualityMonitor(channels, sfreq)
    monitor.push(stamps, samples)
    return monitor


def faults(monitor):
    return {c: entry["state"] for c, entry in monitor.report().items() if entry["state"] != "good"}


def worsening(monitor):
    return [label for label, entry in monitor.report().items() if entry["worsening"]]


@pytest.mark.parametrize("sfreq", [64, 126.9, 128, 256, 1000])
def test_ordinary_eeg_is_good_and_its_rms_is_measured(sfreq):
    monitor = watch(*eeg(60, sfreq), sfreq)
    assert faults(monitor) == {}
    assert monitor.new_warnings() == []
    assert all(7 < entry["rms_uv"] < 12 for entry in monitor.report().values())


def test_nothing_is_claimed_at_first():
    unknown = {"state": "unknown", "rms_uv": None, "contact": None, "worsening": False}
    assert watch(*eeg(2)).report() == dict.fromkeys(CHANNELS, unknown)


def test_blinks_and_alpha_that_set_in_raise_nothing():
    stamps, samples = eeg(120)
    late = (stamps > 45)[:, None]
    samples += late * np.outer(bumps(stamps, 2.3, 300), [1, 0.3, 0.3, 0.1, 0, 0])
    samples += late * np.outer(sine(stamps, 10.3, 80), [0.2, 0.2, 0.2, 0.4, 1, 1])
    monitor = watch(stamps, samples)
    assert faults(monitor) == {}
    assert monitor.new_warnings() == []


@pytest.mark.parametrize("sfreq", [128, 256])
@pytest.mark.parametrize(
    ("state", "spoil"),
    [
        ("flat", lambda t, x, white: 4200 + 0 * t),
        ("flat", lambda t, x, white: 4200 + 0.5 * white),
        ("noisy", lambda t, x, white: x + 60 * white),
        ("noisy", lambda t, x, white: x + sine(t, 3, 150)),
        ("noisy", lambda t, x, white: x + bumps(t, 5, 400)),
        ("line noise", lambda t, x, white: x + sine(t, 50, 25)),
        ("line noise", lambda t, x, white: x + sine(t, 59.9, 2000)),
    ],
)
def test_a_bad_channel_is_named_once_with_its_cure(state, spoil, sfreq):
    stamps, samples = eeg(60, sfreq)
    white = np.random.default_rng(1).standard_normal(len(stamps))
    samples[:, 3] = spoil(stamps, samples[:, 3], white)
    monitor = watch(stamps[: 30 * sfreq], samples[: 30 * sfreq], sfreq)
    assert faults(monitor) == {"T7": state}
    (warning,) = monitor.new_warnings()
    assert "T7" in warning and advice(state) in warning
    monitor.push(stamps[30 * sfreq :], samples[30 * sfreq :])
    assert monitor.new_warnings() == []


def test_a_short_clench_of_the_jaw_raises_no_warning():
    stamps, samples = eeg(60)
    samples[20 * 128 : 26 * 128] += np.random.default_rng(1).normal(0, 80, (6 * 128, 6))
    assert watch(stamps, samples).new_warnings() == []


def test_contact_comes_from_the_headset_and_can_be_withdrawn():
    monitor = QualityMonitor(CHANNELS, 128)
    monitor.set_contact({"O1": 1, "O2": 0, "T7": 3, "OVERALL": 0})
    monitor.push(*eeg(15))
    assert faults(monitor) == {"O1": "poor contact", "O2": "poor contact"}
    assert monitor.report()["T7"]["contact"] == 3
    assert monitor.new_warnings() == [f"Poor contact on O1, O2. {advice('poor contact')}"]
    monitor.set_contact({})
    assert faults(monitor) == {}


@pytest.mark.parametrize(("hz", "amplitude_uv"), [(3, 45), (50, 12)])
def test_a_drying_pad_is_reported_while_it_still_counts_as_good(hz, amplitude_uv):
    stamps, samples = eeg(300)
    samples[:, 4] += stamps / 300 * sine(stamps, hz, amplitude_uv)
    monitor = watch(stamps, samples)
    assert faults(monitor) == {}
    assert worsening(monitor) == ["O1"]
    (warning,) = monitor.new_warnings()
    assert "O1 has grown worse" in warning and "saline" in warning


def test_falling_contact_is_worsening_until_it_is_mended():
    stamps, samples = eeg(30)
    monitor = QualityMonitor(CHANNELS, 128)
    for number, (contact, expected) in enumerate([(4, []), (3, []), (2, ["F8"]), (4, [])]):
        monitor.set_contact({"F8": contact})
        monitor.push(stamps + 30 * number, samples)
        assert worsening(monitor) == expected


def test_missing_values_and_level_jumps_across_gaps_do_no_harm():
    stamps, samples = eeg(60)
    for start in range(200, len(stamps), 200):
        stamps[start:] += 3
        samples[start:, 1] += 2000
    samples[::50, 2], samples[::70, 3], samples[:, 5] = np.nan, np.inf, np.nan
    with np.errstate(all="raise"):
        monitor = watch(stamps, samples)
    assert faults(monitor) == {"O2": "unknown"}
    assert monitor.new_warnings() == []


def test_frequent_small_losses_still_give_a_verdict():
    stamps, samples = eeg(20)
    kept = np.arange(len(stamps)) % 40 > 0
    assert faults(watch(stamps[kept], samples[kept])) == {}


@given(st.lists(st.integers(0, 15 * 128), max_size=30))
def test_chunking_changes_nothing(cuts):
    stamps, samples = eeg(15)
    stamps[300:] += 1
    samples[:, 0] = 4200
    whole, monitor = watch(stamps, samples), QualityMonitor(CHANNELS, 128)
    for part in np.split(np.arange(len(stamps)), sorted(cuts)):
        monitor.push(stamps[part], samples[part])
    assert monitor.report() == whole.report()
    assert monitor.new_warnings() == whole.new_warnings() != []


def test_memory_does_not_grow():
    short, long = (len(pickle.dumps(watch(*eeg(seconds)))) for seconds in (40, 400))
    assert long < short * 1.01


def test_the_bad_sensors_of_a_real_epoc_are_found(shared):
    path = shared / "data/epoc-faces/faces_houses.csv"
    with path.open(encoding="utf-8") as file:
        channels = [name.strip() for name in file.readline().split(",")[1:15]]
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    warnings = watch(table[:, 0], table[:, 1:15], 128, channels).new_warnings()
    assert [warning.split(".")[0] for warning in warnings] == [
        "Little or no signal on T8, T7",
        "Much noise on F8",
    ]


def test_good_runs_of_a_real_epoc_x_raise_nothing(shared):
    import mne

    paths = sorted((shared / "data/epocx-p300").glob("*.fif"))
    assert paths
    for path in paths:
        raw = mne.io.read_raw_fif(path, verbose="error")
        monitor = watch(
            raw.times, raw.get_data()[:14].T * 1e6, raw.info["sfreq"], raw.ch_names[:14]
        )
        assert monitor.new_warnings() == []
