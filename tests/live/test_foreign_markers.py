"""`listen` beside a task that starts late, floods, reopens its outlet, and outlasts our source."""

import numpy as np

from gw6stream._files.readers import open_recording
from tests.rigs.live import command, emulated_eeg, new_prefix, pylsl, wait_for
from tests.rigs.outside import outlet, send


def test_every_marker_has_a_fate_and_no_other_headset_is_read(tmp_path):
    channels, stamps, samples, onsets = emulated_eeg(8)
    name, task = new_prefix(), new_prefix()
    eeg = outlet(name, "EEG", channels, 128, source_id="ours")
    keys = outlet(f"{task}-keys", "Markers", ["code"], 100, "int32")
    streams = ["--eeg", name, "--markers", task, "--markers", f"{task}-keys"]
    with command(tmp_path, "listen", *streams, "--event", "face=img_*", "--event", "0") as run:
        run.until_state("held")
        other = outlet(name, "EEG", channels, 128, source_id="theirs")
        start, sent = pylsl.local_clock(), 0

        def play(markers, first, last):
            nonlocal sent
            for n in range(first, last):
                markers.push_sample([f"img_{n}"], start + onsets[n])
            until = np.searchsorted(stamps, onsets[last - 1] + 2.4) if last < 8 else len(stamps)
            send(eeg, start + stamps[sent:until], samples[sent:until])
            sent = until

        def send_one():
            nonlocal sent
            eeg.push_sample(samples[sent], start + stamps[sent])
            sent += 1

        run.until(lambda s: task in (s.get("waiting_for") or "") or send_one())
        old = outlet(task, "Markers", ["text"], dtype="string")
        assert old.wait_for_consumers(60)
        for at in np.linspace(0, 1, 2000):
            old.push_sample([f"cursor {at}"], start + at)
        for onset in onsets[:2]:
            keys.push_sample([0], start + onset + 0.5)
        play(old, 0, 3)
        new = outlet(task, "Markers", ["text"], dtype="string")
        assert new.wait_for_consumers(60)
        play(new, 3, 6)
        run.until_done(7)

        recorder, source = (run.node(n) for n in ("recorder", "source"))
        port = int(new.get_info().as_xml().split("<v4data_port>")[1].split("<")[0])
        wait_for(lambda: any(c.raddr and c.raddr.port == port for c in recorder.net_connections()))
        source.kill()
        new.push_sample(["img_6"], start + onsets[6])
        run.until(
            lambda s: s["nodes"]["source"]["restarts"] and s["nodes"]["source"]["state"] == "ready"
        )
        wait_for(lambda: "source node restarted;" in run.log, lambda: run.log)
        sent = np.searchsorted(stamps, onsets[6] + 0.5)
        play(new, 7, 8)
        run.until_done(10)
        run.type("s")
        result = run.finish()
        assert not other.have_consumers()
    face, zero = result["conditions"].values()
    assert (face["n_markers"], zero["n_trials"]) == (8, 2)
    assert all(t["fate"] == "kept" for t in result["trials"] if t["onset_s"] < onsets[5] - 1)
    assert sum(f"'{task}' may be missing from" in note for note in result["notes"]) >= 2
    assert not any("Check --event" in note for note in result["notes"])
    recorded = [event.name for event in open_recording(run.out).events]
    assert sum(name.startswith("cursor") for name in recorded) == 2000
