from collections import Counter

import numpy as np
import pytest
from pydantic import ValidationError

from gw6hardware._schedule import schedule
from gw6stream._settings import Stimulus


def test_the_papers_schedule_is_seeded():
    steps = schedule(Stimulus())
    intervals = np.diff([step.time_s for step in steps])
    assert Counter(step[1:] for step in steps) == {("stimulus", 1.0, 500.0): 128}
    assert 4 <= intervals.min() < 4.2
    assert 5.8 < intervals.max() <= 6
    assert steps == schedule(Stimulus()) != schedule(Stimulus(seed=1))


def test_the_oddball_has_blocks_of_beeps_with_rests_between_them():
    steps = schedule(Stimulus(protocol="oddball"))
    beeps = [step for step in steps if step.duration_s]
    assert {step[1:] for step in beeps} == {("Target", 0.1, 500), ("NonTarget", 0.1, 1000)}
    targets = np.reshape([step.event == "Target" for step in beeps], (20, 100))
    assert 13 <= targets.sum(axis=1).min() < targets.sum(axis=1).max() <= 17
    assert not (targets[:, 1:] & targets[:, :-1]).any()
    times = np.reshape([step.time_s for step in beeps], (20, 100))
    np.testing.assert_allclose(np.diff(times), 0.2)
    assert (times[1:, 0] - times[:-1, -1] > 10).all()
    assert [step.event for step in steps if not step.duration_s] == ["RestStart", "RestStop"] * 19


def test_feedback_has_its_share_of_wrong_answers():
    steps = schedule(Stimulus(protocol="feedback", trials=50))
    assert Counter(step.event for step in steps) == {"wrong": 20, "right": 30}


@pytest.mark.parametrize(
    "fast", [{"protocol": "oddball"}, {"interval_s": [1 / 3, 1], "duration_s": 0.1}]
)
def test_fast_flashes_need_consent(fast):
    with pytest.raises(ValidationError, match="photosensitive epilepsy"):
        Stimulus(**fast, led={"enabled": True})
    assert schedule(Stimulus(**fast, led={"enabled": True}, allow_fast_flashes=True))
