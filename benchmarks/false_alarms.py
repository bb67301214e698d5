"""How often the two tests and the live decision report a response to markers placed at random.

Run: python -m benchmarks.false_alarms [RUNS [WORD...]]
By default 400 runs a row, about 20 minutes in all. With words, only the rows that hold one.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.stats import binomtest

from benchmarks import quick_paths
from gw6nodes._study.chance import Background, Pace, irregular, regular
from gw6nodes._study.trials import emulated_recording
from gw6stream._detection.detector import Detection
from gw6stream._detection.sign_flips import ALPHA
from gw6stream._settings import Analysis, Emulator
from tests.rigs.public import SETS, open_set

Run = Callable[[int], Detection | None]  # from a seed

SLOW = irregular(32, 1, 5)
FAST = regular(45, 4, 6)


def real(name: str, pace: Pace, reject_uv: float | None = None) -> Run:
    return partial(Background(*open_set(name, reject_uv=reject_uv)).run, pace)


def emulated(pace: Pace, duration_s: float, blocks: bool = True) -> Run:
    """New noise for each run, with the default blinks and rejection."""

    def run(seed: int) -> Detection | None:
        recording = emulated_recording(Emulator(seed=seed, erp_uv=0), np.array([0, duration_s]))
        return Background([recording], Analysis()).run(pace, seed, blocks=blocks)

    return run


def rows() -> Iterator[tuple[str, str, Callable[[], Run]]]:
    for name in SETS:
        yield name, "slow", partial(real, name, SLOW)
        yield name, "fast", partial(real, name, FAST)
    for name in ("eeglab-tutorial", "epocx-p300 10-06"):
        yield name, "slow, rejection on", partial(real, name, irregular(60, 1, 5), 100.0)
    yield "emulated", "paper", partial(emulated, irregular(128, 4, 6), 700)
    yield "emulated", "1 Hz", partial(emulated, regular(40, 1, 1), 40)
    yield "emulated", "5 Hz targets", partial(emulated, regular(60, 5, 5, 0.15), 60)
    yield "emulated", "5 Hz", partial(emulated, regular(60, 5, 5), 60)
    yield "emulated", "5 Hz, no blocks", partial(emulated, regular(12, 5, 5), 12, blocks=False)


def rate(alarms: list[bool]) -> str:
    """In percent, with the exact 95% confidence interval."""
    outcome = binomtest(sum(alarms), len(alarms))
    low, high = outcome.proportion_ci()
    return f"{100 * outcome.statistic:.1f} ({100 * low:.1f}-{100 * high:.1f})"


def main(n_runs: int, words: list[str]) -> None:
    quick_paths.install(partial(emulated(SLOW, 100), 0))
    print("| Signal | Markers | Runs | Sync1 test, % | ERP test, % | Live decision, % |")
    print("|---|---|---|---|---|---|")
    for number, (signal, markers, prepare) in enumerate(rows()):
        if words and not any(word in f"{signal} {markers}" for word in words):
            continue
        seeds = range(number * n_runs, (number + 1) * n_runs)
        outcomes = [each for each in map(prepare(), seeds) if each]
        rates = [
            rate([each.p_sync1 <= ALPHA for each in outcomes]),
            rate([each.p_erp <= ALPHA for each in outcomes]),
            rate([each.detected_at is not None for each in outcomes]),
        ]
        print("|", " | ".join([signal, markers, str(len(outcomes)), *rates]), "|", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400, sys.argv[2:])
