"""A stored result, for programs."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gw6stream._errors import Gw6Error, listing
from gw6stream._results.folder import claim_folder
from gw6stream._results.output import write_output
from gw6stream._results.record import RunResult
from gw6stream._results.store import from_plain, read_result

if TYPE_CHECKING:
    import mne
    import plotly.graph_objects

_CURVES = {
    *("sync1", "sync2", "erp", "erp_uv", "sync1_floor", "erp_energy", "erp_tested"),
    *("coverage_by_time", "coverage_by_channel"),
}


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
    method: str = "paper"  #: or "robust"
    contrast: dict[str, Any] | None = None  #: the first condition against the second
    notes: list[str] = field(default_factory=list)  #: what was assumed or corrected on the way
    advice: str | None = None  #: what to try, if many trials were dropped
    _content: dict[str, Any] | None = field(default=None, repr=False, compare=False)

    def save(self, folder: str | PathLike[str] | None = None) -> Path:
        """Write result.json, the CSV files and the report, and return their folder.

        Without one, it is a dated folder under runs/. No file is ever overwritten.
        """
        record = self._record()
        write_output(claimed := claim_folder(folder), record)
        return claimed

    def figures(self) -> dict[str, "plotly.graph_objects.Figure"]:
        """The report's figures by name, such as "square-curves", to show in a notebook."""
        from plotly.graph_objects import Figure

        from gw6stream._report import report_figures

        return {
            each.name: Figure(each.spec).update_layout(height=each.height_px, template="none")
            for each in report_figures(self._record())
        }

    def _repr_html_(self) -> str | None:
        """A notebook shows the report's summary."""
        from gw6stream._report import report_summary

        return report_summary(self._record()) if self._content else None

    def _record(self) -> RunResult:
        try:
            return from_plain(RunResult, self._content)
        except ValueError:
            raise Gw6Error(
                "This result is not whole. Take one from `analyze` or `load_result`, unedited."
            ) from None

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
        return with_positions(evoked)


def with_positions(data: Any) -> Any:
    """MNE's data, with each electrode where the 10-5 system puts its label."""
    import mne

    montages = mne.channels.get_builtin_montages()
    montage = "colin27_1005" if "colin27_1005" in montages else "standard_1005"
    return data.set_montage(montage, match_case=False, on_missing="ignore", verbose="error")


def load_result(path: str | PathLike[str]) -> Result:
    """Load a run's result, given its output folder or its result.json."""
    return _from_content(read_result(Path(path)))


def as_result(record: RunResult) -> Result:
    """What `load_result` would give if the record were stored."""
    return _from_content(record.to_dict())


def _from_content(content: dict[str, Any]) -> Result:
    contrast = content.get("contrast")
    return Result(
        content.get("version", ""),
        content["sfreq"],
        content["channels"],
        np.array(content["times"]),
        content["settings"],
        {name: _with_arrays(each) for name, each in content["conditions"].items()},
        content.get("trials", []),
        content.get("method", "paper"),
        contrast and _with_arrays(contrast),
        content.get("notes", []),
        content.get("advice"),
        content,
    )


def _with_arrays(content: dict[str, Any]) -> dict[str, Any]:
    converted = dict(content)
    for key, value in content.items():
        if isinstance(value, dict):
            converted[key] = _with_arrays(value)
        elif key in _CURVES and isinstance(value, list):
            converted[key] = np.array(value, dtype=np.float64)
    return converted
