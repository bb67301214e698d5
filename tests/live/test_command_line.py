"""The commands as a user types them, bad input above all."""

import json
import os
import socket
import subprocess
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import gw6stream
from gw6nodes._cli import app
from gw6nodes._cli.options import merged
from gw6nodes._live_launch import for_live_use
from gw6stream._settings import Launch
from gw6stream._settings.launch_file import load_launch
from tests.rigs.files import noise
from tests.rigs.live import COMMAND, free_ports, launch

ROOT = Path(__file__).parents[2]


def call(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).output


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GW6_NO_NUMBA", "1")  # for the runs that begin, only to fail
    monkeypatch.setattr("webbrowser.open", lambda url: None)


def test_analyze_real_eeg_matches_the_reference(shared):
    file = shared / "data/eeglab-tutorial/eeglab_data.set"
    call("analyze", file, "--event", "square", "--exclude", "EOG1,EOG2", "--reject", "off")
    (folder,) = Path("runs").iterdir()
    found = gw6stream.load_result(folder).conditions["square"]
    reference = np.loadtxt(shared / "reference/eeglab-sync1.csv", delimiter=",", skiprows=1)[:, 1]
    assert found["n_trials"] == 78
    assert np.abs(found["sync1"] - reference).max() < 0.03 * reference.max()


def test_options_reach_the_result_and_a_result_repeats_its_analysis(table):
    options = "--channels af3,F7,F3,FC5,T7,P7,O1 --exclude T7 --band 2 15 --reject 90 --residual"
    options += " --subbands 4-8 --smooth --window 0.2 --epoch -0.5 1.5 --response 0 0.8 --last 4"
    call("analyze", table, "--event", "go=7", *options.split(), "--lookahead", 0.5, "--out", "a")
    first = gw6stream.load_result("a")
    assert first.channels == ["AF3", "F7", "F3", "FC5", "P7", "O1"]
    assert (
        first.settings["analysis"].items()
        >= {
            **{"band_hz": [2, 15], "reject_uv": 90, "residual": True, "subbands_hz": [[4, 8]]},
            **{"smooth": True, "window_s": 0.2, "epoch_s": [-0.5, 1.5], "response_s": [0, 0.8]},
            **{"last_trials": 4, "lookahead_s": 0.5},
        }.items()
    )
    call("analyze", table, "--launch", "a/result.json", "--out", "b")
    assert Path("a/sync1.csv").read_bytes() == Path("b/sync1.csv").read_bytes()
    report = Path("b/report.html").read_bytes()
    Path("b/report.html").unlink()
    call("report", "b")
    assert Path("b/report.html").read_bytes() == report
    Path("b/result.json").write_text(Path("a/result.json").read_text().replace('"quality"', '"q"'))
    with pytest.raises(gw6stream.Gw6Error, match="damaged or has been edited"):
        call("report", "b")


def test_info(table):
    told = json.loads(call("info", table, "--json"))
    assert (told["sfreq"], len(told["channels"]), told["events"]) == (128, 14, {"7": 30})
    assert told["duration_s"] == pytest.approx(82.5, abs=0.02)
    assert "Events: 7 (30)" in call("info", table)


def test_brackets_are_part_of_a_name_and_redirected_output_keeps_every_script():
    for name, labels in (("脑[1].csv", "Fz,Cz,Pz"), ("脑1.csv", "O1,O2,Oz")):
        np.savetxt(name, noise(400, 3), "%.3f", ",", header=labels, comments="")
    env = {name: value for name, value in os.environ.items() if name != "PYTHONIOENCODING"}
    said = subprocess.check_output([*COMMAND, "info", "脑[1].csv", "--sfreq", "128"], env=env)
    assert said.decode().startswith("脑[1].csv") and b"Fz, Cz, Pz" in said


def test_init_chooses_the_robust_method_and_every_shipped_launch_file_is_valid():
    call("init")
    assert load_launch(Path("launch.yaml")) == Launch(analysis={"method": "robust"})
    shipped = [for_live_use(load_launch(path)) for path in (ROOT / "launch").glob("*.yaml")]
    assert {each.source.kind for each in shipped} == {"emulator", "cortex", "lsl"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("analyze TABLE --event 8", r"no event '8'. Its events are: 7 \(30\)"),
        ("replay TABLE --channels Cz", "no EEG channel 'Cz'. Its channels are: AF3"),
        ("analyze TABLE --band 1 70", "Nyquist"),
        ("replay TABLE --band 1 70", "Nyquist"),
        ("demo --band 1 70", "Nyquist"),
        ("analyze TABLE --reject 1", "No trial was kept"),
        ("analyze TABLE --reject much", "--reject takes a number"),
        ("analyze TABLE --subbands alpha", "--subbands takes"),
        ("analyze missing.edf", "no file missing.edf"),
        ("replay TABLE --filter fft", "only `analyze`"),
        ("demo --event square", "no event 'square'. Its events are: stimulus"),
        ("demo --exclude Cz", "no EEG channel 'Cz'"),
        ("demo --trials 0", "stimulus.trials"),
        ("demo --source cortex", "emulator or cortex-emulator"),
        ("demo --prefix it's", "network.prefix"),
        ("run", "Name a launch file"),
        ("run --resume .", "no live run to resume"),
        ("node filtr TABLE", "Did you mean 'filter'"),
        ("init TABLE", "not overwritten"),
    ],
)
def test_bad_input_is_named(arguments, words, table):
    with pytest.raises(gw6stream.Gw6Error, match=words):
        call(*(table if word == "TABLE" else word for word in arguments.split()))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("stimulus:\n  trails: 5", "unknown key 'stimulus.trails'. Did you mean 'trials'"),
        ("speed: 2\nsource: {kind: cortex}", "speed must be 1"),
        ("network: {host: 192.0.2.1}", "needs CURVE keys"),
        ("network: {keys: nowhere}", "missing or damaged"),
        ("network: {remote: [source]}", "set network.port"),
    ],
)
def test_a_bad_launch_file_is_named(text, words):
    Path("bad.yaml").write_text(text, "utf-8")
    with pytest.raises(gw6stream.Gw6Error, match=words):
        call("run", "bad.yaml")


@pytest.mark.parametrize(("section", "step"), [("network", 0), ("network", 2), ("dashboard", 0)])
def test_a_busy_port_is_named(section, step, tmp_path):
    port = free_ports()
    with (
        socket.create_server(("127.0.0.1", port + step)),
        launch(
            tmp_path, **merged({"dashboard": {"enabled": True}}, {section: {"port": port}})
        ) as run,
    ):
        assert run.finish(1) is None
    assert f"ort {port + step}" in run.output


def test_a_missing_lsl_configuration_never_falls_back_to_the_network():
    env = os.environ | {"LSLAPICFG": "missing.cfg"}
    done = subprocess.run([*COMMAND, "demo"], env=env, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1
    assert done.stderr.startswith("Error: LSLAPICFG names missing.cfg")


def test_the_client_gives_up_on_a_run_that_never_appears():
    with pytest.raises(gw6stream.Gw6Error, match="No run with the prefix 'nobody'"):
        list(gw6stream.Client("nobody", timeout_s=0.2))
