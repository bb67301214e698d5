"""A run's result as types. Their fields are the keys of result.json: add some, rename none."""

from dataclasses import dataclass, field, fields, is_dataclass
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from pydantic import BaseModel, PlainValidator

from gw6stream._settings import Launch

RESULT_FORMAT = 1
_OPTIONAL = {"optional": True}  # the key is left out when there is no value


T = TypeVar("T", "ConditionSummary", "ContrastSummary")


def _as_stored(kind: type[BaseModel], content: Any) -> Any:
    """Stored settings say what was done, so the rules for a new run do not apply to them."""
    if not isinstance(content, dict):
        raise ValueError("a section of settings is not a mapping")
    values = {}
    for name, known in kind.model_fields.items():
        if name in content:
            section = isinstance(known.default, BaseModel)
            value = content[name]
            values[name] = _as_stored(type(known.default), value) if section else value
    return kind.model_construct(**values)


def _array(values: Any) -> np.ndarray:
    try:
        return np.asarray(values, dtype=np.float64)  # null is NaN
    except TypeError as error:
        raise ValueError("not an array of numbers") from error


Array = Annotated[np.ndarray, PlainValidator(_array)]
StoredLaunch = Annotated[Launch, PlainValidator(lambda content: _as_stored(Launch, content))]


@dataclass(frozen=True)
class Peak:
    """Sync1's largest value in the response window, where there is enough data."""

    height: float
    latency_s: float


@dataclass(frozen=True)
class P300:
    """The largest positive value of any channel's ERP within a window."""

    channel: str
    amplitude_uv: float
    latency_s: float
    window_s: list[float]


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What the tests say. The p-values hold for one look; `detected_at` allows for all of them."""

    p_sync1: float
    p_erp: float
    threshold_sync1: float | None  # None where the curves are of the latest trials only
    threshold_erp: float | None
    detected_at: int | None
    detected_by: Literal["sync1", "erp"] | None
    note: str | None = None
    artifact_locked: bool = False


@dataclass(frozen=True, kw_only=True)
class ResponseVerdict(Verdict):
    """Whether one condition has a response."""

    valid: bool = True
    p_artifact: float | None = None


@dataclass(frozen=True, kw_only=True)
class ContrastSummary(Verdict):
    """Whether the first two conditions differ. `detected_at` counts the trials of the first."""

    conditions: list[str]
    peak: Peak | None
    blocked: bool = False  # the conditions came in long runs, so drift may pass for a difference


@dataclass(frozen=True, kw_only=True)
class ContrastResult(ContrastSummary):
    """The contrast with its curves."""

    sync1: Array  # of the difference between the two conditions' correlations
    erp_tested: Array  # (points,): the curve that `threshold_erp` belongs to

    def summary(self) -> ContrastSummary:
        """Without the curves."""
        return _narrowed(self, ContrastSummary)


@dataclass(frozen=True, kw_only=True)
class Variant:
    """GW6 of the same trials in a sub-band, or of their residual."""

    n_trials: int
    peak: Peak | None
    sync1: Array
    sync2: Array
    erp: Array | None = field(default=None, metadata=_OPTIONAL)
    erp_uv: Array | None = field(default=None, metadata=_OPTIONAL)


@dataclass(frozen=True)
class BandLoss:
    """A kept trial that one sub-band lacks."""

    band: str
    trial: int  # its number in trials.csv
    reason: str


@dataclass(frozen=True, kw_only=True)
class ConditionSummary:
    """The few numbers of a condition that a status line needs."""

    n_markers: int
    n_trials: int
    dropped: dict[str, int]
    peak: Peak | None
    detection: ResponseVerdict | None
    coverage: float | None = None  # the share of its values that count, dropped trials included
    artifact_locked: bool = False  # as in `detection`, but known even if no trial was kept


@dataclass(frozen=True, kw_only=True)
class ConditionResult(ConditionSummary):
    """A condition with its curves, which are None until a trial is kept."""

    dropped_by_channel: dict[str, int] = field(default_factory=dict)
    sync1: Array | None = None  # (points,)
    sync2: Array | None = None  # (channels, points)
    erp: Array | None = None
    erp_uv: Array | None = None
    p300: P300 | None = None
    sync1_floor: Array | None = None  # the Sync1 that these trials would give by chance
    erp_energy: Array | None = None  # the robust method's `threshold_erp` belongs to this
    coverage_by_time: Array | None = None
    coverage_by_channel: Array | None = None
    sparse_s: list[list[float]] = field(default_factory=list)  # spans with too little data
    erp_sparse_s: list[list[list[float]]] = field(default_factory=list)  # of each channel's ERP
    lost_from_bands: list[BandLoss] = field(default_factory=list)
    residual: Variant | None = field(default=None, metadata=_OPTIONAL)
    bands: dict[str, Variant] | None = field(default=None, metadata=_OPTIONAL)

    def summary(self) -> ConditionSummary:
        """Without the curves."""
        return _narrowed(self, ConditionSummary)

    def erp_tested(self) -> np.ndarray:
        """(points,): the curve that `threshold_erp` belongs to. There must be a trial."""
        assert self.erp is not None
        return np.abs(self.erp).max(axis=0) if self.erp_energy is None else self.erp_energy


@dataclass(frozen=True)
class Difference:
    """The ERP of the first condition that has trials, minus that of the next."""

    conditions: list[str]
    erp_uv: Array
    rms_uv: float | None


@dataclass(frozen=True)
class Cleaning:
    """What cleaning did, as means over the trials."""

    method: str
    mean_sources_removed: float | None
    measures: dict[str, dict[str, dict[str, float | None]]]  # by region, band and name


@dataclass(frozen=True)
class ChannelHistory:
    """Each channel's RMS over the run: for each trial, or the median of a few in a long run."""

    trial: list[int]
    rms_uv: Array  # (rows, channels)


@dataclass(frozen=True)
class TrialFate:
    """What became of one marker: a row of trials.csv."""

    trial: int
    file: str | None
    onset_s: float
    condition: str
    fate: str
    channels: list[str]  # those that caused a drop
    peak_uv: float | None
    n_interpolated: int
    sources_removed: int | None
    coverage: float | None = None  # the share of its values that count


@dataclass(frozen=True, kw_only=True)
class RunResult:
    """All that a run found: the content of result.json."""

    format: int = RESULT_FORMAT
    version: str
    live: bool
    complete: bool
    method: str = "paper"
    sfreq: float
    channels: list[str]
    times: Array
    history_s: float
    lookahead_s: float
    settings: StoredLaunch
    notes: list[str]
    advice: str | None
    conditions: dict[str, ConditionResult]
    contrast: ContrastResult | None = None
    difference: Difference | None
    cleaning: Cleaning | None
    quality: ChannelHistory
    trials: list[TrialFate]

    def to_dict(self) -> dict[str, Any]:
        """As in result.json, but with the curves as arrays."""
        content: dict[str, Any] = as_plain(self)
        return content


def _narrowed(whole: T, kind: type[T]) -> T:
    return kind(**{each.name: getattr(whole, each.name) for each in fields(kind)})


def as_plain(value: Any) -> Any:
    """Any of these types as dicts and lists. Arrays stay arrays."""
    if value is None or isinstance(value, str | int | float | np.ndarray):
        return value
    if is_dataclass(value):
        pairs = ((each, getattr(value, each.name)) for each in fields(value))
        return {
            each.name: as_plain(item)
            for each, item in pairs
            if item is not None or not each.metadata.get("optional")
        }
    if isinstance(value, BaseModel):
        return value.model_dump(warnings=False)
    if isinstance(value, dict):
        return {key: as_plain(item) for key, item in value.items()}
    return [as_plain(item) for item in value] if isinstance(value, list) else value
