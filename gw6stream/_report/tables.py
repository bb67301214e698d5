"""The report's tables."""

from collections import Counter
from typing import Any

from gw6stream._errors import listing
from gw6stream._report import words
from gw6stream._report.page import Html, join, table, tag
from gw6stream._report.style import Json
from gw6stream._trials import REASONS

_NONE = "–"


def summary(result: Json) -> Html:
    header = ["Condition", "Kept", "Sync1 peak", "P300", "p, Sync1", "p, ERP", "Verdict"]
    return table(header, (_summary_row(*item) for item in result["conditions"].items()))


def variants(condition: Json) -> Html:
    curves = {f"{band.replace('-', '–')} Hz": v for band, v in condition.get("bands", {}).items()}
    if "residual" in condition:
        curves["Residual (not phase-locked)"] = condition["residual"]
    rows = ([name, str(each["n_trials"]), _peak(each["peak"])] for name, each in curves.items())
    return table(["Curve", "Trials", "Sync1 peak"], rows)


def drops(result: Json) -> Html:
    rows = [
        [name, str(number), f"{reason}: {REASONS.get(reason, '')}", _culprits(result, name, reason)]
        for name, condition in result["conditions"].items()
        for reason, number in condition["dropped"].items()
    ]
    if not rows:
        return tag("p", "No trial was dropped.")
    return table(["Condition", "Dropped", "Why", "Channels at fault (trials)"], rows)


def fates(trials: list[Json]) -> Html:
    """Every trial. A column that would be empty is left out."""
    titles = {
        **{"trial": "Trial", "file": "File", "onset_s": "Onset (s)", "condition": "Condition"},
        **{"fate": "Fate", "peak_uv": "Largest (µV)", "channels": "Channels at fault"},
        **{"n_interpolated": "Interpolated samples", "sources_removed": "Sources removed"},
    }
    keys = [key for key in titles if any(trial[key] for trial in trials)]
    rows = ([_cell(trial[key], ".2f") for key in keys] for trial in trials)
    return table([titles[key] for key in keys], rows)


def measures(by_region: Json) -> Html | None:
    """What cleaning did to each region and band, as means over the trials."""
    cells = [
        (region, band, values)
        for region, bands in by_region.items()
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


def _summary_row(name: str, condition: Json) -> list[str]:
    p300, detection = condition["p300"], condition["detection"]
    tested = detection if detection and detection["valid"] else {}
    p300_text = _NONE
    if p300:
        latency = words.milliseconds(p300["latency_s"])
        p300_text = f"{p300['amplitude_uv']:.1f} µV at {latency}, {p300['channel']}"
    return [
        name,
        f"{condition['n_trials']} of {condition['n_markers']}",
        _peak(condition["peak"]),
        p300_text,
        *(_cell(tested.get(key), ".3f") for key in ("p_sync1", "p_erp")),
        join([tag("strong", words.verdict(condition, ongoing=False)), words.found_by(condition)]),
    ]


def _culprits(result: Json, name: str, reason: str) -> str:
    counts = Counter(
        channel
        for trial in result["trials"]
        if (trial["condition"], trial["fate"]) == (name, reason)
        for channel in trial["channels"]
    )
    return _cell([f"{channel} ({times})" for channel, times in counts.most_common()], "", 6)


def _peak(peak: Json | None) -> str:
    return f"{peak['height']:.2f} at {words.milliseconds(peak['latency_s'])}" if peak else _NONE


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
