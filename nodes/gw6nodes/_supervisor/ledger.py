"""The supervisor's record of a run: its settings and every marker. A run resumes from it."""

import secrets
from pathlib import Path
from typing import Any, Self

from gw6nodes._plan import has_foreign_markers
from gw6nodes._transport.journal import Journal
from gw6nodes._transport.protocol import Marker, Segment
from gw6stream._errors import Gw6Error
from gw6stream._intake import NO_MARKER, EventMatcher
from gw6stream._results import LEDGER
from gw6stream._settings import Launch, validate_launch
from gw6stream._streams import pack

#: So many markers over so many seconds come before an event that is not among them is warned of.
_PATIENCE = [(10, 10.0), (3, 30.0)]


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
        self._matcher = (
            EventMatcher(launch.analysis.events) if has_foreign_markers(launch) else None
        )
        self._n_matched = 0
        self._missing: tuple[list[str], list[str]] = [], []  # the events, and the warning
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
        if ledger._matcher:
            for text in [text for text in ledger.notes if text.startswith(NO_MARKER)]:
                ledger.withdraw_note(text)  # it is judged anew
            ledger.add_note(
                f"Markers that were sent while the run was stopped, after marker "
                f"{len(ledger.markers)}, are missing."
            )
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

    def marker_warnings(self, over: bool) -> list[str]:
        """What is amiss with someone else's markers so far. A later marker can withdraw it."""
        if self._matcher is None or not self.segments:
            return []
        for marker in self.markers[self._n_matched :]:
            self._matcher.conditions_of(marker.name)
        self._n_matched = n = len(self.markers)
        span_s = abs(self.markers[-1].onset - self.markers[0].onset) if n else 0.0
        is_due = any(n >= least and span_s >= least_s for least, least_s in _PATIENCE)
        missing = self._matcher.missing() if over or is_due else []
        if over or missing != self._missing[0]:  # not at each new name, which would nag
            self._missing = missing, self._matcher.missing_note() if missing else []
        return self._missing[1] + self._matcher.overruled_notes()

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
