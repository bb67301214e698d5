"""The `analysis` section: from samples and markers to curves."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gw6stream._settings.fields import (
    Band,
    Count,
    Names,
    Positive,
    Seconds,
    Section,
    Seed,
    Span,
    off_as_none,
)
from gw6stream._settings.limits import MAX_EPOCH_S

PAPER_WINDOW_S = 34 / 128
PAPER_SUBBANDS = [[1.0, 40.0], [1.0, 4.0], [4.0, 8.0], [8.0, 12.0], [13.0, 30.0]]


class Analysis(Section):
    """From samples and markers to curves. Live and offline runs share all of it."""

    method: Literal["paper", "robust"] = "paper"
    events: Names = []  # "square", or "cue=T1,T2" to pool
    channels: Names = []
    exclude: Names = []
    band_hz: Band = [1.0, 20.0]
    filter: Literal["butterworth", "fft"] = "butterworth"
    history_s: Seconds | None = None  # None: 3 s, or more for a band that rings longer
    lookahead_s: Seconds | None = None  # None: 1 s, likewise
    reject_uv: Annotated[Positive | None, BeforeValidator(off_as_none)] = 100.0
    max_interpolated_s: Seconds = 0.03
    clean: Annotated[Literal["arsd", "sobi", "mask"] | None, BeforeValidator(off_as_none)] = None
    epoch_s: Span = [-1.0, 2.0]
    response_s: Span = [0.0, 1.0]  # the baseline is the rest of the epoch, these limits included
    window_s: Annotated[float, Field(gt=0, le=MAX_EPOCH_S)] = PAPER_WINDOW_S
    smooth: bool = False
    residual: bool = False
    subbands_hz: Annotated[list[Band], Field(max_length=16)] = []
    last_trials: Count | None = None
    forgetting: Annotated[float, Field(gt=0, lt=1)] | None = None
    max_trials: Count | None = None
    p300_s: Span = [0.25, 0.45]
    seed: Seed = 0  # of the detection test's sign flips

    @model_validator(mode="before")
    @classmethod
    def _arsd_replaces_rejection(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("clean") == "arsd":
            return {"reject_uv": None} | data
        return data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.last_trials and self.forgetting:
            raise ValueError("choose last_trials or forgetting, not both")
        if self.method == "robust" and self.clean in ("arsd", "sobi"):
            raise ValueError(
                f"the robust method masks artifacts itself, and {self.clean} would change the "
                "signal that it whitens. Choose one: method paper, or clean off"
            )
        if self.clean == "mask" and self.reject_uv is None:
            raise ValueError(
                "clean mask leaves out what is past the rejection limit, so it needs one. "
                "Give a limit in µV, or choose clean off"
            )
        return self

    @property
    def masks(self) -> bool:
        """Whether `reject_uv` leaves out moments and channels, rather than whole trials."""
        return self.method == "robust" or self.clean == "mask"
