"""The supervisor's record of a run: its settings and every marker. A run resumes from it."""

import secrets
from pathlib import Path
from typing import Any, Self

from gw6nodes._folder import LEDGER
from gw6nodes._transport.journal import Journal
from gw6nodes._transport.protocol import BEGIN, END, Mark, Sitting
from gw6stream._errors import Gw6Error, listing
from gw6stream._settings import Launch, validate_launch
from gw6stream._streams import pack


class Ledger:
    """Its file is made once there is EEG, so a run that never began leaves none."""

    def __init__(self, launch: Launch) -> None:
        self.launch = launch
        self.run = secrets.token_hex(4)
        self.resumed = False
        self.marks: list[Mark] = []
        self.sittings: list[Sitting] = []
        self.start: float | None = None
        self.notes: list[str] = []
        self._journal = Journal(Path(launch.out or "") / LEDGER)
        self._unwritten = [pack("run", 0, {"run": self.run, "launch": launch.model_dump()})]

    @classmethod
    def resume(cls, folder: Path) -> Self:
        journal = Journal(folder / LEDGER)
        messages = journal.messages()
        first = next(messages, None)
        if first is None or first.kind != "run":
            raise Gw6Error(f"{folder} holds no live run to resume: it has no {LEDGER}.")
        settings = first.body["launch"] | {"out": str(folder.absolute())}
        ledger = cls(validate_launch(settings, str(folder / LEDGER)))
        ledger.run, ledger.resumed = first.body["run"], True
        ledger._journal, ledger._unwritten = journal, []
        for message in messages:
            ledger._recall(message.kind, message.body)
        if ledger.launch.source.kind != "file":  # only a replay's stamps can go on as they were
            ledger.start = None
            ledger.sittings.append(Sitting(len(ledger.marks), None))
        return ledger

    def begin(self, eeg_first: float) -> None:
        """Note the first stamp of this sitting. Trials' times go on from the one before."""
        if self.sittings and self.sittings[-1].origin is not None:
            return
        first_mark = self.sittings.pop().first_mark if self.sittings else 0
        origin = eeg_first
        if self.sittings and (before := self.sittings[-1].origin) is not None:
            last = max(before, self.marks[first_mark - 1].onset if first_mark else before)
            origin = before if eeg_first > last else eeg_first - (last - before)
        self.sittings.append(Sitting(first_mark, origin))
        for frames in self._unwritten:
            self._journal.append(frames)
        self._write("sitting", self.sittings[-1]._asdict() | {"start": self.start}, now=True)
        self._unwritten = []

    def add_mark(self, mark: Mark) -> None:
        if mark.number == len(self.marks):
            self.marks.append(mark)
            self._write("mark", mark._asdict())

    def add_note(self, text: str) -> None:
        self.notes.append(text)
        self._write("note", {"text": text})

    def unmatched(self) -> str | None:
        """What to say if markers have come and none is of a condition."""
        names = dict.fromkeys(mark.name for mark in self.marks if mark.name not in (BEGIN, END))
        if not names or any(mark.conditions for mark in self.marks):
            return None
        return (
            f"No marker so far is one of {listing(self.launch.analysis.events)}. Those that have "
            f"come are: {listing(names, 20)}. Check --event."
        )

    def sync(self) -> None:
        self._journal.sync()

    def close(self) -> None:
        self._journal.close()

    def _write(self, kind: str, body: dict[str, Any], now: bool = False) -> None:
        if self._unwritten and not now:
            self._unwritten.append(pack(kind, 0, body))
        else:
            self._journal.append(pack(kind, 0, body))

    def _recall(self, kind: str, body: dict[str, Any]) -> None:
        if kind == "mark" and body["number"] == len(self.marks):
            self.marks.append(Mark(**body))
        elif kind == "sitting":
            self.sittings.append(Sitting(body["first_mark"], body["origin"]))
            self.start = body["start"]
        elif kind == "note":
            self.notes.append(body["text"])
