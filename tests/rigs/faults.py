"""A seeded campaign of kills and stalls, and the audit that looks for a silent loss."""

import contextlib
import time
from collections import Counter

import numpy as np
import psutil
import pyxdf

from tests.rigs.live import QUIET, Inlet, launch, offline

NODES = ["source", "stimulus", "filter", "accumulator", "recorder", "dashboard"]
ACTIONS = {"kill": 0.6, "stall": 0.3, "hang": 0.1}  # a stall ends by itself, a hang does not
OUTAGE_FATES = {"gap", "outage", "edge"}


def torment(folder, n_faults, seed, speed=8):
    """Run the emulator through that many faults. Returns what was done and what came of it."""
    random = np.random.default_rng(seed)
    settings = {
        "speed": speed,
        "max_restarts": 1000,
        "wait_for_start": True,
        "source": QUIET,
        "stimulus": {"trials": 100_000, "interval_s": [1.5, 2.5]},
        "dashboard": {"enabled": True},
    }
    done = Counter()
    with launch(folder, **settings) as run, Inlet(f"{run.prefix}-markers") as markers:
        run.type()
        run.until_done(2)
        for _ in range(n_faults):
            name, action = random.choice(NODES), random.choice(list(ACTIONS), p=[*ACTIONS.values()])
            if random.random() < 0.8:  # else this fault comes on top of the last one
                run.until_state("running")
                time.sleep(random.uniform(0, 1))  # to hit any moment of a trial
            _harm(run, name, action, random.uniform(0.1, 2.5))
            done[str(action)] += 1
        run.until(lambda status: all(n["state"] == "ready" for n in status["nodes"].values()))
        run.until_done(run.until_state("running")["progress"]["done"] + 3)
        run.type("s")
        result = run.finish()
    fates = audit(run.out, result, markers)
    return done, fates, {name: node["restarts"] for name, node in run.status["nodes"].items()}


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


def audit(out, result, markers):
    """Every marker has exactly one fate, the recording has them all, and the curve is sound."""
    streams = {s["info"]["type"][0]: s for s in pyxdf.load_xdf(out / "recording.xdf")[0]}
    recorded = streams["Markers"]
    onsets = recorded["time_stamps"][np.ravel(recorded["time_series"]) == "stimulus"]
    times = np.sort([trial["onset_s"] for trial in result["trials"]])
    np.testing.assert_allclose(times - times[0], onsets - onsets[0], atol=1e-4)
    assert np.diff(times).min() > 1.4
    heard = [t for t, (code,) in zip(markers.stamps, markers.samples, strict=True) if code == 32779]
    assert np.abs(np.subtract.outer(heard, onsets)).min(axis=1).max() < 1e-6
    assert (np.diff(streams["EEG"]["time_stamps"]) > 0).all()

    found = result["conditions"]["stimulus"]
    fates = Counter(trial["fate"] for trial in result["trials"])
    assert found["n_trials"] == fates["kept"]
    assert set(fates) <= {"kept", *OUTAGE_FATES}
    assert 0.25 < found["peak"]["latency_s"] < 0.37
    assert offline(out)["conditions"]["stimulus"]["n_markers"] == len(onsets)
    return fates
