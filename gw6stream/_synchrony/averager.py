"""The short path from a trial to Sync1."""

from dataclasses import replace

from gw6stream._settings import Analysis
from gw6stream._synchrony.running import Curves, RunningCurves
from gw6stream._trials import Geometry, Layout, Trial


class Averager:
    """The main band's curves for every condition. All else is left to `Findings`."""

    def __init__(self, layout: Layout, settings: Analysis) -> None:
        geometry = Geometry.of(layout.sfreq, settings)
        self._max_trials = settings.max_trials
        self._running = {
            name: RunningCurves(geometry, len(layout.channels), settings)
            for name in layout.conditions
        }

    def add(self, trial: Trial) -> tuple[Trial, Curves | None]:
        """Return the trial with its final fate and, if it was counted, the new curves."""
        if trial.band or trial.epoch is None:
            return trial, None
        if sum(running.n_trials for running in self._running.values()) == self._max_trials:
            return replace(trial, fate="surplus", epoch=None), None
        return trial, self._running[trial.condition].add(trial.epoch)
