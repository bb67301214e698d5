import numpy as np
import pytest
from scipy import signal

from gw6hardware._scalp import EPOC_CHANNELS
from gw6stream import Gw6Error
from gw6stream._settings import Stimulus
from gw6stream._trials.filters import ZeroPhase
from gw6stream._trials.sobi.cleaner import SobiCleaner
from gw6stream._trials.sobi.measures import validation_measures
from gw6stream._trials.sobi.separation import diagonalize_jointly, separate
from gw6stream._trials.sobi.sites import group_by_region
from tests.rigs.emulated import emulated

try:
    from pyriemann.geometry.ajd import rjd
except ImportError:  # before pyRiemann 0.12
    from pyriemann.utils.ajd import rjd

TEN_TWENTY = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "C3", "C4", "Pz", "O1", "O2"]
TIMES = np.arange(9 * 128) / 128
BAND = ZeroPhase((1, 20), 128)


def segment(**headset):
    """Nine seconds of the emulated EPOC, with one stimulus."""
    recording = emulated(Stimulus(trials=1), **{"blinks_per_min": 0.0} | headset)
    return next(recording.chunks()).samples[: round(9 * recording.sfreq)].T.copy()


def rhythms(n):
    """Sources that differ in their spectra, which is all that SOBI needs."""
    noise = np.random.default_rng(0).normal(size=(n, len(TIMES)))
    sources = np.array(
        [
            signal.lfilter(*signal.iirpeak(hz, hz / 2, fs=128), row)
            for hz, row in zip(np.linspace(6, 36, n), noise, strict=True)
        ]
    )
    return (sources - sources.mean(axis=1, keepdims=True)) / sources.std(axis=1, keepdims=True)


@pytest.mark.parametrize("size", [2, 5, 8])
def test_joint_diagonalization_agrees_with_pyriemann(size):
    random = np.random.default_rng(size)
    basis = np.linalg.qr(random.normal(size=(size, size)))[0]
    matrices = basis * random.normal(size=(10, 1, size)) @ basis.T
    matrices += random.normal(0, 0.02, matrices.shape)
    matrices += matrices.transpose(0, 2, 1)
    ours = diagonalize_jointly(matrices)
    assert ours.T @ ours == pytest.approx(np.eye(size))
    assert np.abs(ours.T @ rjd(matrices)[0]).max(axis=0).min() > 0.9999


def test_mixed_sources_are_recovered_with_unit_energy():
    sources = rhythms(5)
    data = np.random.default_rng(1).normal(size=(7, 5)) @ sources
    mixing, unmixing = separate(data, 128)
    found = unmixing @ data
    assert found @ found.T == pytest.approx(np.eye(5), abs=1e-9)
    assert mixing @ found == pytest.approx(data)
    assert np.abs(np.corrcoef(found, sources)[:5, 5:]).max(axis=0).min() > 0.99


@pytest.mark.parametrize(
    ("pattern", "removed"),
    [
        ([10, 9, 5, 5, 5, 5, 5, 2, 2, 1, 1, 1], True),
        ([-10, 9, -5, -2, 0, 2, 5, -1, 1, 0, 0, 0], True),
        ([10, 4, 5, 5, 5, 5, 5, 2, 2, 1, 1, 1], False),  # not on every prefrontal site
        ([7, 7, 5, 5, 10, 5, 5, 2, 2, 1, 1, 1], False),  # strongest at Fz
        ([4, 4, 2, 2, 2, 2, 2, 3, 3, 8, 10, 10], False),  # from the back of the head
    ],
)
def test_only_a_source_that_is_strongest_by_the_eyes_goes(pattern, removed):
    mixing = 1 + np.random.default_rng(0).random((12, 11)) + 8 * np.eye(12, 11, -1)
    mixing[:2] /= 4
    pulses = np.exp(-0.5 * ((TIMES[:, None] - [2, 4.5, 7]) / 0.08) ** 2).sum(axis=1)
    data = mixing @ rhythms(11) + 20 * np.outer(pattern, pulses)
    cleaning = SobiCleaner(TEN_TWENTY, 128).fit(data)
    left = np.linalg.norm(cleaning.projection @ pattern) / np.linalg.norm(pattern)
    assert left < 0.1 if removed else left > 0.9
    assert cleaning.n_removed == 12 - np.linalg.matrix_rank(cleaning.projection, 1e-6)


def test_a_segment_without_blinks_is_left_exactly_as_it_is():
    cleanings = [SobiCleaner(EPOC_CHANNELS, 128).fit(segment(seed=seed)) for seed in range(10)]
    untouched = [each for each in cleanings if not each.n_removed]
    assert len(untouched) >= 9
    assert all(np.array_equal(each.projection, np.eye(14)) for each in untouched)


@pytest.mark.parametrize(
    ("spoilt", "copied"),
    [
        *[(name, None) for name in ("AF3", "F3", "O1")],
        *[("AF4", "AF3"), ("F7", "AF3"), ("AF3", "O1"), ("O2", "O1")],
    ],
)
def test_a_flat_or_duplicated_channel_does_not_stop_the_cleaning(spoilt, copied):
    blinking, calm = segment(locked_blinks=1.0), segment()
    row = EPOC_CHANNELS.index(spoilt)
    for data in (blinking, calm):
        data[row] = data[EPOC_CHANNELS.index(copied)] if copied else 4200
    cleaning = SobiCleaner(EPOC_CHANNELS, 128).fit(blinking)
    blink = BAND.apply(blinking - calm)
    assert np.sum((cleaning.projection @ blink) ** 2) < 0.05 * np.sum(blink**2)
    assert np.isfinite(list(cleaning.measures.values())).all()
    if not copied:
        assert np.abs(cleaning.projection @ BAND.apply(blinking))[row].max() < 1e-9


@pytest.mark.parametrize("alive", [[], [0], [6], [1, 2, 6]])
def test_nothing_goes_without_living_sites_to_compare(alive):
    data = np.zeros((14, len(TIMES)))
    data[alive] = segment(locked_blinks=1.0)[alive]
    assert np.array_equal(SobiCleaner(EPOC_CHANNELS, 128).fit(data).projection, np.eye(14))


@pytest.mark.parametrize("sfreq", [32.0, 250.0, 1000.0])
def test_other_rates(sfreq):
    blinking = segment(sfreq=sfreq, locked_blinks=1.0)
    blink = blinking - segment(sfreq=sfreq)
    projection = SobiCleaner(EPOC_CHANNELS, sfreq).fit(blinking).projection
    assert np.sum((projection @ blink) ** 2) < 0.05 * np.sum(blink**2)


@pytest.mark.parametrize("channels", [["Fp1", "Cz", "O1"], ["F3", "F4", "O1"], ["1", "2", "3"]])
def test_a_montage_without_the_sites_is_refused(channels):
    with pytest.raises(Gw6Error, match=rf"Fp1.*AF3.*F7.*channels are: {channels[0]}.*arsd"):
        SobiCleaner(channels, 128)


def test_sites_are_read_as_amplifiers_write_them():
    labels = ["EEG FP1-REF", "Af4.", "F3-A2", "FCz", "T7..", "POz", "Photo"]
    assert group_by_region(labels) == {
        "prefrontal": [0, 1],
        "frontal": [2],
        "fronto-central": [3],
        "temporal": [4],
        "occipital": [5],
    }


def test_the_measures_of_a_known_removal():
    """The first channel loses one of two equal delta rhythms, and keeps its alpha."""
    slow, other, alpha = (np.sin(2 * np.pi * hz * TIMES) for hz in (1.5, 3, 10))
    raw = np.array([slow + other + alpha, slow])
    found = validation_measures(raw, np.array([[1.0, -1.0], [0.0, 0.0]]), 128, {"front": [0]})
    for key, expected in {
        "delta (1-4 Hz)/relative power (clean to raw)": 0.5,
        "delta (1-4 Hz)/relative power (removed to raw)": 0.5,
        "delta (1-4 Hz)/correlation (clean to raw)": 0.5**0.5,
        "alpha (7-13 Hz)/relative power (removed to raw)": 0,
        "alpha (7-13 Hz)/correlation (clean to raw)": 1,
    }.items():
        assert found[f"front/{key}"] == pytest.approx(expected, abs=0.01)


def test_coherence_agrees_with_scipy():
    raw = np.random.default_rng(0).normal(size=(2, len(TIMES)))
    found = validation_measures(raw, np.array([[1.0, -1.0], [0.0, 1.0]]), 128, {"front": [0]})
    hz, coherence = signal.coherence(raw[0], raw[0] - raw[1], 128, nperseg=256)
    expected = coherence[(hz >= 13) & (hz < 30)].mean()
    assert found["front/beta (13-30 Hz)/coherence (clean to raw)"] == pytest.approx(expected, 0.01)
