"""From recordings to a cross-validated, calibrated model."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gw6stream._bci import evaluation, fitting
from gw6stream._bci.model import Model
from gw6stream._bci.sampling import MAX_SPAN_S, Sampling
from gw6stream._bci.scorers import Ensemble
from gw6stream._bci.stimuli import Choice, LabelledStimulus, cut_stimuli, file_notes, why_left_out
from gw6stream._errors import Gw6Error, listing
from gw6stream._intake import Recording
from gw6stream._pipeline import Selection
from gw6stream._trials import check_band

_MIN_EACH = 5  # targets, and non-targets
_MIN_TO_FIT = 2
_FEW_TARGETS = 30
_HISTORY_S = 3.0
_LOOKAHEAD_S = 0.1
_WAVE_HZ = 256  # fine enough for a latency, and bounds the memory
_MAX_RATE_HZ = 128.0


class Recipe(NamedTuple):
    band_hz: tuple[float, float]
    epoch_s: float
    rate_hz: float
    fit: Callable[[np.ndarray, np.ndarray], Ensemble]


RECIPES = {
    "ensemble": Recipe((1, 20), 0.8, 40, fitting.fit_ensemble),
    "paper": Recipe((1, 30), 1.0, 32, fitting.fit_paper),
}


@dataclass(frozen=True)
class TrainingOptions:
    classifier: str = "ensemble"
    band_hz: tuple[float, float] | None = None  # None: the classifier's own
    folds: int | None = 5  # contiguous blocks; None holds out one file at a time
    p300_s: tuple[float, float] = (0.25, 0.45)

    def sampling(self, sfreq: float) -> Sampling:
        recipe = RECIPES[self.classifier]
        if not 0 <= self.p300_s[0] < self.p300_s[1] <= recipe.epoch_s:
            raise Gw6Error(f"--p300 takes two rising times between 0 and {recipe.epoch_s:g} s.")
        low, high = self.band_hz or (recipe.band_hz[0], min(recipe.band_hz[1], 0.47 * sfreq))
        if not 0.01 <= low < high:
            raise Gw6Error("--band takes two rising frequencies from 0.01 Hz up, such as 1 20.")
        check_band((low, high), sfreq)
        return Sampling(
            sfreq=sfreq,
            band_hz=[low, high],
            history_s=_HISTORY_S,
            epoch_s=recipe.epoch_s,
            lookahead_s=_LOOKAHEAD_S,
            rate_hz=min(recipe.rate_hz * max(1, high / recipe.band_hz[1]), _MAX_RATE_HZ),
        )


@dataclass(frozen=True)
class Examples:
    """The stimuli that have a whole epoch, each once."""

    epochs: np.ndarray  # (n, channels, points)
    waves: np.ndarray  # the same at `wave_hz`
    wave_hz: float
    labels: np.ndarray
    runs: np.ndarray
    onsets_s: np.ndarray
    seen: list[LabelledStimulus]  # those that were left out, too


def train_model(recordings: Sequence[Recording], choice: Choice, plan: TrainingOptions) -> Model:
    selection = choice.apply(recordings)
    sampling = plan.sampling(selection.sfreq)
    examples = collect(recordings, selection, sampling)
    labels = examples.labels
    scores, by_fold = cross_validate(examples, plan)
    slope, intercept = fitting.calibrate(scores, labels)
    rms_uv = np.median(examples.epochs.std(axis=2), axis=0)
    auroc = float(np.mean([each for each in by_fold if each is not None]))
    training: dict[str, Any] = {
        "files": [each.path.name for each in recordings],
        "events": selection.conditions,
        "n_targets": int(labels.sum()),
        "n_nontargets": int((~labels).sum()),
        "left_out": dict(Counter(each.problem for each in examples.seen if each.problem)),
        "validation": "contiguous blocks" if plan.folds else "runs",
        "auroc": round(auroc, 4),
        "auroc_by_fold": [each and round(each, 4) for each in by_fold],
        "auroc_by_repetitions": evaluation.auroc_by_repetitions(scores, labels),
        **evaluation.describe_response(
            examples.waves, labels, examples.wave_hz, selection.channels, plan.p300_s
        ),
        "notes": file_notes(recordings, examples.seen) + _doubts(examples, auroc),
    }
    if flat := [name for name, rms in zip(selection.channels, rms_uv, strict=True) if not rms]:
        training["notes"].append(f"These channels are flat: {listing(flat)}.")
    return Model(
        classifier=plan.classifier,
        channels=selection.channels,
        sampling=sampling,
        training=training,
        rms_uv=rms_uv,
        slope=slope,
        intercept=intercept,
        ensemble=RECIPES[plan.classifier].fit(examples.epochs, labels),
    )


def collect(recordings: Sequence[Recording], selection: Selection, sampling: Sampling) -> Examples:
    step = max(1, round(sampling.sfreq / _WAVE_HZ))
    seen, epochs, waves = [], [], []
    for stimulus, cut in cut_stimuli(recordings, selection, sampling.window):
        seen.append(stimulus)
        if not stimulus.problem:
            filtered = sampling.filtered(cut)
            epochs.append(sampling.points(filtered))
            waves.append(filtered[:, ::step].astype(np.float32))
    whole = [each for each in seen if not each.problem]
    labels = np.array([each.target for each in whole], dtype=bool)
    if min(labels.sum(), (~labels).sum()) < _MIN_EACH:
        lost = f" Left out: {why_left_out(seen)}." if len(whole) < len(seen) else ""
        raise Gw6Error(
            f"Training needs at least {_MIN_EACH} targets and {_MIN_EACH} non-targets with a "
            f"whole epoch; there are {labels.sum()} and {(~labels).sum()}.{lost} Record more, "
            "or --exclude a channel that has no values."
        )
    runs, onsets_s = np.array([(each.run, each.onset_s) for each in whole]).T
    wave_hz = sampling.sfreq / step
    return Examples(np.array(epochs), np.array(waves), wave_hz, labels, runs, onsets_s, seen)


def cross_validate(
    examples: Examples, plan: TrainingOptions
) -> tuple[np.ndarray, list[float | None]]:
    """Each stimulus's score by a model that never saw it, and each fold's AUROC.

    A fold that lacks targets or non-targets has none.
    """
    recipe, epochs, labels = RECIPES[plan.classifier], examples.epochs, examples.labels
    blocks = np.arange(len(labels)) * plan.folds // len(labels) if plan.folds else examples.runs
    if len(np.unique(blocks)) < 2:
        raise Gw6Error("--by-run needs at least two files with stimuli. Leave it out.")
    folds = list(evaluation.splits(blocks, examples.runs, examples.onsets_s, MAX_SPAN_S))
    mixed = [labels[test].any() and not labels[test].all() for _, test in folds]
    fewest = min(min(labels[train].sum(), (~labels[train]).sum()) for train, _ in folds)
    if fewest < _MIN_TO_FIT or not any(mixed):
        raise Gw6Error(
            "Targets and non-targets are too few, or too far apart in time, to be "
            "cross-validated. Record more, with the two kinds mixed, or change --folds."
        )
    scores = np.zeros(len(labels))
    for train, test in folds:
        scores[test] = recipe.fit(epochs[train], labels[train]).scores(epochs[test])
    return scores, [
        evaluation.auroc(scores[test], labels[test]) if both else None
        for (_, test), both in zip(folds, mixed, strict=True)
    ]


def _doubts(examples: Examples, auroc: float) -> list[str]:
    labels, notes = examples.labels, []
    if lost := why_left_out(examples.seen):
        notes.append(f"Stimuli left out: {lost}.")
    if labels.sum() > (~labels).sum():
        notes.append("Targets outnumber non-targets. Are the two events swapped?")
    if labels.sum() < _FEW_TARGETS:
        notes.append(f"With only {labels.sum()} targets, the model and its AUROC are uncertain.")
    if auroc < (limit := evaluation.chance_limit(labels)):
        notes.append(
            f"Guessing can reach an AUROC of {limit:.2f} here, so this model may have learnt "
            "nothing. Check the events and the electrodes, or record more."
        )
    return notes
