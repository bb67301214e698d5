"""Makes the `Update` of each trial, for a live run and a `Processor` alike."""

from typing import Any

import numpy as np

from gw6stream._pipeline.update import EARLY, ContrastUpdate, Update
from gw6stream._results import Findings
from gw6stream._settings import Analysis
from gw6stream._synchrony import Curves, SingleTrial
from gw6stream._trials import Geometry, Layout, Trial


class UpdateMaker:
    """An update is its curves, which are there at once, and its tests, which take longer."""

    def __init__(self, layout: Layout, settings: Analysis, findings: Findings) -> None:
        self._channels, self._findings = layout.channels, findings
        self._geometry = geometry = Geometry.of(layout.sfreq, settings)
        self._single = SingleTrial(layout, settings)
        self._contrast: ContrastUpdate | None = None
        self._compared = layout.conditions[:2]
        flat = np.zeros((len(layout.channels), geometry.n_points))
        none_yet = Curves(0, flat[0], flat, flat, flat, np.zeros(geometry.n_points, dtype=bool))
        self._latest = dict.fromkeys(layout.conditions, none_yet)

    def final(self, trial: Trial, curves: Curves | None) -> Update:
        """Of a main-band trial, once the findings have it."""
        return Update(**self.curves(trial, curves), **self.tests(trial, curves))

    def early(self, condition: str, onset: float, sync1: np.ndarray) -> Update:
        """All but Sync1 and its peak is as it was after the condition's last kept trial."""
        trial, curves = Trial(onset, condition, EARLY), self._latest[condition]
        return Update(
            **self._fields(trial, curves._replace(sync1=sync1)), **self.tests(trial, None)
        )

    def curves(self, trial: Trial, curves: Curves | None) -> dict[str, Any]:
        """The fields that need no test. A dropped trial leaves the curves as they were."""
        if curves is not None:
            self._latest[trial.condition] = curves
        return self._fields(trial, self._latest[trial.condition])

    def tests(self, trial: Trial, curves: Curves | None) -> dict[str, Any]:
        """The other fields."""
        detection = self._findings.summary(trial.condition).detection
        compared = curves is not None and trial.condition in self._compared
        if compared and (found := self._findings.contrast()):
            self._contrast = ContrastUpdate(
                found.conditions, found.sync1.copy(), found.p_sync1, found.p_erp, found.detected_at
            )
        return {
            "p_sync1": detection.p_sync1 if detection else 1.0,
            "p_erp": detection.p_erp if detection else 1.0,
            "detected_at": detection.detected_at if detection else None,
            "trial_sync1": None if curves is None else self._single.sync1(trial, curves),
            "contrast": self._contrast,
        }

    def _fields(self, trial: Trial, curves: Curves) -> dict[str, Any]:
        peak, latency_s = curves.peak(self._geometry) or (0.0, 0.0)
        return {
            "condition": trial.condition,
            "n_trials": curves.n_trials,
            "onset": trial.onset,
            "channels": list(self._channels),
            "times": self._geometry.times.copy(),
            "sync1": curves.sync1.copy(),
            "sync2": curves.sync2.copy(),
            "erp_uv": curves.erp_uv.copy(),
            "peak": peak,
            "latency_s": latency_s,
            "fate": trial.fate,
        }
