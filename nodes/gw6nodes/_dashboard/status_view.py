"""The supervisor's status in plain words. The page only puts them in their places."""

from gw6nodes._dashboard.electrodes import electrodes_view
from gw6stream._report import words
from gw6stream._report.style import Json

ENDED = ("finished", "failed")
NO_STATUS: Json = {
    **{"state": "starting", "message": None, "nodes": {}, "conditions": {}, "warnings": []},
    "progress": {"done": 0, "total": None, "time_left_s": None},
    "signal": {"battery_percent": None, "channels": {}},
}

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


def status_view(status: Json, *, lost: bool, silent: bool) -> Json:
    """`lost`: the statuses have stopped coming. `silent`: the EEG has."""
    state = "lost" if lost else status["state"]
    name, tone, commands = _STATES[state]
    trouble = _trouble(state, status)
    if trouble and state == "running":
        name, tone = "Interrupted", "bad"
    electrodes = electrodes_view(status["signal"]["channels"])
    conditions = status["conditions"].items()
    return {
        "state": name,
        "tone": tone,
        "commands": commands,
        "banner": {"tone": "bad", "text": trouble} if trouble else _banner(state, status),
        "stale": bool(trouble) or state == "failed",
        "unheard": lost,
        "ended": state in ENDED,
        "silent": silent and state not in ("finishing", *ENDED),
        "progress": _progress(status["progress"], state),
        "battery": _battery(status["signal"]["battery_percent"]),
        "conditions": [_condition(label, each, state not in ENDED) for label, each in conditions],
        "nodes": [_node(*item) for item in status["nodes"].items()],
        "electrodes": electrodes,
        "warnings": [each for each in status["warnings"] if each not in electrodes["problems"]],
    }


def _trouble(state: str, status: Json) -> str | None:
    """Why the curves have stopped following the experiment, if they have."""
    if state == "lost":
        return "The supervisor has gone silent, so nothing here is live. Look at its terminal."
    if state in ("starting", "finishing", *ENDED):
        return None
    fault = _fault({name: node for name, node in status["nodes"].items() if name in _FEEDS_CURVES})
    if state == "held":
        return status["message"] or fault or "The stimuli are on hold."
    return fault


def _fault(nodes: Json) -> str | None:
    for name, node in nodes.items():
        if node["problem"]:
            return f"{name.capitalize()}: {node['problem']}"
        if node["state"] in ("down", "failed"):
            return f"The {name} node is down."
    return None


def _banner(state: str, status: Json) -> Json | None:
    message = status["message"] or ""
    if state in ENDED:
        parts = [f"The run has {state}.", message, f"Its files are in {status['out']}"]
        text = " ".join(filter(None, parts))
        return {"tone": "bad" if state == "failed" else "good", "text": text}
    if fault := _fault(status["nodes"]):
        return {"tone": "bad", "text": fault}
    if state == "waiting":
        message = message or "Check that the electrodes are good, then press Start."
    return {"tone": "idle", "text": message} if message else None


def _progress(progress: Json, state: str) -> Json:
    done, total, left_s = progress["done"], progress["total"], progress["time_left_s"]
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


def _condition(name: str, summary: Json, ongoing: bool) -> Json:
    peak = summary["peak"]
    lines = [
        words.p_values(summary),
        peak and f"Sync1 peak {peak['height']:.1f} at {words.milliseconds(peak['latency_s'])}",
        f"{summary['n_trials']} of {words.count(summary['n_markers'], 'trial')} kept",
        *words.drops(summary),
    ]
    return {
        "name": name,
        "found": words.found(summary),
        "verdict": words.verdict(summary, ongoing),
        "found_by": words.found_by(summary),
        "lines": [line for line in lines if line],
    }


def _node(name: str, node: Json) -> Json:
    text, tone = node["problem"] or node["state"], _NODE_TONES[node["state"]]
    if node["restarts"]:
        text += f" ({words.count(node['restarts'], 'restart')})"
    return {"name": name, "text": text, "tone": "bad" if node["problem"] else tone}
