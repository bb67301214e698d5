"""The public oddball recordings as examples for a classifier."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gw6stream._bci.stimuli import Choice
from gw6stream._bci.training import Examples, TrainingOptions, collect, cross_validate
from gw6stream._files.readers import open_recording
from gw6stream._intake.recording import Recording

SETS = {
    "epocx-p300 10-06": ("epocx-p300/*10-06*", Choice("1", "2")),
    "epocx-p300 10-13": ("epocx-p300/*10-13*", Choice("1", "2")),
    "openvibe-p300": ("openvibe-p300/*.gdf", Choice("33285", "33286")),
}


def opened(data: Path, name: str) -> tuple[list[Recording], Choice]:
    pattern, choice = SETS[name]
    return [open_recording(path) for path in sorted(data.glob(pattern))], choice


def examples_of(recordings: list[Recording], choice: Choice) -> Examples:
    selection = choice.apply(recordings)
    return collect(recordings, selection, TrainingOptions().sampling(selection.sfreq))


def mean_auroc(examples: Examples, plan: TrainingOptions) -> float:
    return float(np.mean([each for each in cross_validate(examples, plan)[1] if each is not None]))


def shuffled(examples: Examples, seed: int) -> Examples:
    return replace(examples, labels=np.random.default_rng(seed).permutation(examples.labels))
