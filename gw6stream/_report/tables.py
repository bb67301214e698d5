"""The report's tables."""

from collections import Counter
from typing import Any

from gw6stream._errors import listing
from gw6stream._report import verdicts, words
from gw6stream._report.page import Html, join, table, tag
from gw6stream._report.style import Json
from gw6stream._results import Cleaning, ConditionResult, RunResult, TrialFate, Verdict
from gw6stream._trials import REASONS

_NONE = "–"


def summary(result: RunResult) -> Html:
    """A row for each condition, after one for their contrast."""
    header = ["Condition", "Data", "Sync1", "P300", "p, Sync1", "p, ERP", "Verdict"]
    rows = [_condition_row(result, name) for name in result.conditions]
    if contrast := result.contrast:
        sync1 = verdicts.sync1_height(contrast.peak, contrast)
        tested = _tested(contrast, verdicts.of_contrast(contrast, ongoing=False))
        rows.insert(0, [verdicts.contrast_name(contrast), _NONE, sync1, _NONE, *tested])
    return table(header, rows)


def variants(condition: ConditionResult) -> Html:
    curves = {f"{band.replace('-', '–')} Hz": v for band, v in (condition.bands or {}).items()}
    if condition.residual:
        curves["Residual (not phase-locked)"] = condition.residual
    rows = (
        [name, str(each.n_trials), verdicts.sync1_height(each.peak, None)]
        for name, each in curves.items()
    )
    return table(["Curve", "Trials", "Sync1 (not tested)"], rows)


def drops(result: RunResult) -> Html:
    rows = [
        [name, str(number), f"{reason}: {REASONS.get(reason, '')}", _culprits(result, name, reason)]
        for name, condition in result.conditions.items()
        for reason, number in condition.dropped.items()
    ]
    if not rows:
        return tag("p", "No trial was dropped.")
    return table(["Condition", "Dropped", "Why", "Channels at fault (trials)"], rows)


def fates(trials: list[TrialFate]) -> Html:
    """Every trial. A column that would be empty is left out."""
    titles = {
        **{"trial": "Trial", "file": "File", "onset_s": "Onset (s)", "condition": "Condition"},
        **{"fate": "Fate", "peak_uv": "Largest (µV)", "channels": "Channels at fault"},
        **{"n_interpolated": "Interpolated samples", "sources_removed": "Sources removed"},
        "coverage": "Coverage",
    }
    keys = [key for key in titles if any(getattr(trial, key) for trial in trials)]
    rows = ([_cell(getattr(trial, key), ".2f") for key in keys] for trial in trials)
    return table([titles[key] for key in keys], rows)


def measures(cleaning: Cleaning) -> Html | None:
    """What cleaning did to each region and band, as means over the trials."""
    cells = [
        (region, band, values)
        for region, bands in cleaning.measures.items()
        for band, values in bands.items()
    ]
    names = list(dict.fromkeys(name for _, _, values in cells for name in values))
    rows = (
        [region, band, *(_cell(values.get(name), ".2f") for name in names)]
        for region, band, values in cells
    )
    titles = [name.replace("_", " ").capitalize() for name in names]
    return tag("div", table(["Region", "Band", *titles], rows), class_="terse") if cells else None


def settings(analysis: Json) -> Html:
    """The analysis settings that have a value, and the rejection limit even when it is off."""
    shown = analysis | {"reject_uv": analysis["reject_uv"] or "off"}
    rows = ([key, _cell(value, "g")] for key, value in shown.items() if value)
    return table(["Analysis setting", "Value"], rows)


def _condition_row(result: RunResult, name: str) -> list[str]:
    condition = result.conditions[name]
    peak, detection = condition.peak, condition.detection
    return [
        name,
        words.kept(condition),
        verdicts.sync1_height(peak, detection) if condition.n_trials else _NONE,
        _p300(result, condition),
        *_tested(detection, verdicts.of_response(condition, ongoing=False)),
    ]


def _p300(result: RunResult, condition: ConditionResult) -> str:
    if not ((p300 := condition.p300) and condition.detection):
        return _NONE
    size = f"{p300.amplitude_uv:.1f} µV"
    where = f"{size} at {words.milliseconds(p300.latency_s)}, {p300.channel}"
    if condition.detection.threshold_erp is None:
        return f"at most {where}"
    stands_out = verdicts.is_p300(condition, result.times)
    return where if stands_out else f"not above noise (at most {size})"


def _tested(verdict: Verdict | None, statement: verdicts.Statement) -> list[str]:
    p_values = [verdict.p_sync1, verdict.p_erp] if verdict and statement.p_values else [None] * 2
    said = join([tag("strong", statement.headline), statement.detail])
    return [*(_cell(each, ".3f") for each in p_values), said]


def _culprits(result: RunResult, name: str, reason: str) -> str:
    counts = Counter(
        channel
        for trial in result.trials
        if (trial.condition, trial.fate) == (name, reason)
        for channel in trial.channels
    )
    return _cell([f"{channel} ({times})" for channel, times in counts.most_common()], "", 6)


def _cell(value: Any, decimals: str, most: int = 70) -> str:
    if value is None or value == []:
        return _NONE
    if isinstance(value, list):
        parts = (
            f"[{_cell(v, decimals)}]" if type(v) is list else _cell(v, decimals) for v in value
        )
        return listing(parts, most)
    if isinstance(value, bool):
        return "on" if value else "off"
    return format(value, decimals) if isinstance(value, float) else str(value)
