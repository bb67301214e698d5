"""Everything that is known about one condition."""

from collections import Counter
from dataclasses import replace
from typing import TypeVar

import numpy as np

from gw6stream._detection import RunTests
from gw6stream._results.record import (
    P300,
    ConditionResult,
    ConditionSummary,
    Peak,
    ResponseVerdict,
    Variant,
    Verdict,
)
from gw6stream._settings import Analysis
from gw6stream._synchrony import Curves, RunningCurves, residual_curves
from gw6stream._trials import Geometry, Layout, Trial


class ConditionFindings:
    """One condition's counts, curves, sub-bands and residual. The run's `tests` judge them."""

    def __init__(self, name: str, layout: Layout, settings: Analysis, tests: RunTests) -> None:
        self._name, self._tests = name, tests
        self._channels = layout.channels
        self._settings = settings
        self._geometry = geometry = Geometry.of(layout.sfreq, settings)
        n_channels = len(layout.channels)
        self._bands = [RunningCurves(geometry, n_channels, settings) for _ in settings.subbands_hz]
        self._band_curves: dict[int, Curves] = {}
        self._epochs: list[np.ndarray] = []  # kept on purpose, for the residual
        self._residual: Curves | None = None
        self._surplus: set[float] = set()
        self._summary: ConditionSummary | None = None
        self.curves: Curves | None = None
        self.n_markers = 0
        self.dropped: Counter[str] = Counter()
        self.culprits: Counter[str] = Counter()

    def add(self, trial: Trial, curves: Curves | None) -> None:
        if trial.band:
            if trial.epoch and trial.onset not in self._surplus:
                self._band_curves[trial.band - 1] = self._bands[trial.band - 1].add(trial.epoch)
            return
        self.n_markers += 1
        self._summary = None
        if curves is None or trial.epoch is None:
            self.dropped[trial.fate] += 1
            self.culprits.update(trial.culprits)
            if trial.fate == "surplus":
                self._surplus.add(trial.onset)
            return
        self.curves = curves
        if self._settings.residual:
            self._epochs.append(trial.epoch.normalized)

    def update_residual(self) -> None:
        """Bring the residual up to date. Its cost grows with the trials, so it is done apart.

        Another thread may go on adding trials meanwhile.
        """
        epochs, done = self._epochs[:], self._residual.n_trials if self._residual else 0
        if len(epochs) > max(done, 1):
            self._residual = residual_curves(epochs, self._geometry, self._settings)

    def summary(self) -> ConditionSummary:
        if self._summary is None:
            self._summary = ConditionSummary(
                n_markers=self.n_markers,
                n_trials=self.curves.n_trials if self.curves else 0,
                dropped=dict(self.dropped),
                peak=self._peak(self.curves) if self.curves else None,
                detection=self._verdict(),
                coverage=self._share_kept(),
                artifact_locked=self._tests.artifact_locked(self._name),
            )
        return self._summary

    def result(self) -> ConditionResult:
        culprits = dict(self.culprits.most_common())
        counts = ConditionResult(**vars(self.summary()), dropped_by_channel=culprits)
        if (curves := self.curves) is None:
            return counts
        residual = self._residual
        return replace(
            counts,
            sync1=curves.sync1,
            sync2=curves.sync2,
            erp=curves.erp,
            erp_uv=curves.erp_uv,
            p300=self._p300(curves),
            sync1_floor=self._tests.sync1_floor(self._name),
            erp_energy=self._tests.erp_energy(self._name),
            residual=self._variant(residual, erp=residual.erp) if residual else None,
            bands=self._band_variants() if self._bands else None,
        )

    def _share_kept(self) -> float | None:
        n_wanted = self.n_markers - self.dropped["surplus"]
        return (self.curves.n_trials if self.curves else 0) / n_wanted if n_wanted else None

    def _verdict(self) -> ResponseVerdict | None:
        detection = self._tests.detection(self._name, self.curves)
        return fitted(ResponseVerdict(**vars(detection)), self._settings) if detection else None

    def _band_variants(self) -> dict[str, Variant]:
        return {
            f"{low:g}-{high:g}": self._variant(curves, erp_uv=curves.erp_uv)
            for index, (low, high) in enumerate(self._settings.subbands_hz)
            if (curves := self._band_curves.get(index))
        }

    def _variant(self, curves: Curves, **erps: np.ndarray) -> Variant:
        return Variant(
            n_trials=curves.n_trials,
            peak=self._peak(curves),
            sync1=curves.sync1,
            sync2=curves.sync2,
            **erps,
        )

    def _peak(self, curves: Curves) -> Peak:
        return Peak(*self._geometry.peak(curves.sync1))

    def _p300(self, curves: Curves) -> P300 | None:
        first, last = self._settings.p300_s
        inside = (self._geometry.times >= first) & (self._geometry.times <= last)
        if not inside.any():
            return None
        erp = curves.erp_uv[:, inside]
        channel, point = np.unravel_index(np.argmax(erp), erp.shape)
        latency_s = float(self._geometry.times[inside][point])
        return P300(self._channels[channel], float(erp[channel, point]), latency_s, [first, last])


V = TypeVar("V", bound=Verdict)


def fitted(verdict: V, settings: Analysis) -> V:
    """The tests cover all trials, so their thresholds do not fit curves of the latest ones."""
    if settings.last_trials or settings.forgetting:
        return replace(verdict, threshold_sync1=None, threshold_erp=None)
    return verdict
