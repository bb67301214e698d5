"""What SOBI cleaning costs, what it removes, and what it keeps.

Run: python -m benchmarks.cleaning [speed]   (needs pyRiemann 0.12; recordings need ../shared)
Ends with status 1 if a trial at 14 channels takes 150 ms or more.
"""

import sys
import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gw6stream._files.readers import open_recording
from gw6stream._settings import Stimulus
from gw6stream._trials.filters import ZeroPhase
from gw6stream._trials.sobi import separation as sobi_separation
from tests.rigs.cleaning import (
    against,
    analyzed,
    blinks_removed,
    eegmmidb,
    feedback,
    segments,
    trials_kept,
    trough,
)
from tests.rigs.emulated import emulated
from tests.rigs.public import DATA

LIMIT_MS = 150


def sync1_moved(data: Path) -> dict[str, float]:
    """The same trials of eeglab-tutorial, none rejected, without and with cleaning."""
    recordings = [open_recording(data / "eeglab-tutorial" / "eeglab_data.set")]
    settings = {"events": ["square"], "exclude": ["EOG1", "EOG2"], "reject_uv": None}
    results = [analyzed(recordings, clean=method, **settings) for method in (None, "sobi")]
    raw, clean = (result["conditions"]["square"] for result in results)
    return {
        "trials": clean["n_trials"],
        "sources removed": results[1]["cleaning"]["mean_sources_removed"],
        **{f"raw {key}": value for key, value in raw["peak"].items()},
        **{f"clean {key}": value for key, value in clean["peak"].items()},
        "largest change / peak": np.abs(clean["sync1"] - raw["sync1"]).max() / raw["sync1"].max(),
        "r": np.corrcoef(raw["sync1"], clean["sync1"])[0, 1],
    }


def cpu_ms(jobs: Sequence[Callable[[], Any]]) -> dict[str, float]:
    spent = []
    for job in jobs:
        start = time.process_time()
        job()
        spent.append(1000 * (time.process_time() - start))
    return {"median ms": float(np.median(spent)), "worst ms": max(spent)}


def speed(n_channels: int, n_trials: int) -> float:
    """Print the time of a whole trial and of its joint diagonalization; return the worst trial."""
    from pyriemann.geometry.ajd import rjd

    recording = emulated(Stimulus(trials=n_trials), n_channels=n_channels, blinks_per_min=15)
    trials = list(segments(recording))
    whole = cpu_ms([partial(maker.make, cut) for maker, cut in trials])
    show(f"{n_channels} channels, a whole trial", whole)
    band = ZeroPhase((1, 40), recording.sfreq)
    white = [np.linalg.svd(band.apply(cut.samples), full_matrices=False)[2] for _, cut in trials]
    lagged = [sobi_separation.lagged_covariances(each, recording.sfreq) for each in white]
    methods: dict[str, Callable[[np.ndarray], Any]] = {
        "ours": sobi_separation.diagonalize_jointly,
        "rjd, at our tolerance": partial(rjd, eps=sobi_separation.SETTLED_RAD),
        "rjd, at its own": rjd,
    }
    for name, method in methods.items():
        with warnings.catch_warnings(action="ignore"):
            show(f"  diagonalization: {name}", cpu_ms([partial(method, each) for each in lagged]))
    return whole["worst ms"]


def show(title: str, figures: dict[str, float]) -> None:
    print(f"{title}: " + ", ".join(f"{key} {value:.4g}" for key, value in figures.items()))


def effects() -> None:
    show("15 blinks a minute", blinks_removed(128, blinks_per_min=15))
    for share in (0.8, 1.0):
        show(f"a blink after {share:.0%} of stimuli", blinks_removed(128, locked_blinks=share))
    results = feedback(128, 0)
    for name, result in results.items():
        title = "feedback, {}, trough at {}, {:.3f} s, {:.1f} uV".format(name, *trough(result))
        show(title, against(result, results["no blinks"]))
    if DATA.is_dir():
        show("eegmmidb", eegmmidb(DATA))
        for day in ("10-06", "10-13"):
            paths = sorted(DATA.glob(f"epocx-p300/*{day}*"))
            show(f"epocx-p300 {day} targets", trials_kept(paths, events=["1"]))
        show("eeglab-tutorial", sync1_moved(DATA))


def main() -> None:
    worst_ms = speed(14, 40)
    if sys.argv[1:] != ["speed"]:
        speed(32, 3)
        effects()
    if worst_ms >= LIMIT_MS:
        sys.exit(f"A trial took {worst_ms:.0f} ms; the limit is {LIMIT_MS} ms.")


if __name__ == "__main__":
    main()
