"""Blinks that follow the stimulus do not pass for a response without a warning."""

import numpy as np
import pytest

from gw6stream._trials import suspect_spans
from tests.rigs.chance import FIRST, METHODS, emulated, finished, with_blinks

all_methods = pytest.mark.parametrize("method", list(METHODS))


def warned(shown, method):
    return finished(shown, 128, METHODS[method]).artifact_locked(FIRST)


@pytest.fixture(scope="module")
def blinking_at_random():
    return emulated(32, realistic=True)


@all_methods
@pytest.mark.parametrize("size_uv", [100, 220])  # most under the limit; all past it
def test_blinks_after_half_the_stimuli_are_noticed(blinking_at_random, method, size_uv):
    assert warned(with_blinks(blinking_at_random, 128, size_uv, seed=0), method)


@all_methods
def test_blinks_at_other_times_are_not(blinking_at_random, method):
    assert not warned(blinking_at_random, method)


def test_a_strong_response_is_no_artifact():
    assert not warned(emulated(48), "robust")


def test_it_is_noticed_even_if_every_trial_is_rejected():
    tests = finished(emulated(12, locked_blinks=1), 128, METHODS["paper"])
    assert tests.detection(FIRST) is None
    assert tests.artifact_locked(FIRST)


def test_a_rejected_epochs_spans_leave_out_a_channel_that_is_always_large():
    epoch = np.random.default_rng(0).uniform(-1, 1, (3, 400)) * [[10], [10], [300]]
    epoch[0, :5], epoch[1, 100:120], epoch[0, 390:] = 60, -200, 70
    assert suspect_spans(epoch, 100) == [(0, 5), (100, 120), (390, 400)]
