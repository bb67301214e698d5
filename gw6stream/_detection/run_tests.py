"""All tests of a run: each condition's response and artifacts, and the contrast of two."""

from dataclasses import dataclass

import numpy as np

from gw6stream._detection.artifacts import LockingTest
from gw6stream._detection.contrast import ContrastTest
from gw6stream._detection.measures import Measurer
from gw6stream._detection.paper import PaperMeasurer
from gw6stream._detection.response import ResponseTest
from gw6stream._detection.robust import RobustMeasurer
from gw6stream._detection.sequential import Outcome
from gw6stream._settings import Analysis
from gw6stream._synchrony import Curves
from gw6stream._trials import SUSPECT_UV, Geometry, Layout, Trial
from gw6stream._weighting import ArtifactFinder, Weighted

_BLOCKED = (
    "The conditions came in long runs, not mixed. A slow change, such as tiredness or drying "
    "electrodes, can then pass for a difference between them."
)


@dataclass(frozen=True)
class Detection(Outcome):
    """Whether one condition has a response."""

    valid: bool
    note: str | None
    artifact_locked: bool = False
    p_artifact: float = 1.0


@dataclass(frozen=True)
class Contrast(Outcome):
    """Whether the first two conditions differ. `detected_at` counts the trials of the first."""

    artifact_locked: bool  # in either condition
    blocked: bool
    note: str | None


class RunTests:
    """Takes a run's trials in order. Its memory and a trial's cost do not grow with them."""

    def __init__(self, layout: Layout, settings: Analysis) -> None:
        geometry, seed = Geometry.of(layout.sfreq, settings), settings.seed
        measurer: Measurer
        if settings.method == "robust":
            measurer = RobustMeasurer(geometry, len(layout.channels), settings.band_hz[1])
        else:
            measurer = PaperMeasurer(geometry, len(layout.channels))
        self._measurer = measurer
        self._responses = {name: ResponseTest(measurer, seed) for name in layout.conditions}
        self._locking = {name: LockingTest(geometry, seed) for name in layout.conditions}
        self._finder = ArtifactFinder(min(settings.reject_uv or np.inf, SUSPECT_UV))
        self._compared = layout.conditions[:2] if len(layout.conditions) > 1 else []
        self._contrast = ContrastTest(measurer, seed) if self._compared else None

    def add(self, trial: Trial, weighted: Weighted | None) -> None:
        """Take a trial of the main band, counted or dropped, with its weights if it has any."""
        locking = self._locking[trial.condition]
        if trial.epoch is None:
            marks = np.zeros(self._measurer.geometry.n_samples, dtype=bool)
            for start, stop in trial.suspect_spans:
                marks[start:stop] = True
            locking.add(marks, trial.onset)
            return
        locking.add(self._finder.add(trial.epoch.microvolts()).max(axis=0), trial.onset)
        measures = self._measurer.measure(weighted or trial.epoch.normalized)
        self._responses[trial.condition].add(measures, trial.onset)
        if self._contrast and trial.condition in self._compared:
            self._contrast.add(measures, trial.onset, self._compared.index(trial.condition))

    def detection(self, condition: str, drawn: Curves | None = None) -> Detection | None:
        """None before a trial is counted. A `drawn` curve crosses its threshold when p <= 0.05."""
        response, locking = self._responses[condition], self._locking[condition]
        if not response.n_trials:
            return None
        return Detection(
            **vars(response.outcome(drawn)),
            valid=True,
            note=response.note(),
            artifact_locked=locking.locked,
            p_artifact=locking.p,
        )

    def artifact_locked(self, condition: str) -> bool:
        """Whether artifacts follow the stimulus more often than chance allows."""
        return self._locking[condition].locked

    def erp_energy(self, condition: str) -> np.ndarray | None:
        """(points,): under the robust method, the curve that `threshold_erp` belongs to."""
        response = self._responses[condition]
        return response.erp_energy() if response.n_trials else None

    def sync1_floor(self, condition: str) -> np.ndarray | None:
        """(points,): the Sync1 that these trials would give by chance."""
        response = self._responses[condition]
        return response.sync1_floor() if response.n_trials else None

    @property
    def contrast_detected_at(self) -> int | None:
        return self._contrast.detected_at if self._contrast else None

    def contrast(self, sync1: np.ndarray, erp: np.ndarray) -> Contrast | None:
        """None until both conditions have a trial. Give the drawn curves of their difference."""
        if not (self._contrast and all(self._contrast.counts)):
            return None
        blocked = self._contrast.blocked()
        return Contrast(
            **vars(self._contrast.outcome(sync1, erp)),
            artifact_locked=any(self.artifact_locked(name) for name in self._compared),
            blocked=blocked,
            note=_BLOCKED if blocked else None,
        )

    def contrast_erp_energy(self) -> np.ndarray | None:
        """Like `erp_energy`, of the difference."""
        if not (self._contrast and all(self._contrast.counts)):
            return None
        return self._contrast.erp_energy()
