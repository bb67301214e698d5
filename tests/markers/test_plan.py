"""A live run's conditions and codes, what the classifier scores, and what is refused."""

from types import SimpleNamespace

import pytest

from gw6nodes._live_launch import for_live_use
from gw6nodes._nodes.classifier import stimuli_of
from gw6nodes._plan import EventPlan
from gw6nodes._transport.protocol import Marker
from gw6stream import Gw6Error
from gw6stream._intake import FIRST_LABEL
from gw6stream._settings import validate_launch

FOREIGN = {"kind": "lsl", "lsl": {"eeg": "amp", "markers": "task"}}
FILE = {"kind": "file", "file": {"paths": ["a.edf"]}}


def live(*events, **settings):
    return for_live_use(validate_launch(settings | {"analysis": {"events": list(events)}}, "It"))


def test_our_own_protocols_events_are_known_beforehand():
    plan = EventPlan(live("rare=33285", "all=*", stimulus={"protocol": "oddball"}))
    names = ["Target", "NonTarget", "RestStart"]
    assert list(map(plan.conditions_of, names)) == [["rare", "all"], ["all"], []]
    assert list(map(plan.code_of, [*names, "ExperimentStop"])) == [33285, 33286, 32777, 32770]


def test_a_recordings_conditions_and_codes_are_kept():
    plan = EventPlan(live(source=FILE), {"x": ["a", "b"]}, [("b", 7)])
    assert (plan.conditions_of("a"), plan.conditions_of("A")) == (["x"], [])
    assert plan.codes == {"a": FIRST_LABEL + 1, "b": 7}


def test_log_lines_cannot_use_up_the_labels_of_trials():
    plan = EventPlan(live("tone", "0", source=FOREIGN))
    lines = {plan.code_of(f"cursor {n}", is_trial=False) for n in range(1000)}
    codes = [plan.code_of(name) for name in ("tone", "0", "tone", "12", "Target")]
    assert len({*codes[:2], 0} - lines) == 3
    assert codes[2:] == [codes[0], 12, 33285]


def test_a_restarted_source_goes_on_with_the_same_codes_and_matches():
    plan = EventPlan(live("a", source=FOREIGN))
    plan.learn([Marker(0, 1.0, "a", FIRST_LABEL + 1, ["a"])])
    assert plan.conditions_of("A") == []
    assert [plan.code_of("A"), plan.code_of("a")] == [FIRST_LABEL + 2, FIRST_LABEL + 1]


def test_a_model_scores_non_targets_that_are_no_condition():
    scored = stimuli_of(SimpleNamespace(training={"events": {"target": ["x"], "nontarget": ["y"]}}))
    codes = {"nontarget": 1, "33286": 33286, "y": 2, "RestStart": 32777, "cursor": 3}
    assert [name for name in codes if scored(Marker(0, 0.0, name, codes[name], []))] == [*codes][:3]
    assert scored(Marker(0, 0.0, "z", 1, ["one", "two"])) == ["one"]


@pytest.mark.parametrize("source", [FOREIGN, FILE])
@pytest.mark.parametrize("device", ["tone", "led"])
def test_a_stimulus_that_would_never_be_given_is_refused(source, device):
    with pytest.raises(Gw6Error, match=f"gives no stimuli.*{device}.enabled"):
        live(source=source, stimulus={device: {"enabled": True}})


@pytest.mark.parametrize("source", [{}, FOREIGN, FILE])
def test_stopping_on_a_contrast_needs_two_conditions(source):
    with pytest.raises(Gw6Error, match="two conditions"):
        live(source=source, stop_on_detection="contrast")
    assert live("a=stimulus", "b=*", source=source, stop_on_detection="contrast")
