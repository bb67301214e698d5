"""The `source.lsl` section."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from gw6stream._settings.fields import Names, Positive, Section, Unit


class Listen(Section):
    """Someone else's LSL streams."""

    eeg: str | None = None
    markers: str | list[str] | None = None  # leave out when the stimulus node makes the markers
    unit: Unit | None = None
    scale: Positive | None = None  # µV in one unit of the samples, in place of `unit`
    labels: Names = []  # names for the columns, in their order
    sfreq: Positive | None = None  # the true rate, in place of the declared one
    restamp: bool = False  # take the time of arrival in place of the sender's stamps
    offset_s: Annotated[float, Field(ge=-2, le=2)] = 0.0  # added to every EEG stamp
    timeout_s: Annotated[float, Field(gt=0, le=3600)] = 10.0

    @field_validator("markers", mode="before")
    @classmethod
    def _one_name_or_several(cls, value: Any) -> Any:
        """One name is stored as text, which is what readers of a result expect."""
        names = value if isinstance(value, list) else [value]
        if value is not None and not all(isinstance(name, str) for name in names):
            raise ValueError("must be a stream's name or a list of them; put a number in quotes")
        names = list(dict.fromkeys(names))
        return names if len(names) > 1 else next(iter(names), None)

    @property
    def marker_streams(self) -> list[str]:
        return [self.markers] if isinstance(self.markers, str) else self.markers or []
