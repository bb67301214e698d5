"""Which nodes there are. Each is the module of its name in `_nodes`."""

from collections.abc import Callable
from typing import NamedTuple

from gw6nodes._transport.protocol import Stage
from gw6stream._errors import Gw6Error, listing, suggestion
from gw6stream._results import ACCUMULATOR_OUTPUT, RECORDER_OUTPUT, Output
from gw6stream._settings import Launch


class NodeKind(NamedTuple):
    """What the supervisor and the command line need to know of a node."""

    needed_until: Stage  # from this stage on, it is not restarted
    runs_in: Callable[[Launch], bool] = lambda launch: True
    needs_all_eeg: bool = False  # the source waits for it, and so does the end of the run
    output: Output | None = None  # what it writes in the output folder


NODES = {
    "source": NodeKind(Stage.CLOSE),
    "stimulus": NodeKind(Stage.CLOSE, lambda launch: not launch.source.has_markers),
    "filter": NodeKind(Stage.DRAIN, needs_all_eeg=True),
    "accumulator": NodeKind(Stage.EXIT, output=ACCUMULATOR_OUTPUT),
    "recorder": NodeKind(Stage.DRAIN, needs_all_eeg=True, output=RECORDER_OUTPUT),
    "classifier": NodeKind(
        Stage.DRAIN, lambda launch: launch.model is not None, needs_all_eeg=True
    ),
    "dashboard": NodeKind(Stage.DRAIN, lambda launch: launch.dashboard.enabled),
}


def node_names(launch: Launch) -> list[str]:
    """The nodes of this run."""
    return [name for name, kind in NODES.items() if kind.runs_in(launch)]


def check_node_name(name: str) -> None:
    if name not in NODES:
        raise Gw6Error(
            f"There is no node '{name}', only {listing(NODES)}.{suggestion(name, NODES)}"
        )
