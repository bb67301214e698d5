"""What the terminal announces while a run goes on."""

from collections.abc import Container, Iterator

from gw6nodes._supervisor import RunStatus

_ADVISE_AFTER = 6  # trials
_STATES = {
    "waiting": "Signal check. Press Enter here, or Start on the dashboard, to begin.",
    "running": "Running. Type p and Enter to pause, or press Ctrl-C to stop and save.",
    "paused": "Paused. Press Enter to resume.",
    "held": "On hold until the EEG is back.",
    "finishing": "Finishing the last trial and saving.",
}

Line = tuple[str, str | None]  # and its style


class News:
    """Picks from each status what has changed, and is not among the warnings already `told`."""

    def __init__(self, told: Container[str]) -> None:
        self._told = told
        self._last: dict[str, object] = {}

    def lines(self, status: RunStatus) -> Iterator[Line]:
        state = status.state
        if status.dashboard and self._is_new("url", status.dashboard):
            yield f"Dashboard: {status.dashboard}", "bold"
        if self._is_new("state", state) and state in _STATES:
            yield _STATES[state], None
        for name, node in status.nodes.items():
            waits = node.problem if state == "starting" and node.state != "failed" else None
            if self._is_new(f"node {name}", waits) and waits and waits not in self._told:
                yield f"Waiting for the {name} node. {waits}", None
        if state == "waiting" and self._is_new("signal", check := _signal_check(status)) and check:
            yield check, None
        n_markers = sum(each["n_markers"] for each in status.conditions.values())
        ongoing = state in ("running", "paused") and n_markers >= _ADVISE_AFTER
        if ongoing and status.advice and self._is_new("advised", True):
            yield f"Warning: {status.advice}", "yellow"
        yield from self._findings(status)

    def _findings(self, status: RunStatus) -> Iterator[Line]:
        for name, condition in status.conditions.items():
            at = condition["detection"] and condition["detection"]["detected_at"]
            if at and self._is_new(f"found {name}", at):
                yield f"A response to {name} was found after {at} trials.", "green"

    def _is_new(self, key: str, value: object) -> bool:
        is_new, self._last[key] = self._last.get(key) != value, value
        return is_new


def _signal_check(status: RunStatus) -> str | None:
    states = {name: each["state"] for name, each in status.signal["channels"].items()}
    if not states or "unknown" in states.values():
        return None
    bad = [f"{name}: {state}" for name, state in states.items() if state != "good"]
    return "; ".join([f"{len(states) - len(bad)} of {len(states)} electrodes are good", *bad]) + "."
