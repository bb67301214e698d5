"""Whether two conditions differ."""

import numpy as np
import pytest

from gw6stream._detection import ALPHA
from tests.rigs.chance import FIRST, METHODS, SECOND, Shown, finished, shown_in
from tests.rigs.public import open_set

both_methods = pytest.mark.parametrize("method", ["paper", "robust"])
WAVE = np.outer([1, 1, 0, -1], np.exp(-0.5 * ((np.arange(418) - 190) / 6) ** 2))
ODDBALL = [FIRST if number % 5 == 2 else SECOND for number in range(100)]


def run(conditions, first_uv, second_uv, method):
    random, sizes = np.random.default_rng(0), {FIRST: first_uv, SECOND: second_uv}
    shown = [
        Shown(4.0 * number, name, random.normal(0, 5, WAVE.shape) + sizes[name] * WAVE)
        for number, name in enumerate(conditions)
    ]
    return finished(shown, 128, METHODS[method])


def contrast(tests):
    return tests.contrast(np.ones(384), np.ones((4, 384)))


@both_methods
def test_a_response_that_both_conditions_share_is_no_difference(method):
    tests = run(ODDBALL, 15, 15, method)
    assert tests.detection(FIRST).detected_at and tests.detection(SECOND).detected_at
    found = contrast(tests)
    assert found.detected_at is None
    assert min(found.p_sync1, found.p_erp) > ALPHA
    assert found.threshold_sync1 >= 1


@both_methods
@pytest.mark.parametrize("sizes", [(15, 3), (3, 15)])
def test_a_difference_either_way_is_declared_in_trials_of_the_first_condition(method, sizes):
    found = contrast(run(ODDBALL, *sizes, method))
    assert 1 < found.detected_at <= ODDBALL.count(FIRST)
    assert max(found.p_sync1, found.p_erp) <= ALPHA
    assert found.threshold_sync1 < 1
    assert (found.blocked, found.note, found.artifact_locked) == (False, None, False)


def test_there_is_none_until_both_conditions_have_a_trial():
    assert contrast(run([FIRST] * 3, 0, 0, "robust")) is None
    assert contrast(run([FIRST, SECOND], 0, 0, "robust")).p_erp > ALPHA


def test_conditions_that_come_in_long_runs_get_a_warning():
    found = contrast(run([FIRST] * 15 + [SECOND] * 15, 0, 0, "paper"))
    assert found.blocked
    assert "long runs" in found.note
    assert not contrast(run([FIRST, SECOND] * 15, 0, 0, "paper")).blocked


@pytest.mark.usefixtures("shared")
def test_a_real_p300_is_declared_within_30_targets():
    recordings, settings = open_set("openvibe-p300", events=["33285", "33286"])
    tests = finished(shown_in(recordings, settings)[:150], 256, METHODS["robust"])
    assert tests.contrast_detected_at <= 30
