"""What a node reports to the supervisor, and the orders that it gets back.

Both carry the whole current state, several times a second, so neither side depends on any one
message or on having been there from the start.
"""

import logging
import re
from collections.abc import Sequence
from enum import IntEnum
from typing import Any, Literal, NamedTuple, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from gw6nodes._transport.followed import Followed, Overheard
from gw6stream._intake import Settled
from gw6stream._results import ConditionSummary, ContrastSummary
from gw6stream._streams import MAX_HEADER_BYTES, Malformed, unpack

log = logging.getLogger(__name__)

_MARKERS_PER_MESSAGE = 500
_TEXT_PER_MESSAGE = MAX_HEADER_BYTES // 32  # characters, of which JSON may make 12 bytes each
BEGIN, END = "ExperimentStart", "ExperimentStop"

Command = Literal["start", "pause", "resume", "stop"]


class Stage(IntEnum):
    START = 0
    RUN = 1
    CLOSE = 2  # no more markers; the EEG goes on until their trials are whole
    DRAIN = 3  # no more EEG; its readers take what is still under way
    WRITE = 4  # the accumulator writes the final result
    EXIT = 5


class Marker(NamedTuple):
    """A marker, as the one node that announces them has judged it."""

    number: int  # from 0, with none left out
    onset: float  # on the EEG's clock, whichever computer announced it
    name: str
    code: int
    conditions: list[str]  # the ones that it is a trial of


def batch_from(markers: Sequence[Marker], first: int) -> list[Marker]:
    """As many as fit in one message, however long their texts."""
    batch: list[Marker] = []
    n_chars = 0
    for marker in markers[first : first + _MARKERS_PER_MESSAGE]:
        if (n_chars := n_chars + len(marker.name)) > _TEXT_PER_MESSAGE and batch:
            break
        batch.append(marker)
    return batch


class Segment(NamedTuple):
    """A part of a run with one EEG clock. Resuming with a new EEG stream begins another."""

    first_marker: int
    origin: float | None  # the stamp that counts as 0 s; known once there is EEG


class _MessagePart(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class SourceReport(_MessagePart):
    """What the source says of its EEG."""

    start: float | None = None  # when stream time began to run at `speed`
    first: float | None = None  # the first stamp sent
    last: float | None = None  # the last one, once `drained`
    drained: bool = False  # it will send no more
    behind_s: float = 0.0  # of real time: how much later than at its best the EEG comes
    signal: dict[str, Any] | None = None  # the `signal` of status.json
    followed: Followed | None = None  # someone else's streams
    columns: Settled | None = None  # of someone else's EEG


class SenderReport(_MessagePart):
    """What the node that announces the markers says of them."""

    n_planned: int | None = None
    time_left_s: float | None = None
    waiting_for: str | None = None  # says why no marker can come just now, though the EEG is well
    exhausted: bool = False  # the schedule or the file is at its end
    closed: bool = False  # it will announce no more


class ReaderReport(_MessagePart):
    """How far a node that reads the EEG has got."""

    attached: str | None = None  # the uid of the EEG outlet
    latest: float | None = None
    n_settled: int = 0  # markers, as of the last time that no trial was under way
    overheard: list[Overheard] = []  # by the recorder


class AccumulatorReport(_MessagePart):
    """What has been counted so far."""

    conditions: dict[str, ConditionSummary] = {}  # the `conditions` of status.json
    contrast: ContrastSummary | None = None
    advice: str | None = None
    last_onset: float | None = None


class Report(_MessagePart):
    """A node's state. It fills in the parts of the roles that it has."""

    node: str
    token: str = ""  # from the supervisor; a node started by hand has none at first
    pid: int = 0
    state: Literal["starting", "ready", "done", "failed"] = "starting"
    problem: str | None = None  # why it cannot work just now, or why it has failed
    busy_s: float = 0.0  # since its main loop last came round
    paused_s: float = 0.0  # for which its whole process has just stood still; sent once
    refused: int = 0
    n_markers: int = 0
    markers: list[Marker] = []  # those that the supervisor lacks
    logs: list[tuple[int, str]] = []  # sent once
    notes: dict[str, list[str]] = {}  # for the result, by topic; one that goes is withdrawn
    commands: list[Command] = []  # sent once
    uids: dict[str, str] = {}  # of its LSL outlets, by role
    ports: dict[str, int] = {}
    source: SourceReport = SourceReport()
    sender: SenderReport = SenderReport()
    reader: ReaderReport = ReaderReport()
    accumulator: AccumulatorReport = AccumulatorReport()


class SourceOrders(_MessagePart):
    """When the source may send, and where a replay goes on."""

    flow: bool = False  # all readers are connected, so the source may send
    armed: bool = False  # Start has been pressed, or need not be
    filter_at: float | None = None  # how far the filter has got
    slowest_at: float | None = None  # how far the slowest reader has got
    followed: Followed | None = None  # as the source last said, even if it has died since
    columns: Settled | None = None  # likewise
    overheard: list[Overheard] = []


class ReaderOrders(_MessagePart):
    """Where the readers of the EEG stop."""

    eeg_over: bool = False
    eeg_end: float | None = None  # the last stamp sent, if the source could say


class AccumulatorOrders(_MessagePart):
    """What the final result says of the run."""

    complete: bool = False  # the run ends because it is done
    notes: list[str] = []


class Orders(_MessagePart):
    """The state of the run, and a part for each role."""

    token: str = ""
    run: str = ""
    answers: int = 0  # the number of the last report heard
    stage: Stage = Stage.START
    restarted: bool = False  # this node takes over from an earlier process
    running: bool = False  # the schedule or the replay may advance
    uids: dict[str, str] = {}
    ports: dict[str, int] = {}
    start: float | None = None  # when stream time began to run at `speed`
    segments: list[Segment] = []
    n_markers: int = 0
    markers: list[Marker] = []  # those that the node lacks
    source: SourceOrders = SourceOrders()
    reader: ReaderOrders = ReaderOrders()
    accumulator: AccumulatorOrders = AccumulatorOrders()
    status: dict[str, Any] | None = None  # for the dashboard, as in status.json
    launch: dict[str, Any] | None = None  # for a node on another computer

    def is_stale(self, marker: Marker) -> bool:
        """Whether it is from an earlier segment, whose clock may have been another."""
        return bool(self.segments) and marker.number < self.segments[-1].first_marker

    def origin_of(self, marker: Marker) -> float | None:
        own = (each for each in reversed(self.segments) if each.first_marker <= marker.number)
        return next((each.origin for each in own), None)


Part = TypeVar("Part", Report, Orders)


def read(model: type[Part], frames: Sequence[bytes]) -> tuple[int, Part]:
    """The number and the content of a message whose kind is the model's name."""
    message = unpack(frames, MAX_HEADER_BYTES)
    if message.kind != model.__name__.lower():
        raise Malformed("it is of the wrong kind")
    try:
        return message.seq, model.model_validate(message.body)
    except ValidationError:
        raise Malformed("its content does not fit its kind") from None


def gist(note: str) -> str:
    """A note without its figures. One whose figures alone have changed is no news to the user."""
    return re.sub(r"[-+]?\d+([.,]\d+)*", "#", note)


class Refusals:
    """Counts refused messages, and tells of the 1st, the 10th, the 100th and so on."""

    def __init__(self) -> None:
        self.count = 0

    def add(self, why: Exception | str) -> None:
        self.count += 1
        if str(self.count).rstrip("0") == "1":
            log.warning("Refused a ZeroMQ message (%d so far): %s.", self.count, why)
