"""What a live run asks of the computer: the demo, 64 channels at a fast pace, and the classifier.

Run: python -m benchmarks.live_load   (needs the `bci` extra; about five minutes)
"""

import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.host import stolen
from tests.rigs.live import COMMAND, Inlet, command, launch, pylsl

WAIT_S = (256 + 17) / 128 + 1  # from an onset to the last sample of its look-ahead


def usage(run: Any, seconds: float) -> str:
    """Of the supervisor and all nodes together."""
    processes = [psutil.Process(run.process.pid), *run.survivors()]
    before = sum(sum(process.cpu_times()[:2]) for process in processes)
    time.sleep(seconds)
    cpu = (sum(sum(process.cpu_times()[:2]) for process in processes) - before) / seconds
    memory = [process.memory_full_info() for process in processes]
    resident, own = (sum(getattr(each, key) for each in memory) / 1e6 for key in ("rss", "uss"))
    return f"{cpu:.1%} of a core, {resident:.0f} MB resident ({own:.0f} MB not shared)"


def demo(folder: Path) -> None:
    stolen()
    began = pylsl.local_clock()
    with command(folder, "demo") as run, Inlet(f"{run.prefix}-sync1") as sync1:
        run.until(lambda _: sync1.arrivals)
        print(f"Demo: first curve after {sync1.arrivals[0] - began:.1f} s; {stolen()}")
        print(f"  over 30 s, trials included: {usage(run, 30)}")


def dense(folder: Path, kernel: str) -> None:
    settings = {
        "source": {"emulator": {"n_channels": 64, "sfreq": 512, "blinks_per_min": 0}},
        "stimulus": {"protocol": "oddball", "trials": 300, "oddball": {"rest_s": 0}},
        "analysis": {"events": ["beep=Target,NonTarget"]},
        "dashboard": {"enabled": True},
    }
    env = {"GW6_NO_NUMBA": str(int(kernel == "NumPy"))}
    with launch(folder, env, **settings) as run, Inlet(f"{run.prefix}-sync1") as sync1:
        run.until_done(10)
        used = usage(run, 45)
        run.finish()
    delays_ms = 1e3 * (np.subtract(sync1.arrivals, sync1.stamps) - WAIT_S)
    first, last = np.median(delays_ms[:50]), np.median(delays_ms[-50:])
    print(f"64 channels at 512 Hz, {kernel}: {len(delays_ms)} of 300 curves; {used}")
    print(f"  delay, the emulator's included: {first:.0f} ms at first, {last:.0f} ms at the end")


def classifier(folder: Path) -> None:
    oddball = {"protocol": "oddball", "trials": 300, "oddball": {"rest_s": 0}}
    with launch(folder, stimulus=oddball, speed=15) as calibration:
        calibration.finish()
    model, events = folder / "p300.json", ["--target", "Target", "--nontarget", "NonTarget"]
    train = [*COMMAND, "train", calibration.out, *events, "--model", model]
    subprocess.run(train, check=True, stdout=subprocess.DEVNULL)
    for kind in ("emulator", "cortex-emulator"):
        settings = {"source": {"kind": kind}, "dashboard": {"enabled": True}}
        with (
            launch(folder, stimulus=oddball, model=str(model), **settings) as run,
            Inlet(f"{run.prefix}-p300") as live,
        ):
            stolen()
            run.finish()
        delays = np.subtract(live.arrivals, live.stamps)
        print(f"Classifier, {kind}: {len(delays)} of 300 probabilities; {stolen()}")
        print(f"  after the onset: median {np.median(delays):.2f} s, at most {delays.max():.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        demo(Path(scratch))
        for each in ("compiled", "NumPy"):
            dense(Path(scratch), each)
        classifier(Path(scratch))
