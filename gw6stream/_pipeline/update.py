"""What a program learns after a trial, from a live run or from a `Processor`."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from gw6stream._streams import Message
from gw6stream._trials import KEPT

#: The fate of a trial whose epoch is not yet complete.
EARLY = "early"


@dataclass(frozen=True)
class ContrastUpdate:
    """The first condition against the second."""

    conditions: list[str]
    sync1: np.ndarray  #: (points,), of the difference between the two
    p_sync1: float
    p_erp: float
    detected_at: int | None  #: in trials of the first, when a difference was declared


@dataclass(frozen=True)
class Update:
    """One condition's curves after a trial."""

    condition: str
    n_trials: int  #: that have been kept
    onset: float  #: of that trial, on the EEG's LSL clock
    channels: list[str]
    times: np.ndarray  #: (points,) seconds from the onset
    sync1: np.ndarray  #: (points,)
    sync2: np.ndarray  #: (channels, points)
    erp_uv: np.ndarray  #: (channels, points)
    peak: float  #: of Sync1, within the response window
    latency_s: float
    p_sync1: float
    p_erp: float
    detected_at: int | None  #: the trial at which a response was declared
    fate: str = KEPT  #: of that trial: "kept", "early", or why it was dropped
    # A factory leaves no attribute on the class, so that a subclass can compute these late.
    trial_sync1: np.ndarray | None = field(default_factory=lambda: None)  #: of that trial alone
    contrast: ContrastUpdate | None = field(default_factory=lambda: None)

    @property
    def early(self) -> bool:
        """Whether `sync1` is provisional: it holds the start of a trial that is not yet counted."""
        return self.fate == EARLY


def kind_of(update: Update) -> str:
    """The kind of its ZeroMQ message."""
    return {KEPT: "curve", EARLY: "early"}.get(update.fate, "dropped")


def update_parts(update: Update) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """The body and the arrays of its ZeroMQ message."""
    body, arrays = _split(update)
    if update.contrast:
        body["contrast"], own = _split(update.contrast)
        arrays["contrast_sync1"] = own["sync1"]
    return body, arrays


def read_update(message: Message) -> Update:
    values = dict(message.body)
    values.update((name, array.copy()) for name, array in message.arrays.items())
    if contrast := values.get("contrast"):
        values["contrast"] = ContrastUpdate(**contrast, sync1=values["contrast_sync1"])
    return Update(
        **{each.name: values[each.name] for each in fields(Update) if each.name in values}
    )


def _split(content: Update | ContrastUpdate) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    values = {each.name: getattr(content, each.name) for each in fields(content)}
    arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    return {name: value for name, value in values.items() if name not in arrays}, arrays
