"""How many stimuli each method's tests need on real EEG: as it is, with jitter, for a contrast.

Run: python -m benchmarks.trials_needed [tests] [jitter] [contrast]   (2 minutes for all)
"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.stats import gmean

from benchmarks import quick_paths
from gw6stream._detection import ALPHA
from gw6stream._intake import Recording
from gw6stream._settings import Analysis
from tests.rigs.chance import FIRST, METHODS, Shown, growing, shown_in
from tests.rigs.public import HELD_OUT, NON_TARGETS, SETS, open_set

COMPARED = [METHODS["paper, no rejection"], METHODS["robust"]]
LOOKS = {6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192}
N_STRETCHES = 8
N_PASSING = 6
JITTER_S = 0.3


def stretches(shown: list[Shown]) -> Iterator[list[Shown]]:
    """The recording from evenly spaced starts. Each goes on from its end to its beginning."""
    for start in np.arange(N_STRETCHES) * len(shown) // N_STRETCHES:
        yield shown[start:] + shown[:start]


def needed(shown: list[Shown], sfreq: float, settings: Analysis) -> list[int]:
    """For the Sync1 test and the ERP test, the first look at which most stretches pass.

    A test that never gets there counts as twice the stimuli that there are.
    """
    never = 2 * len(shown)
    counts = np.array([never, never])
    runs = [growing(each, sfreq, settings) for each in stretches(shown)]
    for n_shown, tests in enumerate(zip(*runs, strict=True), start=1):
        if n_shown in LOOKS:
            found = [found for each in tests if (found := each.detection(FIRST))]
            passing = np.sum([(each.p_sync1 <= ALPHA, each.p_erp <= ALPHA) for each in found], 0)
            counts = np.where(passing >= N_PASSING, np.minimum(counts, n_shown), counts)
            if counts.max() < never:
                break
    return [int(count) for count in counts]


def jittered(recordings: Sequence[Recording]) -> list[Recording]:
    """Each marker comes early by a random time, so the real response to it comes late."""
    random = np.random.default_rng(0)
    moved = []
    for recording in recordings:
        events = [e._replace(time=e.time - random.uniform(0, JITTER_S)) for e in recording.events]
        moved.append(replace(recording, events=sorted(events)))
    return moved


def row(*cells: object) -> None:
    print("|", " | ".join(str(cell) for cell in cells), "|", flush=True)


def tests_table(jitter: bool) -> None:
    row("Recording", "Stimuli", "Sync1, paper", "Sync1, robust", "ERP, paper", "ERP, robust")
    print("|---" * 6 + "|")
    table = {}
    for name in SETS:
        recordings, settings = open_set(name)
        shown = shown_in(jittered(recordings) if jitter else recordings, settings)
        counts = np.ravel([needed(shown, recordings[0].sfreq, each) for each in COMPARED], "F")
        table[name] = counts
        cells = (count if count <= len(shown) else "never" for count in counts)
        row(name + "*" * (name in HELD_OUT), len(shown), *cells)
    for label, names in (("all", list(SETS)), ("*held out", HELD_OUT)):
        means = gmean([table[name] for name in names])
        row(f"Geometric mean, {label}", "", *(f"{mean:.1f}" for mean in means))
    print()


def declared(shown: list[Shown], sfreq: float, settings: Analysis) -> float:
    decisions = (tests.contrast_detected_at for tests in growing(shown, sfreq, settings))
    return next(filter(None, decisions), np.inf)


def contrast_table() -> None:
    """Targets until the live decision: from the start, and the median over the stretches."""
    methods = ["paper", "paper, no rejection", "robust"]
    row("Recording", "Targets", *methods)
    print("|---" * 5 + "|")
    for name, non_targets in NON_TARGETS.items():
        recordings, settings = open_set(name, events=[SETS[name][1], non_targets])
        shown, sfreq = shown_in(recordings, settings), recordings[0].sfreq
        counts = [[declared(each, sfreq, METHODS[m]) for each in stretches(shown)] for m in methods]
        cells = (f"{each[0]:g} ({np.median(each):g})".replace("inf", "never") for each in counts)
        row(name, sum(each.condition == FIRST for each in shown), *cells)


def main(parts: list[str]) -> None:
    quick_paths.install()
    if "tests" in parts:
        tests_table(jitter=False)
    if "jitter" in parts:
        tests_table(jitter=True)
    if "contrast" in parts:
        contrast_table()


if __name__ == "__main__":
    main(sys.argv[1:] or ["tests", "jitter", "contrast"])
