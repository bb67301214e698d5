"""The ledger: what it keeps for a resumed run, and its warnings, with injected time."""

from contextlib import closing

import pytest

from gw6nodes._supervisor import Ledger
from gw6nodes._transport.protocol import Marker, Segment
from gw6stream import Gw6Error
from gw6stream._settings import validate_launch
from tests.rigs.supervision import supervised

FOREIGN = {"kind": "lsl", "lsl": {"eeg": "amp", "markers": "task"}}


def ledger_in(folder, **settings):
    return closing(Ledger(validate_launch(settings | {"out": str(folder)}, "The test")))


def marker(number, onset):
    return Marker(number, onset, "é" * 300, 1, ["a"])


def test_a_run_without_eeg_leaves_nothing_to_resume(tmp_path):
    with ledger_in(tmp_path) as ledger:
        ledger.add_note("Early.")
    assert not list(tmp_path.iterdir())
    with pytest.raises(Gw6Error, match="no live run to resume"):
        Ledger.resume(tmp_path)


@pytest.mark.parametrize(("restart", "origin"), [(500.0, 100.0), (7.0, -13.0)])
def test_each_marker_is_kept_once_and_time_goes_on_whatever_the_new_clock(
    tmp_path, restart, origin
):
    with ledger_in(tmp_path) as first:
        first.add_marker(marker(0, 110.0))
        first.begin(100.0)
        for number in (0, 2, 1, 1):
            first.add_marker(marker(number, 120.0))
    with closing(Ledger.resume(tmp_path)) as second:
        assert (second.run, second.markers) == (first.run, [marker(0, 110.0), marker(1, 120.0)])
        second.begin(restart)
        second.begin(restart + 5)
        assert second.segments == [Segment(0, 100.0), Segment(2, origin)]


def test_an_event_that_has_not_come_is_warned_of_once_and_until_it_comes(tmp_path):
    with supervised(tmp_path, source=FOREIGN, analysis={"events": ["standard", "target"]}) as run:
        run.connect()
        for name in ["standard", "deviant"] * 5:
            run.announce(name, [])
        assert not run.shown
        for name in ("deviant", "pause", "block"):
            run.announce(name, [])
        warning = "No marker so far is 'target'. Others that have come are: deviant. Check --event."
        assert run.shown == run.status.warnings == run.ledger.notes == [warning]
        run.announce("target", [])
        assert run.status.warnings == run.ledger.notes == []
        assert "withdrawn" in run.shown[-1]


def test_a_short_run_is_judged_at_its_end_and_anew_when_resumed(tmp_path):
    with supervised(tmp_path, source=FOREIGN, analysis={"events": ["tone"]}) as run:
        run.connect()
        run.announce("beep", [])
        run.command("stop")
        run.finish()
        assert "Those that have come are: beep." in run.ledger.notes[0]
    with closing(Ledger.resume(tmp_path)) as resumed:
        (note,) = resumed.notes
        assert "while the run was stopped, after marker 1, are missing" in note


def test_a_backlog_of_long_markers_reaches_a_node_in_several_messages(tmp_path):
    with supervised(tmp_path, source=FOREIGN) as run:
        run.connect()
        for number in range(60):
            run.ledger.add_marker(Marker(number, 1003.0, "é" * 20_000, 1, []))
        run.wait()
        assert 0 < len(run["filter"].orders.markers) < 60
