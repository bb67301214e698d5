"""The `stimulus` section: the protocol, the tone and the LEDs."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gw6stream._settings.fields import (
    Count,
    Positive,
    Section,
    Seed,
)

FAST_FLASH_HZ = 3.0


class Tone(Section):
    enabled: bool = False
    device: str | int | None = None
    frequency_hz: Annotated[float, Field(ge=20, le=20_000)] = 500.0
    volume: Annotated[float, Field(gt=0, le=1)] = 0.3


class Led(Section):
    enabled: bool = False
    port: str | None = None  # None: the one Arduino that is plugged in


class Oddball(Section):
    blocks: Count = 20
    block_size: Count = 100
    targets: Count = 15
    target_spread: Annotated[int, Field(ge=0)] = 2
    rate_hz: Annotated[float, Field(gt=0, le=10)] = 5.0
    duration_s: Annotated[float, Field(ge=0.02, le=10)] = 0.1
    target_hz: Annotated[float, Field(ge=20, le=20_000)] = 500.0
    nontarget_hz: Annotated[float, Field(ge=20, le=20_000)] = 1000.0
    rest_s: Annotated[float, Field(ge=0, le=3600)] = 10.0

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if 2 * (self.targets + self.target_spread) > self.block_size:
            raise ValueError("targets plus target_spread must be at most half of block_size")
        if self.duration_s >= 1 / self.rate_hz:
            raise ValueError("duration_s must be shorter than 1 / rate_hz")
        return self


class Stimulus(Section):
    protocol: Literal["gw6", "oddball", "feedback"] = "gw6"
    trials: Count | None = None  # None: 128, or all of the oddball's blocks
    seed: Seed = 0
    interval_s: Annotated[list[Positive], Field(min_length=2, max_length=2)] = [4.0, 6.0]
    duration_s: Annotated[float, Field(ge=0.02, le=10)] = 1.0
    wrong_share: Annotated[float, Field(gt=0, lt=1)] = 0.4  # feedback protocol
    oddball: Oddball = Oddball()
    tone: Tone = Tone()
    led: Led = Led()
    allow_fast_flashes: bool = False

    @model_validator(mode="after")
    def _safe(self) -> Self:
        shortest, longest = self.interval_s
        if shortest > longest:
            raise ValueError("interval_s must be [shortest, longest]")
        rate_hz = self.oddball.rate_hz if self.protocol == "oddball" else 1 / shortest
        if self.led.enabled and rate_hz >= FAST_FLASH_HZ and not self.allow_fast_flashes:
            raise ValueError(
                f"the LEDs would flash at {rate_hz:.3g} Hz, and {FAST_FLASH_HZ:g} Hz or more can "
                "cause seizures in people with photosensitive epilepsy. Slow down, turn the LEDs "
                "off, or screen your participants and set stimulus.allow_fast_flashes: true"
            )
        if self.protocol != "oddball" and self.duration_s >= shortest:
            raise ValueError("duration_s must be shorter than interval_s, which is onset to onset")
        return self
