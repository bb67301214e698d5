"""What SOBI cleaning costs, what it removes, and what it keeps.

Run: python -m benchmarks.cleaning [speed]   (needs pyRiemann 0.12; recordings need ../shared)
Ends with status 1 if a trial at 14 channels takes 150 ms or more.
"""

import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gw6hardware._headset import EmulatedHeadset
from gw6hardware._scalp import EPOC_CHANNELS
from gw6hardware._schedule import PROTOCOL_EVENTS, schedule
from gw6stream._files.readers import open_recording
from gw6stream._intake.events import PROTOCOL_CODES
from gw6stream._intake.recording import Chunk, Event, Recording
from gw6stream._pipeline.offline import analyze_recordings, cut_recording, select
from gw6stream._settings import Analysis, Emulator, Launch, Stimulus
from gw6stream._trials.epocher import Cut
from gw6stream._trials.filters import ZeroPhase
from gw6stream._trials.sobi import separation as sobi_separation
from gw6stream._trials.sobi.cleaner import SobiCleaner
from gw6stream._trials.trial_maker import TrialMaker
from tests.rigs.public import DATA

LIMIT_MS = 150


def emulated(stimulus: Stimulus, **headset: Any) -> Recording:
    """A protocol as the emulated headset answers it, with 6 s before and 4 s after."""
    device = EmulatedHeadset(Emulator(**headset), 0.0)
    events = [Event(6 + step.time_s, step.event) for step in schedule(stimulus)]
    for onset, name in events:
        device.stimulate(onset, PROTOCOL_CODES[name])
    chunk = Chunk(*device.read(events[-1].time + 4))
    duration_s = float(chunk.stamps[-1])
    return Recording(
        Path("emulated"), device.sfreq, device.channels, duration_s, events, lambda: iter([chunk])
    )


def analyzed(recordings: Sequence[Recording], **settings: Any) -> dict[str, Any]:
    return analyze_recordings(recordings, Launch(analysis=Analysis(**settings))).to_dict()


def segments(recording: Recording, **settings: Any) -> Iterator[tuple[TrialMaker, Cut]]:
    """Each whole trial's raw segment, with what would clean it."""
    analysis = Analysis(clean="sobi", **settings)
    chosen = select([recording], analysis)
    maker = TrialMaker(chosen.channels, chosen.sfreq, analysis)
    cuts = cut_recording(recording, chosen.columns[0], chosen.conditions, maker.epocher)
    return ((maker, cut) for cut in cuts if not cut.problem)


def blinks_removed(n_trials: int, **headset: Any) -> dict[str, float]:
    """Cleaned EEG against the same EEG made without blinks. Lost brain signal counts as error."""
    stimulus = Stimulus(trials=n_trials)
    blinking = emulated(stimulus, **headset)
    calm = emulated(stimulus, **headset | {"blinks_per_min": 0, "locked_blinks": 0})
    band, cleaner = ZeroPhase((1, 20), calm.sfreq), SobiCleaner(calm.channels, calm.sfreq)
    cuts = [cut for _, cut in segments(blinking)]
    raw = np.array([band.epoch(cut) for cut in cuts])
    clean = np.array([cleaner.fit(cut.samples).projection for cut in cuts]) @ raw
    truth = np.array([band.epoch(cut) for _, cut in segments(calm)])
    heights = clean.mean(axis=0).max(axis=1), truth.mean(axis=0).max(axis=1)
    return {
        "power removed": 1 - np.sum((clean - truth) ** 2) / np.sum((raw - truth) ** 2),
        "ERP height": heights[0].max() / heights[1].max(),
        "ERP height at AF3": heights[0][0] / heights[1][0],
    }


def feedback(n_trials: int, seed: int) -> dict[str, dict[str, Any]]:
    """The result of the feedback protocol: without blinks, with them, and with them cleaned."""
    stimulus = Stimulus(protocol="feedback", trials=n_trials, seed=seed)
    calm = [emulated(stimulus, seed=seed, blinks_per_min=0)]
    blinking = [emulated(stimulus, seed=seed, locked_blinks=0.8)]
    events = PROTOCOL_EVENTS["feedback"]
    return {
        "no blinks": analyzed(calm, events=events),
        "blinks rejected": analyzed(blinking, events=events),
        "blinks left in": analyzed(blinking, events=events, reject_uv=None),
        "cleaned": analyzed(blinking, events=events, clean="sobi"),
    }


def trough(result: dict[str, Any]) -> tuple[str, float, float]:
    """The channel, latency and µV of the difference wave's lowest point."""
    wave = result["difference"]["erp_uv"]
    channel, point = np.unravel_index(wave.argmin(), wave.shape)
    return result["channels"][channel], float(result["times"][point]), float(wave.min())


def against(result: dict[str, Any], truth: dict[str, Any]) -> dict[str, float]:
    """The trials kept, and how far the difference wave lies from the true one."""
    error = result["difference"]["erp_uv"] - truth["difference"]["erp_uv"]
    return {"kept": n_kept(result), "RMS error uV": float(np.sqrt(np.mean(error**2)))}


def n_kept(result: dict[str, Any]) -> int:
    return sum(each["n_trials"] for each in result["conditions"].values())


def trials_kept(paths: Sequence[Path], **settings: Any) -> dict[str, float]:
    """Trials kept without and with cleaning, and the mean r of O1's alpha before and after."""
    recordings = [open_recording(path) for path in paths]
    raw, clean = (analyzed(recordings, clean=method, **settings) for method in (None, "sobi"))
    cleaner = SobiCleaner(clean["channels"], clean["sfreq"])
    band = ZeroPhase((7, 13), clean["sfreq"])
    o1 = [label.strip(".") for label in clean["channels"]].index("O1")
    correlations = []
    for recording in recordings:
        for _, cut in segments(recording, **settings):
            alpha = band.epoch(cut)
            after = cleaner.fit(cut.samples).projection @ alpha
            correlations.append(np.corrcoef(alpha[o1], after[o1])[0, 1])
    return {
        "trials": len(correlations),
        "kept raw": n_kept(raw),
        "kept clean": n_kept(clean),
        "sources removed": clean["cleaning"]["mean_sources_removed"],
        "O1 alpha r": float(np.mean(correlations)),
    }


def eegmmidb(data: Path) -> dict[str, float]:
    paths = sorted(data.glob("eegmmidb/*.edf"))
    return trials_kept(paths, events=["cue=T1,T2"], channels=EPOC_CHANNELS, reject_uv=150.0)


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
