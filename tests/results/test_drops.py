"""Every drop has its reason, harms no other trial, and earns advice if it is the rule."""

from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from gw6stream._results.findings import Findings
from gw6stream._settings import Analysis, Launch
from gw6stream._synchrony.averager import Averager
from gw6stream._trials.trial import REASONS, Layout, Trial
from tests.rigs.plain import LABELS, SFREQ, analyze, eeg, recording

GOOD = [6.0, 10.0, 36.0]
BAD = 22.0
AT = round(BAD * SFREQ)
OPTIONS = {"residual": True, "subbands_hz": [[8.0, 12.0]]}


def spoiled(value):
    samples = eeg()
    samples[AT : AT + 9, 3] = value
    return recording(samples, sorted([*GOOD, BAD]))


def with_gap():
    stamps = np.delete(np.arange(42 * SFREQ) / SFREQ, AT + 5)
    return recording(np.delete(eeg(), AT + 5, axis=0), sorted([*GOOD, BAD]), stamps=stamps)


def made_up(count):
    return recording(eeg(), sorted([*GOOD, BAD]), interpolated=BAD + np.arange(count) / SFREQ)


@pytest.fixture(scope="module")
def clean():
    return analyze(recording(eeg(), GOOD), **OPTIONS)["conditions"]["go"]


@pytest.mark.parametrize(
    ("reason", "source", "culprits"),
    [
        ("amplitude", spoiled(5000), {"C4": 1}),
        ("amplitude", spoiled(3e38), {"C4": 1}),
        ("nan", spoiled(np.nan), {"C4": 1}),
        ("nan", spoiled(-np.inf), {"C4": 1}),
        ("gap", with_gap(), {}),
        ("interpolated", made_up(4), {}),
        ("edge", recording(eeg(), [1.0, *GOOD]), {}),
        ("edge", recording(eeg(), [*GOOD, 40.0]), {}),
        ("edge", recording(eeg(), [*GOOD, 1e9]), {}),
        ("duplicate", recording(eeg(), [*GOOD, 36.001]), {}),
    ],
)
def test_a_dropped_trial_leaves_no_trace_in_the_curves(clean, reason, source, culprits):
    result = analyze(source, **OPTIONS)
    found = result["conditions"]["go"]
    assert (found["n_markers"], found["dropped"]) == (4, {reason: 1})
    assert found["dropped_by_channel"] == culprits
    assert Counter(trial["fate"] for trial in result["trials"]) == {"kept": 3, reason: 1}
    for name in ("sync1", "sync2", "erp", "erp_uv"):
        assert_array_equal(found[name], clean[name])
    assert_array_equal(found["residual"]["sync1"], clean["residual"]["sync1"])
    assert_array_equal(found["bands"]["8-12"]["sync1"], clean["bands"]["8-12"]["sync1"])
    assert found["detection"] | {"p_artifact": 1.0} == clean["detection"]
    assert result["advice"] is None


def test_what_is_not_dropped():
    assert analyze(made_up(3))["conditions"]["go"]["n_trials"] == 4
    assert analyze(made_up(9), max_interpolated_s=0.1)["conditions"]["go"]["n_trials"] == 4
    assert analyze(spoiled(np.nan), exclude=["C4"])["conditions"]["go"]["n_trials"] == 4
    just_inside = [144 / SFREQ, 42 - 274 / SFREQ]
    assert analyze(recording(eeg(), just_inside))["conditions"]["go"]["n_trials"] == 2


@pytest.mark.parametrize("reason", ["late", "outage"])
def test_drops_of_a_live_run_are_counted_and_explained(reason):
    layout = Layout(128.0, LABELS, ["go"], 3.0, 1.0)
    averager = Averager(layout, Analysis())
    findings = Findings(layout, Launch())
    findings.add(*averager.add(Trial(5.0, "go", reason)), 5.0)
    result = findings.result(live=True, complete=False).to_dict()
    assert result["conditions"]["go"]["dropped"] == {reason: 1}
    assert result["conditions"]["go"]["sync1"] is None
    assert REASONS[reason] in result["advice"]
