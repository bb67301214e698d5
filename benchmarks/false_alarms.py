"""How often the tests report a response, or a difference, at markers that nothing answers.

Run: python -m benchmarks.false_alarms [RUNS [WORD...]]
By default 400 runs a row, about 20 minutes in all. With words, only the rows that hold one.
"""

import sys
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

import numpy as np
from scipy.stats import binom

from benchmarks import quick_paths
from benchmarks.trials_needed import row
from gw6nodes._study.trials import emulated_recording
from gw6stream._detection import ALPHA
from gw6stream._settings import Analysis, Emulator
from tests.rigs.chance import (
    METHODS,
    Alarms,
    Background,
    Design,
    alarms,
    irregular,
    oddball,
    regular,
    with_blinks,
)
from tests.rigs.public import SETS, open_set

Run = Callable[[Analysis, int], Alarms]  # from a seed

SLOW = irregular(36, 1, 5, share=2 / 3)
DESIGNS = {
    "slow": SLOW,
    "1-2 Hz": regular(24, 1, 2),
    "5 Hz": regular(20, 4, 6),
    "1 Hz oddball": oddball(regular(45, 0.8, 1.6)),
    "5 Hz oddball": oddball(regular(24, 4, 6)),
}
EPOC_SETS = ["epocx-p300 10-06", "epocx-p300 10-13", "epoc-faces"]
BLINKS_UV = {220: ["paper", "mask", "robust"], 100: ["paper", "robust"], 50: ["robust"]}


@cache
def background(name: str) -> Background:
    return Background.of(*open_set(name))


def real(names: Sequence[str], design: Design, settings: Analysis, seed: int) -> Alarms:
    """The recordings take turns."""
    eeg = background(names[seed % len(names)])
    return alarms(eeg.shown(design, seed), eeg.sfreq, settings)


def emulated(settings: Analysis, seed: int) -> Alarms:
    """New noise for each run, with stimuli in step with its alpha rhythm."""
    recording = emulated_recording(Emulator(seed=seed, erp_uv=0), np.array([0, 20]))
    eeg = Background.of([recording], settings)
    return alarms(eeg.shown(regular(20, 2, 2), seed), eeg.sfreq, settings)


def blinking(size_uv: float, settings: Analysis, seed: int) -> Alarms:
    eeg = background(EPOC_SETS[seed % len(EPOC_SETS)])
    shown = with_blinks(eeg.shown(irregular(32, 2, 4), seed), eeg.sfreq, size_uv, seed)
    return alarms(shown, eeg.sfreq, settings)


def chance_rows() -> Iterator[tuple[str, str, Run]]:
    for markers, design in DESIGNS.items():
        for method in ("paper, no rejection", "robust"):
            yield f"all, {markers}", method, partial(real, list(SETS), design)
    yield "all, slow", "mask", partial(real, list(SETS), SLOW)
    yield "emulated, 2 Hz", "robust", emulated


def blink_rows() -> Iterator[tuple[str, str, Run]]:
    for size_uv, methods in BLINKS_UV.items():
        for method in methods:
            yield f"blinks of {size_uv} µV", method, partial(blinking, size_uv)


def table(
    rows: Iterator[tuple[str, str, Run]], columns: dict[str, str], n_runs: int, words: list[str]
) -> None:
    row("EEG, markers", "Method", *columns)
    print("|---" * (2 + len(columns)) + "|")
    for label, method, run in rows:
        if words and not any(word in f"{label} {method}" for word in words):
            continue
        first = zlib.crc32(label.encode())  # both methods see the same runs
        runs = [run(METHODS[method], seed) for seed in range(first, first + n_runs)]
        rates = (np.mean([getattr(each, field) for each in runs]) for field in columns.values())
        row(label, method, *(f"{100 * rate:.1f}" for rate in rates))
    print()


def main(n_runs: int, words: list[str]) -> None:
    quick_paths.install()
    most = 100 * binom.ppf(0.975, n_runs, ALPHA) / n_runs
    print(f"In percent of {n_runs} runs. At a true 5%, 1 figure in 40 lies above {most:.1f}.\n")
    tests = {"Sync1": "sync1", "ERP": "erp", "Live": "live"}
    contrasts = {f"Contrast: {name}": f"contrast_{field}" for name, field in tests.items()}
    warning = {"Artifact warning": "artifact"}
    table(chance_rows(), tests | contrasts | warning, n_runs, words)
    table(blink_rows(), tests | warning | {"A response, unwarned": "unwarned"}, n_runs, words)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400, sys.argv[2:])
