"""What a run looks like from outside: to the terminal, the dashboard and status.json."""

import contextlib
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from gw6nodes._supervisor.watched_node import WatchedNode
from gw6stream._results import STATUS, ConditionSummary, ContrastSummary, replace_file, to_json

STATUS_FORMAT = 1
_LAST_WRITE_S = 5.0
_RETRY_S = 0.25


@dataclass(frozen=True)
class NodeStatus:
    pid: int | None
    restarts: int
    state: str
    problem: str | None
    refused: int  # ZeroMQ messages

    @classmethod
    def of(cls, node: WatchedNode) -> "NodeStatus":
        pid = node.report.pid or (node.process.pid if node.process else None)
        return cls(pid, node.restarts, node.state, node.problem, node.report.refused)


@dataclass(frozen=True)
class Progress:
    done: int = 0
    total: int | None = None
    time_left_s: float | None = None


def no_signal() -> dict[str, Any]:
    return {"battery_percent": None, "channels": {}}


@dataclass(frozen=True)
class RunStatus:
    """A run at one moment. Its fields are the keys of status.json."""

    state: str = ""
    message: str | None = None  # why the run ends
    waiting_for: str | None = None  # why it is held, or no marker can come
    out: str = ""
    method: str = "paper"
    dashboard: str | None = None
    zeromq: dict[str, str] = field(default_factory=dict)
    refused: int = 0
    nodes: dict[str, NodeStatus] = field(default_factory=dict)
    progress: Progress = Progress()
    conditions: dict[str, ConditionSummary] = field(default_factory=dict)
    contrast: ContrastSummary | None = None
    advice: str | None = None
    signal: dict[str, Any] = field(default_factory=no_signal)
    warnings: list[str] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        return {"format": STATUS_FORMAT} | to_jsonable_python(self)


class StatusFile:
    """Keeps status.json current, from a thread of its own.

    So neither a slow disk nor a program that holds the file open stalls the supervisor. For the
    same reason that thread calls `sync`, which flushes the ledger.
    """

    def __init__(self, folder: Path, sync: Callable[[], None]) -> None:
        self._path, self._sync = folder / STATUS, sync
        self._status: RunStatus | None = None
        self._due, self._closing = threading.Event(), False
        self._thread = threading.Thread(target=self._run, name="status", daemon=True)
        self._thread.start()

    def put(self, status: RunStatus) -> None:
        self._status = status
        self._due.set()

    def close(self) -> None:
        self._closing = True
        self._due.set()
        self._thread.join(_LAST_WRITE_S)

    def _run(self) -> None:
        written, status, last = None, None, False
        while not last:
            self._due.wait(None if status == written else _RETRY_S)
            self._due.clear()
            last, status = self._closing, self._status
            self._sync()
            if status and status != written:
                with contextlib.suppress(OSError):
                    replace_file(self._path, to_json(status.as_json()), durable=False)
                    written = status
