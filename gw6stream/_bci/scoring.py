"""A model's probability for each stimulus of some recordings."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gw6stream._bci.evaluation import auroc
from gw6stream._bci.model import Model
from gw6stream._bci.stimuli import (
    Choice,
    LabelledStimulus,
    cut_stimuli,
    file_notes,
    narrowed,
    why_left_out,
)
from gw6stream._errors import Gw6Error, listing
from gw6stream._intake import Recording
from gw6stream._results import SCORES, UNSCORED, write_csv
from gw6stream._trials import REASONS

_LEVEL_EVERY = 10  # stimuli; enough to judge a channel's level
_ODD_LEVEL = 5  # times more or less than in training
_OTHER_UNIT = 200


@dataclass(frozen=True)
class Scores:
    scored: list[LabelledStimulus]
    probabilities: list[float]
    unscored: list[LabelledStimulus]
    notes: list[str]

    @property
    def auroc(self) -> float | None:
        labels = np.array([each.target for each in self.scored])
        return auroc(np.array(self.probabilities), labels) if len(set(labels)) == 2 else None

    def write(self, folder: Path) -> None:
        columns = ["file", "onset_s", "label"]
        rows = [
            [each.file, each.onset_s, int(each.target), probability]
            for each, probability in zip(self.scored, self.probabilities, strict=True)
        ]
        missed = [
            [each.file, each.onset_s, int(each.target), each.problem, REASONS[str(each.problem)]]
            for each in self.unscored
        ]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            write_csv(folder / UNSCORED, [*columns, "reason", "meaning"], missed)
            write_csv(folder / SCORES, [*columns, "probability"], rows)
        except OSError as error:
            raise Gw6Error(f"Cannot write into {folder}: {error.strerror}.") from None


def score_recordings(model: Model, recordings: Sequence[Recording], choice: Choice) -> Scores:
    for recording in recordings:
        model.columns(recording.channels, recording.sfreq, recording.path.name)
    selection = choice._replace(channels=choice.channels or model.channels).apply(recordings)
    where = "what --channels and --exclude leave"
    selection = narrowed(selection, model.columns(selection.channels, selection.sfreq, where))
    scored: list[LabelledStimulus] = []
    probabilities, unscored = [], []
    latest: dict[bool, float] = {}
    levels: dict[str, list[np.ndarray]] = {}
    for stimulus, cut in cut_stimuli(recordings, selection, model.window):
        if not cut.problem:
            latest[stimulus.target] = model.probability(cut)
            if stimulus.file not in levels or len(scored) % _LEVEL_EVERY == 0:
                rms_uv = model.sampling.filtered(cut).std(axis=1)
                levels.setdefault(stimulus.file, []).append(rms_uv)
        if cut.problem in (None, "duplicate"):  # a doubled marker has the epoch of its twin
            scored.append(stimulus)
            probabilities.append(latest[stimulus.target])
        else:
            unscored.append(stimulus)
    if not scored:
        raise Gw6Error(f"No stimulus could be scored: {why_left_out(unscored)}.")
    notes = file_notes(recordings, scored + unscored)
    for file, each in levels.items():
        notes += check_levels(model, np.median(each, axis=0), file)
    return Scores(scored, probabilities, unscored, notes)


def check_levels(model: Model, rms_uv: np.ndarray, file: str) -> list[str]:
    """Refuse EEG in another unit than the model's, and name channels that have changed a lot."""
    used = model.rms_uv > 0
    if not used.any():
        return []
    ratios = rms_uv[used] / model.rms_uv[used]
    if not 1 / _OTHER_UNIT < np.median(ratios) < _OTHER_UNIT:
        raise Gw6Error(
            f"The model does not fit: the EEG of {file} is {np.median(ratios):.2g} times as large "
            "as in training. Check that it is not flat, and its unit (--unit)."
        )
    odd = np.array(model.channels)[used][(ratios > _ODD_LEVEL) | (ratios < 1 / _ODD_LEVEL)]
    if not len(odd):
        return []
    return [
        f"{file}: These channels are over {_ODD_LEVEL} times larger or smaller than in training: "
        f"{listing(odd)}. Check those electrodes, or train without them."
    ]
