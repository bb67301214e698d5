"""The supervisor's status in plain words. The page only puts them in their places."""

from gw6nodes._dashboard.electrodes import electrodes_view
from gw6nodes._supervisor import NodeStatus, Progress, RunStatus
from gw6stream._report import Json, verdicts, words
from gw6stream._results import ConditionSummary

ENDED = ("finished", "failed")

_LOW_BATTERY_PERCENT = 20
_FEEDS_CURVES = ("source", "filter", "accumulator")
# A state's name, its tone, and the commands that it takes.
_STATES = {
    "starting": ("Starting", "idle", ["stop"]),
    "waiting": ("Signal check", "idle", ["start", "stop"]),
    "running": ("Running", "good", ["pause", "stop"]),
    "watching": ("Watching", "good", []),  # a lone dashboard, with no supervisor to command
    "paused": ("Paused", "warn", ["resume", "stop"]),
    "held": ("On hold", "bad", ["pause", "stop"]),
    "finishing": ("Finishing", "idle", []),
    "finished": ("Finished", "good", []),
    "failed": ("Failed", "bad", []),
    "lost": ("No contact", "bad", []),
}
_NODE_TONES = {"starting": "idle", "ready": "good", "done": "idle", "down": "bad", "failed": "bad"}


def status_view(status: RunStatus, *, lost: bool, silent: bool) -> Json:
    """`lost`: the statuses have stopped coming. `silent`: the EEG has."""
    state = "lost" if lost else status.state
    name, tone, commands = _STATES[state]
    trouble = _trouble(state, status)
    if trouble and state == "running":
        name, tone = "Interrupted", "bad"
    electrodes = electrodes_view(status.signal["channels"])
    return {
        "state": name,
        "tone": tone,
        "commands": commands,
        "banner": {"tone": "bad", "text": trouble} if trouble else _banner(state, status),
        "stale": bool(trouble) or state == "failed",
        "unheard": lost,
        "ended": state in ENDED,
        "silent": silent and state not in ("finishing", *ENDED),
        "progress": _progress(status.progress, state),
        "battery": _battery(status.signal["battery_percent"]),
        "conditions": _verdicts(status, ongoing=state not in ENDED),
        "method": f"{status.method} method",
        "nodes": [_node(*item) for item in status.nodes.items()],
        "electrodes": electrodes,
        "warnings": [each for each in status.warnings if each not in electrodes["problems"]],
    }


def _trouble(state: str, status: RunStatus) -> str | None:
    """Why the curves have stopped following the experiment, if they have."""
    if state == "lost":
        return "The supervisor has gone silent, so nothing here is live. Look at its terminal."
    if state in ("starting", "finishing", *ENDED):
        return None
    fault = _fault({name: node for name, node in status.nodes.items() if name in _FEEDS_CURVES})
    if state == "held":
        return fault or status.waiting_for or "The stimuli are on hold."
    return fault


def _fault(nodes: dict[str, NodeStatus]) -> str | None:
    for name, node in nodes.items():
        if node.problem:
            return f"{name.capitalize()}: {node.problem}"
        if node.state in ("down", "failed"):
            return f"The {name} node is down."
    return None


def _banner(state: str, status: RunStatus) -> Json | None:
    message = status.message or status.waiting_for or ""
    if state in ENDED:
        parts = [f"The run has {state}.", message, f"Its files are in {status.out}"]
        text = " ".join(filter(None, parts))
        return {"tone": "bad" if state == "failed" else "good", "text": text}
    if fault := _fault(status.nodes):
        return {"tone": "bad", "text": fault}
    if state == "waiting":
        message = message or "Check that the electrodes are good, then press Start."
    return {"tone": "idle", "text": message} if message else None


def _progress(progress: Progress, state: str) -> Json:
    done, total, left_s = progress.done, progress.total, progress.time_left_s
    text = f"{done} of {words.count(total, 'trial')}" if total else words.count(done, "trial")
    if left_s is not None and state in ("running", "paused", "held"):
        minutes, seconds = divmod(max(0, round(left_s)), 60)
        text += f" · {minutes} min {seconds:02d} s left" if minutes else f" · {seconds} s left"
    return {"text": text, "share": min(1, done / total) if total else None}


def _battery(percent: int | None) -> Json | None:
    if percent is None:
        return None
    low = percent <= _LOW_BATTERY_PERCENT
    return {"text": f"Battery {percent}%" + ", low" * low, "percent": percent, "low": low}


def _verdicts(status: RunStatus, ongoing: bool) -> list[Json]:
    """A card for each condition, after one for their contrast."""
    cards = [_condition(*item, ongoing) for item in status.conditions.items()]
    if contrast := status.contrast:
        statement = verdicts.of_contrast(contrast, ongoing)
        cards.insert(0, _card(verdicts.contrast_name(contrast), statement, []))
    return cards


def _condition(name: str, summary: ConditionSummary, ongoing: bool) -> Json:
    sync1 = [f"Sync1 {verdicts.sync1_height(summary.peak, summary.detection)}"]
    lines = [*sync1 * bool(summary.n_trials), words.kept(summary), *words.drops(summary)]
    return _card(name, verdicts.of_response(summary, ongoing), lines)


def _card(name: str, statement: verdicts.Statement, lines: list[str]) -> Json:
    return {
        "name": name,
        "tone": statement.tone,
        "verdict": statement.headline,
        "detail": statement.detail.lstrip(":, "),
        "warnings": statement.warnings,
        "lines": [*filter(None, [statement.p_values]), *lines],
    }


def _node(name: str, node: NodeStatus) -> Json:
    text, tone = node.problem or node.state, _NODE_TONES[node.state]
    if node.restarts:
        text += f" ({words.count(node.restarts, 'restart')})"
    return {"name": name, "text": text, "tone": "bad" if node.problem else tone}
