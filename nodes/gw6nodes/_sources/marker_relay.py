"""Announces the markers that come with the EEG, and keeps a flood of log lines off their way."""

import logging
from collections import Counter, deque
from collections.abc import Iterable

import pylsl

from gw6nodes._plan import EventPlan, has_foreign_markers
from gw6nodes._transport.link import Link
from gw6nodes._transport.markers import MarkerSender
from gw6nodes._transport.streams import Streams
from gw6stream._intake import Event, kind_of
from gw6stream._settings import Launch

log = logging.getLogger(__name__)

# Of the markers that belong to no condition, in one second:
_MOST_OF_A_KIND = 20
_MOST = 100
_MOST_CHARS = 200_000  # a longer text might not fit in a message between the nodes
_MOST_WAITING = 100_000  # log lines, until the recorder has connected


class MarkerRelay(MarkerSender):
    """Every node keeps each announced marker. The excess goes to the recorder alone, by `log`."""

    def __init__(self, launch: Launch, link: Link, codes: dict[str, int]) -> None:
        self._streams = Streams(launch, link.orders.run)
        super().__init__(self._streams, link, codes)
        self._is_foreign = has_foreign_markers(launch)
        self._second = 0
        self._n_passed: Counter[str] = Counter()  # in that second, by kind
        self._log: pylsl.StreamOutlet | None = None
        self._lines: deque[Event] = deque(maxlen=_MOST_WAITING)

    def relay(self, events: Iterable[Event], plan: EventPlan) -> None:
        """An unwanted 0 is no marker: tasks send it to end a code, and old outlets on closing."""
        for event in events:
            conditions = plan.conditions_of(event.name)
            if len(event.name) > _MOST_CHARS:
                log.warning("A marker of over %d characters is recorded cut short.", _MOST_CHARS)
                event = event._replace(name=event.name[:_MOST_CHARS])
            if conditions or not self._is_foreign or (event.name != "0" and self._admits(event)):
                self.announce(*event, plan.code_of(event.name, bool(conditions)), conditions)
            elif event.name != "0":
                self._lines.append(event)
        if self._lines:
            self._send_lines()

    def _admits(self, event: Event) -> bool:
        if abs(event.time - self._second - 0.5) > 0.5:
            self._second, self._n_passed = int(event.time // 1), Counter()
        kind, passed = kind_of(event.name), self._n_passed
        if is_admitted := passed[kind] < _MOST_OF_A_KIND and passed.total() < _MOST:
            passed[kind] += 1
        return is_admitted

    def _send_lines(self) -> None:
        if self._log is None:
            self._log = pylsl.StreamOutlet(self._streams.describe("log", "Log", ["line"], "string"))
            self._link.report.uids = self._link.report.uids | {"log": self._log.get_info().uid()}
        if self._log.have_consumers():
            self._log.push_chunk([[e.name] for e in self._lines], [e.time for e in self._lines])
            self._lines.clear()
