"""A seeded campaign of kills and stalls, and the audit that looks for a silent loss."""

import contextlib
import re
import threading
import time
from collections import Counter
from typing import NamedTuple

import numpy as np
import psutil
import pyxdf

from gw6hardware._headset import EmulatedHeadset
from gw6nodes._transport.journal import Journal
from gw6stream._settings import Emulator
from tests.rigs.live import QUIET, Inlet, launch, new_prefix, offline, pylsl
from tests.rigs.outside import outlet

ACTIONS = {"kill": 0.6, "stall": 0.3, "hang": 0.1}  # a stall ends by itself, a hang does not
OUTAGE_FATES = {"gap", "outage", "edge"}
#: An emulator whose every trial shows where its marker landed.
CLEAR = {"noise_to_signal": 0.002, "blinks_per_min": 0.0}
_SETTINGS = {"max_restarts": 1000, "dashboard": {"enabled": True}}
_STIMULUS = 32779
_PEAK = 17 + 127 + 0.3 * 128  # the response's sample, in an epoch with its tails


class Outcome(NamedTuple):
    faults: Counter
    fates: Counter
    restarts: dict


def own_stimuli_campaign(folder, n_faults, seed, speed=8):
    """Run the emulator and our own schedule through that many faults."""
    stimulus = {"trials": 100_000, "interval_s": [1.5, 2.5]}
    settings = _SETTINGS | {"speed": speed, "source": QUIET, "stimulus": stimulus}
    with (
        launch(folder, wait_for_start=True, **settings) as run,
        Inlet(f"{run.prefix}-markers") as markers,
    ):
        run.type()
        faults = _cause_faults(run, n_faults, seed, {})
        run.type("s")
        result = run.finish()
    onsets, fates = _audit(run, result)
    assert 0.25 < result["conditions"]["stimulus"]["peak"]["latency_s"] < 0.37
    heard = np.array(markers.stamps)[np.ravel(markers.samples) == _STIMULUS]
    assert _distances(heard, onsets).max() < 1e-6
    assert np.diff(onsets).min() > 1.4
    return Outcome(faults, fates, run.restarts)


def listen_campaign(folder, n_faults, seed):
    """The same for someone else's headset and task, whose outlets also close for a while."""
    with OutsideLab(seed) as lab:
        streams = {"eeg": lab.name, "markers": f"{lab.name}-task", "unit": "uV"}
        source = {"kind": "lsl", "lsl": streams}
        with launch(folder, source=source, analysis={"events": ["stimulus"]}, **_SETTINGS) as run:
            run.until(lambda status: status["state"] == "running" and not status["waiting_for"])
            lab.stimulating = True
            faults = _cause_faults(run, n_faults, seed, {"headset": lab.close, "task": lab.close})
            lab.stimulating = False
            run.until(lambda _: pylsl.local_clock() > lab.onsets[-1] + 0.5)
            run.type("s")
            result = run.finish()
    onsets, fates = _audit(run, result)
    assert _distances(onsets, lab.onsets).max() < 1e-4
    assert np.diff(onsets).min() > 0.9
    origin = onsets[0] - min(trial["onset_s"] for trial in result["trials"])
    spans = re.findall(r"may be missing from ([\d.]+) to ([\d.]+) s", f"{result['notes']}{run.log}")
    for onset_s in np.array(lab.onsets)[_distances(lab.onsets, onsets) > 1e-4] - origin:
        named = any(float(start) - 0.01 <= onset_s <= float(end) + 0.01 for start, end in spans)
        assert named, f"the marker at {onset_s:.2f} s is lost unnamed: {result['notes']}"
        fates["in a named span"] += 1
    assert np.abs(misplacements(run.out)).max() < 2
    return Outcome(faults, fates, run.restarts)


class OutsideLab:
    """A headset and a task in real time. Neither waits for anybody."""

    def __init__(self, seed):
        self.name, self.onsets, self.stimulating = new_prefix(), [], False
        self._random = np.random.default_rng(seed)
        self._opens_at = {"headset": 0.0, "task": 0.0}
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._send, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()

    def close(self, which, seconds):
        self._opens_at[which] = pylsl.local_clock() + seconds
        time.sleep(seconds)

    def _send(self):
        headset = EmulatedHeadset(Emulator(**CLEAR), due := pylsl.local_clock())
        eeg = task = None
        while not self._done.wait(0.03):
            now = pylsl.local_clock()
            is_open = {which: now >= at for which, at in self._opens_at.items()}
            described = self.name, "EEG", headset.channels, headset.sfreq, "float32", "uV"
            eeg = is_open["headset"] and (eeg or outlet(*described, source_id=self.name))
            described = f"{self.name}-task", "Markers", ["text"], 0.0, "string"
            task = is_open["task"] and (task or outlet(*described))
            if task and self.stimulating and now >= due:
                due = now + self._random.uniform(1, 1.4)
                headset.stimulate(now, _STIMULUS)
                task.push_sample(["stimulus"], now)
                self.onsets.append(now)
            stamps, samples = headset.read(now)
            if eeg and len(stamps):
                eeg.push_chunk(samples, stamps.tolist())


def misplacements(out):
    """How many samples each kept trial of a CLEAR emulator lies from its true place."""
    errors, first = [], round(_PEAK) - 40
    for message in Journal(out / "trials.journal").messages():
        if "normalized" in message.arrays:
            wave = message.arrays["normalized"].mean(axis=0)
            top = first + int(wave[first : first + 80].argmax())
            before, at, after = wave[top - 1 : top + 2]
            errors.append(top + 0.5 * (before - after) / (before - 2 * at + after) - _PEAK)
    return np.array(errors)


def _cause_faults(run, n_faults, seed, outside):
    random, faults = np.random.default_rng(seed), Counter()
    victims = [*run.until_done(1)["nodes"], *outside]
    for _ in range(n_faults):
        name, action = random.choice(victims), random.choice([*ACTIONS], p=[*ACTIONS.values()])
        if random.random() < 0.8:  # else this fault comes on top of the last one
            run.until_state("running")
            time.sleep(random.uniform(0, 1))  # to hit any moment of a trial
        if name in outside:
            outside[name](name, random.uniform(0.1, 2.5))
        else:
            _harm(run, name, action, random.uniform(0.1, 2.5))
        faults[f"{name} closed" if name in outside else str(action)] += 1
    run.until(lambda status: all(node["state"] == "ready" for node in status["nodes"].values()))
    n_kept = _n_kept(run.until_state("running"))
    run.until(lambda status: _n_kept(status) >= n_kept + 2)
    return faults


def _n_kept(status):
    return status["conditions"]["stimulus"]["n_trials"]


def _harm(run, name, action, stall_s):
    process = run.node(name)
    with contextlib.suppress(psutil.NoSuchProcess):
        if action == "stall":
            process.suspend()
            time.sleep(stall_s)
            process.resume()
            return
        process.kill() if action == "kill" else process.suspend()
    run.until(lambda status: status["nodes"][name]["pid"] != process.pid)


def _audit(run, result):
    """Every recorded marker has exactly one fate. Returns their onsets and the fates."""
    streams = {s["info"]["type"][0]: s for s in pyxdf.load_xdf(run.out / "recording.xdf")[0]}
    recorded = streams["Markers"]
    onsets = np.sort(recorded["time_stamps"][np.ravel(recorded["time_series"]) == "stimulus"])
    times = np.sort([trial["onset_s"] for trial in result["trials"]])
    np.testing.assert_allclose(times - times[0], onsets - onsets[0], atol=1e-4)
    assert (np.diff(streams["EEG"]["time_stamps"]) > 0).all()

    found = result["conditions"]["stimulus"]
    fates = Counter(trial["fate"] for trial in result["trials"])
    assert found["n_trials"] == fates["kept"]
    assert set(fates) <= {"kept", *OUTAGE_FATES}, fates
    assert offline(run.out)["conditions"]["stimulus"]["n_markers"] == len(onsets)
    return onsets, fates


def _distances(times, others):
    """From each time to the nearest of the others."""
    return np.abs(np.subtract.outer(times, others)).min(axis=1)
