"""How well the P300 classifiers do on the public recordings, and how fast they answer.

Run: python -m benchmarks.p300 [features]   (needs the `bci` extra and ../shared)
"""

import sys
import time
from dataclasses import replace
from typing import Literal

import numpy as np
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from gw6stream._bci import fitting
from gw6stream._bci.evaluation import auroc, splits
from gw6stream._bci.stimuli import Choice, cut_stimuli
from gw6stream._bci.training import Examples, TrainingOptions, cross_validate, train_model
from gw6stream._files import open_recording
from gw6stream._settings import Analysis
from gw6stream.bci import GW6Features
from tests.rigs.early import made
from tests.rigs.p300 import SETS, examples_of, mean_auroc, opened, shuffled
from tests.rigs.public import DATA

FACES = {"epoc-faces": ("epoc-faces/*.csv", Choice("4", "3"))}


def subset(examples: Examples, mask: np.ndarray) -> Examples:
    return replace(
        examples,
        epochs=examples.epochs[mask],
        labels=examples.labels[mask],
        runs=examples.runs[mask],
        onsets_s=examples.onsets_s[mask],
    )


def on_later_half(examples: Examples) -> str:
    """Train and calibrate on the first half, as `train` does, and predict the second."""
    halves = np.arange(len(examples.labels)) >= len(examples.labels) / 2
    _, (train, test) = splits(halves, examples.runs, examples.onsets_s, 1.0)
    early, late = subset(examples, train), subset(examples, test)
    slope, intercept = fitting.calibrate(cross_validate(early, TrainingOptions())[0], early.labels)
    ensemble = fitting.fit_ensemble(early.epochs, early.labels)
    scores = ensemble.scores(late.epochs)
    with_loose = []
    for channel in range(late.epochs.shape[1]):
        spoilt = late.epochs.copy()
        spoilt[:, channel] += np.random.default_rng(channel).normal(0, 200, spoilt[:, 0].shape)
        with_loose.append(auroc(ensemble.scores(spoilt), late.labels))
    probabilities = expit(slope * scores + intercept)
    return (
        f"AUROC {auroc(scores, late.labels):.3f}, mean probability {probabilities.mean():.3f} "
        f"for a share of {late.labels.mean():.3f}, Brier score "
        f"{np.mean((probabilities - late.labels) ** 2):.3f} against {late.labels.var():.3f}; "
        f"AUROC with 200 uV of noise on one channel {np.mean(with_loose):.3f}"
    )


def report(name: str) -> None:
    recordings, choice = opened(DATA, name)
    print(name)
    for classifier in ("paper", "ensemble"):
        start = time.process_time()
        model = train_model(recordings, choice, TrainingOptions(classifier))
        spent_s, found = time.process_time() - start, model.training
        repeated = [found["auroc_by_repetitions"][n - 1] for n in (2, 3, 5)]
        print(f"  {classifier}: AUROC {found['auroc']:.3f}; 2, 3, 5 repetitions {repeated}")
        print(f"    {found['p300']}, RMS {found['rms_difference_uv']} uV, {spent_s:.1f} s to train")
    stimuli = cut_stimuli(recordings, choice.apply(recordings), model.window)
    cuts = [cut for _, cut in stimuli if not cut.problem]
    start = time.process_time()
    for cut in cuts:
        model.probability(cut)
    print(f"  {1000 * (time.process_time() - start) / len(cuts):.2f} ms a stimulus")
    examples = examples_of(recordings, choice)
    if len(recordings) > 1:
        print(f"  by run: {mean_auroc(examples, TrainingOptions(folds=None)):.3f}")
    guesses = [mean_auroc(shuffled(examples, seed), TrainingOptions()) for seed in range(10)]
    print(f"  10 shuffles of the labels: {np.mean(guesses):.3f}, sd {np.std(guesses, ddof=1):.3f}")
    print(f"  first half to second: {on_later_half(examples)}")


def features() -> None:
    """The single-trial AUROC of GW6's own features, over 5 contiguous folds, with no rejection."""
    curves: list[Literal["sync2", "r"]] = ["sync2", "r"]
    cases = [(curve, whiten) for curve in curves for whiten in (False, True)]
    print(f"{'curve, whiten':18}", *(f"{curve}, {whiten!s:5}".rjust(12) for curve, whiten in cases))
    table = []
    for name, (pattern, choice) in (SETS | FACES).items():
        recordings = [open_recording(path) for path in sorted(DATA.glob(pattern))]
        settings = Analysis(events=[choice.target, choice.nontarget], reject_uv=None)
        trials = [trial for trial in made(recordings, settings, None)[1] if trial.epoch]
        epochs = np.array([trial.epoch.microvolts() for trial in trials])
        labels = [trial.condition == choice.target for trial in trials]
        row = []
        for curve, whiten in cases:
            first = GW6Features(recordings[0].sfreq, curve=curve, whiten=whiten)
            steps = make_pipeline(first, StandardScaler(), LogisticRegression(C=0.01, max_iter=500))
            row.append(
                cross_val_score(steps, epochs, labels, cv=KFold(5), scoring="roc_auc").mean()
            )
        table.append(row)
        print(f"{name:18}", *(f"{each:12.3f}" for each in row), flush=True)
    print(f"{'mean':18}", *(f"{each:12.3f}" for each in np.mean(table, axis=0)))


if __name__ == "__main__":
    if sys.argv[1:] != ["features"]:
        for each in SETS:
            report(each)
    features()
