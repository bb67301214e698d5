"""Gathers trials into the content of result.json."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from gw6stream._results.advice import drop_advice
from gw6stream._results.condition import ConditionFindings
from gw6stream._results.store import RESULT_FORMAT
from gw6stream._settings import Launch
from gw6stream._synchrony import Curves
from gw6stream._trials import Geometry, Layout, Trial
from gw6stream._version import __version__

_MAX_QUALITY_ROWS = 400


class Findings:
    """Each trial's fate, and per condition the curves, detection, sub-bands and residual."""

    def __init__(self, layout: Layout, launch: Launch) -> None:
        self._layout = layout
        self._launch = launch
        self._geometry = Geometry.of(layout.sfreq, launch.analysis)
        self._fates: list[dict[str, Any]] = []
        self._rms_uv: list[tuple[int, np.ndarray]] = []
        self._measures: Counter[str] = Counter()
        self._n_measures: Counter[str] = Counter()
        self.conditions = {
            name: ConditionFindings(layout, launch.analysis) for name in layout.conditions
        }
        self.notes: list[str] = []
        if warning := self._geometry.check_channels(len(layout.channels)):
            self.notes.append(warning)
        if launch.analysis.clean == "sobi":
            self.notes.append(
                "SOBI cleaning was used. Removing sources alters the correlations between "
                "channels, which the GW6 paper rules out."
            )

    def add(
        self, trial: Trial, curves: Curves | None, onset_s: float, file: str | None = None
    ) -> None:
        """Take what `Averager.add` returned. `onset_s` counts from the start of the EEG."""
        self.conditions[trial.condition].add(trial, curves)
        if trial.band:
            return
        self._fates.append(
            {
                "trial": len(self._fates) + 1,
                "file": file,
                "onset_s": round(onset_s, 6),
                "condition": trial.condition,
                "fate": trial.fate,
                "channels": trial.culprits,
                "peak_uv": trial.peak_uv,
                "n_interpolated": trial.n_interpolated,
                "sources_removed": trial.sources_removed,
            }
        )
        if trial.rms_uv:
            self._rms_uv.append((len(self._fates), np.array(trial.rms_uv, dtype=np.float32)))
        self._measures.update(trial.measures)
        self._n_measures.update(trial.measures.keys())

    def update_residuals(self) -> None:
        for condition in self.conditions.values():
            condition.update_residual()

    def advice(self) -> str | None:
        conditions = self.conditions.values()
        return drop_advice(
            sum((each.dropped for each in conditions), Counter()),
            sum((each.culprits for each in conditions), Counter()),
            [fate["peak_uv"] for fate in self._fates if fate["peak_uv"] is not None],
            len(self._fates),
            self._launch.analysis,
        )

    def to_dict(self, *, live: bool, complete: bool) -> dict[str, Any]:
        """The result, with curves as arrays; `to_json` of the `store` module writes it."""
        layout = self._layout
        return {
            "format": RESULT_FORMAT,
            "version": __version__,
            "live": live,
            "complete": complete,
            "sfreq": layout.sfreq,
            "channels": layout.channels,
            "times": self._geometry.times,
            "history_s": layout.history_s,
            "lookahead_s": layout.lookahead_s,
            "settings": self._launch.model_dump(),
            "notes": list(self.notes),
            "advice": self.advice(),
            "conditions": {name: each.to_dict() for name, each in self.conditions.items()},
            "difference": self._difference(),
            "cleaning": self._cleaning(),
            "quality": self._quality(),
            "trials": list(self._fates),
        }

    def _difference(self) -> dict[str, Any] | None:
        """The first condition's ERP minus the second's."""
        erps = {name: each.curves.erp_uv for name, each in self.conditions.items() if each.curves}
        if len(erps) < 2:
            return None
        first, second = list(erps)[:2]
        wave = erps[first] - erps[second]
        rms_uv = float(np.sqrt(np.mean(wave[:, ~self._geometry.baseline] ** 2)))
        return {"conditions": [first, second], "erp_uv": wave, "rms_uv": rms_uv}

    def _cleaning(self) -> dict[str, Any] | None:
        if self._launch.analysis.clean is None:
            return None
        removed = [n for fate in self._fates if (n := fate["sources_removed"]) is not None]
        measures: dict[str, dict[str, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
        for key, total in self._measures.items():
            region, band, name = key.split("/")
            measures[region][band][name] = total / self._n_measures[key]
        return {
            "method": self._launch.analysis.clean,
            "mean_sources_removed": float(np.mean(removed)) if removed else None,
            "measures": {region: dict(bands) for region, bands in measures.items()},
        }

    def _quality(self) -> dict[str, Any]:
        """Each channel's RMS over the run: per trial, or the median of a few in a long run."""
        step = max(1, -(-len(self._rms_uv) // _MAX_QUALITY_ROWS))
        groups = [self._rms_uv[first : first + step] for first in range(0, len(self._rms_uv), step)]
        medians = [np.median([rms for _, rms in group], axis=0) for group in groups]
        return {
            "trial": [group[0][0] for group in groups],
            "rms_uv": np.array(medians, dtype=np.float64).round(2),
        }
