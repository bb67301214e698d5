"""`train` and `score`: the P300 classifier on recordings."""

from collections.abc import Sequence
from enum import StrEnum
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gw6nodes._cli.options import Channels, Exclude, Out, file_options, with_options
from gw6stream._bci import MISSING_EXTRA
from gw6stream._errors import Gw6Error, listing
from gw6stream._settings import Settings, names

if TYPE_CHECKING:
    from gw6stream._bci.scoring import Scores
    from gw6stream._intake import Recording

_SHOWN_REPETITIONS = (1, 2, 3, 5, 10, 20, 30)


class Classifier(StrEnum):
    ensemble = "ensemble"
    paper = "paper"


Recordings = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Oddball recordings.")]


def _choice_options(
    target: Annotated[list[str], typer.Option(metavar="EVENT", help="The rare stimulus.")],
    nontarget: Annotated[list[str], typer.Option(metavar="EVENT", help="The frequent stimulus.")],
    channels: Channels = None,
    exclude: Exclude = None,
) -> Settings:
    events = {"target": ",".join(target), "nontarget": ",".join(nontarget)}
    return events | {"channels": names(channels), "exclude": names(exclude)}


@with_options(chosen=_choice_options, reading=file_options)
def train(
    files: Recordings,
    model: Annotated[Path, typer.Option(help="The model file to write, such as p300.json.")],
    classifier: Annotated[
        Classifier, typer.Option(help="The mean of four classifiers, or the paper's one.")
    ] = Classifier.ensemble,
    folds: Annotated[
        int, typer.Option(min=2, max=100, help="Contiguous blocks to cross-validate on.")
    ] = 5,
    by_run: Annotated[
        bool, typer.Option("--by-run", help="Hold out one file at a time instead.")
    ] = False,
    band: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="Band-pass in Hz; else the classifier's own."),
    ] = None,
    p300: Annotated[
        tuple[float, float],
        typer.Option(metavar="FROM TO", help="Where to seek the peak, in s; 0.3 0.6 if visual."),
    ] = (0.25, 0.45),
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the model file if it exists.")
    ] = False,
    *,
    chosen: Settings,
    reading: Settings,
) -> None:
    """Fit and cross-validate a P300 classifier."""
    if not (find_spec("sklearn") and find_spec("pyriemann")):
        raise Gw6Error(f"`gw6stream train` {MISSING_EXTRA}")
    _check_model_path(model, overwrite)
    recordings = _open(files, reading)

    from gw6stream._bci.model import save_model
    from gw6stream._bci.stimuli import Choice
    from gw6stream._bci.training import TrainingOptions, train_model

    plan = TrainingOptions(classifier.value, band, None if by_run else folds, p300)
    trained = train_model(recordings, Choice(**chosen), plan)
    _check_model_path(model, overwrite)
    save_model(trained, model)
    _say([*_training_lines(trained.training), f"Model: {model}"])


@with_options(chosen=_choice_options, reading=file_options)
def score(
    files: Recordings,
    model: Annotated[Path, typer.Option(help="A model file from `gw6stream train`.")],
    out: Out = None,
    *,
    chosen: Settings,
    reading: Settings,
) -> None:
    """Write each stimulus's probability of being a target to scores.csv."""
    from gw6stream._bci.model import load_model
    from gw6stream._bci.scoring import score_recordings
    from gw6stream._bci.stimuli import Choice
    from gw6stream._results import SCORES, SCORING_OUTPUT, UNSCORED, check_folder, claim_folder

    check_folder(out, SCORING_OUTPUT)
    loaded = load_model(model)
    recordings = _open(files, reading)
    scores = score_recordings(loaded, recordings, Choice(**chosen))
    folder = claim_folder(out, SCORING_OUTPUT)
    scores.write(folder)
    _say([*_scoring_lines(scores, folder / UNSCORED), f"Scores: {folder / SCORES}"])


def _check_model_path(path: Path, overwrite: bool) -> None:
    from gw6stream._bci.model import is_model

    if path.exists() and not path.is_file():
        raise Gw6Error(f"{path} is a folder or a device. Give --model a file, such as p300.json.")
    if path.exists() and not is_model(path):
        raise Gw6Error(
            f"{path} is not a gw6stream model, and is never overwritten. Choose another --model."
        )
    if path.exists() and not overwrite:
        raise Gw6Error(f"{path} already exists. Choose another --model, or add --overwrite.")


def _open(files: list[Path], reading: Settings) -> list["Recording"]:
    from gw6stream._pipeline import open_recordings

    return open_recordings(files, reading)


def _training_lines(found: dict[str, Any]) -> list[str]:
    folds = ["none" if each is None else f"{each:.3f}" for each in found["auroc_by_fold"]]
    repeated = (f"{n}: {found['auroc_by_repetitions'][n - 1]:.3f}" for n in _SHOWN_REPETITIONS)
    p300 = found["p300"]
    return [
        f"Trained on {found['n_targets']} targets and {found['n_nontargets']} non-targets.",
        f"AUROC: {found['auroc']:.3f}, the mean of {len(folds)} held-out {found['validation']} "
        f"({listing(folds)})",
        f"By averaged repetitions: {listing(repeated)}",
        f"P300: amplitude {p300['amplitude_uv']:.1f} µV, latency {1000 * p300['latency_s']:.0f} "
        f"ms, at {p300['channel']}",
        f"RMS of target minus non-target: {found['rms_difference_uv']:.2f} µV",
        *(f"Note: {note}" for note in found["notes"]),
    ]


def _scoring_lines(scores: "Scores", unscored: Path) -> list[str]:
    from gw6stream._bci.stimuli import why_left_out

    lines = [f"Scored {len(scores.scored)} of {len(scores.scored) + len(scores.unscored)} stimuli."]
    if scores.unscored:
        lines.append(f"Not scored: {why_left_out(scores.unscored)}. {unscored} lists them.")
    if (auroc := scores.auroc) is not None:
        lines.append(f"AUROC: {auroc:.3f}")
    return lines + [f"Note: {note}" for note in scores.notes]


def _say(lines: Sequence[str]) -> None:
    from gw6nodes._cli.display import say

    for line in lines:
        say(line, "yellow" if line.startswith("Note:") else None)
