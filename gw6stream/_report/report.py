"""Writes report.html."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from gw6stream._errors import listing
from gw6stream._report import tables, words
from gw6stream._report.curves import CurvePanels
from gw6stream._report.head import SCALE_PX, sync2_head, with_scale
from gw6stream._report.history import history_figure
from gw6stream._report.methods import REFERENCE, file_names, methods
from gw6stream._report.page import Html, figure, join, page, section, tag
from gw6stream._report.style import Json
from gw6stream._results import REPORT, replace_file

_ROW_PX = 11
_MAX_LABELLED_ROWS = 64
_HEAD_PX = 320


def write_report(folder: Path, result: Json) -> None:
    """Write the report of `result`, the parsed content of a result.json."""
    panels = CurvePanels(result)
    conditions = [
        _condition(result, panels, name, condition)
        for name, condition in result["conditions"].items()
    ]
    content = page(
        f"GW6 report: {listing(result['conditions'], 4)}",
        tag("p", _subtitle(result), class_="muted"),
        _summary(result),
        *conditions,
        _comparison(result, panels),
        _trials(result),
        _cleaning(result["cleaning"]),
        section("Methods", tag("p", methods(result)), tag("p", REFERENCE, class_="muted")),
        _settings(result["settings"]),
    )
    replace_file(folder / REPORT, content)


def _subtitle(result: Json) -> str:
    origin = listing(files, 4) if (files := file_names(result)) else "Live run"
    signal = f"{len(result['channels'])} channels at {result['sfreq']:g} Hz"
    band = words.span(result["settings"]["analysis"]["band_hz"], "Hz")
    return f"{origin} · {signal} · {band} · gw6stream {result['version']}"


def _summary(result: Json) -> Html:
    return section(
        "Summary",
        *(_notice(text) for text in _notices(result)),
        tables.summary(result),
        tag(
            "p",
            "Each p-value holds for a single look at all kept trials. The verdict allows for "
            "having looked after every trial with both tests, so it is stricter.",
            class_="muted",
        ),
    )


def _notice(text: str) -> Html:
    """Command-line options are set apart, and never broken across lines."""
    parts = re.split(r"(--[a-z][a-z-]*(?: (?:sobi|arsd|off|\d+)\b)?)", text)
    marked = (tag("code", part) if index % 2 else part for index, part in enumerate(parts))
    return tag("p", *marked, class_="notice")


def _notices(result: Json) -> Iterator[str]:
    if not result["complete"]:
        yield "This run is incomplete: the report holds the trials counted before it broke off."
    if words.emulated(result):
        yield "These data are emulated. No person was recorded."
    if result["advice"]:
        yield result["advice"]
    yield from result["notes"]


def _condition(result: Json, panels: CurvePanels, name: str, condition: Json) -> Html:
    title = f"Condition: {name}"
    if not condition["n_trials"]:
        why = "No trial was kept" if condition["n_markers"] else "No marker came"
        return section(title, tag("p", f"{why}, so there are no curves."))
    stem = re.sub(r"\W+", "_", name)[:40]
    curves = [panels.sync1(condition), panels.erp(condition), panels.erp_test(condition)]
    note = condition["detection"] and condition["detection"]["note"]
    caption = (
        "Sync1 is the change in correlation between channels; its peak is the largest value in the "
        "response window. The ERP has one grey line for each channel, and the P300's channel in "
        f"black. Noise alone peaks above a dashed threshold in 5% of runs. {note or ''}"
    )
    return section(
        title,
        figure(panels.figure(curves, 640), f"{stem}-curves", caption, 640),
        _sync2(result, panels, stem, condition),
        _variants(panels, stem, condition),
    )


def _sync2(result: Json, panels: CurvePanels, stem: str, condition: Json) -> Html:
    map_px, all_ticks = _map_size(result)
    height_px = max(_HEAD_PX + SCALE_PX, map_px + 70)
    over_time = panels.figure([panels.sync2(condition, all_ticks)], height_px)
    latency = words.milliseconds(condition["peak"]["latency_s"])
    head = with_scale(sync2_head(result, condition, _HEAD_PX), f"Sync2 at {latency}")
    return tag(
        "div",
        figure(over_time, f"{stem}-sync2", "Sync2 is each channel's part in Sync1.", height_px),
        figure(head, f"{stem}-head", "Sync2 at Sync1's peak.", _HEAD_PX + SCALE_PX),
        class_="pair",
    )


def _variants(panels: CurvePanels, stem: str, condition: Json) -> Html | None:
    parts = []
    if condition.get("bands"):
        bands = panels.figure([panels.bands(condition)], 320)
        parts.append(figure(bands, f"{stem}-bands", "Sync1 of the same trials in each band.", 320))
    if parts or "residual" in condition:
        return join([*parts, tables.variants(condition)])
    return None


def _comparison(result: Json, panels: CurvePanels) -> Html | None:
    if not (difference := result["difference"]):
        return None
    caption = (
        "Sync1 sinks as trials add up, so compare its heights only between similar counts (in "
        "brackets). The difference wave has one line for each channel, the largest in black; "
        f"its RMS in the response window is {difference['rms_uv']:.2f} µV."
    )
    spec = panels.figure(panels.comparison(), 520)
    return section("Conditions compared", figure(spec, "comparison", caption, 520))


def _trials(result: Json) -> Html:
    title = "Trials and signal quality"
    if not result["trials"]:
        return section(title, tag("p", "No marker came, so there are no trials."))
    spec, height_px = history_figure(result, *_map_size(result))
    cleaned = ", and the RMS is from before cleaning" if result["cleaning"] else ""
    caption = (
        f"Amplitudes are after filtering{cleaned}. A dark blue row is a flat channel; a brown one "
        "is noisy."
    )
    every = f"Each trial's fate ({len(result['trials'])})"
    return section(
        title,
        tables.drops(result),
        figure(spec, "trials", caption, height_px),
        tag("details", tag("summary", every), tables.fates(result["trials"])),
    )


def _cleaning(cleaning: Json | None) -> Html | None:
    if not cleaning:
        return None
    text = (
        f"{cleaning['method'].upper()} cleaning was used. Cleaning alters the correlations between "
        "channels, which are what GW6 measures."
    )
    if (removed := cleaning["mean_sources_removed"]) is not None:
        text += f" On average {removed:.2f} sources were removed from a trial."
    return section("Cleaning", tag("p", text), tables.measures(cleaning["measures"]))


def _settings(settings: Json) -> Html:
    whole = tag("pre", json.dumps(settings, indent=2, ensure_ascii=False))
    return section(
        "Settings",
        tables.settings(settings["analysis"]),
        tag("details", tag("summary", "All settings, as a launch file"), whole),
    )


def _map_size(result: Json) -> tuple[int, bool]:
    """The height of a map of all channels, and whether each row has room for its label."""
    n_channels = len(result["channels"])
    rows = min(max(n_channels, 14), _MAX_LABELLED_ROWS)
    return rows * _ROW_PX, n_channels <= _MAX_LABELLED_ROWS
