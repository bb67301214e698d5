"""Trials depend on samples and stamps alone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from gw6stream._settings import Analysis
from gw6stream._trials.epocher import Epocher, TrialRequest, Window
from gw6stream._trials.filters import ZeroPhase
from gw6stream._trials.trial_maker import TrialMaker
from tests.rigs.plain import LABELS, SFREQ, eeg

SAMPLES = np.delete(eeg(), np.s_[2000:2040], axis=0)
STAMPS = 1e5 + np.delete(np.arange(42 * SFREQ), np.s_[2000:2040]) / SFREQ
SAMPLES[3500, 2] = np.nan
SAMPLES[4500:4520, 1] += 900
ONSETS = [-3, 0.5, 2, 6, 6.2, 6.2, 9 + 0.5 / SFREQ, 13, 15.7, 18, 24.9, 27, 29.5, 35, 39.5, 41, 50]
MARKERS = [TrialRequest(1e5 + onset, "go") for onset in ONSETS]
WINDOW = Window(before=10, after=20, history=30, lookahead=5)


def trials(edges, arrivals):
    """Push the chunks between `edges`; each marker comes before the chunk of its number."""
    maker = TrialMaker(LABELS, SFREQ, Analysis(subbands_hz=[[1.0, 4.0]]))
    chunks = list(zip(np.split(STAMPS, edges), np.split(SAMPLES, edges), strict=True))
    cuts = []
    for number, chunk in enumerate([*chunks, None]):
        for index, arrival in arrivals:
            if min(arrival, len(chunks)) == number:
                cuts += maker.epocher.add_request(MARKERS[index])
        cuts += maker.epocher.push(*chunk) if chunk else maker.epocher.flush()
    made = filter(None, map(maker.make, cuts))
    return sorted(
        (*each.key, each.fate, each.epoch.normalized.tobytes() if each.epoch else b"")
        for each in made
    )


@pytest.fixture(scope="module")
def at_once():
    return trials([], [(index, 0) for index in range(len(MARKERS))])


def test_every_marker_gets_a_fate_and_sub_bands_follow_it(at_once):
    main = [(onset, fate) for onset, _, band, fate, _ in at_once if band == 0]
    assert " ".join(fate for _, fate in main) == (
        "edge edge kept kept duplicate kept kept kept gap kept kept nan kept amplitude kept "
        "edge edge"
    )
    kept = [onset for onset, fate in main if fate == "kept"]
    assert [onset for onset, _, band, _, _ in at_once if band == 1] == kept


@given(
    edges=st.lists(st.integers(0, len(STAMPS)), max_size=20),
    order=st.permutations(range(len(MARKERS))),
    arrivals=st.lists(st.integers(0, 25), min_size=len(MARKERS), max_size=len(MARKERS)),
)
def test_any_chunking_and_order_of_arrival_give_the_same_trials(at_once, edges, order, arrivals):
    with_empty_chunks = sorted([0, *edges, *edges[:2]])
    assert trials(with_empty_chunks, list(zip(order, arrivals, strict=True))) == at_once


def test_one_sample_at_a_time(at_once):
    arrivals = [(index, max(0, round(onset * SFREQ))) for index, onset in enumerate(ONSETS)]
    assert trials(range(len(STAMPS)), arrivals) == at_once


def push(epocher, indices):
    indices = np.asarray(indices, dtype=float)
    return epocher.push(indices / 16, np.c_[indices, -indices])


def test_a_cut_comes_with_its_last_sample_and_holds_the_right_ones():
    epocher = Epocher(2, 16, [WINDOW])
    assert not epocher.add_request(TrialRequest(100.4 / 16, "go")) + push(epocher, range(125))
    (cut,) = push(epocher, [125])
    assert_array_equal(cut.samples[0], range(60, 126))
    assert_array_equal(cut.samples[0, cut.epoch], range(90, 121))


def test_a_chunk_longer_than_the_buffer_and_a_marker_too_late_for_it():
    epocher = Epocher(2, 16, [WINDOW])
    onsets = range(100, 30_000, 37)
    for onset in onsets:
        epocher.add_request(TrialRequest(onset / 16, "go"))
    for onset, cut in zip(onsets, push(epocher, range(30_100)), strict=True):
        assert_array_equal(cut.samples[0], range(onset - 40, onset + 26))
    assert epocher.add_request(TrialRequest(10.0, "go"))[0].problem == "late"
    assert epocher.add_request(TrialRequest(1500.0, "other"))[0].problem is None


def test_repeated_backward_and_missing_stamps_are_skipped():
    epocher = Epocher(2, 16, [WINDOW])
    push(epocher, [*range(100), 99, 50, np.nan, np.inf, *range(100, 110)])
    push(epocher, range(90, 200))
    (cut,) = epocher.add_request(TrialRequest(100 / 16, "go"))
    assert_array_equal(cut.samples[0], range(60, 126))


def test_a_gap_outside_the_epoch_only_shortens_the_history():
    epocher = Epocher(2, 16, [WINDOW])
    push(epocher, [*range(80), *range(90, 121), *range(130, 200)])
    (cut,) = epocher.add_request(TrialRequest(100 / 16, "go"))
    assert_array_equal(cut.samples[0], range(90, 121))
    for onset in (99, 101):
        assert epocher.add_request(TrialRequest(onset / 16, "go"))[0].problem == "gap"


def test_a_marker_without_a_time_blocks_no_other():
    epocher = Epocher(2, 16, [WINDOW])
    assert epocher.add_request(TrialRequest(np.nan, "go"))[0].problem == "edge"
    epocher.add_request(TrialRequest(100 / 16, "go"))
    assert [cut.problem for cut in push(epocher, range(200))] == [None]


def test_interpolated_samples_count_once_and_only_within_the_epoch():
    epocher = Epocher(2, 16, [WINDOW])
    epocher.add_interpolated(np.array([120, 121, 100]) / 16)
    epocher.add_interpolated(np.array([89, 90, 100]) / 16)
    push(epocher, range(200))
    assert epocher.add_request(TrialRequest(100 / 16, "go"))[0].n_interpolated == 3


@pytest.mark.parametrize("length", [2, 60, 900])
def test_the_filter_is_scipys_forward_and_backward_butterworth(length):
    samples = eeg()[:length].T.astype(np.float64)
    samples[0] = 4200.1
    sections = signal.butter(4, [1, 20], "bandpass", fs=SFREQ, output="sos")
    expected = signal.sosfiltfilt(sections, samples, padtype="even", padlen=min(SFREQ, length - 1))
    filtered = ZeroPhase([1, 20], SFREQ).apply(samples)
    assert_allclose(filtered, expected, atol=1e-7)
    assert not filtered[0].any()
