"""A stored result, for programs."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gw6stream._errors import Gw6Error, listing
from gw6stream._results.store import read_result

if TYPE_CHECKING:
    import mne

_CURVES = {"sync1", "sync2", "erp", "erp_uv"}


@dataclass(frozen=True)
class Result:
    """The content of a result.json."""

    version: str  #: of the gw6stream that wrote it
    sfreq: float
    channels: list[str]
    times: np.ndarray
    settings: dict[str, Any]  #: a whole launch file
    conditions: dict[str, dict[str, Any]]  #: as in the file, with the curves as arrays
    trials: list[dict[str, Any]]  #: each marker's fate

    def to_evoked(self, condition: str | None = None) -> "mne.EvokedArray":
        """A condition's classic ERP, in volts; with 10-20 positions where the labels allow.

        The condition may be left out if there is only one.
        """
        import mne

        if condition is None and len(self.conditions) == 1:
            (condition,) = self.conditions
        if condition not in self.conditions:
            raise Gw6Error(f"Name one of the conditions: {listing(self.conditions)}.")
        found = self.conditions[condition]
        if not found["n_trials"]:
            raise Gw6Error(f"No trial of '{condition}' was kept, so it has no ERP.")
        info = mne.create_info(self.channels, self.sfreq, "eeg")
        last_trials = self.settings.get("analysis", {}).get("last_trials")
        n_averaged = min(found["n_trials"], last_trials or found["n_trials"])
        evoked = mne.EvokedArray(found["erp_uv"] * 1e-6, info, self.times[0], condition, n_averaged)
        montages = mne.channels.get_builtin_montages()
        montage = "colin27_1005" if "colin27_1005" in montages else "standard_1005"
        return evoked.set_montage(montage, match_case=False, on_missing="ignore", verbose="error")


def load_result(path: str | PathLike[str]) -> Result:
    """Load a run's result, given its output folder or its result.json."""
    content = read_result(Path(path))
    return Result(
        content.get("version", ""),
        content["sfreq"],
        content["channels"],
        np.array(content["times"]),
        content["settings"],
        {name: _with_arrays(each) for name, each in content["conditions"].items()},
        content.get("trials", []),
    )


def _with_arrays(content: dict[str, Any]) -> dict[str, Any]:
    converted = dict(content)
    for key, value in content.items():
        if isinstance(value, dict):
            converted[key] = _with_arrays(value)
        elif key in _CURVES and isinstance(value, list):
            converted[key] = np.array(value)
    return converted
