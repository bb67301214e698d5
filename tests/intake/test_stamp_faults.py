"""Each fault of a sender's stamps gives the right latency, or drops its trials with a note."""

import numpy as np
import pytest

from gw6stream._intake import StampIntake
from tests.rigs.stamps import STYLES, Sender, as_file, as_stream, random_sender

# The fault, the most trials that it may cost, and words of its note.
CLOCK_FAULTS = {
    "step forward": ({"steps": [(9, 0.4)]}, 0, "clock stepped by up to 0.4"),
    "step back": ({"steps": [(9, -500)]}, 0, "clock stepped by up to 500 s"),
    "another origin": ({"steps": [(0, -6000)]}, 0, "6000 s away from LSL's clock"),
    "a restart": ({"steps": [(9, -6000)], "losses": [(6, 3)]}, 4, "clock stepped"),
    "a glitch": ({"glitches": [(9, -2, 0.8)]}, 0, "strayed by up to 2 s"),
    "a long glitch": ({"glitches": [(9, 2, 4)]}, 0, "clock stepped"),
    "a slow rate": ({"rate": 235}, 0, "imply 235"),
    "a fast rate": ({"rate": 260}, 1, "imply 260"),
}


def short(**faults):
    return Sender(**{"duration_s": 18, "chunk": 12} | faults)


def assert_right(outcome, most_dropped=0, words=None):
    assert outcome.errors.max() <= 2
    assert len(outcome.dropped) <= most_dropped, outcome.dropped
    assert {reason for _, reason in outcome.dropped} <= {"gap", "stamps", "edge"}
    assert words is None or any(words in note for note in outcome.notes), outcome.notes


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("fault", CLOCK_FAULTS)
def test_a_stream_whose_clock_is_wrong_is_put_right(fault, style):
    faults, most_dropped, words = CLOCK_FAULTS[fault]
    assert_right(as_stream(short(style=style, **faults)), most_dropped, words)


@pytest.mark.parametrize("play", [as_stream, as_file])
@pytest.mark.parametrize("style", ["true", "jittered", "dated back"])
def test_sound_stamps_get_no_note_and_a_loss_is_a_gap(style, play):
    sound = play(short(style=style))
    assert_right(sound)
    assert sound.notes == []
    outcome = play(short(style=style, losses=[(8.3, 0.4)]))
    assert_right(outcome, 1)
    assert outcome.dropped == [(8.5, "gap")]


@pytest.mark.parametrize("play", [as_stream, as_file])
def test_bursts_are_timed_by_their_newest_sample(play):
    assert_right(play(short(style="on arrival", chunk=120)), 0, "bursts of 0.4")


@pytest.mark.parametrize("play", [as_stream, as_file])
@pytest.mark.parametrize("catch_up", [1.5, 50])
@pytest.mark.parametrize("style", ["true", "dated back", "on arrival"])
def test_a_stall_that_lost_nothing_is_no_gap(style, catch_up, play):
    assert_right(play(short(style=style, stalls=[(6, 2)], catch_up=catch_up)))


@pytest.mark.parametrize("fault", ["a glitch", "a long glitch", "a slow rate", "a fast rate"])
def test_a_file_is_put_right_too(fault):
    assert_right(as_file(short(style="dated back", **CLOCK_FAULTS[fault][0])), 0, "stamps")


def test_counted_stamps_that_fall_behind_are_moved_on():
    outcome = as_stream(short(style="counted", losses=[(8.3, 0.4)]))
    assert_right(outcome, 1, "fell behind the samples' arrival by up to 0.4 s (at 8 s)")


@pytest.mark.parametrize("style", ["true", "on arrival"])
def test_eeg_that_comes_ever_later_is_a_problem_and_costs_its_trials_by_name(style):
    sender = short(style=style, slows=[(8, 0.7)])
    outcome = as_stream(sender)
    assert_right(outcome, 7, "comes ever later")
    assert (8.5, "stamps") in outcome.dropped
    _, stamps, ends, arrivals = sender.send()
    intake, problems = StampIntake(250), []
    for part, arrival in zip(np.split(stamps, ends[:-1]), arrivals, strict=True):
        intake.push(part, part[:, None], arrival)
        problems.append(intake.problem())
    assert 8 < arrivals[problems.index(problems[-1])] < 14
    assert "comes ever later" in problems[-1]


@pytest.mark.parametrize("restamp", [False, True])
@pytest.mark.parametrize("unit", [1000, 0])
def test_stamps_in_milliseconds_or_without_meaning_give_way_to_the_arrival(unit, restamp):
    outcome = as_stream(short(unit=unit), restamp=restamp)
    assert_right(outcome, 0, "by their arrival")


@pytest.mark.parametrize("style", ["true", "on arrival"])
def test_a_rate_twice_the_true_one_keeps_no_trial_and_names_the_cure(style):
    outcome = as_stream(short(style=style, sfreq=256, rate=128, chunk=1))
    assert not len(outcome.errors)
    assert any("imply 128" in note and "--sfreq" in note for note in outcome.notes)


@pytest.mark.parametrize("late_s", [0.04, 0.09])
def test_a_player_that_sends_ahead_and_starts_late_keeps_its_stamps(late_s):
    intake, parts = StampIntake(128), np.split(np.arange(2560) / 128, 160)
    arrivals = [part[0] + late_s * (part[0] < 1) for part in parts]
    pushed = [intake.push(p, p[:, None], at).stamps for p, at in zip(parts, arrivals, strict=True)]
    np.testing.assert_allclose(np.concatenate(pushed), np.concatenate(parts), atol=1e-9)


def test_a_replay_faster_than_time_is_taken_as_stamped():
    assert_right(as_stream(short(speed=20)), 0, "faster than time")


@pytest.mark.parametrize("seed", range(30))
def test_a_mixture_of_faults_never_gives_a_wrong_trial_in_silence(seed):
    sender = random_sender(seed)
    live = as_stream(sender)
    assert live.errors.max() <= 2 or live.notes
    assert len(live.errors) >= 14  # of 28
    assert np.mean(live.errors <= 2) >= 0.8
    if sender.style != "counted":  # without their arrival, nothing shows such stamps to be wrong
        stored = as_file(sender)
        assert stored.errors.max(initial=0) <= 2 or stored.notes
