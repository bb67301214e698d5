"""A trained P300 model, as a program of one's own uses it."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gw6stream._bci import model as model_file
from gw6stream._bci.scoring import check_levels, score_recordings
from gw6stream._bci.stimuli import Choice
from gw6stream._errors import Gw6Error
from gw6stream._pipeline import PathOrRaw, open_recordings
from gw6stream._settings import FILE_OPTIONS, read_options
from gw6stream._trials import Epocher, TrialRequest


@dataclass(frozen=True)
class P300Scores:
    """What `gw6stream score` writes: an entry for each stimulus that could be scored."""

    files: list[str]
    onsets_s: np.ndarray  #: from the start of its recording
    labels: np.ndarray  #: 1 for a target, else 0
    probabilities: np.ndarray  #: that it was a target
    auroc: float | None  #: None unless there are both targets and non-targets
    dropped: dict[str, int]  #: how many stimuli could not be scored, by reason
    notes: list[str]


class P300Model:
    """Tells targets from non-targets. `load_model` gives one."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self._model = model_file.load_model(Path(path))

    @property
    def channels(self) -> list[str]:
        """Those that it was trained on."""
        return list(self._model.channels)

    @property
    def sfreq(self) -> float:
        return self._model.sfreq

    def probabilities(
        self,
        samples: ArrayLike,
        onsets_s: ArrayLike,
        *,
        channels: Sequence[str] | None = None,
        sfreq: float | None = None,
    ) -> np.ndarray:
        """For each onset, that its stimulus was a target; NaN where its EEG is not whole.

        `samples` are unfiltered, samples x channels in microvolts, and `onsets_s` count from the
        first of them. With 3 s before an onset and 1 s after it, the answer is that of a live run.
        `channels` and `sfreq` are by default the model's own.
        """
        model, data = self._model, np.asarray(samples, dtype=np.float32)
        channels = model.channels if channels is None else list(channels)
        sfreq = model.sfreq if sfreq is None else sfreq
        if data.ndim != 2 or data.shape[1] != len(channels):
            raise Gw6Error(
                f"samples must be samples x {len(channels)} channels; got shape {data.shape}."
            )
        columns = model.columns(channels, sfreq, "the EEG")
        onsets = np.asarray(onsets_s, dtype=np.float64).ravel().tolist()
        epocher = Epocher(len(columns), sfreq, [model.window])
        requests = [TrialRequest(onset, str(number)) for number, onset in enumerate(onsets)]
        cuts = [cut for request in requests for cut in epocher.add_request(request)]
        cuts += epocher.push(np.arange(len(data)) / sfreq, data[:, columns]) + epocher.flush()
        found = np.full(len(onsets), np.nan)
        if whole := [cut for cut in cuts if not cut.problem]:
            rms_uv = [model.sampling.filtered(cut).std(axis=1) for cut in whole]
            for note in check_levels(model, np.median(rms_uv, axis=0), "`samples`"):
                warnings.warn(note, stacklevel=2)
        for cut in whole:
            found[int(cut.request.condition)] = model.probability(cut)
        return found

    def score(
        self,
        source: "PathOrRaw | Sequence[PathOrRaw]",
        target: str | int,
        nontarget: str | int,
        **options: Any,
    ) -> P300Scores:
        """Score files or an MNE `Raw`. The options are those for reading a file, such as `unit`."""
        (reading,) = read_options(options, FILE_OPTIONS)
        sources = (
            source if isinstance(source, Sequence) and not isinstance(source, str) else [source]
        )
        recordings = open_recordings(sources, reading)
        scores = score_recordings(self._model, recordings, Choice(str(target), str(nontarget)))
        return P300Scores(
            [each.file for each in scores.scored],
            np.array([each.onset_s for each in scores.scored]),
            np.array([each.target for each in scores.scored], dtype=int),
            np.array(scores.probabilities),
            scores.auroc,
            dict(Counter(str(each.problem) for each in scores.unscored)),
            scores.notes,
        )


def load_model(path: str | PathLike[str]) -> P300Model:
    """Open a file that `gw6stream train` wrote."""
    return P300Model(path)
