"""What each event of a live run means: its conditions and its marker code."""

from collections import Counter
from collections.abc import Iterable

from gw6hardware._schedule import PROTOCOL_EVENTS, schedule
from gw6nodes._transport.protocol import BEGIN, END, Marker
from gw6stream._intake import (
    FIRST_LABEL,
    PROTOCOL_CODES,
    STIMULATIONS,
    EventMatcher,
    code_of,
    resolve_conditions,
)
from gw6stream._settings import Launch

_N_LABELS = 256
_KEPT_LABELS = 64  # for events that are trials, however many other names come before them


def has_foreign_markers(launch: Launch) -> bool:
    """Whether another program sends the markers, so that their names are not known beforehand."""
    return launch.source.kind == "lsl" and launch.source.has_markers


class EventPlan:
    """Gives each event its conditions and its int32 code.

    `conditions` and `codes` are a recording's. Someone else's markers are matched as they come.
    """

    def __init__(
        self,
        launch: Launch,
        conditions: dict[str, list[str]] | None = None,
        codes: Iterable[tuple[str, int]] = (),
    ) -> None:
        self.codes = {event: code for event, code in codes if code}
        if conditions is None and not launch.source.has_markers:
            conditions = self._own_protocol(launch)
        self._matcher = EventMatcher(launch.analysis.events) if conditions is None else None
        self.names = self._matcher.conditions if self._matcher else list(conditions or ())
        self._known: dict[str, list[str]] = {}
        for name, events in (conditions or {}).items():
            for event in events:
                self._known.setdefault(event, []).append(name)
                self.code_of(event)

    def conditions_of(self, event: str) -> list[str]:
        return self._matcher.conditions_of(event) if self._matcher else self._known.get(event, [])

    def code_of(self, event: str, is_trial: bool = True) -> int:
        """Its own number, OpenViBE's for its name, or the next free label; Label_00 after those."""
        if code := self.codes.get(event):
            return code
        code = code_of(event) or STIMULATIONS.get(event)
        if len(self.codes) >= _N_LABELS - (1 if is_trial else _KEPT_LABELS):
            return code or FIRST_LABEL
        if not code:
            code = min({*range(FIRST_LABEL + 1, FIRST_LABEL + _N_LABELS)} - {*self.codes.values()})
        self.codes[event] = code
        return code

    def learn(self, earlier: Iterable[Marker]) -> None:
        """Go on as the process would have that announced these."""
        for marker in earlier:
            self.conditions_of(marker.name)
            if marker.code != FIRST_LABEL and len(self.codes) < _N_LABELS:
                self.codes[marker.name] = marker.code

    def _own_protocol(self, launch: Launch) -> dict[str, list[str]]:
        protocol = launch.stimulus.protocol
        counts = Counter(dict.fromkeys(PROTOCOL_EVENTS[protocol], 0))
        counts.update(step.event for step in schedule(launch.stimulus))
        self.codes = {name: PROTOCOL_CODES[name] for name in counts}
        self.codes |= {name: STIMULATIONS[name] for name in (BEGIN, END)}
        aliases = {str(code): name for name, code in self.codes.items()}
        return resolve_conditions(
            launch.analysis.events, counts, aliases, f"The {protocol} protocol"
        )
