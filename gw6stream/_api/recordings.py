"""Recordings from Python: the whole analysis, or the filtered epochs."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from gw6stream._errors import Gw6Error, listing
from gw6stream._intake import Recording
from gw6stream._pipeline import (
    PathOrRaw,
    analyze_recordings,
    make_trials,
    open_files,
    recording_notes,
    select,
)
from gw6stream._results import Result, as_result
from gw6stream._settings import ANALYSIS_OPTIONS, FILE_OPTIONS, Launch, read_options

#: A file, a run's folder or an MNE `Raw`; or several of them, whose trials are pooled.
Recordings: TypeAlias = "PathOrRaw | Sequence[PathOrRaw]"
#: An event's name or code, or a condition such as "cue=T1,T2"; or several.
Events: TypeAlias = str | int | Sequence[str | int] | None

_ABOUT_CURVES = {"residual", "subbands", "smooth", "last", "forgetting", "trials"}
_EPOCH_OPTIONS = {key: each for key, each in ANALYSIS_OPTIONS.items() if key not in _ABOUT_CURVES}


@dataclass(frozen=True)
class FilteredEpochs:
    """The trials that were kept, as `gw6` and `GW6Features` take them."""

    data: np.ndarray  #: (trials, channels, samples), in µV, tails included
    labels: np.ndarray  #: (trials,), each one's condition
    onsets_s: np.ndarray  #: (trials,), from the start of its recording
    sfreq: float
    channels: list[str]
    dropped: dict[str, int]  #: how many trials were left out, by reason
    notes: list[str]


def analyze(
    source: Recordings, event: Events = None, *, fresh: bool = False, **options: Any
) -> Result:
    """Analyze recordings as `gw6stream analyze` does, and write nothing.

    Options are spelt as on the command line: `reject="off"`, `method="robust"`, `band=(1, 30)`.
    """
    recordings, launch = _open(source, options | {"event": event}, ANALYSIS_OPTIONS, fresh)
    return as_result(analyze_recordings(recordings, launch))


def read_epochs(
    source: Recordings, event: Events = None, *, fresh: bool = False, **options: Any
) -> FilteredEpochs:
    """The filtered epochs of recordings, and their labels. The options are those of `analyze`,
    but for the ones that concern curves. With `method="robust"` no trial is dropped for its size.
    """
    recordings, launch = _open(source, options | {"event": event}, _EPOCH_OPTIONS, fresh)
    settings = launch.analysis.model_copy(update={"subbands_hz": []})
    selection = select(recordings, settings)
    epochs, labels, onsets_s, dropped = [], [], [], Counter[str]()
    for _, trial in make_trials(recordings, selection, settings):
        if trial.epoch is None:
            dropped[trial.fate] += 1
        else:
            epochs.append(trial.epoch.microvolts())
            labels.append(trial.condition)
            onsets_s.append(trial.onset)
    if not epochs:
        why = listing(f"{count} as '{fate}'" for fate, count in dropped.items())
        advice = ' reject="off" keeps large ones.' * ("amplitude" in dropped)
        raise Gw6Error(f"Every trial was dropped: {why}.{advice}")
    return FilteredEpochs(
        np.array(epochs),
        np.array(labels),
        np.array(onsets_s),
        selection.sfreq,
        selection.channels,
        dict(dropped),
        recording_notes(recordings, selection),
    )


def _open(
    source: Any, typed: dict[str, Any], known: Mapping[str, Any], fresh: bool
) -> tuple[list[Recording], Launch]:
    analysis, reading = read_options(typed, known, FILE_OPTIONS)
    several = isinstance(source, Sequence | Iterator) and not isinstance(source, str)
    return open_files(
        list(source) if several else [source], reading, analysis, {} if fresh else None
    )
