"""Measures of what SOBI cleaning removes, and what it keeps."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gw6hardware._scalp import EPOC_CHANNELS
from gw6hardware._schedule import PROTOCOL_EVENTS
from gw6stream._files.readers import open_recording
from gw6stream._intake.recording import Recording
from gw6stream._pipeline.offline import analyze_recordings, cut_recording, select
from gw6stream._settings import Analysis, Launch, Stimulus
from gw6stream._trials.epocher import Cut
from gw6stream._trials.filters import ZeroPhase
from gw6stream._trials.sobi.cleaner import SobiCleaner
from gw6stream._trials.trial_maker import TrialMaker
from tests.rigs.emulated import emulated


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
