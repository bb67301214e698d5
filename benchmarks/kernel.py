"""One trial through to Sync1 and Sync2: our kernels against what a user would write.

Run: python -m benchmarks.kernel

The contestants take turns on the same epochs, on one thread, and must agree on the curves. Times
are medians of CPU time. The later tables set each step of a trial under the robust method
beside the paper's, on EEG with a blink in every other epoch. "kernel" is a part of "Sync1".
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from gw6stream import Accumulator
from gw6stream._results.findings import Findings
from gw6stream._settings import Launch
from gw6stream._synchrony import correlation, kernel_numpy
from gw6stream._synchrony.averager import Averager
from gw6stream._synchrony.correlation import Pairs
from gw6stream._trials import Geometry, TrialMaker, TrialRequest

CASES = [(14, 128, 40), (64, 512, 4)]  # channels, rate, rounds
TRIALS_PER_ROUND = 5
BEST_BASELINE = "uniform_filter1d"
TOTALS = {"from EEG to Sync1": ["filter", "Sync1"], "a whole trial": ["filter", "Sync1", "tests"]}
# Windows counts CPU time in steps of 16 ms.
CLOCK = time.perf_counter if os.name == "nt" else time.process_time


def by_corrcoef(epoch: np.ndarray, width: int, pairs: Pairs) -> np.ndarray:
    """The obvious program: all but the loop over time is vectorized."""
    starts = range(epoch.shape[1] - width + 1)
    return np.array([np.corrcoef(epoch[:, t : t + width])[pairs] for t in starts]).T


def by_uniform_filter(epoch: np.ndarray, width: int, pairs: Pairs) -> np.ndarray:
    """The capable user's: running means of the samples, their squares and their products."""

    def mean(values: np.ndarray) -> np.ndarray:
        return uniform_filter1d(values, width)[:, width // 2 : -(width // 2)]

    (first, second), means = pairs, mean(epoch)
    gains = 1 / np.sqrt(mean(epoch**2) - means**2)
    r = mean(epoch[first] * epoch[second]) - means[first] * means[second]
    r *= gains[first]
    r *= gains[second]
    return r


class Baseline:
    """GW6 around one of those functions."""

    def __init__(
        self, n_channels: int, times: np.ndarray, correlate: Callable[..., Any] = by_corrcoef
    ) -> None:
        self._correlate, self._pairs = correlate, np.triu_indices(n_channels, 1)
        self._members = np.eye(n_channels)[:, self._pairs].sum(axis=1) / (n_channels - 1)
        quiet = (times <= 0) | (times >= 1)
        self._quiet = quiet / quiet.sum()
        self._total = np.zeros((len(self._pairs[0]), len(times)))
        self._n_trials = 0

    def add(self, epoch: np.ndarray) -> np.ndarray:
        self._total += self._correlate(epoch, epoch.shape[1] - len(self._quiet) + 1, self._pairs)
        self._n_trials += 1
        deviation = self._total - (self._total @ self._quiet)[:, None]
        np.abs(deviation, out=deviation)
        self.sync2 = self._members @ deviation * (100 / self._n_trials)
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
    return {"NumPy": "1"} | (
        {} if correlation.kernel() is kernel_numpy.NumpyKernel else {"compiled": "0"}
    )


def race(n_channels: int, sfreq: int, n_rounds: int) -> dict[str, float]:
    switches, watch, random = kernels(), Stopwatch(), np.random.default_rng(0)
    ours = {name: Accumulator(sfreq) for name in switches}
    times, n_samples = ours["NumPy"].times, ours["NumPy"].n_samples
    others = {
        "np.corrcoef": Baseline(n_channels, times),
        BEST_BASELINE: Baseline(n_channels, times, by_uniform_filter),
    }
    for _ in range(n_rounds):
        epochs = random.normal(0, 20, (TRIALS_PER_ROUND, n_channels, n_samples))
        for name, contestant in (others | ours).items():
            os.environ[correlation.NO_NUMBA] = switches.get(name, "1")
            curves = [watch.run(name, contestant.add, epoch) for epoch in epochs]
            sync2 = others[name].sync2 if name in others else ours[name].result().sync2
            np.testing.assert_allclose(sync2, others["np.corrcoef"].sync2, atol=1e-9)
            np.testing.assert_allclose(curves[-1], sync2.mean(axis=0), atol=1e-9)
    return watch.medians_ms()


def eeg(n_channels: int, sfreq: int, seconds: int) -> np.ndarray:
    """(samples, channels), with a blink on the first quarter of the channels every 6.5 s."""
    samples = np.random.default_rng(0).normal(4200, 20, (seconds * sfreq, n_channels))
    blinks = 250 * np.exp(-(((np.arange(len(samples)) / sfreq % 6.5 - 3) / 0.1) ** 2))
    samples[:, : n_channels // 4] += np.outer(blinks, np.linspace(1, 0.5, n_channels // 4))
    return samples.astype(np.float32)


def both_methods(n_channels: int, sfreq: int) -> dict[str, dict[str, float]]:
    """The methods take turns on 60 trials, none of which is dropped. The cost is a mean."""
    watch, runs = Stopwatch(), {}
    for method, limit in (("paper", None), ("robust", 100.0)):
        launch = Launch.model_validate({"analysis": {"method": method, "reject_uv": limit}})
        maker = TrialMaker([f"E{number}" for number in range(n_channels)], sfreq, launch.analysis)
        layout = maker.layout(["stimulus"])
        runs[method] = maker, Averager(layout, launch.analysis), Findings(layout, launch)
    geometry = Geometry.of(sfreq, launch.analysis)
    plain, weighted = (correlation.PairSums(geometry, n_channels) for _ in runs)
    samples = eeg(n_channels, sfreq, 40)
    for onset in np.arange(4, 34, 0.5):
        maker.epocher.add_request(TrialRequest(onset, "stimulus"))
    for cut in maker.epocher.push(np.arange(len(samples)) / sfreq, samples):
        for method, (maker, averager, findings) in runs.items():
            trial = watch.run(f"{method}/filter", maker.make, cut)
            trial, curves = watch.run(f"{method}/Sync1", averager.add, trial)
            watch.run(f"{method}/tests", findings.add, trial, curves, trial.onset)
        signal, weights, *_ = curves.weighted
        watch.run("paper/kernel", plain.add, signal)
        watch.run("robust/kernel", weighted.add_weighted, signal, weights)
    costs: dict[str, dict[str, float]] = defaultdict(dict)
    for key, seconds in watch.seconds.items():
        method, step = key.split("/")
        costs[step][method] = 1e3 * float(np.mean(seconds[1:]))  # the first touches fresh memory
    for name, steps in TOTALS.items():
        costs[name] = {method: sum(costs[step][method] for step in steps) for method in runs}
    return costs


def main() -> None:
    for n_channels, sfreq, n_rounds in CASES:
        medians = race(n_channels, sfreq, n_rounds)
        print(f"{n_channels} channels at {sfreq} Hz, one trial, and its speed beside SciPy's:")
        for name, ms in medians.items():
            print(f"  {name:24}{ms:9.3f} ms {medians[BEST_BASELINE] / ms:6.1f}x")
    for n_channels, sfreq, _ in CASES:
        for kernel, switch in kernels().items():
            os.environ[correlation.NO_NUMBA] = switch
            print(f"{n_channels} channels at {sfreq} Hz, {kernel}: paper, robust, their ratio")
            for step, costs in both_methods(n_channels, sfreq).items():
                paper, robust = costs.values()
                print(f"  {step:24}{paper:9.3f} ms{robust:9.3f} ms{robust / paper:6.2f}")


if __name__ == "__main__":
    main()
