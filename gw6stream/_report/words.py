"""A result's findings in plain words, for the report and the dashboard alike."""

from gw6stream._report.style import Json
from gw6stream._trials import REASONS

_TESTS = {"sync1": "Sync1", "erp": "the ERP"}


def count(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def milliseconds(seconds: float) -> str:
    return f"{round(1000 * seconds)} ms"


def span(pair: list[float], unit: str) -> str:
    return f"{pair[0]:g} to {pair[1]:g} {unit}".replace("-", "−")


def own_stimulus(result: Json) -> Json | None:
    """The stimulus settings, unless the markers came with the EEG."""
    source = result["settings"]["source"]
    given = source["kind"] == "file" or (source["kind"] == "lsl" and source["lsl"]["markers"])
    return result["settings"]["stimulus"] if result["live"] and not given else None


def emulated(result: Json) -> bool:
    return bool(result["live"] and result["settings"]["source"]["kind"].endswith("emulator"))


def shaded(result: Json) -> tuple[str, list[float]]:
    """What the figures shade, and its span in seconds."""
    if not (stimulus := own_stimulus(result)):
        return "response window", result["settings"]["analysis"]["response_s"]
    timing = stimulus["oddball"] if stimulus["protocol"] == "oddball" else stimulus
    return "stimulus", [0.0, timing["duration_s"]]


def trials_shown(condition: Json, analysis: Json) -> str:
    """Which trials a curve stands for."""
    n_trials, last = condition["n_trials"], analysis["last_trials"]
    if last and last < n_trials:
        return f"last {last} of {n_trials} trials"
    return count(n_trials, "trial") + (", weighted" if analysis["forgetting"] else "")


def found(condition: Json) -> bool:
    detection = condition["detection"]
    return bool(detection and detection["valid"] and detection["detected_at"] is not None)


def verdict(condition: Json, ongoing: bool) -> str:
    detection, yet = condition["detection"], " yet" if ongoing else ""
    if not detection:
        return f"No trial kept{yet}"
    if not detection["valid"]:
        return "Cannot be tested"
    return "Response found" if found(condition) else f"No response found{yet}"


def found_by(condition: Json) -> str:
    """What follows the verdict if a response was found."""
    if not found(condition):
        return ""
    detection = condition["detection"]
    return (
        f" in {_TESTS[detection['detected_by']]}, after {count(detection['detected_at'], 'trial')}"
    )


def p_values(condition: Json) -> str | None:
    detection = condition["detection"]
    if not detection or not detection["valid"]:
        return None
    return f"Sync1 p = {detection['p_sync1']:.3f}, ERP p = {detection['p_erp']:.3f}"


def drops(condition: Json) -> list[str]:
    """Why trials were dropped, the commonest reason first."""
    ranked = sorted(condition["dropped"].items(), key=lambda item: -item[1])
    return [f"{number} dropped: {REASONS.get(reason, reason)}" for reason, number in ranked]
