"""The run's one log, and the warnings that go from it to the user and into the result."""

import contextlib
import logging
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from pathlib import Path

from gw6nodes._supervisor.ledger import Ledger
from gw6nodes._transport.protocol import gist
from gw6stream._results import LOG

_SHOWN_WARNINGS = 12
_MAX_NOTES = 100
_MORE = f"There were more warnings than the result keeps. {LOG} has them all."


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
        self._write(record.levelname, who, text)
        if record.levelno >= logging.WARNING:
            self.show(text)
            self._keep(text if len(self._ledger.notes) < _MAX_NOTES else _MORE)

    def revise(self, who: str, before: Sequence[str], now: Sequence[str]) -> None:
        """Follow a change in the notes that a node, or the supervisor, stands by."""
        gone = [text for text in before if text not in now]
        for text in gone:
            self._ledger.withdraw_note(text)
        for text in (text for text in now if text not in before):
            self._keep(text)
            if (old := next((each for each in gone if gist(each) == gist(text)), None)) is None:
                self._write("WARNING", who, text)
                self.show(text)
                continue
            gone.remove(old)
            if old in self.warnings:
                self.warnings[self.warnings.index(old)] = text
        for text in gone:
            self._write("INFO", who, f"No longer so: {text}")
            if text in self.warnings:
                self.warnings.remove(text)

    def show(self, text: str) -> None:
        """Warn the user of something that the result need not keep."""
        if text not in self.warnings:
            self.warnings.append(text)
            self._on_warning(text)

    def tell(self, text: str) -> None:
        """For a terminal, which cannot take back a warning that it has printed."""
        self._on_warning(text)

    def _keep(self, text: str) -> None:
        if text not in self._ledger.notes:
            self._ledger.add_note(text)

    def _write(self, level: str, who: str, text: str) -> None:
        moment = datetime.now().isoformat(" ", "milliseconds")
        with (
            contextlib.suppress(OSError),
            self._path.open("a", encoding="utf-8", errors="replace") as file,
        ):
            file.write(f"{moment} {level:<7} {who}: {text}\n")
