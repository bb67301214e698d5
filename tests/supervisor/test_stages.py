"""How a run begins, is held and paused, and ends."""

import pytest

from gw6nodes._transport.protocol import Stage
from gw6stream._results import ConditionSummary, ContrastSummary, Peak, ResponseVerdict

LISTEN = {"kind": "lsl", "lsl": {"eeg": "eeg", "markers": "markers"}}


def verdict(detected_at):
    levels = dict.fromkeys(["p_sync1", "p_erp", "threshold_sync1", "threshold_erp"], 0.5)
    return levels | {"detected_at": detected_at, "detected_by": None}


def count(run, n_trials, detected_at=None):
    detection = ResponseVerdict(**verdict(detected_at))
    summary = ConditionSummary(
        n_markers=n_trials, n_trials=n_trials, dropped={}, peak=None, detection=detection
    )
    run["accumulator"].report.accumulator.conditions = {"stimulus": summary}
    run.wait()


@pytest.mark.parametrize("name", ["source", "stimulus", "filter", "accumulator", "dashboard"])
def test_no_eeg_flows_until_every_node_is_ready(starting, name):
    run = starting()
    run[name].silent = True
    run.connect()
    run.wait(50)
    assert (run.status.state, run.restarts) == ("starting", {})
    assert not run["recorder"].orders.source.flow
    run[name].silent = False
    run.wait()
    assert run.status.state == "running"
    assert run["source"].orders.source.flow
    assert run["stimulus"].orders.running


def test_a_new_source_waits_until_its_readers_have_joined_it(running):
    run = running()
    run["source"].exit_status = 1
    run.wait()
    assert (run.status.state, run.status.waiting_for) == ("held", "The source node is restarting.")
    run["source"].report.state, run["source"].report.uids = "ready", {"eeg": "new"}
    for reader in ("filter", "recorder"):
        run.wait()
        assert not run["source"].orders.source.flow
        assert not run["stimulus"].orders.running
        run[reader].report.reader.attached = "new"
    run.wait()
    assert run["source"].orders.source.flow
    assert (run.status.state, run.status.waiting_for) == ("running", None)


@pytest.mark.parametrize("name", ["source", "filter"])
def test_stimuli_are_held_while_their_eeg_goes_nowhere_and_the_status_says_why(running, name):
    run = running()
    run[name].report.problem = "The EEG comes 9 s late."
    run.wait()
    assert (run.status.state, run.status.waiting_for) == ("held", "The EEG comes 9 s late.")
    assert not run["stimulus"].orders.running
    run[name].report.problem = None
    run.wait()
    assert run["stimulus"].orders.running


def test_a_troubled_recorder_holds_nothing(running):
    run = running()
    run["recorder"].report.problem = "No space left."
    run.wait()
    assert run["stimulus"].orders.running
    assert run.status.nodes["recorder"].problem == "No space left."


def test_a_run_that_waits_for_the_task_says_so_and_goes_on_measuring(running):
    run = running(source=LISTEN)
    run["source"].report.sender.waiting_for = "Start the task."
    run.wait(100)
    assert (run.status.state, run.status.waiting_for) == ("running", "Start the task.")


def test_start_pause_and_resume(running):
    run = running(wait_for_start=True)
    steps = {"pause": "waiting", "start": "running"}, {"pause": "paused", "resume": "running"}
    for command, state in (pair for part in steps for pair in part.items()):
        run["dashboard"].report.commands = [command]
        run.wait()
        assert (run.status.state, run["stimulus"].orders.running) == (state, state == "running")


def test_another_programs_stimuli_cannot_be_paused(running):
    run = running(source=LISTEN)
    run.command("pause")
    assert run.status.state == "running"
    assert "pause them there" in run.shown[0]
    assert not run.ledger.notes


def test_the_end_waits_for_the_last_trial_then_the_readers_then_the_result(running):
    run = running()
    run.announce("stimulus", ["stimulus"])
    run["stimulus"].report.sender.exhausted = run["stimulus"].report.sender.closed = True
    run.wait(10)
    assert run.stage == Stage.CLOSE
    run.settle()
    assert not run["recorder"].orders.reader.eeg_over
    run["source"].report.source.drained, run["source"].report.source.last = True, 1020.0
    for name, stage in (("filter", Stage.DRAIN), ("recorder", Stage.DRAIN)):
        run.wait(10)
        assert (run[name].orders.stage, run[name].orders.reader.eeg_end) == (stage, 1020.0)
        assert run[name].orders.reader.eeg_over
        run[name].report.state = "done"
    run.wait(10)
    assert run["accumulator"].orders.stage == Stage.WRITE
    assert run["accumulator"].orders.accumulator.complete
    run["accumulator"].report.state = "done"
    run.wait()
    assert (run.status.state, run.status.message) == ("finished", None)


@pytest.mark.parametrize(("speed", "end_s", "lookahead_s"), [(0.1, 2, 1), (0.8, 9, 8), (40, 2, 1)])
def test_at_any_speed_the_last_epoch_gets_its_time_but_not_for_ever(
    running, speed, end_s, lookahead_s
):
    run = running(speed=speed, analysis={"epoch_s": [-1, end_s], "lookahead_s": lookahead_s})
    run.announce("stimulus", ["stimulus"])
    run["stimulus"].report.sender.closed = True
    run.command("stop")
    run.wait((end_s + lookahead_s + 5) / speed)  # with the tail, and a sub-band's look-ahead
    assert run.stage == Stage.CLOSE
    run.wait(11 / speed if speed < 1 else 20)
    assert run.stage == Stage.DRAIN


def test_the_last_epoch_is_awaited_while_late_eeg_still_comes(running):
    run = running()
    run.announce("stimulus", ["stimulus"])
    run["source"].report.problem, run["stimulus"].report.sender.closed = "It is late.", True
    run.command("stop")
    for second in range(3):
        run["filter"].report.reader.latest = 1000.0 + second
        run.wait(3)
    assert run.stage == Stage.CLOSE
    run.wait(2)
    assert run.stage == Stage.DRAIN


@pytest.mark.parametrize("speed", [1, 8])
def test_the_end_waits_as_much_longer_as_the_eeg_is_behind(running, speed):
    run = running(speed=speed)
    run.announce("stimulus", ["stimulus"])
    run["source"].report.source.behind_s, run["stimulus"].report.sender.closed = 40.0, True
    run.command("stop")
    run.wait(50)
    assert run.stage == Stage.CLOSE
    run.wait(10)
    assert run.stage == Stage.DRAIN


def test_one_stop_just_after_the_last_stimulus_costs_no_trial(running):
    run = running()
    run.announce("stimulus", ["stimulus"])
    run["stimulus"].report.sender.exhausted = run["stimulus"].report.sender.closed = True
    run.wait()
    run.command("stop")
    assert run.stage == Stage.CLOSE
    assert run["accumulator"].orders.accumulator.complete


def test_a_second_stop_waits_neither_for_the_epoch_nor_for_the_readers(running):
    run = running()
    run.announce("stimulus", ["stimulus"])
    run.command("stop")
    run.command("stop")
    assert run["filter"].orders.reader.eeg_over
    run.wait(1.5)
    assert run.stage == Stage.WRITE


@pytest.mark.parametrize(
    ("settings", "complete"),
    [
        ({}, False),
        ({"source": LISTEN}, True),
        ({"source": LISTEN, "analysis": {"max_trials": 9}}, False),
    ],
)
def test_a_stopped_run_is_complete_only_if_it_had_no_other_end(running, settings, complete):
    run = running(**settings)
    run.command("stop")
    run.finish()
    assert (run.status.state, run.status.message) == ("finished", "It was stopped.")
    assert run["accumulator"].orders.accumulator.complete == complete


def test_a_run_can_be_stopped_while_its_nodes_load(starting):
    run = starting()
    run.command("stop")
    run.wait(1)
    assert run.status.state == "finished"
    assert not run["accumulator"].orders.accumulator.complete


def test_a_run_ends_with_its_number_of_kept_trials(running):
    run = running(source=LISTEN, analysis={"max_trials": 5})
    count(run, 4)
    assert (run.stage, run.status.progress.done, run.status.progress.total) == (Stage.RUN, 4, 5)
    count(run, 5)
    assert run["accumulator"].orders.accumulator.complete


@pytest.mark.parametrize("rule", [False, True, "contrast"])
@pytest.mark.parametrize("found", [True, "contrast"])
def test_a_run_stops_on_the_decision_that_was_asked_for_and_on_no_other(running, rule, found):
    run = running(stop_on_detection=rule, stimulus={"protocol": "feedback"})
    if found == "contrast":
        contrast = ContrastSummary(**verdict(12), conditions=["a", "b"], peak=Peak(1.0, 0.3))
        run["accumulator"].report.accumulator.contrast = contrast
    count(run, 12, 12 if found is True else None)
    assert (run.stage == Stage.CLOSE) == run["accumulator"].orders.accumulator.complete
    assert (run.stage == Stage.CLOSE) == (rule == found)
    assert ("differ" in (run.status.message or "")) == (rule == found == "contrast")
