"""What the terminal announces while a run goes on."""

from collections.abc import Container, Iterator

from gw6nodes._cli.display import pasteable
from gw6nodes._supervisor import RunStatus
from gw6nodes._transport.protocol import gist
from gw6stream._report import verdicts
from gw6stream._results import Verdict

_ADVISE_AFTER = 6  # trials
_STATES = {
    "waiting": "Signal check. Press Enter here, or Start on the dashboard, to begin.",
    "running": "Running. Type p and Enter to pause, or press Ctrl-C to stop and save.",
    "paused": "Paused. Press Enter to resume.",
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
        if self._is_new("waiting for", gist(status.waiting_for or "")) and status.waiting_for:
            yield "On hold. " * (state == "held") + status.waiting_for, None
        for name, node in status.nodes.items():
            waits = node.problem if state == "starting" and node.state != "failed" else None
            if self._is_new(f"node {name}", waits) and waits and waits not in self._told:
                yield f"Waiting for the {name} node. {waits}", None
        if state == "waiting" and self._is_new("signal", check := _signal_check(status)) and check:
            yield check, None
        n_markers = sum(each.n_markers for each in status.conditions.values())
        ongoing = state in ("running", "paused") and n_markers >= _ADVISE_AFTER
        if ongoing and status.advice and self._is_new("advised", True):
            yield f"Warning: {pasteable(status.advice)}", "yellow"
        yield from self._findings(status)

    def _findings(self, status: RunStatus) -> Iterator[Line]:
        """A live decision is told once, and so is each warning that goes with a verdict."""
        judged: list[tuple[str, Verdict | None, verdicts.Statement]] = [
            (name, each.detection, verdicts.of_response(each, ongoing=True))
            for name, each in status.conditions.items()
        ]
        if contrast := status.contrast:
            statement = verdicts.of_contrast(contrast, ongoing=True)
            judged = [(verdicts.contrast_name(contrast), contrast, statement), *judged]
        for name, verdict, statement in judged:
            if verdict and verdict.detected_at and self._is_new(f"found {name}", True):
                colour = "green" if statement.tone == "found" else "yellow"
                yield f"{name}: {statement.headline}{statement.detail}.", colour
            for warning in statement.warnings:
                if self._is_new(f"warned {name} {warning}", True):
                    yield f"Warning: {name}: {warning}", "yellow"

    def _is_new(self, key: str, value: object) -> bool:
        is_new, self._last[key] = self._last.get(key) != value, value
        return is_new


def _signal_check(status: RunStatus) -> str | None:
    states = {name: each["state"] for name, each in status.signal["channels"].items()}
    if not states or "unknown" in states.values():
        return None
    bad = [f"{name}: {state}" for name, state in states.items() if state != "good"]
    return "; ".join([f"{len(states) - len(bad)} of {len(states)} electrodes are good", *bad]) + "."
