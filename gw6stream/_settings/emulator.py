"""The `source.emulator` section."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from gw6stream._settings.fields import Section, Seed
from gw6stream._settings.limits import MAX_CHANNELS, MAX_SFREQ, MIN_SFREQ

_REALISTIC = {"erp_uv": 8.0, "blinks_per_min": 10.0}  # as in an EPOC X's recordings of a P300


class Emulator(Section):
    """The emulated headset."""

    sfreq: Annotated[float, Field(ge=MIN_SFREQ, le=MAX_SFREQ)] = 128.0
    n_channels: Annotated[int, Field(ge=2, le=MAX_CHANNELS)] = 14
    seed: Seed = 0
    realistic: bool = False  # a weak, local response, in noise that all channels share
    erp_uv: Annotated[float, Field(ge=0)] = 20.0
    noise_to_signal: Annotated[float, Field(ge=0)] | None = None  # noise sd / ERP peak
    jitter_s: Annotated[float, Field(ge=0, le=1)] = 0.0
    rcs_uv: Annotated[float, Field(ge=0)] = 0.0  # sd of the random common signal at its peak
    rcs_width_s: Annotated[float, Field(gt=0, le=2)] = 0.4
    blinks_per_min: Annotated[float, Field(ge=0, le=60)] = 2.0
    locked_blinks: Annotated[float, Field(ge=0, le=1)] = 0.0  # share of stimuli with a blink
    clock_error_ppm: Annotated[float, Field(ge=-10_000, le=10_000)] = 0.0

    @model_validator(mode="before")
    @classmethod
    def _realistic_defaults(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("realistic") is True:
            return _REALISTIC | data
        return data
