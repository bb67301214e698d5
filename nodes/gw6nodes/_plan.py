"""What each event of a live run means: its conditions and its marker code."""

from collections import Counter
from collections.abc import Iterable

from gw6hardware._schedule import PROTOCOL_EVENTS, schedule
from gw6stream._intake import (
    FIRST_LABEL,
    PROTOCOL_CODES,
    STIMULATIONS,
    code_of,
    find_event,
    parse_conditions,
    resolve_conditions,
)
from gw6stream._settings import Launch

_N_LABELS = 256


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
        self._exact = conditions is not None or not launch.source.has_markers
        if conditions is None and self._exact:
            conditions = self._own_protocol(launch)
        self._conditions = conditions or parse_conditions(launch.analysis.events)
        self.names = list(self._conditions)
        if self._exact:
            self.learn((name, 0) for events in self._conditions.values() for name in events)

    def conditions_of(self, event: str) -> list[str]:
        return [
            name
            for name, wanted in self._conditions.items()
            if any(
                each == event if self._exact else find_event(each, [event], {}) for each in wanted
            )
        ]

    def code_of(self, event: str) -> int:
        """Its own number, OpenViBE's for its name, or the next free label; Label_00 after those."""
        if event in self.codes:
            return self.codes[event]
        free = (FIRST_LABEL + n for n in range(1, _N_LABELS))
        unused = next((code for code in free if code not in self.codes.values()), None)
        code = code_of(event) or STIMULATIONS.get(event) or unused or FIRST_LABEL
        if len(self.codes) < _N_LABELS:
            self.codes[event] = code
        return code

    def learn(self, known: Iterable[tuple[str, int]]) -> None:
        """Keep the codes that events already have. A code of 0 is none yet."""
        for event, code in known:
            self.codes[event] = code or self.code_of(event)

    def _own_protocol(self, launch: Launch) -> dict[str, list[str]]:
        protocol = launch.stimulus.protocol
        counts = Counter(dict.fromkeys(PROTOCOL_EVENTS[protocol], 0))
        counts.update(step.event for step in schedule(launch.stimulus))
        self.codes = {name: PROTOCOL_CODES[name] for name in counts}
        self.learn((name, 0) for name in ("ExperimentStart", "ExperimentStop"))
        aliases = {str(code): name for name, code in self.codes.items()}
        return resolve_conditions(
            launch.analysis.events, counts, aliases, f"The {protocol} protocol"
        )
