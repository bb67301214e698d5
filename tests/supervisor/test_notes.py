"""What the nodes have to say reaches the log, the user and the result."""

import logging
from contextlib import closing

from gw6nodes._supervisor import Ledger
from gw6nodes._transport.link import LoneLink
from gw6stream._streams import pack


def note(run, *texts):
    run["source"].report.notes = {"stamps": list(texts)}
    run.wait()
    return run["accumulator"].orders.accumulator.notes


def test_a_note_stands_until_it_is_withdrawn_even_across_a_resume(running, tmp_path):
    run = running()
    assert note(run, "No 'face' came.", "Unix time.") == ["No 'face' came.", "Unix time."]
    assert note(run, "Unix time.") == run.status.warnings == ["Unix time."]
    assert "No longer so: No 'face' came." in run.log
    with closing(Ledger.resume(tmp_path)) as resumed:
        assert resumed.notes == ["Unix time."]


def test_a_note_whose_figures_change_is_told_once_and_kept_up_to_date(running):
    run = running()
    for n in range(1, 150):
        kept = note(run, f"{n} steps, of {n / 7 - 3:.2f} s in all.")
    assert kept == run.status.warnings == ["149 steps, of 18.29 s in all."]
    assert len(run.shown) == run.log.count("steps") == 1


def test_the_notes_of_a_dead_process_stay(running):
    run = running()
    note(run, "A step of 2 s.")
    run["source"].exit_status = 1
    run.wait()
    assert {"A step of 2 s.", "A step of 5 s."} < set(note(run, "A step of 5 s."))


def test_a_flood_of_warnings_is_cut_short_openly_and_crowds_out_no_note(running):
    run = running()
    run["filter"].report.logs = [(logging.WARNING, f"Trouble {n} é") for n in range(150)]
    run.wait()
    *warnings, more, last = note(run, "Unix time.")
    assert (len(warnings), last) == (100, "Unix time.")
    assert "run.log has them all" in more
    assert run.log.count("WARNING filter: Trouble") == run.log.count(" é\n") == 150


def test_a_lone_node_shows_its_notes_once(caplog):
    link = LoneLink("source", None, 1.0)
    for n in (1, 1, 2):
        link.set_notes("stamps", [f"{n} steps."])
    assert caplog.messages == ["1 steps."]


def test_bad_messages_are_counted_and_change_nothing(running):
    run = running()
    junk = [[b""], pack("orders", 1, {}), pack("report", 1, {"node": "classifier"})]
    stranger = pack("report", 1, {"node": "filter", "commands": ["stop"]})
    run.step(0.25, [[b"7", *frames] for frames in [*junk, stranger]])
    assert (run.status.state, run.status.refused) == ("running", 3)
