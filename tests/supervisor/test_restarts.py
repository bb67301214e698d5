"""Nodes that die, hang or fail, and a computer that sleeps."""

import errno

import pytest

from gw6nodes._transport.protocol import Stage

REMOTE = {"remote": ["recorder"], "port": 20_000}


def test_a_dead_node_is_replaced_and_learns_what_it_missed(running):
    run = running()
    run["accumulator"].report.ports = {"trials": 5001, "results": 5002}
    run.announce("stimulus", ["stimulus"])
    assert not run["accumulator"].orders.restarted
    run["accumulator"].exit_status = 70
    run.wait(0.5)
    orders = run["accumulator"].orders
    assert run.restarts == {"accumulator": 1}
    assert (orders.restarted, orders.ports["trials"]) == (True, 5001)
    assert orders.markers == run.ledger.markers != []
    assert run.ledger.notes == [
        "The accumulator node died (exit status 70); restart 1 of at most 5."
    ]
    assert run.status.state == "running"


def test_a_silent_node_is_first_shown_then_replaced_and_never_believed_again(running):
    run = running()
    (old := run["filter"]).silent = True
    run.wait(3.5)
    assert (run.status.state, run.restarts) == ("held", {})
    assert run.status.waiting_for == "The filter node is not answering."
    run.wait(1)
    assert (old.exit_status, run.restarts) == (-9, {"filter": 1})
    old.report.commands = ["stop"]
    run.step(0.25, [old.message()])
    assert (run.stage, run.status.nodes["filter"].pid) == (Stage.RUN, run["filter"].pid)


def test_a_node_is_not_blamed_for_reports_that_are_still_unread(running):
    run = running()
    run["filter"].silent = True
    for _ in range(40):
        run.step(0.25, more_waiting=True)
    assert not run.restarts


def test_a_stuck_main_loop_and_a_start_that_never_ends_are_restarted(running):
    run = running()
    run["recorder"].report.busy_s = 31
    run.wait()
    run["recorder"].silent = True
    run.wait(55)
    assert run.restarts == {"recorder": 1}
    run.wait(10)
    assert run.restarts == {"recorder": 2}
    assert "stuck for 31 s" in run.shown[0]


def test_a_start_that_the_system_refuses_is_tried_again(running):
    run = running()
    run.refusals = [OSError(errno.ENOMEM, "The paging file is too small")]
    run["recorder"].exit_status = 1
    run.wait(1)
    assert (run.status.state, run.restarts) == ("running", {"recorder": 2})
    assert run["recorder"].orders.restarted
    assert "could not be started by the system (The paging file is too small)" in run.shown[1]


def test_a_node_that_never_starts_again_leaves_the_others_time_to_save(running):
    run = running(max_restarts=2)
    run.refusals = [OSError(errno.EACCES, "Access is denied")] * 2
    run["filter"].exit_status = 1
    run.wait(1)
    run.finish()
    assert run.status.state == "failed"
    assert run.status.message.startswith(
        "The filter node could not be started by the system (Access is denied)"
    )
    assert run["accumulator"].orders.stage >= Stage.WRITE


def test_past_the_limit_the_run_saves_and_fails(running):
    run = running(max_restarts=2)
    for _ in range(3):
        run["filter"].exit_status = 1
        run.wait()
    run.finish()
    assert (run.status.state, run.restarts) == ("failed", {"filter": 2})
    assert "max_restarts (2) is used up" in run.status.message
    assert not run["accumulator"].orders.accumulator.complete


def test_the_dashboard_is_dispensable(running):
    run = running(max_restarts=0)
    run["dashboard"].exit_status = 1
    run.wait(5)
    assert (run.status.state, run.status.nodes["dashboard"].state) == ("running", "failed")
    assert "goes on without it" in run.shown[0]


@pytest.mark.parametrize("name", ["source", "accumulator", "dashboard"])
def test_an_error_that_no_restart_mends_ends_the_start_at_once(starting, name):
    run = starting()
    run[name].report.state, run[name].report.problem = "failed", "Port 9 is taken."
    run.wait(1)
    assert (run.status.state, run.status.message, run.restarts) == (
        "failed",
        "Port 9 is taken.",
        {},
    )


def test_at_the_end_only_what_is_still_needed_is_restarted(running):
    run = running()
    run.announce("stimulus", ["stimulus"])
    run.command("stop")
    for name in ("stimulus", "filter"):
        run[name].exit_status = 1
    run.wait()
    assert run.restarts == {"filter": 1}


def test_a_remote_node_is_awaited_and_a_second_one_is_ignored(starting):
    run = starting(network=REMOTE)
    run.connect()
    run.wait(100)
    assert "gw6stream node recorder" in run.status.nodes["recorder"].problem
    first, second = run.spawn("recorder"), run.spawn("recorder")
    run.wait()
    assert (first.orders.launch["network"]["port"], second.orders) == (20_000, None)
    first.report.token, second.silent = first.orders.token, True
    run.connect()
    first.silent = True
    run.wait(5)
    assert "Start it again on its computer" in run.shown[0]
    assert (run.status.state, len(run.processes)) == ("running", 7)


def test_after_a_sleep_no_node_is_restarted_and_the_result_tells_of_it(running):
    run = running()
    run.announce("stimulus", ["stimulus"])
    for each in run.processes:  # they wake later than the supervisor
        each.silent = True
    run.step(40)
    run.wait(2)
    for each in run.processes:
        each.silent, each.report.paused_s = False, 42
    run.wait(5)
    assert (run.status.state, run.restarts) == ("running", {})
    (note,) = run["accumulator"].orders.accumulator.notes
    assert "slept or froze for 40 s after marker 1" in note


def test_a_stall_of_the_supervisor_alone_is_no_sleep_and_hides_no_hang(running):
    run = running()
    run["filter"].silent = True
    run.step(40)
    assert (run.restarts, run.ledger.notes) == ({}, [])
    run.wait(4)
    assert run.restarts == {"filter": 1}
    assert len(run.ledger.notes) == 1


def test_a_sleep_does_not_use_up_the_last_epochs_time(running):
    run = running()
    run.announce("stimulus", ["stimulus"])
    run.command("stop")
    run.step(600)
    assert run.stage == Stage.CLOSE
