"""The short path from a trial to Sync1."""

from dataclasses import replace

import numpy as np

from gw6stream._settings import Analysis
from gw6stream._synchrony.early import EarlyCurve
from gw6stream._synchrony.running import Curves, RunningCurves
from gw6stream._trials import EarlyPiece, Geometry, Layout, Trial
from gw6stream._weighting import Weigher


class Averager:
    """The main band's curves for every condition. All else is left to `Findings`.

    Its state, the whitener's included, follows from the trials and their order alone.
    """

    def __init__(self, layout: Layout, settings: Analysis) -> None:
        geometry, n_channels = Geometry.of(layout.sfreq, settings), len(layout.channels)
        self._max_trials = settings.max_trials
        self._weigher = Weigher(geometry, n_channels, settings) if settings.masks else None
        self._running = {
            name: RunningCurves(geometry, n_channels, settings) for name in layout.conditions
        }
        self._early = {
            name: EarlyCurve(running, geometry, n_channels, settings)
            for name, running in self._running.items()
        }

    def add(self, trial: Trial) -> tuple[Trial, Curves | None]:
        """Return the trial with its final fate and, if it was counted, the new curves."""
        if trial.band:
            return trial, None
        self._early[trial.condition].close(trial.onset)
        if trial.epoch is None:
            return trial, None
        if self._full():
            return replace(trial, fate="surplus", epoch=None), None
        weighted = self._weigher.add(trial.epoch.microvolts()) if self._weigher else None
        return trial, self._running[trial.condition].add(trial.epoch, weighted)

    def early(self, piece: EarlyPiece) -> np.ndarray | None:
        """The provisional Sync1, with all of the condition's open trials as far as they are known.

        None if the trial has its fate already, or cannot count. No final curve depends on this.
        """
        early = self._early[piece.condition]
        if self._full() or not early.awaits(piece.onset):
            return None
        return early.add(piece, self._weigher.peek(piece.samples_uv) if self._weigher else None)

    def _full(self) -> bool:
        return sum(running.n_trials for running in self._running.values()) == self._max_trials
