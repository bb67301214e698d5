"""The `source.lsl` section."""

from typing import Annotated

from pydantic import Field

from gw6stream._settings.fields import (
    Names,
    Positive,
    Section,
    Unit,
)


class Listen(Section):
    """Someone else's LSL streams."""

    eeg: str | None = None
    markers: str | None = None  # leave out when the stimulus node makes the markers
    unit: Unit | None = None
    scale: Positive | None = None  # µV in one unit of the samples, in place of `unit`
    labels: Names = []  # names for the columns, in their order
    sfreq: Positive | None = None  # the true rate, in place of the declared one
    restamp: bool = False  # take the time of arrival in place of the sender's stamps
    offset_s: Annotated[float, Field(ge=-2, le=2)] = 0.0  # added to every EEG stamp
    timeout_s: Annotated[float, Field(gt=0, le=3600)] = 10.0
