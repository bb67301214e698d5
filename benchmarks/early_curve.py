"""How far the early curve lies from the final one, and what it costs.

Run: python -m benchmarks.early_curve   (needs ../shared)

A trial's error is the largest difference between 0 and 0.6 s, as a share of the final curve's
peak. Ends with status 1 if a recording's median from the 10th trial on is over 6%.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import sys
import time
from typing import Any

import numpy as np

from gw6stream._settings import Analysis
from gw6stream._synchrony import Averager
from gw6stream._trials import Geometry, TrialMaker, TrialRequest
from tests.rigs.early import EARLY_S, made, replaced
from tests.rigs.public import SETS, open_set

LIMIT = 0.06
CASES: dict[str, dict[str, Any]] = {
    "paper": {"reject_uv": 100.0},
    "paper, no rejection": {},
    "robust": {"method": "robust", "reject_uv": 100.0},
}


def errors(name: str, **options: Any) -> dict[int, float]:
    """By the number of the trial."""
    recordings, settings = open_set(name, **options)
    geometry = Geometry.of(recordings[0].sfreq, settings)
    found = replaced(*made(recordings, settings))
    return {each.final.n_trials: each.error(geometry) for each in found}


def cost_ms(n_channels: int, sfreq: int, method: str) -> dict[str, float]:
    """The median CPU time of each step, at 5 stimuli a second."""
    settings = Analysis.model_validate({"method": method})
    maker = TrialMaker([f"E{number}" for number in range(n_channels)], sfreq, settings, EARLY_S)
    averager = Averager(maker.layout(["go"]), settings)
    for onset in np.arange(4, 12, 0.2):
        maker.epocher.add_request(TrialRequest(onset, "go"))
    samples = np.random.default_rng(0).normal(4200, 20, (16 * sfreq, n_channels))
    spent: dict[str, list[float]] = {"filter": [], "curve": []}
    for cut in maker.epocher.push(np.arange(len(samples)) / sfreq, samples):
        start = time.process_time()
        if piece := maker.early(cut):
            between = time.process_time()
            averager.early(piece)
            spent["filter"].append(between - start)
            spent["curve"].append(time.process_time() - between)
        elif trial := maker.make(cut):
            averager.add(trial)
    return {step: 1e3 * float(np.median(each)) for step, each in spent.items()}


def main() -> None:
    print("Median error from the 10th trial on (and of trials 10 to 20)")
    print(f"{'':20}" + "".join(f"{case:>22}" for case in CASES))
    worst = 0.0
    for name in SETS:
        row = f"{name:20}"
        for options in CASES.values():
            found = errors(name, **options)
            if not (later := [error for n, error in found.items() if n >= 10]):
                row += f"{'under 10 trials':>22}"
                continue
            worst = max(worst, float(np.median(later)))
            row += f"{np.median(later):14.1%} ({np.median(later[:11]):5.1%})"
        print(row, flush=True)
    for n_channels, sfreq in [(14, 128), (64, 512)]:
        for method in ("paper", "robust"):
            steps = cost_ms(n_channels, sfreq, method).items()
            costs = ", ".join(f"{step} {ms:.2f} ms" for step, ms in steps)
            print(f"{n_channels} channels at {sfreq} Hz, {method}: {costs}")
    if worst > LIMIT:
        sys.exit(f"A median error of {worst:.1%} is over the limit of {LIMIT:.0%}.")


if __name__ == "__main__":
    main()
