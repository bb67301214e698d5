"""Everything that is known about one condition."""

from collections import Counter
from dataclasses import asdict
from typing import Any

import numpy as np

from gw6stream._detection import Detection, Detector
from gw6stream._settings import Analysis
from gw6stream._synchrony import Curves, RunningCurves, residual_curves
from gw6stream._trials import Geometry, Layout, Trial


class ConditionFindings:
    def __init__(self, layout: Layout, settings: Analysis) -> None:
        self._channels = layout.channels
        self._settings = settings
        self._geometry = geometry = Geometry.of(layout.sfreq, settings)
        n_channels = len(layout.channels)
        self._detector = Detector(geometry, n_channels, settings.seed)
        self._bands = [RunningCurves(geometry, n_channels, settings) for _ in settings.subbands_hz]
        self._band_curves: dict[int, Curves] = {}
        self._epochs: list[np.ndarray] = []  # kept on purpose, for the residual
        self._residual: Curves | None = None
        self._surplus: set[float] = set()
        self.curves: Curves | None = None
        self.detection: Detection | None = None
        self.n_markers = 0
        self.dropped: Counter[str] = Counter()
        self.culprits: Counter[str] = Counter()

    def add(self, trial: Trial, curves: Curves | None) -> None:
        if trial.band:
            if trial.epoch and trial.onset not in self._surplus:
                self._band_curves[trial.band - 1] = self._bands[trial.band - 1].add(trial.epoch)
            return
        self.n_markers += 1
        if curves is None or trial.epoch is None:
            self.dropped[trial.fate] += 1
            self.culprits.update(trial.culprits)
            if trial.fate == "surplus":
                self._surplus.add(trial.onset)
            return
        self.curves = curves
        self.detection = self._detector.add(trial.epoch.normalized, trial.onset, curves)
        if self._settings.residual:
            self._epochs.append(trial.epoch.normalized)

    def update_residual(self) -> None:
        """Bring the residual up to date. Its cost grows with the trials, so it is done apart."""
        done = self._residual.n_trials if self._residual else 0
        if len(self._epochs) > max(done, 1):
            self._residual = residual_curves(self._epochs, self._geometry, self._settings)

    def summary(self) -> dict[str, Any]:
        """The few numbers that a status line needs."""
        return {
            "n_markers": self.n_markers,
            "n_trials": self.curves.n_trials if self.curves else 0,
            "dropped": dict(self.dropped),
            "peak": self._peak(self.curves) if self.curves else None,
            "detection": self._detection(),
        }

    def to_dict(self) -> dict[str, Any]:
        found = self.summary() | {"dropped_by_channel": dict(self.culprits.most_common())}
        if self.curves is None:
            return found | dict.fromkeys(["sync1", "sync2", "erp", "erp_uv", "p300"])
        found |= self._curves(self.curves, "erp", "erp_uv") | {"p300": self._p300(self.curves)}
        if self._residual:
            found["residual"] = self._curves(self._residual, "erp")
        if self._bands:
            found["bands"] = {
                f"{low:g}-{high:g}": self._curves(self._band_curves[index], "erp_uv")
                for index, (low, high) in enumerate(self._settings.subbands_hz)
                if index in self._band_curves
            }
        return found

    def _detection(self) -> dict[str, Any] | None:
        if self.detection is None:
            return None
        detection = asdict(self.detection)
        if self._settings.last_trials or self._settings.forgetting:
            # The test covers all trials, so its thresholds do not fit curves of the latest ones.
            detection |= {"threshold_sync1": None, "threshold_erp": None}
        return detection

    def _curves(self, curves: Curves, *erps: str) -> dict[str, Any]:
        arrays = {name: getattr(curves, name) for name in ("sync1", "sync2", *erps)}
        return {"n_trials": curves.n_trials, "peak": self._peak(curves)} | arrays

    def _peak(self, curves: Curves) -> dict[str, float]:
        height, latency_s = self._geometry.peak(curves.sync1)
        return {"height": height, "latency_s": latency_s}

    def _p300(self, curves: Curves) -> dict[str, Any] | None:
        """The largest positive value of any channel's ERP within the P300's window."""
        first, last = self._settings.p300_s
        inside = (self._geometry.times >= first) & (self._geometry.times <= last)
        if not inside.any():
            return None
        erp = curves.erp_uv[:, inside]
        channel, point = np.unravel_index(np.argmax(erp), erp.shape)
        return {
            "channel": self._channels[channel],
            "amplitude_uv": float(erp[channel, point]),
            "latency_s": float(self._geometry.times[inside][point]),
            "window_s": [first, last],
        }
