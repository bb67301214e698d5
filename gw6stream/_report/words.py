"""A result's facts in plain words, for the terminal, the report and the dashboard alike."""

from gw6stream._results import ConditionResult, ConditionSummary, RunResult
from gw6stream._settings import Analysis
from gw6stream._settings.stimulus import Stimulus
from gw6stream._trials import REASONS


def count(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def milliseconds(seconds: float) -> str:
    return f"{round(1000 * seconds)} ms"


def span(pair: list[float], unit: str) -> str:
    return f"{pair[0]:g} to {pair[1]:g} {unit}".replace("-", "−")


def method(analysis: Analysis) -> str:
    """The method's name, and how it departs from the paper if it does."""
    if analysis.method == "robust":
        name = "robust (whitened EEG, artifacts masked)" if analysis.reject_uv else "robust"
    else:
        name = "paper, with artifacts masked" if analysis.clean == "mask" else "paper"
    cleaned = analysis.clean not in (None, "mask")
    return f"{name}, after {str(analysis.clean).upper()} cleaning" if cleaned else name


def own_stimulus(result: RunResult) -> Stimulus | None:
    """The stimulus settings, unless the markers came with the EEG."""
    given = result.settings.source.has_markers
    return result.settings.stimulus if result.live and not given else None


def emulated(result: RunResult) -> bool:
    return result.live and result.settings.source.kind.endswith("emulator")


def shaded(result: RunResult) -> tuple[str, list[float]]:
    """What the figures shade, and its span in seconds."""
    if not (stimulus := own_stimulus(result)):
        return "response window", result.settings.analysis.response_s
    oddball = stimulus.protocol == "oddball"
    return "stimulus", [0.0, stimulus.oddball.duration_s if oddball else stimulus.duration_s]


def trials_shown(condition: ConditionSummary, analysis: Analysis) -> str:
    """Which trials a curve stands for."""
    n_trials, last = condition.n_trials, analysis.last_trials
    if last and last < n_trials:
        return f"last {last} of {n_trials} trials"
    return count(n_trials, "trial") + (", weighted" if analysis.forgetting else "")


def kept(condition: ConditionSummary) -> str:
    """How much of the data counts. Coverage is left out where the trials already say it."""
    text = f"{condition.n_trials} of {count(condition.n_markers, 'trial')} kept"
    if not condition.coverage:
        return text
    n_wanted = condition.n_markers - condition.dropped.get("surplus", 0)
    masked = abs(condition.coverage - condition.n_trials / n_wanted) > 1e-6
    return f"{text}, coverage {condition.coverage:.0%}" if masked else text


def least_covered(result: RunResult, condition: ConditionResult) -> str | None:
    """The channel that masking has taken the most from."""
    if (shares := condition.coverage_by_channel) is None:
        return None
    return f"Least coverage: {result.channels[int(shares.argmin())]}, {shares.min():.0%}"


def drops(condition: ConditionSummary) -> list[str]:
    """Why trials were dropped, the commonest reason first."""
    ranked = sorted(condition.dropped.items(), key=lambda item: -item[1])
    return [f"{number} dropped: {REASONS.get(reason, reason)}" for reason, number in ranked]
