"""The `source.file` section."""

from gw6stream._settings.fields import Names, Positive, Section, Unit


class Files(Section):
    """Recordings, and what they may not say about themselves."""

    paths: Names = []
    sfreq: Positive | None = None
    unit: Unit | None = None
    scale: Positive | None = None  # µV in one unit of the samples, in place of `unit`
    labels: Names = []  # names for the columns, in their order
    events_table: str | None = None
    stream: str | None = None  # which signal stream of an XDF file
