"""What a result holds under each method, and what `Result` does with it."""

import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal

from gw6stream import Gw6Error, Result, load_result
from gw6stream._results import as_result
from tests.rigs.results import make_result


@pytest.fixture(scope="module", params=["paper", "robust"])
def oddball(request):
    analysis = {"method": request.param, "residual": True, "subbands_hz": [[4.0, 8.0]]}
    return make_result(32, ("rare", "usual"), silent=["usual"], analysis=analysis)


def test_a_difference_is_declared_and_drawn_above_its_threshold(oddball):
    contrast = oddball.contrast
    assert contrast.conditions == ["rare", "usual"]
    assert contrast.detected_at <= oddball.conditions["rare"].n_trials
    assert contrast.peak.latency_s == pytest.approx(0.3, abs=0.15)
    assert contrast.sync1.max() > contrast.threshold_sync1
    assert contrast.erp_tested.max() > contrast.threshold_erp


@pytest.mark.parametrize("method", ["paper", "robust"])
def test_a_response_that_both_conditions_share_is_no_difference(method):
    result = make_result(32, ("a", "b"), blinks=(), analysis={"method": method})
    assert all(each.detection.detected_at for each in result.conditions.values())
    assert result.contrast.detected_at is None


def test_there_is_no_contrast_without_two_conditions_that_have_trials():
    assert make_result(4).contrast is None
    assert make_result(1, ("a", "b")).contrast is None


def test_the_floor_is_what_a_condition_without_a_response_shows(oddball):
    silent = oddball.conditions["usual"]
    assert silent.sync1_floor.mean() == pytest.approx(silent.sync1.mean(), rel=0.1)


def test_coverage_counts_dropped_trials_and_masked_moments(oddball):
    rare, blinked = oddball.conditions["rare"], oddball.trials[2]
    own = [each.coverage for each in oddball.trials if each.condition == "rare"]
    assert rare.coverage == pytest.approx(np.mean(own), abs=1e-4)
    if oddball.method == "paper":
        assert (rare.coverage, blinked.coverage) == (15 / 16, 0)
    else:
        assert 0.4 < blinked.coverage < 0.8
        assert rare.coverage_by_time[np.searchsorted(oddball.times, [-0.9, 0.3])].tolist() == [
            1,
            15 / 16,
        ]
        assert rare.coverage_by_channel.mean() == pytest.approx(rare.coverage)


@pytest.mark.parametrize("analysis", [{}, {"clean": "mask"}, {"method": "robust"}])
def test_blinks_after_every_stimulus_are_flagged_and_never_a_peak(analysis):
    tone = make_result(12, blinks=range(12), analysis=analysis).conditions["tone"]
    assert tone.artifact_locked
    if analysis:
        ((first_s, last_s),) = tone.sparse_s
        assert tone.detection.artifact_locked and first_s < 0.3 < last_s
        assert tone.peak is None or not first_s <= tone.peak.latency_s <= last_s


def test_a_result_in_memory_saves_and_loads_as_it_is(oddball, tmp_path):
    result = as_result(oddball)
    loaded = load_result(result.save(tmp_path / "a"))
    assert (loaded.method, loaded.notes) == (oddball.method, oddball.notes)
    for name in ("conditions", "contrast", "trials", "settings", "times"):
        assert_equal(getattr(loaded, name), getattr(result, name))
    assert isinstance(loaded.contrast["sync1"], np.ndarray)
    copy = loaded.save(tmp_path / "b")
    assert all((copy / f.name).read_bytes() == f.read_bytes() for f in (tmp_path / "a").iterdir())
    with (copy / "trials.csv").open(encoding="utf-8") as file:
        assert {row["method"] for row in csv.DictReader(file)} == {oddball.method}
    with pytest.raises(Gw6Error, match="never overwritten"):
        result.save(copy)


def test_a_notebook_gets_the_reports_figures_and_summary(oddball):
    result = as_result(oddball)
    figures = result.figures()
    assert next(iter(figures)) == "comparison"
    assert ("rare-coverage" in figures) == (oddball.method == "robust")
    assert_allclose(figures["rare-curves"].data[0].y, result.conditions["rare"]["sync1"], atol=1e-3)
    assert "Difference found" in result._repr_html_()


def test_a_result_that_was_made_by_hand_cannot_be_saved(tmp_path):
    with pytest.raises(Gw6Error, match="not whole"):
        Result("", 128.0, [], np.zeros(0), {}, {}, []).save(tmp_path / "out")
    assert not list(tmp_path.iterdir())
