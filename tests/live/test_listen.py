"""`listen`, on streams like those of EmotivPRO, OpenViBE and MNE-LSL's player."""

import time
from pathlib import Path

import mne
import numpy as np
import yaml
from mne_lsl.player import PlayerLSL

from gw6stream._files.readers import open_recording
from gw6stream._files.xdf.streams import list_streams, load_streams
from tests.rigs.live import (
    Inlet,
    assert_same_curves,
    command,
    emulated_eeg,
    launch,
    new_prefix,
    offline,
    pylsl,
    wait_for,
)
from tests.rigs.outside import outlet, play, send
from tests.rigs.stamps import Sender


def listening(folder, eeg, markers, **analysis):
    source = {"kind": "lsl", "lsl": {"eeg": eeg, "markers": markers}}
    return launch(folder, source=source, analysis=analysis)


def sync1_error(result, expected):
    ours, theirs = (next(iter(r["conditions"].values()))["sync1"] for r in (result, expected))
    return np.abs(np.subtract(ours, theirs)).max() / max(theirs)


def test_openvibe_output_in_volts_gives_the_offline_result(undisturbed, tmp_path):
    channels, stamps, samples, onsets = emulated_eeg(30)
    name = f'it\'s {new_prefix()} "signal"'
    eeg = outlet(name, "signal", channels, 128, "double64", unit="volts")
    markers = outlet(f"{name} markers", "Markers", ["Stimulations"], dtype="int32")
    options = ["--event", "OVTK_StimulationId_Target", "--trials", 30]
    with command(
        tmp_path, "listen", "--eeg", name, "--markers", f"{name} markers", *options
    ) as run:
        assert markers.wait_for_consumers(60)
        assert eeg.wait_for_consumers(60)
        start = pylsl.local_clock()
        for onset in start + onsets:
            markers.push_sample([33285], onset)
            markers.push_sample([32774], onset + 1)
        markers.push_sample([0], start + stamps[-1])
        send(eeg, start + stamps, samples.astype(float) * 1e-6)
        result = run.finish()
    found = result["conditions"]["OVTK_StimulationId_Target"]
    assert found["n_trials"] == found["n_markers"] == 30
    assert sync1_error(result, undisturbed) < 1e-4
    np.testing.assert_allclose(found["erp_uv"], undisturbed["conditions"]["7"]["erp_uv"], atol=0.01)
    assert_same_curves(offline(run.out), result)
    assert {event.name for event in open_recording(run.out).events} == {"33285", "32774"}


def test_emotivpro_with_jitter_a_slow_clock_and_an_outage(tmp_path):
    channels, stamps, samples, onsets = emulated_eeg(24, clock_error_ppm=-3000.0)
    labels = ["Timestamp", "Counter", "Interpolate", *channels, "HardwareMarker", "Markers"]
    table = np.zeros((len(stamps), 19), np.float32)
    table[:, 0], table[:, 1], table[:, 3:17] = 1.8e9, np.arange(len(stamps)) % 128, samples
    table[np.searchsorted(stamps, onsets[3]) + np.arange(20), 2] = 1
    jittered = stamps + np.random.default_rng(0).normal(0, 0.003, len(stamps))
    dies, returns = np.searchsorted(stamps, [onsets[12] + 0.5, onsets[12] + 1.2])
    name = new_prefix()
    eeg = outlet(name, "EEG", labels, 128)
    markers = outlet(f"{name}-text", "Markers", ["text"], dtype="string")
    with listening(tmp_path, name, f"{name}-text", events=["flash é"]) as run:
        run.until_begun()
        start = time.time()
        for onset in start + onsets:
            markers.push_sample(["flash é"], onset)
        send(eeg, start + jittered[:dies], table[:dies])
        status = run.until(lambda s: s["state"] == "held" and s["progress"]["done"] >= 11)
        assert "No EEG is coming" in status["waiting_for"]
        del eeg
        eeg = outlet(name, "EEG", labels, 128)
        assert eeg.wait_for_consumers(60)
        send(eeg, start + jittered[returns:], table[returns:])
        run.until_done(24)
        run.type("s")
        result = run.finish()
    assert result["channels"] == channels
    assert "Unix time" in run.output
    lost = {t["trial"] - 1: t["fate"] for t in result["trials"] if t["fate"] != "kept"}
    assert lost == {3: "interpolated", 12: "gap"}
    recorded = np.concatenate([chunk.stamps for chunk in open_recording(run.out).chunks()])
    errors = (recorded - np.delete(stamps, slice(dies, returns))) * 128
    assert np.abs(errors - np.median(errors)).max() < 0.5
    assert 0.25 < result["conditions"]["flash é"]["peak"]["latency_s"] < 0.37
    assert_same_curves(offline(run.out), result)


def test_the_emotivpro_launch_file_undoes_late_stamps_for_our_own_stimuli(tmp_path):
    path = Path(__file__).parents[2] / "launch/epoc-emotivpro.yaml"
    settings = yaml.safe_load(path.read_bytes())
    settings["source"]["lsl"]["eeg"] = name = new_prefix()
    settings["stimulus"] = {"trials": 2, "interval_s": [1.5, 1.5]}
    channels = emulated_eeg(1)[0]
    noise = np.random.default_rng(0).normal(4200, 5, (1000, len(channels)))
    eeg = outlet(name, "EEG", channels, 128)
    with launch(tmp_path, **settings) as run, Inlet(f"{run.prefix}-markers") as markers:
        start, sent = pylsl.local_clock(), 0

        def feed():
            """Send the EEG that is due, 0.2 s late, with a pulse 0.3 s after each stimulus."""
            nonlocal sent
            heard = zip(markers.samples, markers.stamps, strict=False)
            onsets = np.array([stamp for (code,), stamp in heard if code == 32779])
            while (moment := start + sent / 128) + 0.2 < pylsl.local_clock():
                pulse = 80 * np.exp(-(((moment - onsets - 0.3) / 0.03) ** 2)).sum()
                eeg.push_sample(noise[sent % len(noise)] + pulse, moment + 0.2)
                sent += 1

        run.until(lambda status: feed() or status["state"] == "waiting")
        run.type()
        wait_for(lambda: feed() or run.process.poll() is not None, lambda: run.output)
        found = run.finish()["conditions"]["stimulus"]
    assert found["n_trials"] == 2
    assert abs(found["p300"]["latency_s"] - 0.3) < 0.025


def test_mne_lsl_player_feeds_listen(tmp_path):
    """The player loops and we join it anywhere, so any two trials must show the response."""
    channels, _, samples, onsets = emulated_eeg(20, interval_s=1.5, noise_to_signal=0.25)
    raw = mne.io.RawArray(samples.T * 1e-6, mne.create_info(channels, 128, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations(onsets, 0, ["flash", "other"] * 10))
    name = new_prefix()
    with (
        PlayerLSL(raw, 16, name=name, source_id=name, annotations=True),
        listening(tmp_path, name, f"{name}-annotations", events=["flash"], max_trials=2) as run,
    ):
        result = run.finish()
    found = result["conditions"]["flash"]
    assert found["n_trials"] == 2
    assert 0.2 < found["peak"]["latency_s"] < 0.45
    assert 0.25 < found["p300"]["latency_s"] < 0.37
    assert 10 < np.abs(found["erp_uv"]).max() < 60


def test_no_match_or_two_lists_what_was_found(tmp_path):
    name = new_prefix()
    twins = [outlet(name, "EEG", ["Cz", "Pz"], 128, source_id=f"{name}-{n}") for n in (1, 2)]
    both = ["--markers", name, "--timeout", 1]
    with (
        command(tmp_path, "listen", "--eeg", f"{name}x", *both) as none,
        command(tmp_path, "listen", "--eeg", name, *both) as two,
    ):
        for run in (none, two):
            assert run.finish(1) is None
            assert all(twin.get_info().source_id() in run.output for twin in twins)
    assert f"No LSL stream is named '{name}x'" in none.output
    assert f"2 LSL streams match '{name}'" in two.output


def test_an_event_that_never_comes_is_explained(tmp_path):
    channels, stamps, samples, onsets = emulated_eeg(12)
    name = new_prefix()
    trigger = np.zeros((len(stamps), 1), np.float32)
    for index in np.searchsorted(stamps, onsets):
        trigger[index : index + 40] = 5
    eeg = outlet(name, "EEG", [*channels, "TRG"], 128)
    with listening(tmp_path, name, name, events=["6"]) as run:
        run.until_begun()
        send(eeg, pylsl.local_clock() + stamps, np.hstack([samples, trigger]))
        wait_for(lambda: "Those that have come are: 5." in run.output, lambda: run.output)
        run.type("s")
        run.finish(1)
    assert 10 <= len(open_recording(run.out).events) <= 12


def test_stamps_are_held_against_arrival_and_the_recording_can_undo_it(tmp_path):
    """Counted stamps miss a loss, the declared rate is wrong, and the trigger is 0.1 s early."""
    true, counted, ends, arrivals = Sender("counted", 128, duration_s=9, losses=[(2, 0.4)]).send()
    onsets, name = np.array([2.1, 5.0, 5.5]), new_prefix()
    table = np.random.default_rng(0).normal(0, 3, (len(true), 4)).astype(np.float32)
    table[:, :3] += 40 * np.exp(-(((true[:, None] - onsets - 0.4) / 0.04) ** 2)).sum(1)[:, None]
    table[:, 3] = np.isin(np.arange(len(true)), np.searchsorted(true, onsets))
    eeg = outlet(name, "EEG", ["Fz", "Cz", "Pz", "TRG"], 256, unit="uV")
    options = ["--sfreq", 128, "--offset", -0.1, "--trials", 2, "--event", 1]
    with command(tmp_path, "listen", "--eeg", name, "--markers", name, *options) as run:
        run.until_begun()
        start = pylsl.local_clock()
        play(eeg, start + counted, table, start + arrivals, ends)
        result = run.finish()
    found = result["conditions"]["1"]
    assert [trial["fate"] for trial in result["trials"]] == ["gap", "kept", "kept"]
    assert any("fell behind" in note for note in result["notes"])
    times, erp = np.array(result["times"]), np.mean(found["erp_uv"], axis=0)
    assert abs(times[np.where(abs(times - 0.3) < 0.2, erp, 0).argmax()] - 0.3) < 0.02
    assert_same_curves(offline(run.out), result)
    streams, rows = list_streams(run.out / "recording.xdf", []), []
    (added,) = (each for each in streams.values() if each.role == "stamps")
    added.keep = rows.append
    load_streams(run.out / "recording.xdf", streams, [])
    undone = added.stamps() - np.concatenate(rows)[:, 0]
    assert len(undone) > 7 * 128
    np.testing.assert_allclose(undone, start + counted[: len(undone)], rtol=0, atol=1e-9)
