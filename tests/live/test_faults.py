"""Nodes die and hang, disks fill up, strangers knock: nothing is lost silently."""

import ctypes
import json
import os
import sys

import numpy as np
import pytest
import zmq

from gw6hardware._schedule import schedule
from gw6nodes._cli.running import resume_run
from gw6stream import Gw6Error
from gw6stream._files.readers import open_recording
from gw6stream._settings import Stimulus
from gw6stream._shell import quoted
from gw6stream._streams.wire import pack
from tests.rigs.faults import OUTAGE_FATES, listen_campaign, own_stimuli_campaign
from tests.rigs.live import (
    QUIET,
    Run,
    assert_same_curves,
    launch,
    offline,
    replay_of,
    wait_for,
)


def shares_our_terminal(pid):
    """If it does, closing the terminal kills it before it has saved."""
    if sys.platform != "win32":
        return os.getsid(pid) == os.getsid(0)
    pids = (ctypes.c_uint32 * 256)()
    return pid in pids[: ctypes.windll.kernel32.GetConsoleProcessList(pids, len(pids))]


def test_a_killed_or_hung_accumulator_changes_nothing(table, undisturbed, tmp_path):
    with launch(tmp_path, speed=8, source=replay_of(table)) as run:
        run.until_done(3)
        run.node("accumulator").kill()
        run.until(lambda status: status["nodes"]["accumulator"]["restarts"])
        run.node("accumulator").suspend()
        result = run.finish()
    assert run.restarts == {"accumulator": 2}
    assert "The accumulator node died" in run.output
    assert "has not answered" in run.output
    assert_same_curves(result, undisturbed)
    for key in ("p_sync1", "p_erp", "threshold_sync1"):
        ours, theirs = (each["conditions"]["7"]["detection"][key] for each in (result, undisturbed))
        assert ours == pytest.approx(theirs, rel=1e-4)


def test_a_killed_source_or_filter_costs_only_the_trials_it_touches(table, undisturbed, tmp_path):
    with launch(tmp_path, speed=12, source=replay_of(table)) as run:
        done = run.until_done(3)["progress"]["done"]
        (recorder := run.node("recorder")).suspend()  # so that it is behind when the source dies
        run.until_done(done + 1)
        run.node("source").kill()
        recorder.resume()
        run.until_done(done + 9)
        run.node("filter").kill()
        result = run.finish()
    assert run.restarts == {"source": 1, "filter": 1}
    times = [[trial["onset_s"] for trial in each["trials"]] for each in (result, undisturbed)]
    np.testing.assert_allclose(*times, atol=1e-4)
    lost = [trial for trial in result["trials"] if trial["fate"] != "kept"]
    assert {trial["fate"] for trial in lost} == {"outage"}
    assert len(lost) <= 5
    assert lost[-1]["trial"] - lost[0]["trial"] == len(lost) - 1
    assert_same_curves(offline(run.out), undisturbed)


def test_the_schedule_and_the_recording_survive_their_nodes(tmp_path):
    stimulus = {"protocol": "feedback", "trials": 14, "interval_s": [2.0, 3.0]}
    with launch(tmp_path, speed=8, source=QUIET, stimulus=stimulus) as run:
        run.until_done(2)
        run.node("stimulus").kill()
        run.until_done(5)
        recorder = run.node("recorder")
        recorded_s = open_recording(run.out).duration_s
        recorder.kill()
        result = run.finish()
    steps = schedule(Stimulus(**stimulus))
    assert [trial["condition"] for trial in result["trials"]] == [step.event for step in steps]
    assert {trial["fate"] for trial in result["trials"]} == {"kept"}
    delays = np.diff([t["onset_s"] for t in result["trials"]]) - np.diff([s.time_s for s in steps])
    assert delays.min() > -1e-5
    assert np.median(np.abs(delays)) < 1e-5
    recording = open_recording(run.out)
    assert recording.duration_s > recorded_s
    assert [event.name for event in recording.events[1:-1]] == [step.event for step in steps]


def test_a_run_resumes_after_everything_was_killed(tmp_path):
    with launch(tmp_path, speed=8, source=QUIET, stimulus={"trials": 10}) as run:
        run.until_done(4)
        with pytest.raises(Gw6Error, match="still going"):
            resume_run(run.out, open_browser=False)
        run.kill_all()
    assert open_recording(run.out).duration_s > 10
    before = run.result["trials"]
    with Run(tmp_path, "run", "--resume", run.out, out=run.out) as again:
        result = again.finish()
    found = result["conditions"]["stimulus"]
    assert result["complete"]
    assert result["trials"][: len(before)] == before
    assert found["n_markers"] == 10
    assert found["n_trials"] >= 8
    assert set(found["dropped"]) <= OUTAGE_FATES
    assert (np.diff([trial["onset_s"] for trial in result["trials"]]) > 0).all()
    again_offline = offline(run.out)["conditions"]["stimulus"]
    assert again_offline["n_trials"] >= 7
    assert 0.25 < again_offline["peak"]["latency_s"] < 0.37


def test_orphans_stop_by_themselves_and_a_replay_resumes_whole(table, undisturbed, tmp_path):
    with launch(tmp_path, speed=20, source=replay_of(table), dashboard={"enabled": True}) as run:
        run.until_done(5)
        pids = {node["pid"] for node in run.status["nodes"].values()}
        assert len(pids & {process.pid for process in run.survivors()}) == 5
        assert not any(map(shares_our_terminal, pids))
        run.kill_supervisor()
        wait_for(lambda: not run.survivors(), run.survivors, timeout_s=15)
    assert not run.result["complete"]
    assert run.result["conditions"]["7"]["n_trials"] >= 5
    with Run(tmp_path, "run", "--resume", run.out, "--no-browser", out=run.out) as again:
        assert_same_curves(again.finish(), undisturbed)
    assert_same_curves(offline(run.out), undisturbed)


def test_a_run_that_fails_gives_every_stimulus_a_fate_and_says_how_to_go_on(tmp_path):
    (folder := tmp_path / "José Müller").mkdir()
    with launch(folder, speed=15, max_restarts=0, source=QUIET) as run:
        run.until_done(3)
        run.node("filter").kill()
        result = run.finish(1)
    assert "The filter node died" in run.output
    assert "max_restarts (0) is used up" in run.output
    assert f"--resume {quoted(str(run.out))}" in run.output
    assert run.status["state"] == "failed"
    assert result["conditions"]["stimulus"]["n_trials"] >= 3
    stimuli = [event for event in open_recording(run.out).events if event.name == "stimulus"]
    assert len(result["trials"]) == len(stimuli)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's /dev/full")
def test_a_full_disk_is_reported_and_sync1_goes_on(table, undisturbed, tmp_path):
    with launch(tmp_path, speed=30, source=replay_of(table), wait_for_start=True) as run:
        run.until_state("waiting")
        for name in ("recording.xdf", "trials.journal"):
            (run.out / name).symlink_to("/dev/full")
        run.type()
        status = run.until(lambda status: status["nodes"]["recorder"]["problem"])
        result = run.finish()
    assert "No space left" in status["nodes"]["recorder"]["problem"]
    assert status["state"] != "held"
    assert "trials.journal: No space left" in run.output
    assert any("recording.xdf" in note for note in result["notes"])
    assert_same_curves(result, undisturbed)


def test_bad_messages_a_stalled_consumer_and_a_sleep_change_nothing(table, undisturbed, tmp_path):
    junk = [
        [b""],
        [b"trial", b"{"],
        [b"trial", json.dumps({"version": 2, "seq": 1, "body": {}, "arrays": []}).encode()],
        [b"report", b" " * (5 << 20)],
        pack("trial", 1, {"run": "another"}, {"normalized": np.full((14, 418), np.nan)}),
        pack("report", 1, {"node": "filter", "marks": "none"}),
    ]
    with (
        launch(tmp_path, speed=15, source=replay_of(table), wait_for_start=True) as run,
        zmq.Context() as context,
        context.socket(zmq.SUB) as stalled,
        context.socket(zmq.DEALER) as to_supervisor,
        context.socket(zmq.DEALER) as to_accumulator,
    ):
        addresses = run.until_state("waiting")["zeromq"]
        stalled.rcvhwm, stalled.rcvbuf = 1, 1024
        stalled.subscribe("")
        stalled.connect(addresses["results"])
        for socket, name in ((to_supervisor, "control"), (to_accumulator, "trials")):
            socket.linger = 0
            socket.connect(addresses[name])
            for frames in junk:
                socket.send_multipart(frames)
        run.until(lambda s: s["refused"] == s["nodes"]["accumulator"]["refused"] == len(junk))
        run.type()
        run.until_done(1)
        run.freeze(4.5)  # longer than a node may be silent
        assert_same_curves(run.finish(), undisturbed)
    assert any("slept or froze" in note for note in run.result["notes"])
    assert "Refused a ZeroMQ message" in run.log
    assert not run.restarts


def test_a_few_random_faults(tmp_path):
    faults, fates, _ = own_stimuli_campaign(tmp_path, n_faults=5, seed=3)
    assert faults.total() == 5
    assert fates["kept"] > fates.total() / 2


def test_a_few_random_faults_while_listening(tmp_path):
    faults, fates, restarts = listen_campaign(tmp_path, n_faults=3, seed=77)
    assert faults["headset closed"] and faults["task closed"] and restarts["source"]
    assert fates["kept"] >= 3
