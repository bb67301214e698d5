"""Everything that is known about one condition."""

from collections import Counter
from dataclasses import replace
from typing import TypeVar

import numpy as np

from gw6stream._detection import RunTests
from gw6stream._results.record import (
    P300,
    BandLoss,
    ConditionResult,
    ConditionSummary,
    Peak,
    ResponseVerdict,
    Variant,
    Verdict,
)
from gw6stream._settings import Analysis
from gw6stream._synchrony import Coverage, Curves, DifferenceCurves, Variants
from gw6stream._trials import Geometry, Layout, Trial

V = TypeVar("V", bound=Verdict)


class ConditionFindings:
    """One condition's counts and curves, with its part of the run's `tests` and `variants`."""

    def __init__(
        self, name: str, layout: Layout, settings: Analysis, tests: RunTests, variants: Variants
    ) -> None:
        self._name, self._tests, self._variants = name, tests, variants
        self._channels = layout.channels
        self._settings = settings
        self._geometry = Geometry.of(layout.sfreq, settings)
        self._coverage = Coverage(self._geometry, len(layout.channels))
        self._summary: ConditionSummary | None = None
        self._n_markers = 0
        self._dropped: Counter[str] = Counter()
        self._culprits: Counter[str] = Counter()
        self.curves: Curves | None = None

    def add(self, trial: Trial, curves: Curves | None) -> float:
        """Take a trial of the main band, and return the share of its values that count."""
        self._n_markers += 1
        self._summary = None
        self._coverage.add(trial, curves.weighted if curves else None)
        if curves is None:
            self._dropped[trial.fate] += 1
            self._culprits.update(trial.culprits)
            return 0.0
        self.curves = curves
        return self._coverage.by_trial[-1]

    def summary(self) -> ConditionSummary:
        if self._summary is None:
            self._summary = ConditionSummary(
                n_markers=self._n_markers,
                n_trials=self.curves.n_trials if self.curves else 0,
                dropped=dict(self._dropped),
                peak=peak_of(self.curves, self._geometry) if self.curves else None,
                detection=self._verdict(),
                coverage=self._coverage.overall,
                artifact_locked=self._tests.artifact_locked(self._name),
            )
        return self._summary

    def result(self, ended: bool) -> ConditionResult:
        """Until the run has `ended`, a sub-band's latest trials may still be on their way."""
        culprits = dict(self._culprits.most_common())
        counts = ConditionResult(**vars(self.summary()), dropped_by_channel=culprits)
        if (curves := self.curves) is None:
            return counts
        residual, masks = self._variants.residual(self._name), self._settings.masks
        times, thin = self._geometry.times, curves.erp_sparse
        return replace(
            counts,
            sync1=curves.sync1,
            sync2=curves.sync2,
            erp=curves.erp,
            erp_uv=curves.erp_uv,
            p300=self._p300(curves),
            sync1_floor=self._tests.sync1_floor(self._name),
            erp_energy=self._tests.erp_energy(self._name),
            coverage_by_time=self._coverage.by_point if masks else None,
            coverage_by_channel=self._coverage.by_channel if masks else None,
            sparse_s=_spans(curves.sparse, times),
            erp_sparse_s=[] if thin is None else [_spans(row, times) for row in thin],
            residual=replace(self._variant(residual), erp=residual.erp) if residual else None,
            bands=self._bands() if self._settings.subbands_hz else None,
            lost_from_bands=self._lost(ended),
        )

    def _verdict(self) -> ResponseVerdict | None:
        detection = self._tests.detection(self._name, self.curves)
        return fitted(ResponseVerdict(**vars(detection)), self._settings) if detection else None

    def _bands(self) -> dict[str, Variant]:
        return {
            self._band_name(number): replace(self._variant(curves), erp_uv=curves.erp_uv)
            for number, curves in enumerate(self._variants.bands(self._name), start=1)
            if curves
        }

    def _lost(self, ended: bool) -> list[BandLoss]:
        return [
            BandLoss(self._band_name(each.band), each.trial, each.reason)
            for each in self._variants.lost(self._name, ended)
        ]

    def _band_name(self, number: int) -> str:
        low, high = self._settings.subbands_hz[number - 1]
        return f"{low:g}-{high:g}"

    def _variant(self, curves: Curves) -> Variant:
        peak = peak_of(curves, self._geometry)
        return Variant(n_trials=curves.n_trials, peak=peak, sync1=curves.sync1, sync2=curves.sync2)

    def _p300(self, curves: Curves) -> P300 | None:
        first, last = self._settings.p300_s
        inside = (self._geometry.times >= first) & (self._geometry.times <= last)
        sparse = False if curves.erp_sparse is None else curves.erp_sparse
        erp = np.where(sparse, -np.inf, curves.erp_uv)[:, inside]
        if not np.isfinite(erp).any():
            return None
        channel, point = np.unravel_index(np.argmax(erp), erp.shape)
        latency_s = float(self._geometry.times[inside][point])
        return P300(self._channels[channel], float(erp[channel, point]), latency_s, [first, last])


def peak_of(curves: Curves | DifferenceCurves, geometry: Geometry) -> Peak | None:
    found = curves.peak(geometry)
    return Peak(*found) if found else None


def _spans(marked: np.ndarray, times: np.ndarray) -> list[list[float]]:
    """The first and the last time of each run of marked points."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    return [[float(times[start]), float(times[stop - 1])] for start, stop in edges]


def fitted(verdict: V, settings: Analysis) -> V:
    """The tests cover all trials, so their thresholds do not fit curves of the latest ones."""
    if settings.last_trials or settings.forgetting:
        return replace(verdict, threshold_sync1=None, threshold_erp=None)
    return verdict
