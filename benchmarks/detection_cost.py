"""CPU time a trial and peak memory of one condition's tests, weighing included.

Run: python -m benchmarks.detection_cost
"""

import time
import tracemalloc

import numpy as np

from gw6stream._trials import Geometry
from tests.rigs.chance import FIRST, METHODS, Shown, finished, growing

N_TRIALS = 200


def measure(n_channels: int, sfreq: float, method: str) -> str:
    settings, random = METHODS[method], np.random.default_rng(0)
    shape = (n_channels, Geometry.of(sfreq, settings).n_samples)
    shown = [Shown(5.0 * n, FIRST, random.normal(0, 10, shape)) for n in range(N_TRIALS)]
    tracemalloc.start()
    finished(shown[:2], sfreq, settings)
    peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    start = time.process_time()
    for tests in growing(shown, sfreq, settings):
        tests.detection(FIRST)
    each_ms = 1000 * (time.process_time() - start) / N_TRIALS
    return f"{n_channels} channels at {sfreq:g} Hz, {method}: {each_ms:.1f} ms, {peak_mb:.0f} MB"


if __name__ == "__main__":
    for size in ((14, 128), (64, 512)):
        print(measure(*size, "paper"), measure(*size, "robust"), sep="\n")
