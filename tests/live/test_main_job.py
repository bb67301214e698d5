"""Real processes, LSL and ZeroMQ, from the command to the files."""

import csv
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import pyxdf
from playwright.sync_api import expect
from typer.testing import CliRunner

import gw6stream
from gw6nodes._cli import app
from tests.rigs.group import write_recording
from tests.rigs.live import (
    QUIET,
    Inlet,
    Run,
    assert_same_curves,
    command,
    free_ports,
    launch,
    new_prefix,
    offline,
    pylsl,
    replay_of,
    wait_for,
    write_launch,
)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    with command(folder, "demo", "--trials", 20, "--speed", 8) as run, ThreadPoolExecutor() as pool:
        updates = pool.submit(list, gw6stream.Client(run.prefix))
        all_updates = pool.submit(list, gw6stream.Client(run.prefix, early=True))
        run.pids = {node["pid"] for node in run.until_state("running")["nodes"].values()}
        run.finish()
        run.updates, run.all_updates = updates.result(), all_updates.result()
    return run


def test_the_demo_ends_by_itself_with_a_clear_peak(demo):
    result = gw6stream.load_result(demo.out)
    found = result.conditions["stimulus"]
    assert found["n_markers"] == 20 == found["n_trials"] + sum(found["dropped"].values())
    assert 0.25 < result.times[found["sync1"].argmax()] < 0.37
    assert found["sync1"].max() > 3 * np.median(found["sync1"])
    assert len(demo.pids - {demo.process.pid}) == 6
    assert f"{found['n_trials']} kept" in demo.output
    assert "Dashboard: http://127.0.0.1:" in demo.output
    assert demo.result["complete"]
    assert "ERR" not in demo.log
    with (demo.out / "trials.csv").open(encoding="utf-8") as file:
        assert len(list(csv.DictReader(file))) == 20
    assert (demo.out / "report.html").stat().st_size > 100_000


def test_the_client_yields_every_trial_and_stops(demo):
    found = demo.result["conditions"]["stimulus"]
    assert [each.n_trials for each in demo.updates] == list(range(1, found["n_trials"] + 1))
    last = demo.updates[-1]
    np.testing.assert_array_equal(last.sync1, found["sync1"])
    assert last.sync2.shape == last.erp_uv.shape == (len(last.channels), len(last.times))
    assert last.detected_at == found["detection"]["detected_at"] is not None


def test_the_client_yields_early_curves_and_each_fate_on_request(demo):
    fates = [each.fate for each in demo.all_updates if not each.early]
    assert fates == [trial["fate"] for trial in demo.result["trials"]]
    early = [each for each in demo.all_updates if each.early]
    last = demo.updates[-1]
    (provisional,) = (each for each in early if each.onset == last.onset)
    assert len(early) >= len(demo.updates) and provisional.n_trials == last.n_trials - 1
    assert provisional.peak == pytest.approx(last.peak, rel=0.05)
    assert last.trial_sync1.shape == last.sync1.shape and last.contrast is None


def test_the_recording_gives_the_live_result(demo):
    assert_same_curves(offline(demo.out / "recording.xdf"), demo.result)
    streams = {s["info"]["type"][0]: s for s in pyxdf.load_xdf(demo.out / "recording.xdf")[0]}
    assert streams["EEG"]["time_series"].shape[1] == 14
    names = ["ExperimentStart", *["stimulus"] * 20, "ExperimentStop"]
    assert streams["Markers"]["time_series"] == [[name] for name in names]


def test_an_earlier_run_is_never_overwritten(demo):
    before = (demo.out / "result.json").read_bytes()
    for arguments, why in (
        (["demo", "--out"], "never overwritten"),
        (["run", "--resume"], "complete"),
    ):
        again = CliRunner().invoke(app, [*arguments, str(demo.out)])
        assert isinstance(again.exception, gw6stream.Gw6Error) and why in str(again.exception)
    assert (demo.out / "result.json").read_bytes() == before


def test_replay_of_real_eeg_equals_analyze(shared, tmp_path):
    file = shared / "data/eeglab-tutorial/eeglab_data.set"
    options = ["--event", "square", "--exclude", "EOG1,EOG2", "--reject", "off", "--speed", 30]
    with command(tmp_path, "replay", file, *options) as run, Inlet(f"{run.prefix}-sync1") as sync1:
        result = run.finish()
    expected = offline(file, events=["square"], exclude=["EOG1", "EOG2"], reject_uv="off")
    assert_same_curves(result, expected)
    assert_same_curves(offline(run.out), expected)
    curve = expected["conditions"]["square"]["sync1"]
    assert len(sync1.samples) == 78
    np.testing.assert_allclose(sync1.samples[-1], curve, atol=1e-4 * max(curve))
    onsets = [each["onset_s"] for each in expected["trials"] if each["fate"] == "kept"]
    np.testing.assert_allclose(np.diff(sync1.stamps), np.diff(onsets), atol=1e-5)
    assert sync1.info.nominal_srate() == 0


def test_every_variant_is_the_same_live_and_offline(tmp_path):
    analysis = {
        "events": ["wrong", "it's right=right"],
        "clean": "sobi",
        "residual": True,
        "subbands_hz": [[4, 8], [8, 12]],
    }
    settings = {"stimulus": {"protocol": "feedback", "trials": 8}, "wait_for_start": True}
    with (
        launch(tmp_path, speed=10, analysis=analysis, **settings) as run,
        Inlet(f"{run.prefix}-sync1-it_s_right") as second,
        Inlet(f"{run.prefix}-early") as early,
    ):
        run.type()
        result = run.finish()
    expected = offline(run.out)
    assert_same_curves(result, expected)
    ours, theirs = (each["conditions"]["it's right"] for each in (result, expected))
    assert len(second.samples) == ours["n_trials"] > 1
    np.testing.assert_allclose(ours["residual"]["sync1"], theirs["residual"]["sync1"], atol=1e-3)
    for band in ("4-8", "8-12"):
        assert ours["bands"][band]["n_trials"] == ours["n_trials"]
        np.testing.assert_allclose(
            ours["bands"][band]["sync1"], theirs["bands"][band]["sync1"], atol=1e-3
        )
    assert result["cleaning"]["measures"]
    assert early.info.get_channel_labels() == [*second.info.get_channel_labels(), "condition"]
    numbers = dict(zip(early.stamps, (sample[-1] for sample in early.samples), strict=True))
    assert set(numbers.values()) == {1, 2}
    assert {numbers.get(stamp, 2) for stamp in second.stamps} == {2}


def test_the_robust_method_is_the_same_live_and_offline_through_a_restart(tmp_path):
    analysis = {"method": "robust", "events": ["wrong", "right"], "subbands_hz": [[4, 8]]}
    settings = {"stimulus": {"protocol": "feedback", "trials": 16}}
    source = {"emulator": {"blinks_per_min": 10}}
    with launch(tmp_path, speed=20, analysis=analysis, source=source, **settings) as run:
        run.until_done(4)
        run.node("accumulator").kill()
        result = run.finish()
    assert run.status["nodes"]["accumulator"]["restarts"] == 1
    expected = offline(run.out)
    assert_same_curves(result, expected)
    assert result["method"] == expected["method"] == "robust"
    assert result["conditions"]["wrong"]["coverage"] == pytest.approx(
        expected["conditions"]["wrong"]["coverage"]
    )
    assert result["contrast"]["p_erp"] == expected["contrast"]["p_erp"]


def test_with_many_conditions_the_hidden_streams_are_named(tmp_path):
    codes = list(range(1, 31))
    source = replay_of(write_recording(tmp_path / "eeg.csv", 0, codes, n_channels=2))
    settings = {"source": source, "wait_for_start": True, "analysis": {"events": codes}}
    with launch(tmp_path, **settings) as run:
        status = run.until(lambda status: status["warnings"] and status["state"] == "waiting")
        for role in ("features", "early", "sync1"):
            wait_for(lambda: pylsl.resolve_byprop("name", f"{run.prefix}-{role}", timeout=2), role)  # noqa: B023
    (warning,) = status["warnings"]
    assert re.search(r"Sync1 stream of these conditions: \d+, \d+", warning)


def test_slow_cleaning_queues_trials_and_loses_none(tmp_path):
    stimulus = {"protocol": "oddball", "trials": 300, "oddball": {"rest_s": 0}}
    analysis = {"clean": "sobi", "reject_uv": "off"}
    with launch(tmp_path, speed=60, stimulus=stimulus, analysis=analysis) as run:
        result = run.finish()
    assert "Processing has fallen behind" in run.output
    assert [trial["fate"] for trial in result["trials"]] == ["kept"] * 300


def test_a_run_waits_for_start_and_ctrl_c_keeps_its_results(tmp_path):
    with launch(tmp_path, speed=8, wait_for_start=True, source=QUIET) as run:
        wait_for(lambda: "14 of 14 electrodes are good" in run.output, lambda: run.output)
        assert run.until_state("waiting")["progress"]["done"] == 0
        run.type()
        run.until_done(2)
        run.type("p")
        run.until_state("paused")
        run.type()
        run.until_done(4)
        run.interrupt()
        result = run.finish()
    found = result["conditions"]["stimulus"]
    assert 4 <= found["n_trials"] == found["n_markers"] < 128
    assert not result["complete"]
    assert_same_curves(offline(run.out), result)


def test_detection_is_announced_and_can_end_the_run(tmp_path):
    settings = {"stop_on_detection": True, "wait_for_start": True, "source": QUIET}
    with (
        launch(tmp_path, speed=12, **settings) as run,
        Inlet(f"{run.prefix}-features") as features,
        Inlet(f"{run.prefix}-stimulations") as stimulations,
    ):
        run.type()
        result = run.finish()
    found = result["conditions"]["stimulus"]
    at = found["detection"]["detected_at"]
    assert result["complete"]
    assert at <= found["n_trials"] < 40
    columns = dict(
        zip(features.info.get_channel_labels(), np.array(features.samples).T, strict=True)
    )
    assert columns["count"].tolist() == list(range(1, found["n_trials"] + 1))
    assert columns["detected_at"].tolist() == [0] * (at - 1) + [at] * (found["n_trials"] - at + 1)
    assert columns["peak"][-1] == pytest.approx(found["peak"]["height"])
    codes = [code for (code,) in stimulations.samples]
    assert codes == [33025] * at + [33153] + [33025] * (found["n_trials"] - at) + [32770]


def test_no_trial_is_an_error_that_names_the_channels(table, tmp_path):
    with launch(tmp_path, speed=100, source=replay_of(table), analysis={"reject_uv": 5}) as run:
        result = run.finish(1)
    assert "No trial was kept" in run.output
    assert "channels at fault: AF3" in run.output
    assert result["conditions"]["7"]["sync1"] is None


def test_lone_nodes_make_a_run_without_a_supervisor(table, undisturbed, page, tmp_path):
    network = {"port": free_ports(), "grace_s": 2}
    out, port = tmp_path / "out", free_ports(1)
    path = write_launch(
        tmp_path,
        new_prefix(),
        out=str(out),
        speed=30,
        source=replay_of(table),
        network=network,
        dashboard={"port": port},
    )
    with (
        Run(tmp_path, "node", "accumulator", path, out=out) as accumulator,
        Run(tmp_path, "node", "filter", path, out=out) as filter_,
        Run(tmp_path, "node", "recorder", path, out=out) as recorder,
        Run(tmp_path, "node", "dashboard", path, out=out) as dashboard,
    ):
        wait_for(lambda: "Ready" in dashboard.output, lambda: dashboard.output)
        page.goto(f"http://127.0.0.1:{port}/")
        expect(page.locator("#banner")).to_contain_text("not answering")
        wait_for(lambda: "Waiting for the EEG" in filter_.output, lambda: filter_.output)
        with Run(tmp_path, "node", "source", path, out=out) as source:
            for node in (source, filter_, recorder, dashboard):
                node.finish()
        assert_same_curves(accumulator.finish(), undisturbed)
    assert_same_curves(offline(out), undisturbed)
    expect(page.locator("#state")).to_have_text("Finished")
    expect(page.locator("#conditions")).to_contain_text("30 of 30 trials kept")
