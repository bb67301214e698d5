"""The kinds of value that settings have, and what all sections share."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from gw6stream._settings.limits import MAX_EPOCH_S


def _names(value: Any) -> Any:
    """Accept one name for a list of them, and a bare number for a name."""
    values = value if isinstance(value, list) else [value]
    return [str(item) if type(item) is int else item for item in values]


def off_as_none(value: Any) -> Any:
    """YAML reads a bare `off` as false."""
    return None if value is False or value in ("off", "none") else value


def _rising(pair: list[float]) -> list[float]:
    if pair[0] >= pair[1]:
        raise ValueError(f"the first value ({pair[0]:g}) must be below the second ({pair[1]:g})")
    return pair


Positive = Annotated[float, Field(gt=0)]
Count = Annotated[int, Field(ge=1, le=1_000_000)]
Seed = Annotated[int, Field(ge=0)]
Seconds = Annotated[float, Field(ge=0, le=MAX_EPOCH_S)]
Names = Annotated[list[str], BeforeValidator(_names)]
Span = Annotated[list[float], Field(min_length=2, max_length=2), AfterValidator(_rising)]
Band = Annotated[list[Positive], Field(min_length=2, max_length=2), AfterValidator(_rising)]
Unit = Literal["V", "mV", "uV", "nV"]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)
