"""What a run looks like from outside: status.json, and the one log."""

import contextlib
import logging
import time
from collections import deque
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from gw6nodes._folder import LOG, STATUS
from gw6nodes._supervisor.ledger import Ledger
from gw6nodes._supervisor.node_set import NodeSet
from gw6stream._results import replace_file, to_json
from gw6stream._streams import tcp

STATUS_FORMAT = 1
_EVERY_S = 0.25
_SHOWN_WARNINGS = 12
_MAX_NOTES = 100
_NO_SIGNAL: dict[str, Any] = {"battery_percent": None, "channels": {}}


class StatusWriter(logging.Handler):
    """As a log handler it writes run.log, and passes warnings to the user and to the result."""

    def __init__(self, ledger: Ledger, nodes: NodeSet, on_warning: Callable[[str], None]) -> None:
        super().__init__(logging.INFO)
        self.status: dict[str, Any] = {}
        self._ledger, self._nodes, self._on_warning = ledger, nodes, on_warning
        self._folder = Path(ledger.launch.out or "")
        self._warnings: deque[str] = deque(maxlen=_SHOWN_WARNINGS)
        self._conditions: dict[str, Any] = {}
        self._n_planned: int | None = None
        self._updated_at = 0.0
        self._written = b""

    @contextlib.contextmanager
    def logging_here(self) -> Iterator[None]:
        root = logging.getLogger()
        root.setLevel(logging.INFO)
        root.addHandler(self)
        try:
            yield
        finally:
            root.removeHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        text = " ".join(record.getMessage().split())
        who = record.name.removeprefix("node.") if record.name[:5] == "node." else "supervisor"
        moment = datetime.fromtimestamp(record.created).isoformat(" ", "milliseconds")
        with (
            contextlib.suppress(OSError),
            (self._folder / LOG).open("a", encoding="utf-8", errors="replace") as file,
        ):
            file.write(f"{moment} {record.levelname:<7} {who}: {text}\n")
        if record.levelno >= logging.WARNING:
            self.warn(text)
            if text not in self._ledger.notes and len(self._ledger.notes) < _MAX_NOTES:
                self._ledger.add_note(text)

    def warn(self, text: str) -> None:
        if text not in self._warnings:
            self._warnings.append(text)
            self._on_warning(text)

    def update(self, state: str, message: str | None, ports: dict[str, int]) -> bool:
        """Renew the status if the state has changed or it is due. Returns whether it did."""
        if state == self.status.get("state") and time.monotonic() - self._updated_at < _EVERY_S:
            return False
        if state != self.status.get("state"):
            logging.getLogger(__name__).info("State: %s.", state)
        self._updated_at = time.monotonic()
        members, host = self._nodes.members, self._ledger.launch.network.host
        report = members["accumulator"].report
        if report.state != "starting":  # while it restores, its counts are too low
            self._conditions = report.accumulator.conditions or self._conditions
        self.status = {
            "format": STATUS_FORMAT,
            "state": state,
            "message": message,
            "out": str(self._folder),
            "dashboard": f"http://127.0.0.1:{ports['dashboard']}/"
            if "dashboard" in ports
            else None,
            "zeromq": {"control": self._nodes.address}
            | {name: tcp(host, ports[name]) for name in ("trials", "results") if name in ports},
            "refused": self._nodes.refusals.count,
            "nodes": {name: member.status() for name, member in members.items()},
            "progress": self._progress(),
            "conditions": self._conditions,
            "advice": report.accumulator.advice,
            "signal": members["source"].report.source.signal or _NO_SIGNAL,
            "warnings": list(self._warnings),
        }
        if (content := to_json(self.status)) != self._written:
            with contextlib.suppress(OSError):
                replace_file(self._folder / STATUS, content, durable=False)
                self._written = content
        return True

    def _progress(self) -> dict[str, Any]:
        members, limit = self._nodes.members, self._ledger.launch.analysis.max_trials
        marker_sender = members.get("stimulus", members["source"]).report.sender
        self._n_planned = marker_sender.n_planned or self._n_planned
        counted = "n_trials" if limit else "n_markers"
        return {
            "done": sum(each[counted] for each in self._conditions.values()),
            "total": limit or self._n_planned,
            "time_left_s": None
            if limit
            else marker_sender.time_left_s and round(marker_sender.time_left_s),
        }
