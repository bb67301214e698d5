"""The spans of a run in which markers could have been missed, as notes for its result."""

import logging
from typing import NamedTuple

log = logging.getLogger(__name__)

CLOSED = "its outlet had closed, and the next was not yet found"
OPENED = "its outlet had opened, and was not yet found"
RESTARTED = "our source node restarted; those that the recorder heard are listed with the trials"
NO_EEG = "they come with the EEG, which has a gap"

_MOST_LISTED = 30


class Span(NamedTuple):
    stream: str
    start: float
    end: float | None  # None while it lasts
    why: str


class MissedSpans:
    """Times are given on our clock, and told in seconds after the run's first sample."""

    def __init__(self) -> None:
        self._spans: list[Span] = []
        self._n_logged = _MOST_LISTED
        self.has_news = False  # since the last call of `notes`

    def add(self, span: Span) -> None:
        self._spans.append(span)
        self.has_news = True

    def notes(self, origin: float, lasting: list[Span]) -> list[str]:
        self.has_news = False
        spans = [
            (stream, max(0.0, start - origin), end - origin, why)
            for stream, start, end, why in self._spans
            if end is not None and end > origin
        ]
        notes = [
            f"Markers of '{stream}' may be missing from {start:.2f} to {end:.2f} s: {why}."
            for stream, start, end, why in spans
        ]
        for note in notes[self._n_logged :]:
            log.info(note)
        self._n_logged = max(self._n_logged, len(notes))
        del notes[_MOST_LISTED:]
        if more := spans[_MOST_LISTED:]:
            notes.append(
                f"Markers may be missing in {len(more)} more span(s) from {more[0][1]:.2f} to "
                f"{more[-1][2]:.2f} s, {sum(end - start for _, start, end, _ in more):.2f} s in "
                "all. run.log lists them."
            )
        return notes + [
            f"No markers of '{each.stream}' were read after {max(0.0, each.start - origin):.2f} s: "
            "its outlet had closed."
            for each in lasting
        ]
