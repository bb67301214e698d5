"""Markers that nothing answers: what the detector makes of them."""

from collections.abc import Callable, Sequence

import numpy as np

from gw6stream._detection import Detection, Detector
from gw6stream._intake import Recording
from gw6stream._pipeline import select
from gw6stream._settings import Analysis
from gw6stream._trials import Geometry, ZeroPhase, normalize

#: Draws one run's onsets, in seconds.
Pace = Callable[[np.random.Generator], np.ndarray]


def irregular(n_trials: int, shortest_s: float, longest_s: float) -> Pace:
    return lambda random: np.cumsum(random.uniform(shortest_s, longest_s, n_trials))


def regular(duration_s: float, slowest_hz: float, fastest_hz: float, share: float = 1.0) -> Pace:
    """One rate for each run. Only a `share` of its beats are markers, like an oddball's targets."""

    def onsets(random: np.random.Generator) -> np.ndarray:
        beats = np.arange(0, duration_s, 1 / random.uniform(slowest_hz, fastest_hz))
        return beats[random.random(len(beats)) < share]

    return onsets


class Background:
    """Recordings without gaps, filtered once and joined into a loop on which markers can fall."""

    def __init__(self, recordings: Sequence[Recording], settings: Analysis) -> None:
        selection = select(recordings, settings)
        self._settings = settings
        self._geometry = Geometry.of(selection.sfreq, settings)
        band_pass = ZeroPhase(settings.band_hz, selection.sfreq)
        parts = [
            band_pass.apply(np.vstack([chunk.samples[:, columns] for chunk in each.chunks()]).T)
            for each, columns in zip(recordings, selection.columns, strict=True)
        ]
        self._samples = np.hstack(parts)
        ends = np.cumsum([part.shape[1] for part in parts])
        self._starts = np.concatenate(  # where an epoch can start and lie within one recording
            [
                np.arange(end - part.shape[1], end - self._geometry.n_samples + 1)
                for end, part in zip(ends, parts, strict=True)
            ]
        )

    def run(self, pace: Pace, seed: int, *, blocks: bool = True) -> Detection | None:
        """The outcome of one run from a random start; None if every trial is rejected.

        Without `blocks`, the detector is told that the trials lie far apart.
        """
        geometry, settings, starts = self._geometry, self._settings, self._starts
        random = np.random.default_rng(seed)
        onsets = pace(random)
        steps = np.round((onsets - onsets[0]) * geometry.sfreq).astype(int)
        steps = steps[steps < len(starts)]  # once around the loop at most
        detector = Detector(geometry, len(self._samples), settings.seed)
        kept = False
        for step in steps + random.integers(len(starts)):
            first = starts[step % len(starts)]
            epoch = self._samples[:, first : first + geometry.n_samples]
            if settings.reject_uv is None or np.abs(epoch).max() <= settings.reject_uv:
                detector.take(normalize(epoch)[0], step / geometry.sfreq if blocks else 60.0 * step)
                kept = True
        return detector.detection() if kept else None
