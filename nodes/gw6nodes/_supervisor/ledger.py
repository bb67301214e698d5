"""The supervisor's record of a run: its settings and every marker. A run resumes from it."""

import secrets
from pathlib import Path
from typing import Any, Self

from gw6nodes._transport.journal import Journal
from gw6nodes._transport.protocol import BEGIN, END, Marker, Segment
from gw6stream._errors import Gw6Error, listing
from gw6stream._results import LEDGER
from gw6stream._settings import Launch, validate_launch
from gw6stream._streams import pack


class Ledger:
    """Its file is made once there is EEG, so a run that never began leaves none."""

    def __init__(self, launch: Launch) -> None:
        self.launch = launch
        self.run = secrets.token_hex(4)
        self.resumed = False
        self.markers: list[Marker] = []
        self.segments: list[Segment] = []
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
            ledger.segments.append(Segment(len(ledger.markers), None))
        return ledger

    def begin(self, eeg_first: float) -> None:
        """Note the first stamp of this segment. Trials' times go on from the one before."""
        if self.segments and self.segments[-1].origin is not None:
            return
        first_marker = self.segments.pop().first_marker if self.segments else 0
        origin = eeg_first
        if self.segments and (before := self.segments[-1].origin) is not None:
            last = max(before, self.markers[first_marker - 1].onset if first_marker else before)
            origin = before if eeg_first > last else eeg_first - (last - before)
        self.segments.append(Segment(first_marker, origin))
        for frames in self._unwritten:
            self._journal.append(frames)
        body = {"first_mark": first_marker, "origin": origin, "start": self.start}
        self._write("sitting", body, now=True)
        self._unwritten = []

    def add_marker(self, marker: Marker) -> None:
        if marker.number == len(self.markers):
            self.markers.append(marker)
            self._write("mark", marker._asdict())

    def add_note(self, text: str) -> None:
        self.notes.append(text)
        self._write("note", {"text": text})

    def withdraw_note(self, text: str) -> None:
        if text in self.notes:
            self.notes.remove(text)
            self._write("withdrawn", {"text": text})

    def unmatched(self) -> str | None:
        """What to say if markers have come and none is of a condition."""
        names = dict.fromkeys(
            marker.name for marker in self.markers if marker.name not in (BEGIN, END)
        )
        if not names or any(marker.conditions for marker in self.markers):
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
        if kind == "mark" and body["number"] == len(self.markers):
            self.markers.append(Marker(**body))
        elif kind == "sitting":
            self.segments.append(Segment(body["first_mark"], body["origin"]))
            self.start = body["start"]
        elif kind == "note":
            self.notes.append(body["text"])
        elif kind == "withdrawn" and body["text"] in self.notes:
            self.notes.remove(body["text"])
