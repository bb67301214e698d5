"""How many trials each test and the live decision need: on real recordings, and under jitter.

Run: python -m benchmarks.trials_needed   (about a minute)
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from benchmarks import quick_paths
from gw6nodes._study.trials import detections, emulated_recording, paper_onsets
from gw6stream._detection.sign_flips import ALPHA
from gw6stream._intake.recording import Recording
from gw6stream._settings import Analysis, Emulator
from tests.rigs.public import SETS, open_set

Run = tuple[Sequence[Recording], Analysis]

MOST_TRIALS = 128
REPEATS = 7  # of each row that has chance in it


def emulated(seed: int, n_trials: int = MOST_TRIALS, **settings: float) -> Run:
    emulator = Emulator.model_validate({"seed": seed, "blinks_per_min": 0} | settings)
    return [emulated_recording(emulator, paper_onsets(n_trials, seed))], Analysis(reject_uv=None)


def jittered(run: Run, jitter_s: float, seed: int) -> Run:
    """Each marker comes early by a random time, so the real response to it comes late."""
    random = np.random.default_rng(seed)
    moved = []
    for recording in run[0]:
        events = [e._replace(time=e.time - random.uniform(0, jitter_s)) for e in recording.events]
        moved.append(replace(recording, events=sorted(events)))
    return moved, run[1]


def rows() -> Iterator[tuple[str, list[Run]]]:
    seeds = range(REPEATS)
    for name in SETS:
        yield name, [open_set(name)]
    eeglab = open_set("eeglab-tutorial")
    for ms in (150, 300, 500):
        yield f"eeglab-tutorial, jitter {ms} ms", [jittered(eeglab, ms / 1000, s) for s in seeds]
    for erp_uv in (10, 5):
        for ms in (0, 150, 300):
            runs = [emulated(seed, erp_uv=erp_uv, jitter_s=ms / 1000) for seed in seeds]
            yield f"emulated {erp_uv} µV, jitter {ms} ms", runs
    yield "emulated RCS 5 µV, no ERP", [emulated(seed, erp_uv=0, rcs_uv=5) for seed in seeds]


def settled(p_values: Sequence[float]) -> float:
    """The trial from which p stays at ALPHA or below."""
    last_miss = max(number for number, p in enumerate(p_values, start=1) if p > ALPHA)
    return last_miss + 1 if last_miss < len(p_values) else np.inf


def needed(run: Run) -> tuple[int, float, float, float]:
    """The trials that there are, and those needed by Sync1, the ERP and the live decision."""
    history = list(islice(detections(*run), MOST_TRIALS))
    return (
        len(history),
        settled([each.p_sync1 for each in history]),
        settled([each.p_erp for each in history]),
        history[-1].detected_at or np.inf,
    )


def main() -> None:
    quick_paths.install(lambda: list(detections(*emulated(0, 12))))
    print("| Data | Trials | Sync1 test | ERP test | Live decision |\n|---|---|---|---|---|")
    for name, runs in rows():
        medians = np.median([needed(run) for run in runs], axis=0)
        cells = (f"{each:.0f}" if np.isfinite(each) else "never" for each in medians)
        print("|", " | ".join([name, *cells]), "|", flush=True)


if __name__ == "__main__":
    main()
