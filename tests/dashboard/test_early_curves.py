"""A provisional curve is shown until its trial's fate is known."""

import numpy as np

from gw6nodes._dashboard.early_curves import EarlyCurves

TIMES = np.array([0.0, 0.5, 1.0])


def with_trial(curves, onset, condition="go"):
    curves.add(condition, onset, TIMES, np.full(3, onset), 0.6)
    return curves


def shown(curves, now):
    return {name: trace["y"] for name, trace in curves.traces(now).items()}


def test_a_kept_trials_curve_stays_until_the_final_one_can_be_drawn():
    curves = with_trial(with_trial(EarlyCurves(), 5.0), 6.0, "stop")
    curves.settle("go", 5.0, kept=True, now=10)
    curves.settle("stop", 6.0, kept=False, now=10)
    assert [shown(curves, now) for now in (10.1, 12)] == [{"go": [5, 5]}, {}]


def test_the_end_of_one_trial_leaves_the_curve_of_the_next():
    curves = with_trial(with_trial(EarlyCurves(), 5.0), 6.0)
    curves.settle("go", 5.0, kept=False, now=10)
    assert shown(curves, 20) == {"go": [6, 6]}


def test_a_curve_that_comes_after_its_trials_end_is_not_shown():
    curves = EarlyCurves()
    curves.settle("go", 5.0, kept=True, now=10)
    assert shown(with_trial(curves, 5.0), 10) == {}


def test_fast_stimuli_do_not_redraw_the_page_for_each():
    curves = with_trial(EarlyCurves(), 5.0)
    first = shown(curves, 10)
    assert shown(with_trial(curves, 5.2), 10.2) == first != shown(curves, 10.5)
