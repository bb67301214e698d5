"""CPU time a trial and peak memory of one condition's detector.

Run: python -m benchmarks.detection_cost
"""

import time
import tracemalloc

import numpy as np

from gw6stream._detection.detector import Detector
from gw6stream._settings import Analysis
from gw6stream._trials.geometry import Geometry

N_TRIALS = 200


def measure(n_channels: int, sfreq: float) -> str:
    geometry = Geometry.of(sfreq, Analysis())
    random = np.random.default_rng(0)
    epochs = random.normal(0, 20, (N_TRIALS, n_channels, geometry.n_samples)).astype(np.float32)
    tracemalloc.start()
    detector = Detector(geometry, n_channels, seed=0)
    detector.add(epochs[0], 0.0)
    peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    start = time.process_time()
    for number, epoch in enumerate(epochs[1:], start=1):
        detector.add(epoch, 0.2 * number)
    each_ms = 1000 * (time.process_time() - start) / (N_TRIALS - 1)
    return f"{n_channels} channels at {sfreq:g} Hz: {each_ms:.1f} ms a trial, {peak_mb:.0f} MB"


if __name__ == "__main__":
    print(measure(14, 128), measure(64, 512), sep="\n")
