"""What the tests say, in words that agree with the p-values and thresholds beside them."""

from typing import Literal, NamedTuple

import numpy as np

from gw6stream._detection import ALPHA
from gw6stream._report.words import count, milliseconds
from gw6stream._results import ConditionResult, ConditionSummary, ContrastSummary, Peak, Verdict

LOCKED = (
    "Blinks or other artifacts follow the stimulus more often than chance allows, and can pass for "
    "a response."
)
_TESTS = {"sync1": "Sync1", "erp": "the ERP"}


class Statement(NamedTuple):
    """A verdict: `headline` and `detail` read as one sentence."""

    headline: str
    detail: str = ""
    tone: Literal["found", "doubtful", "none"] = "none"
    p_values: str | None = None
    warnings: tuple[str, ...] = ()

    def sentence(self) -> str:
        return self.headline + self.detail + (f" ({self.p_values})" if self.p_values else "")


def of_response(condition: ConditionSummary, ongoing: bool) -> Statement:
    """Whether a condition has a response."""
    detection = condition.detection
    locked = condition.artifact_locked or bool(detection and detection.artifact_locked)
    if not detection:
        statement = Statement("No trial kept" + " yet" * ongoing)
    elif not detection.valid:
        statement = Statement("Cannot be tested")
    else:
        statement = _statement(detection, "response", "trial", ongoing, locked)
        if condition.peak is None and statement.tone == "none":
            statement = Statement("Too little data", ": artifacts cover the response window")
    return statement._replace(warnings=(LOCKED,) * locked)


def of_contrast(contrast: ContrastSummary, ongoing: bool) -> Statement:
    """Whether the first two conditions differ."""
    locked, trial = contrast.artifact_locked, f"“{contrast.conditions[0]}” trial"
    statement = _statement(contrast, "difference", trial, ongoing, locked)
    warnings = [LOCKED.replace("a response", "a difference") if locked else None, contrast.note]
    if contrast.blocked and statement.tone == "found":
        statement = statement._replace(tone="doubtful")
    return statement._replace(warnings=tuple(filter(None, warnings)))


def contrast_name(contrast: ContrastSummary) -> str:
    return " against ".join(contrast.conditions)


def is_peak(peak: Peak | None, verdict: Verdict | None) -> bool:
    """Whether Sync1 crosses its threshold. A curve of the latest trials has none."""
    if peak is None or verdict is None or verdict.threshold_sync1 is None:
        return False
    return verdict.p_sync1 <= ALPHA and peak.height >= verdict.threshold_sync1


def is_p300(condition: ConditionResult, times: np.ndarray) -> bool:
    """Whether the ERP's test crosses its threshold at the time of the largest positive value."""
    p300, verdict = condition.p300, condition.detection
    if p300 is None or verdict is None or verdict.threshold_erp is None:
        return False
    tested = condition.erp_tested()[np.abs(times - p300.latency_s).argmin()]
    return verdict.p_erp <= ALPHA and bool(tested >= verdict.threshold_erp)


def sync1_height(peak: Peak | None, verdict: Verdict | None) -> str:
    """What follows the word Sync1. Only a maximum that crosses the threshold is called a peak."""
    if peak is None:
        return "has too little data"
    where = f"{peak.height:.2f} at {milliseconds(peak.latency_s)}"
    if is_peak(peak, verdict):
        return f"peak {where}"
    if verdict is None or verdict.threshold_sync1 is None:
        return f"at most {where}"
    return f"not above noise (at most {peak.height:.2f})"


def _statement(verdict: Verdict, noun: str, trial: str, ongoing: bool, locked: bool) -> Statement:
    """The live rule and a single look can disagree either way. Then it says so, and claims less."""
    p_values = f"Sync1 p = {verdict.p_sync1:.3f}, ERP p = {verdict.p_erp:.3f}"
    tests = {"sync1": verdict.p_sync1, "erp": verdict.p_erp}
    passing = [test for test, p in tests.items() if p <= ALPHA]
    shown_by = " and ".join(_TESTS[test] for test in passing)
    if verdict.detected_at is None:
        if not passing:
            return Statement(f"No {noun} found" + " yet" * ongoing, p_values=p_values)
        detail = (
            f" in {shown_by}: enough for a single look, but not{' yet' * ongoing} for the stricter "
            "live rule"
        )
        return Statement(f"Possible {noun}", detail, "doubtful", p_values)
    after = f"after {count(verdict.detected_at, trial)}"
    if not passing:
        detail = f": declared {after}, but later trials do not bear it out"
        return Statement(f"{noun.capitalize()} in doubt", detail, "doubtful", p_values)
    detail = f" {after}; it shows in {shown_by}"
    if locked:
        return Statement(
            f"{noun.capitalize()} or artifact", f", found{detail}", "doubtful", p_values
        )
    return Statement(f"{noun.capitalize()} found", detail, "found", p_values)
