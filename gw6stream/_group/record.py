"""A study's result as types. Their fields are the keys of group.json."""

from dataclasses import dataclass

from gw6stream._group.statistics import Cluster
from gw6stream._results import Array
from gw6stream._settings import Analysis

GROUP_FORMAT = 1


@dataclass(frozen=True)
class CellAverage:
    """The people's mean at one level of each factor."""

    levels: list[str]
    sync1: Array
    sync1_power: Array
    erp_uv: Array


@dataclass(frozen=True, kw_only=True)
class GrandAverage:
    """Means over people, each of whom counts once. A `_ci` is half of a 95% interval."""

    n_participants: int
    participants: list[str]
    p_sync1: float
    p_erp: float
    clusters_sync1: list[Cluster]
    clusters_erp: list[Cluster]
    artifact_locked: list[str]  # the people whose artifacts follow the stimulus
    sync1: Array  # (points,)
    sync1_ci: Array
    sync1_by_participant: Array  # (people, points)
    sync1_power: Array  # what `p_sync1` tests: the square of the response, with no floor
    sync1_power_ci: Array
    sync1_power_by_participant: Array
    sync2: Array  # (channels, points); the contrast has no rows
    sync2_ci: Array
    erp_uv: Array
    erp_uv_ci: Array
    erp_channel: str | None  # the one with the largest wave
    erp_uv_by_participant: Array  # (people, points), at that channel
    erp_power: Array  # (points,), in µV² over each person's own channels. `p_erp` tests both
    erp_power_ci: Array
    erp_power_by_participant: Array
    variants: dict[str, Array]  # Sync1 of the residual and of each sub-band
    cells: dict[str, CellAverage]


@dataclass(frozen=True, kw_only=True)
class GroupContrast(GrandAverage):
    """The same of the first condition less the second."""

    conditions: list[str]


@dataclass(frozen=True)
class AnovaRow:
    """One effect on one of the columns of measures.csv."""

    condition: str | None  # None for a measure of the contrast
    measure: str
    factors: list[str]  # both, for the interaction
    n_participants: int
    f: float
    df: list[int]
    p: float
    partial_eta_squared: float


@dataclass(frozen=True, kw_only=True)
class GroupResult:
    """All that a study found: the content of group.json."""

    format: int = GROUP_FORMAT
    version: str
    method: str
    settings: Analysis
    sfreq: float  # the lowest of anyone
    times: Array
    channels: list[str]  # those that everyone has
    factors: dict[str, list[str]]
    conditions: dict[str, GrandAverage]
    contrast: GroupContrast | None
    anova: list[AnovaRow]
    failures: list[str]
    notes: list[str]
