"""What the source node says of the foreign streams that it reads, for its successor's sake."""

from typing import NamedTuple


class Outlet(NamedTuple):
    """An LSL outlet, as far as a search reveals it."""

    uid: str  # new for each outlet
    name: str
    kind: str
    host: str
    source_id: str
    created_at: float = 0.0  # on its computer's LSL clock

    @property
    def stream(self) -> tuple[str, str, str]:
        """What the outlets of one stream have in common."""
        return self.name, self.kind, self.host


class Followed(NamedTuple):
    """Which sources were chosen, and how far their markers have been read."""

    eeg: Outlet
    strangers: list[Outlet]  # others of the EEG's name
    markers: dict[str, Outlet]  # for each marker stream as the user named it, its first outlet
    last_stamps: dict[str, float]  # of the marker outlets that are being read, by uid
    away_since: dict[str, float]  # of the marker streams that are not being read, on our clock
    read_until: float  # on our clock


class Overheard(NamedTuple):
    """A marker that the recorder has heard, and the source perhaps not."""

    uid: str
    stream: str
    stamp: float  # as its sender stamped it
    name: str
    offset_s: float
    arrived: float
