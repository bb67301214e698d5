"""Whether the epochs of a file that is not continuous are long enough for the analysis."""

import math
from collections.abc import Collection

import numpy as np

from gw6stream._errors import Gw6Error
from gw6stream._intake import Recording
from gw6stream._settings import Analysis
from gw6stream._trials import Geometry

_LEAST_BASELINE_S = 0.1


def check_epochs(recording: Recording, wanted: Collection[str], settings: Analysis) -> None:
    """Refuse epochs of which none holds a whole trial, naming settings that would fit if any do."""
    onsets = np.array([event.time for event in recording.events if event.name in wanted])
    if not recording.epochs or not len(onsets):
        return
    sfreq = recording.sfreq
    geometry = Geometry.of(sfreq, settings)
    firsts, lasts = np.array(recording.epochs).T
    within = np.maximum(np.searchsorted(firsts, onsets + 0.5 / sfreq) - 1, 0)
    tail = geometry.half_window
    before = np.rint((onsets - firsts[within]) * sfreq) - tail
    after = np.rint((lasts[within] - onsets) * sfreq) - tail
    if ((before >= geometry.n_before) & (after >= geometry.n_after)).any():
        return
    start = max(settings.epoch_s[0], -math.floor(100 * np.median(before) / sfreq) / 100)
    end = min(settings.epoch_s[1], math.floor(100 * np.median(after) / sfreq) / 100)
    first, last = settings.response_s
    baseline_s = max(first - start, end - last)
    cure = "Give the continuous recording"
    if start <= 0 and end > max(first, 0) and baseline_s >= _LEAST_BASELINE_S:
        cure += f", or fit the analysis to them with --epoch {start:g} {end:g}"
    raise Gw6Error(
        f"{recording.path.name} holds only epochs: {len(firsts)} pieces of "
        f"{np.median(lasts - firsts) + 1 / sfreq:.2g} s, which begin "
        f"{(np.median(before) + tail) / sfreq:.2g} s before their event. A trial needs "
        f"{(geometry.n_before + tail) / sfreq:.2f} s before it and "
        f"{(geometry.n_after + tail) / sfreq:.2f} s after. {cure}."
    )
