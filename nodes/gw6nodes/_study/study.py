"""The study's runs (Giroldini et al. 2016): a sweep of noise, a sweep of jitter and five cases."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from gw6nodes._study.trials import EVENT, emulated_recording, paper_onsets
from gw6stream._pipeline import analyze_recordings
from gw6stream._results import Verdict
from gw6stream._settings import Analysis, Emulator, Launch
from gw6stream._trials import Geometry

Part = Literal["noise", "jitter", "case"]

ERP_UV = 20.0
RCS_UV = 10.0
#: Where the residual is read: at the ERP, and at the random common signal.
READINGS_S = (0.3, 0.7)
_PAPER_JITTER_S = 0.078


class Setup(NamedTuple):
    part: Part
    name: str
    noise_to_signal: float = 0.5
    jitter_s: float = 0.0
    rcs_width_s: float = 0.0  # 0: no random common signal


SETUPS = [
    *(Setup("noise", f"noise {ratio:g}", ratio) for ratio in (0.25, 0.5, 1.0, 2.0, 4.0)),
    *(Setup("jitter", f"jitter {ms} ms", jitter_s=ms / 1000) for ms in (0, 78, 150, 300, 500)),
    Setup("case", "case 1"),
    Setup("case", "case 2", jitter_s=_PAPER_JITTER_S),
    Setup("case", "case 3", rcs_width_s=0.4),
    Setup("case", "case 4", jitter_s=_PAPER_JITTER_S, rcs_width_s=0.4),
    Setup("case", "case 5", jitter_s=_PAPER_JITTER_S, rcs_width_s=0.86),
]


@dataclass(frozen=True, eq=False)
class CaseResult:
    """A run's curves, each (points,). The ERPs are the mean over the channels."""

    setup: Setup
    geometry: Geometry
    erp_uv: np.ndarray
    erp: np.ndarray  # normalized
    sync1: np.ndarray
    residual_erp: np.ndarray | None  # for the five cases
    residual_sync1: np.ndarray | None
    detection: Verdict

    @property
    def erp_peak_uv(self) -> float:
        return self.geometry.peak(self.erp_uv)[0]

    @property
    def sync1_peak(self) -> float:
        return self.geometry.peak(self.sync1)[0]

    @property
    def sync1_floor(self) -> float:
        return float(np.median(self.sync1[self.geometry.baseline]))

    def residual_at(self, time_s: float) -> float | None:
        if self.residual_sync1 is None:
            return None
        return float(np.interp(time_s, self.geometry.times, self.residual_sync1))


def run(setup: Setup, n_trials: int, seed: int) -> CaseResult:
    """Analyse an emulated recording as any other. One seed gives every setup the same noise."""
    emulator = Emulator(
        seed=seed,
        erp_uv=ERP_UV,
        noise_to_signal=setup.noise_to_signal,
        jitter_s=setup.jitter_s,
        rcs_uv=RCS_UV if setup.rcs_width_s else 0.0,
        rcs_width_s=setup.rcs_width_s or Emulator().rcs_width_s,
        blinks_per_min=0,
    )
    analysis = Analysis(events=[EVENT], reject_uv=None, residual=setup.part == "case")
    recording = emulated_recording(emulator, paper_onsets(n_trials, seed))
    found = analyze_recordings([recording], Launch(analysis=analysis)).conditions[EVENT]
    assert found.detection and found.sync1 is not None
    assert found.erp is not None and found.erp_uv is not None
    residual = found.residual
    return CaseResult(
        setup,
        Geometry.of(emulator.sfreq, analysis),
        found.erp_uv.mean(axis=0),
        found.erp.mean(axis=0),
        found.sync1,
        residual.erp.mean(axis=0) if residual and residual.erp is not None else None,
        residual.sync1 if residual else None,
        found.detection,
    )
