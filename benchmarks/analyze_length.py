"""Time and peak memory of `gw6stream analyze` as recordings get longer.

Run: python -m benchmarks.analyze_length   (needs 250 MB of scratch space)

Each case is the whole command in a process of its own, start-up and report included, on an EDF
file of noise with a stimulus every 5 s. Time per added trial stays level if growth is linear.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from gw6stream import load_result

INTERVAL_S = 5
# Channels, rate, and the numbers of trials: the paper's 128 to ten times that; up to one hour.
CASES = [(14, 128, [16, 128, 1280]), (64, 512, [72, 720])]


def write_noise(path: Path, n_channels: int, sfreq: int, n_trials: int) -> None:
    """As EDF, one data record per trial, with its marker in the middle."""
    labels = [*(f"E{number + 1}" for number in range(n_channels)), "Marker"]
    n, length = len(labels), INTERVAL_S * sfreq
    start = [(0, 168), ("01.01.20", 8), ("00.00.00", 8), (256 * (n + 1), 52)]
    sizes = [(n_trials, 8), (INTERVAL_S, 8), (n, 4), *((label, 16) for label in labels)]
    ranges = [(limit, 8) for limit in (-32768, 32767) * 2]
    signals = [("", 80), ("uV", 8), *ranges, ("", 80), (length, 8), ("", 32)]
    fields = start + sizes + [field for field in signals for _ in labels]
    random, marker = np.random.default_rng(0), np.eye(1, length, length // 2)
    with path.open("wb") as file:
        file.write("".join(str(value).ljust(width) for value, width in fields).encode("ascii"))
        for _ in range(n_trials):
            noise = random.integers(-40, 41, (n_channels, length))
            file.write(np.vstack([noise, marker]).astype("<i2").tobytes())


def analyze(path: Path, out: Path) -> tuple[float, float]:
    """Seconds of CPU and peak megabytes, sampled every 10 ms."""
    command = [sys.executable, "-c", "from gw6nodes._cli import main; main()", "analyze"]
    process = psutil.Popen(
        [*command, str(path), "--event", "1", "--out", str(out)],
        env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    seconds, peak = 0.0, 0
    while process.poll() is None:
        try:
            seconds, peak = sum(process.cpu_times()[:2]), max(peak, process.memory_info().rss)
        except psutil.NoSuchProcess:
            break
        time.sleep(0.01)
    if process.wait():
        sys.exit(f"gw6stream analyze failed on {path}.")
    return seconds, peak / 1e6


def main() -> None:
    for n_channels, sfreq, counts in CASES:
        print(f"{n_channels} channels at {sfreq} Hz:")
        earlier = None
        for n_trials in counts:
            with tempfile.TemporaryDirectory() as folder:
                path, out = Path(folder, "long.edf"), Path(folder, "out")
                write_noise(path, n_channels, sfreq, n_trials)
                seconds, peak_mb = analyze(path, out)
                assert load_result(out).conditions["1"]["n_trials"] == n_trials
            line = f"{n_trials:6} trials, {n_trials * INTERVAL_S / 60:3.0f} min:"
            line += f"{seconds:6.1f} s of CPU, {peak_mb:4.0f} MB"
            if earlier:
                added_ms = 1e3 * (seconds - earlier[1]) / (n_trials - earlier[0])
                line += f", {added_ms:5.1f} ms per added trial"
            print(line, flush=True)
            earlier = n_trials, seconds


if __name__ == "__main__":
    main()
