"""A run's further curves: the sub-bands, the residual and the difference of two conditions."""

from typing import Any, NamedTuple

import numpy as np

from gw6stream._settings import Analysis
from gw6stream._synchrony.residual import StoredTrial, residual_curves, weighted_residual_curves
from gw6stream._synchrony.running import Curves, DifferenceCurves, RunningCurves
from gw6stream._trials import Geometry, Layout, Trial
from gw6stream._weighting import Weigher


class LostTrial(NamedTuple):
    """A trial that counts in the main band and is missing from a sub-band."""

    band: int  # from 1
    trial: int  # its number among all the run's trials, from 1
    reason: str  # one of REASONS


class _Awaited(NamedTuple):
    trial: int
    artifacts: np.ndarray | None  # the main band's, packed


class Variants:
    """Takes all that `Averager.add` returns, of every band, in the same order.

    It has sums of its own, so it may work in another thread than the averager, and later.
    """

    def __init__(self, layout: Layout, settings: Analysis) -> None:
        self._settings = settings
        self._geometry = Geometry.of(layout.sfreq, settings)
        self._bands = [_Band(layout, settings) for _ in settings.subbands_hz]
        self._stored: dict[str, list[Any]] = {name: [] for name in layout.conditions}
        self._residuals: dict[str, Curves] = {}
        self._compared = {
            name: RunningCurves(self._geometry, len(layout.channels), settings)
            for name in (layout.conditions[:2] if len(layout.conditions) > 1 else [])
        }
        self._n_trials = 0

    def add(self, trial: Trial, curves: Curves | None) -> None:
        if trial.band:
            self._bands[trial.band - 1].add(trial)
            return
        self._n_trials += 1
        if curves is None or trial.epoch is None:
            return
        weighted = curves.weighted
        if trial.condition in self._compared:
            self._compared[trial.condition].count(trial.epoch, weighted, curves=False)
        if self._bands:
            artifacts = np.packbits(weighted.artifacts, axis=1) if weighted else None
            for band in self._bands:
                band.expect(trial, _Awaited(self._n_trials, artifacts))
        if self._settings.residual:
            stored = StoredTrial.of(weighted) if weighted else trial.epoch.normalized
            self._stored[trial.condition].append(stored)

    def update_residuals(self) -> None:
        """Bring the residuals up to date. Their cost grows with the trials, so it is done apart.

        Another thread may go on with `add` meanwhile.
        """
        compute = weighted_residual_curves if self._settings.masks else residual_curves
        for name, stored in self._stored.items():
            done = self._residuals[name].n_trials if name in self._residuals else 0
            if len(stored) > max(done, 1):
                self._residuals[name] = compute(stored[:], self._geometry, self._settings)

    def residual(self, condition: str) -> Curves | None:
        return self._residuals.get(condition)

    def difference(self) -> DifferenceCurves | None:
        """The first condition less the second, once both have a trial. It reads all pairs."""
        if not self._compared or not all(each.n_trials for each in self._compared.values()):
            return None
        first, second = self._compared.values()
        return first.less(second)

    def bands(self, condition: str) -> list[Curves | None]:
        """In the order of `subbands_hz`. None for a band that has no trial yet."""
        return [band.curves(condition) for band in self._bands]

    def lost(self, condition: str, ended: bool = False) -> list[LostTrial]:
        """Until the run has `ended`, a band's latest trials may still be on their way."""
        return [
            LostTrial(number, trial, reason)
            for number, band in enumerate(self._bands, 1)
            for trial, reason in band.lost(condition, ended)
        ]


class _Band:
    """One sub-band. It has its own whitener, and the main band's masks."""

    def __init__(self, layout: Layout, settings: Analysis) -> None:
        geometry, n_channels = Geometry.of(layout.sfreq, settings), len(layout.channels)
        self._n_samples = geometry.n_samples
        self._weigher = Weigher(geometry, n_channels, settings) if settings.masks else None
        self._running = {
            name: RunningCurves(geometry, n_channels, settings) for name in layout.conditions
        }
        self._awaited: dict[tuple[float, str], _Awaited] = {}
        self._dropped: dict[str, list[tuple[int, str]]] = {name: [] for name in layout.conditions}
        self._latest = 0

    def expect(self, trial: Trial, awaited: _Awaited) -> None:
        self._awaited[trial.onset, trial.condition] = awaited

    def add(self, trial: Trial) -> None:
        awaited = self._awaited.pop((trial.onset, trial.condition), None)
        if awaited is None:  # the main band did not count it
            return
        self._latest = max(self._latest, awaited.trial)
        if trial.epoch is None:
            self._dropped[trial.condition].append((awaited.trial, trial.fate))
            return
        weighted = None
        if self._weigher and awaited.artifacts is not None:
            artifacts = np.unpackbits(awaited.artifacts, axis=1, count=self._n_samples)
            weighted = self._weigher.add(trial.epoch.microvolts(), artifacts.view(bool))
        self._running[trial.condition].count(trial.epoch, weighted)

    def curves(self, condition: str) -> Curves | None:
        running = self._running[condition]
        return running.curves() if running.n_trials else None

    def lost(self, condition: str, ended: bool) -> list[tuple[int, str]]:
        never_came = [
            (awaited.trial, "outage")
            for (_, name), awaited in self._awaited.items()
            if name == condition and (ended or awaited.trial < self._latest)
        ]
        return sorted(self._dropped[condition] + never_came)
