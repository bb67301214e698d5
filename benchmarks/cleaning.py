"""What masks and SOBI cleaning remove, what they keep, and what SOBI costs.

Run: python -m benchmarks.cleaning [speed | masks]
It needs pyRiemann 0.12, and ../shared for the recordings.
Ends with status 1 if a trial at 14 channels takes 150 ms or more.
"""

import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gw6stream._files.readers import open_recording
from gw6stream._intake import Chunk, Event, Recording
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
from tests.rigs.public import DATA, SETS, open_set

LIMIT_MS = 150
MASKING: dict[str, dict[str, Any]] = {
    "rejection": {},
    "mask": {"clean": "mask"},
    "robust": {"method": "robust"},
}
BLINK_SPREAD = {
    "AF3": 1,
    "AF4": 1,
    "F7": 0.6,
    "F8": 0.6,
    "F3": 0.4,
    "F4": 0.4,
    "FC5": 0.2,
    "FC6": 0.2,
}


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


def coverage() -> None:
    for name in SETS:
        found = {}
        for case, options in MASKING.items():
            recordings, settings = open_set(name, reject_uv=100.0, **options)
            (condition,) = analyzed(recordings, **dict(settings))["conditions"].values()
            found[case] = condition["coverage"]
        show(f"coverage of {name}", found)


def with_blinks(recording: Recording, onsets: list[float], seed: int) -> Recording:
    """60% of the epochs get a blink of 150 to 300 µV at the EPOC's front, at a random time."""
    random = np.random.default_rng(seed)
    stamps, samples = (np.concatenate(each) for each in zip(*recording.chunks(), strict=True))
    spread = [BLINK_SPREAD.get(label, 0.05) for label in recording.channels]
    for onset in random.permutation(onsets)[: round(0.6 * len(onsets))]:
        blink = np.exp(-(((stamps - onset - random.uniform(-1, 2)) / 0.1) ** 2))
        samples += np.outer(random.uniform(150, 300) * blink, spread).astype(samples.dtype)
    return replace(recording, chunks=lambda: iter([Chunk(stamps, samples)]))


def added_blinks(name: str) -> None:
    """Sync1's RMS error over its peak, on clean trials that do not overlap. Five seeds."""
    clean = []
    for recording in open_set(name)[0]:
        events = [Event(-np.inf, "1")]
        for trial in analyzed([recording], events=["1"])["trials"]:
            if trial["fate"] == "kept" and trial["onset_s"] > events[-1].time + 3.3:
                events.append(Event(trial["onset_s"], "1"))
        clean += [replace(recording, events=events[1:])] if events[1:] else []
    cases = {"neither": {"reject_uv": None}} | MASKING
    truths = {case: analyzed(clean, events=["1"], **each) for case, each in cases.items()}
    errors = defaultdict(list)
    for seed in range(5):
        spoilt = [with_blinks(each, [event.time for event in each.events], seed) for each in clean]
        for case, options in cases.items():
            truth = truths[case]["conditions"]["1"]
            sync1 = analyzed(spoilt, events=["1"], **options)["conditions"]["1"]["sync1"]
            error = np.sqrt(np.mean((sync1 - truth["sync1"]) ** 2))
            errors[case].append(error / truth["peak"]["height"])
    means = {case: float(np.mean(each)) for case, each in errors.items()}
    show(f"error from blinks added to {truth['n_trials']} trials of {name}", means)


def masks() -> None:
    coverage()
    for day in ("10-06", "10-13"):
        added_blinks(f"epocx-p300 {day}")


def main() -> None:
    if sys.argv[1:] == ["masks"]:
        masks()
        return
    worst_ms = speed(14, 40)
    if sys.argv[1:] != ["speed"]:
        speed(32, 3)
        effects()
    if worst_ms >= LIMIT_MS:
        sys.exit(f"A trial took {worst_ms:.0f} ms; the limit is {LIMIT_MS} ms.")


if __name__ == "__main__":
    main()
