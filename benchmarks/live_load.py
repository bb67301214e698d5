"""What a live run asks of the computer: the demo, 64 channels at a fast pace, and the classifier.

Run: python -m benchmarks.live_load [demo] [dense] [classifier]
(needs the `bci` and `fast` extras; about seven minutes)
"""

import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.host import stolen
from tests.rigs.live import COMMAND, Inlet, command, emulated_eeg, launch, new_prefix, pylsl
from tests.rigs.outside import outlet

DENSE_TRIALS = 300
DENSE_CHUNK = 16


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


def dense(folder: Path, kernel: str, method: str) -> None:
    """Someone else's stream, so that the emulator's cost and delay are not counted as ours."""
    name, onsets = new_prefix(), 4 + np.arange(DENSE_TRIALS) / 5
    channels, stamps, samples, _ = emulated_eeg(DENSE_TRIALS, 0.2, n_channels=64, sfreq=512)
    eeg = outlet(name, "EEG", channels, 512, unit="microvolts")
    markers = outlet(f"{name}-markers", "Markers", ["code"], dtype="int32")
    settings = {
        "source": {"kind": "lsl", "lsl": {"eeg": name, "markers": f"{name}-markers"}},
        "analysis": {"method": method, "reject_uv": 1000},
        "dashboard": {"enabled": True},
    }

    def send() -> None:
        start = pylsl.local_clock()
        for first in range(0, len(stamps), DENSE_CHUNK):
            times = stamps[first : first + DENSE_CHUNK]
            time.sleep(max(0.0, start + times[-1] - pylsl.local_clock()))
            for onset in onsets[(onsets > times[0] - 1 / 512) & (onsets <= times[-1])]:
                markers.push_sample([1], start + onset)
            eeg.push_chunk(samples[first : first + DENSE_CHUNK], (start + times).tolist())

    with (
        launch(folder, {"GW6_NO_NUMBA": str(int(kernel == "NumPy"))}, **settings) as run,
        Inlet(f"{run.prefix}-sync1") as sync1,
        Inlet(f"{run.prefix}-early") as early,
        ThreadPoolExecutor() as pool,
    ):
        run.until(lambda status: status["state"] in ("running", "held"))
        stolen()
        sending = pool.submit(send)
        run.until_done(10)
        used = usage(run, 45)
        sending.result()
    print(f"64 channels at 512 Hz, {method}, {kernel}: {used}; {stolen()}")
    for title, inlet in (("gw6-early", early), ("gw6-sync1", sync1)):
        waits_s = np.subtract(inlet.arrivals, inlet.stamps)
        first_s, last_s = np.median(waits_s[:50]), np.median(waits_s[-50:])
        print(
            f"  {title}: {len(waits_s)} of {DENSE_TRIALS}; after the onset {first_s:.3f} s at "
            f"first, {last_s:.3f} s at the end, {waits_s.max():.3f} s at most"
        )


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
        wanted = sys.argv[1:] or ["demo", "dense", "classifier"]
        if "demo" in wanted:
            demo(Path(scratch))
        if "dense" in wanted:
            for each in (("compiled", "paper"), ("compiled", "robust"), ("NumPy", "robust")):
                dense(Path(scratch), *each)
        if "classifier" in wanted:
            classifier(Path(scratch))
