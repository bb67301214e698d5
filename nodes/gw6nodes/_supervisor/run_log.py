"""The run's one log, and the warnings that go from it to the user and into the result."""

import contextlib
import logging
from collections import deque
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path

from gw6nodes._folder import LOG
from gw6nodes._supervisor.ledger import Ledger

_SHOWN_WARNINGS = 12
_MAX_NOTES = 100


class RunLog(logging.Handler):
    """The only writer of run.log. The logger `node.NAME` has a node's messages, and
    `output.NAME` what it printed."""

    def __init__(self, ledger: Ledger, on_warning: Callable[[str], None]) -> None:
        super().__init__(logging.INFO)
        self._ledger, self._on_warning = ledger, on_warning
        self._path = Path(ledger.launch.out or "") / LOG
        self.warnings: deque[str] = deque(maxlen=_SHOWN_WARNINGS)

    @contextlib.contextmanager
    def installed(self) -> Iterator[None]:
        root = logging.getLogger()
        level = root.level
        root.setLevel(logging.INFO)
        root.addHandler(self)
        try:
            yield
        finally:
            root.removeHandler(self)
            root.setLevel(level)

    def emit(self, record: logging.LogRecord) -> None:
        kind, _, node = record.name.partition(".")
        text = record.getMessage() if kind == "output" else " ".join(record.getMessage().split())
        who = node if kind in ("node", "output") else "supervisor"
        moment = datetime.fromtimestamp(record.created).isoformat(" ", "milliseconds")
        with (
            contextlib.suppress(OSError),
            self._path.open("a", encoding="utf-8", errors="replace") as file,
        ):
            file.write(f"{moment} {record.levelname:<7} {who}: {text}\n")
        if record.levelno >= logging.WARNING:
            self.show(text)
            if text not in self._ledger.notes and len(self._ledger.notes) < _MAX_NOTES:
                self._ledger.add_note(text)

    def show(self, text: str) -> None:
        """Warn the user of something that the result need not keep."""
        if text not in self.warnings:
            self.warnings.append(text)
            self._on_warning(text)
