"""What the filter hands to the accumulator: the layout, then a trial for each marker."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gw6stream._trials.geometry import Geometry

KEPT = "kept"

#: Why a trial can be dropped, in plain words.
REASONS = {
    "amplitude": "a channel exceeded the rejection limit",
    "edge": "the epoch reaches past the start or the end of the EEG",
    "gap": "samples are missing within the epoch",
    "stamps": "the time stamps do not tell when the samples were taken",
    "nan": "the epoch holds values that are not numbers",
    "interpolated": "too many samples were made up by the headset's software",
    "duplicate": "the same marker came twice on one sample",
    "late": "the marker came after its EEG had left the buffer",
    "outage": "the filter was not running at the time",
    "surplus": "enough trials had been kept already",
}


class Epoch(NamedTuple):
    """A normalized epoch with its tails, and the way back to microvolts."""

    normalized: np.ndarray  # (channels, samples)
    offset_uv: np.ndarray  # (channels,)
    scale_uv: np.ndarray

    def microvolts(self) -> np.ndarray:
        return self.normalized * self.scale_uv[:, None] + self.offset_uv[:, None]


@dataclass(frozen=True)
class Layout:
    """What is fixed for a whole run once the EEG's shape is known."""

    sfreq: float
    channels: list[str]
    conditions: list[str]
    history_s: float  # of the main band's filter
    lookahead_s: float


@dataclass(frozen=True)
class Trial:
    onset: float
    condition: str
    fate: str  # KEPT, or one of REASONS
    band: int = 0  # 0 is the main band; sub-bands count from 1
    epoch: Epoch | None = None  # only if kept
    culprits: list[str] = field(default_factory=list)  # the channels that caused the drop
    peak_uv: float | None = None
    rms_uv: list[float] = field(default_factory=list)  # of each channel, before cleaning
    n_interpolated: int = 0
    sources_removed: int | None = None
    measures: dict[str, float] = field(default_factory=dict)  # of cleaning: "region/band/name"
    suspect_spans: list[tuple[int, int]] = field(default_factory=list)  # only if rejected

    @property
    def key(self) -> tuple[float, str, int]:
        """What tells this trial from every other of its run."""
        return self.onset, self.condition, self.band


class EarlyPiece(NamedTuple):
    """The start of a trial's epoch, filtered before the rest of it has been recorded."""

    onset: float
    condition: str
    samples_uv: np.ndarray  # (channels, n), float32; it may reach past the last point's window
    n_points: int  # how many of the curve's points it serves

    def fits(self, geometry: Geometry, n_channels: int) -> bool:
        """Whether it can belong to a run of this shape."""
        samples, least = self.samples_uv, self.n_points + 2 * geometry.half_window
        return bool(
            samples.ndim == 2
            and len(samples) == n_channels
            and self.n_points > 0
            and least <= samples.shape[1] <= geometry.n_samples
            and np.isfinite(self.onset)
            and np.isfinite(samples).all()
        )
