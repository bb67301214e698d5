"""The early curve: how soon it comes, how near it lies, and that it leaves no trace."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gw6stream._settings import Analysis
from gw6stream._synchrony import Averager, early
from gw6stream._trials import EarlyPiece, Geometry, Trial, TrialMaker, TrialRequest
from tests.rigs.early import made, replaced
from tests.rigs.plain import LABELS, SFREQ, add_bursts, eeg, recording
from tests.rigs.public import open_set

GEOMETRY = Geometry.of(SFREQ, Analysis())
METHODS = [{}, {"clean": "mask"}, {"method": "robust"}]
OVERLAPPING = [6 + 0.8 * index for index in range(30)]


def run(onsets=OVERLAPPING, samples=None, early_s=0.6, **options):
    samples = add_bursts(eeg(), onsets) if samples is None else samples
    averager, messages = made([recording(samples, onsets)], Analysis(**options), early_s)
    return averager, list(messages)


def with_blink(at_s):
    samples = add_bursts(eeg(), OVERLAPPING)
    samples[round(at_s * SFREQ) :][:20, :2] += 400 * np.hanning(20)[:, None]
    return samples


@pytest.mark.parametrize("sfreq", [128, 250, 512])
def test_a_piece_needs_under_a_second_of_eeg(sfreq):
    maker = TrialMaker(LABELS, sfreq, Analysis(subbands_hz=[[1.0, 4.0]]), 0.6)
    maker.epocher.add_request(TrialRequest(5.0, "go"))
    stamps = np.arange(int(5.95 * sfreq) + 1) / sfreq
    (cut,) = maker.epocher.push(stamps, eeg(seconds=24)[: len(stamps)])
    piece, geometry = maker.early(cut), Geometry.of(sfreq, Analysis())
    assert maker.make(cut) is None and piece.fits(geometry, 6)
    assert 0.6 <= geometry.times[piece.n_points - 1] < 0.6 + 1 / sfreq
    for samples in (piece.samples_uv[1:], piece.samples_uv[:, :99], piece.samples_uv * np.nan):
        assert not piece._replace(samples_uv=samples).fits(geometry, 6)


@pytest.mark.parametrize("options", METHODS)
def test_the_final_curves_are_the_same_to_the_bit(options):
    samples = with_blink(15.1)
    with_early = replaced(*run(samples=samples, **options))
    averager, trials = run(samples=samples, early_s=None, **options)
    alone = [curves for trial in trials if (curves := averager.add(trial)[1])]
    assert len(with_early) == len(alone) > 20
    for (_, found), expected in zip(with_early, alone, strict=True):
        assert_array_equal(found.sync2, expected.sync2)
        assert_array_equal(found.erp_uv, expected.erp_uv)


@pytest.mark.parametrize("more", [{}, {"last_trials": 12}, {"forgetting": 0.9, "smooth": True}])
@pytest.mark.parametrize("options", METHODS)
def test_it_lies_near_the_final_curve_though_trials_overlap(options, more):
    found = replaced(*run(**options, **more))
    assert len(found) == 30
    assert np.median([each.error(GEOMETRY) for each in found[9:]]) < 0.06


@pytest.mark.parametrize("more", [{}, {"last_trials": 1}, {"last_trials": 5}, {"forgetting": 0.5}])
@pytest.mark.parametrize("clean", [None, "mask"])
def test_pieces_that_hold_whole_epochs_give_the_final_curve(clean, more):
    averager, trials = run(samples=with_blink(9.1), early_s=None, clean=clean, **more)
    trials = [trial for trial in trials if trial.epoch][:9]
    pieces = [EarlyPiece(each.onset, "go", each.epoch.microvolts(), 384) for each in trials]
    found = replaced(averager, [*trials[:3], *pieces[3:6], *trials[3:6]])
    assert_allclose(found[-1].early, found[-1].final.sync1, atol=1e-3)


def test_a_trial_that_is_dropped_later_leaves_the_early_curve_too():
    onsets = [6.0, 10.0, 14.0]
    samples = eeg()
    samples[round(11.6 * SFREQ) :][:20, 0] += 400
    averager, messages = run(onsets, samples)
    assert [getattr(each, "fate", "early") for each in messages][2:4] == ["early", "amplitude"]
    found, expected = replaced(averager, messages), replaced(*run([6.0, 14.0], samples))
    assert_array_equal(found[-1].early, expected[-1].early)


def test_there_is_none_for_a_trial_that_cannot_count():
    samples = eeg()
    samples[round(10.2 * SFREQ) :][:20, 0] += 400
    averager, messages = run([0.5, 6.0, 10.0, 14.0, 18.0], samples, max_trials=2)
    pieces = [each for each in messages if isinstance(each, EarlyPiece)]
    assert [piece.onset for piece in pieces] == [6.0, 14.0, 18.0]
    trials = [each for each in messages if isinstance(each, Trial)]
    averager.add(trials[1])
    assert averager.early(pieces[0]) is None and averager.early(pieces[1]) is not None
    averager.add(trials[3])
    assert averager.early(pieces[2]) is None


def test_past_its_reach_it_is_the_finished_trials_curve():
    first, second, *_ = replaced(*run([6.0, 10.0]))
    beyond = GEOMETRY.times > 0.61
    assert not first.early[beyond].any()
    assert_allclose(second.early[beyond], first.final.sync1[beyond])


@pytest.mark.parametrize("options", [{"lookahead_s": 0.0}, {"epoch_s": [0.0, 2.0]}, {}])
def test_it_precedes_the_final_curve_whatever_its_reach(options):
    found = replaced(*run(early_s=5.0, **options))
    assert len(found) == 30 and all(np.isfinite(each.early).all() for each in found)


def test_a_large_montages_coarser_grid_changes_little(monkeypatch):
    fine = replaced(*run(last_trials=12))
    monkeypatch.setattr(early, "_GRID_VALUES", 100)
    coarse = replaced(*run(last_trials=12))
    errors = [np.median([each.error(GEOMETRY) for each in found[9:]]) for found in (fine, coarse)]
    assert 0 < abs(errors[1] - errors[0]) < 0.01


def test_a_piece_is_the_same_however_the_eeg_was_chunked():
    maker, samples = TrialMaker(LABELS, SFREQ, Analysis(), 0.6), add_bursts(eeg(), OVERLAPPING)
    for onset in OVERLAPPING:
        maker.epocher.add_request(TrialRequest(onset, "go"))
    cuts = maker.epocher.push(np.arange(len(samples)) / SFREQ, samples)
    messages = [maker.early(cut) or maker.make(cut) for cut in cuts]
    at_once = replaced(Averager(maker.layout(["go"]), Analysis()), messages)
    assert_array_equal([each.early for each in at_once], [each.early for each in replaced(*run())])


@pytest.mark.usefixtures("shared")
@pytest.mark.parametrize("method", ["paper", "robust"])
def test_on_real_eeg_the_median_error_is_under_6_percent(method):
    found = replaced(*made(*open_set("eeglab-tutorial", method=method, max_trials=20)))
    assert np.median([each.error(GEOMETRY) for each in found[9:]]) < 0.06
