"""One trial through to Sync1 and Sync2: `Accumulator.add` against `np.corrcoef` at each step.

Run: python -m benchmarks.kernel

The contestants take turns on the same epochs, on one thread, and must agree on the curves. Times
are medians of CPU time. A second table times the other steps between a last sample and Sync1.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from gw6stream import Accumulator
from gw6stream._results.findings import Findings
from gw6stream._settings import Launch
from gw6stream._synchrony import correlation, kernel_numpy
from gw6stream._synchrony.averager import Averager
from gw6stream._trials.epocher import TrialRequest
from gw6stream._trials.trial_maker import TrialMaker

CASES = [(14, 128, 40), (64, 512, 10)]  # channels, rate, rounds
TRIALS_PER_ROUND = 5
# Windows counts CPU time in steps of 16 ms.
CLOCK = time.perf_counter if os.name == "nt" else time.process_time


class Baseline:
    """The obvious NumPy program. All but the loop over time is vectorized."""

    def __init__(self, n_channels: int, times: np.ndarray) -> None:
        self._pairs = np.triu_indices(n_channels, 1)
        self._members = sum(np.eye(n_channels)[each] for each in self._pairs) / (n_channels - 1)
        quiet = (times <= 0) | (times >= 1)
        self._quiet = quiet / quiet.sum()
        self._total = np.zeros((len(times), len(self._pairs[0])))
        self._n_trials = 0

    def add(self, epoch: np.ndarray) -> np.ndarray:
        width = epoch.shape[1] - len(self._total) + 1
        for point, sums in enumerate(self._total):
            sums += np.corrcoef(epoch[:, point : point + width])[self._pairs]
        self._n_trials += 1
        deviation = self._total - self._quiet @ self._total
        np.abs(deviation, out=deviation)
        self.sync2 = (deviation @ self._members).T * (100 / self._n_trials)
        return self.sync2.mean(axis=0)


class Stopwatch:
    def __init__(self) -> None:
        self.seconds: dict[str, list[float]] = defaultdict(list)

    def run(self, name: str, function: Callable[..., Any], *arguments: Any) -> Any:
        start = CLOCK()
        returned = function(*arguments)
        self.seconds[name].append(CLOCK() - start)
        return returned

    def medians_ms(self) -> dict[str, float]:
        return {name: 1e3 * float(np.median(each)) for name, each in self.seconds.items()}


def kernels() -> dict[str, str]:
    """The value of the switch for each kernel that this installation has."""
    os.environ[correlation.NO_NUMBA] = "0"
    return {"NumPy": "1"} | ({} if correlation.kernel() is kernel_numpy else {"compiled": "0"})


def race(n_channels: int, sfreq: int, n_rounds: int) -> dict[str, float]:
    switches = kernels()
    ours = {name: Accumulator(sfreq) for name in switches}
    baseline, watch = Baseline(n_channels, ours["NumPy"].times), Stopwatch()
    random = np.random.default_rng(0)
    for _ in range(n_rounds):
        epochs = random.normal(0, 20, (TRIALS_PER_ROUND, n_channels, ours["NumPy"].n_samples))
        for epoch in epochs:
            sync1 = watch.run("np.corrcoef", baseline.add, epoch)
        for name, accumulator in ours.items():
            os.environ[correlation.NO_NUMBA] = switches[name]
            curves = [watch.run(name, accumulator.add, epoch) for epoch in epochs]
            np.testing.assert_allclose(curves[-1], sync1, atol=1e-9)
            np.testing.assert_allclose(accumulator.result().sync2, baseline.sync2, atol=1e-9)
    return watch.medians_ms()


def live_path(n_channels: int, sfreq: int) -> dict[str, float]:
    """Twenty seconds in 32 chunks a second, with 5 stimuli a second."""
    launch, watch = Launch(), Stopwatch()
    maker = TrialMaker([f"E{number}" for number in range(n_channels)], sfreq, launch.analysis)
    layout = maker.layout(["stimulus"])
    averager = Averager(layout, launch.analysis)
    findings = Findings(layout, launch)
    samples = np.random.default_rng(0).normal(4200, 20, (20 * sfreq, n_channels)).astype("f4")
    stamps, step = np.arange(len(samples)) / sfreq, sfreq // 32
    for onset in np.arange(4, 16, 0.2):
        maker.epocher.add_request(TrialRequest(onset, "stimulus"))
    for first in range(0, len(samples), step):
        chunk = slice(first, first + step)
        cuts = watch.run("push a chunk", maker.epocher.push, stamps[chunk], samples[chunk])
        if cuts:
            watch.seconds["push and cut"].append(watch.seconds["push a chunk"].pop())
        for cut in cuts:
            trial = watch.run("filter", maker.make, cut)
            counted = watch.run("Sync1", averager.add, trial)
            watch.run("afterwards (detection)", findings.add, *counted, trial.onset)
    return watch.medians_ms()


def main() -> None:
    for n_channels, sfreq, n_rounds in CASES:
        medians = race(n_channels, sfreq, n_rounds)
        print(f"{n_channels} channels at {sfreq} Hz, one trial:")
        for name, ms in medians.items():
            print(f"  {name:24}{ms:9.3f} ms {medians['np.corrcoef'] / ms:6.1f}x")
    for n_channels, sfreq, _ in CASES:
        for kernel, switch in kernels().items():
            os.environ[correlation.NO_NUMBA] = switch
            print(f"{n_channels} channels at {sfreq} Hz, live path, {kernel}:")
            for name, ms in live_path(n_channels, sfreq).items():
                print(f"  {name:24}{ms:9.3f} ms")


if __name__ == "__main__":
    main()
