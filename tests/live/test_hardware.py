"""Whole runs on the stand-ins for Cortex, the sound card and the LED box."""

import numpy as np
import pytest

from gw6hardware._cortex_emulator import CortexEmulator, Faults
from gw6hardware._headset import EmulatedHeadset
from gw6stream._settings import Emulator
from tests.rigs.devices import rig
from tests.rigs.live import QUIET, command, launch, pylsl, wait_for
from tests.rigs.recordings import onsets_in


def onsets_of(run):
    return onsets_in(run.out / "recording.xdf", "stimulus")


def test_the_demo_finds_the_response_through_the_cortex_bridge(tmp_path):
    options = ["--source", "cortex-emulator", "--trials", 20, "--speed", 8]
    with command(tmp_path, "demo", *options) as run:
        found = run.finish()["conditions"]["stimulus"]
    assert found["n_trials"] >= 15
    assert found["detection"]["detected_at"]
    assert 0.25 < found["peak"]["latency_s"] < 0.37
    assert run.status["signal"]["battery_percent"] == 80


def test_in_real_time_cortex_gives_the_direct_latency(tmp_path):
    emulator = {"blinks_per_min": 0, "noise_to_signal": 0.02}
    stimulus = {"trials": 4, "interval_s": [1.3, 1.6]}
    with (
        launch(tmp_path, source={"emulator": emulator}, stimulus=stimulus) as direct,
        launch(
            tmp_path, source={"kind": "cortex-emulator", "emulator": emulator}, stimulus=stimulus
        ) as bridged,
    ):
        results = [run.finish()["conditions"]["stimulus"] for run in (direct, bridged)]
    assert [each["n_trials"] for each in results] == [4, 4]
    peaks = [np.mean(each["erp_uv"], axis=0).argmax() for each in results]
    assert abs(peaks[0] - peaks[1]) <= 1
    assert abs(peaks[0] - 127 - 0.3 * 128) <= 1


def cortex_launch(folder, cortex, **settings):
    secrets = cortex.credentials
    env = {"EMOTIV_CLIENT_ID": secrets.client_id, "EMOTIV_CLIENT_SECRET": secrets.client_secret}
    source = {"kind": "cortex", "cortex": cortex.settings.model_dump()}
    return launch(folder, env, source=source, **settings)


def emulated_cortex(**faults):
    headset = EmulatedHeadset(Emulator(blinks_per_min=0.0), pylsl.local_clock())
    return CortexEmulator(headset, pylsl.local_clock, faults=Faults(**faults))


def test_a_stall_holds_the_stimuli_and_faults_reach_the_trials(tmp_path):
    stimulus = {"interval_s": [0.8, 0.8], "duration_s": 0.1}
    analysis = {"epoch_s": [-0.2, 0.4], "response_s": [0, 0.3], "lookahead_s": 0.1}
    with (
        emulated_cortex(echo_secrets=True, errors={"authorize": [-32603]}) as cortex,
        cortex_launch(tmp_path, cortex, stimulus=stimulus, analysis=analysis) as run,
    ):

        def dropped(reason):
            return lambda status: reason in status["conditions"]["stimulus"]["dropped"]

        run.until_done(1)
        cortex.faults.interpolate = 100
        run.until(dropped("interpolated"))
        cortex.faults.stalled = True
        assert "No EEG" in run.until_state("held")["nodes"]["source"]["problem"]
        cortex.faults.stalled = False
        done = run.until(dropped("gap"))["progress"]["done"]
        run.until_done(done + 3)
        run.type("s")
        result = run.finish()
    assert result["trials"][-1]["fate"] == "kept"
    assert np.diff(onsets_of(run)).max() > 2
    written = b"".join(path.read_bytes() for path in run.out.iterdir()) + run.output.encode()
    assert cortex.credentials.client_secret.encode() not in written
    assert cortex.credentials.client_id.encode() not in written


def test_eeg_that_comes_ever_later_holds_the_stimuli_and_costs_no_trial(tmp_path):
    stimulus = {"interval_s": [0.8, 0.8], "duration_s": 0.1}
    analysis = {"epoch_s": [-0.2, 0.4], "response_s": [0, 0.3], "lookahead_s": 0.1}
    with (
        emulated_cortex() as cortex,
        cortex_launch(tmp_path, cortex, stimulus=stimulus, analysis=analysis) as run,
    ):

        def has_a_trial_after_a_hold(_):
            return np.diff([trial["onset_s"] for trial in run.result["trials"]]).max(initial=0) > 2

        run.until(lambda _: (run.out / "result.json").exists())
        cortex.faults.send_pause_s = 0.05
        held = run.until(lambda status: "s late" in (status["waiting_for"] or ""))
        cortex.faults.send_pause_s = 0.0
        run.until(has_a_trial_after_a_hold)
        run.type("s")
        result = run.finish()
    assert held["state"] == "held"
    assert {trial["fate"] for trial in result["trials"]} == {"kept"}


def test_a_missing_licence_ends_the_run_and_points_to_listen(tmp_path):
    with emulated_cortex(no_eeg_licence=True) as cortex, cortex_launch(tmp_path, cortex) as run:
        assert run.finish(1) is None
    assert "listen" in run.output
    assert run.status["nodes"]["source"]["restarts"] == 0
    assert {path.name for path in run.out.iterdir()} == {"run.log", "status.json"}


@pytest.fixture(scope="module")
def built_uno(tmp_path_factory):
    return rig.build_uno(tmp_path_factory.mktemp("uno"))


def test_each_marker_has_its_tone_and_flash_until_a_device_fails(built_uno, tmp_path):
    audio = rig.sound_card(tmp_path)
    with rig.Uno(*built_uno) as uno:
        stimulus = {
            "interval_s": [0.6, 0.9],
            "duration_s": 0.3,
            "tone": {"enabled": True},
            "led": {"enabled": True, "port": uno.port},
        }
        with launch(tmp_path, audio.env, source=QUIET, stimulus=stimulus) as run:
            run.until(lambda _: len(uno.edges) >= 8)
            uno.unplug()
            result = run.finish(1)
    assert "LED" in run.output
    onsets = onsets_of(run)
    assert len(onsets) == result["conditions"]["stimulus"]["n_trials"] >= 4
    for stimuli in (audio.tones(), uno.pulses()):
        misses_s = rig.misses_s(stimuli, onsets)
        assert misses_s.max() < 0.25
        assert np.median(misses_s) < 0.02


def test_the_leds_go_dark_when_the_supervisor_dies(built_uno, tmp_path):
    with rig.Uno(*built_uno) as uno:
        stimulus = {"interval_s": [11, 11], "duration_s": 10}
        stimulus["led"] = {"enabled": True, "port": uno.port}
        with launch(tmp_path, source=QUIET, stimulus=stimulus) as run:
            run.until(lambda _: uno.edges)
            run.process.kill()
            assert uno.pulses(1)[0].duration_s < 5
            wait_for(lambda: not run.survivors(), run.survivors)
