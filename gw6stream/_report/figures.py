"""The report's figures, each with its name and caption. A function gives None if it has no data."""

import re
from typing import NamedTuple

from gw6stream._report import style, verdicts
from gw6stream._report.curves import CurvePanels
from gw6stream._report.head import SCALE_PX, sync2_head, sync2_moment, with_scale
from gw6stream._report.history import history_figure
from gw6stream._report.panels import Panel, channel_labels, stack
from gw6stream._report.style import Json
from gw6stream._results import RunResult

_ROW_PX = 11
_MAX_LABELLED_ROWS = 64
_HEAD_PX = 320


class Figure(NamedTuple):
    spec: Json
    name: str  # of the file that it is saved as
    caption: str
    height_px: int


def report_figures(result: RunResult) -> list[Figure]:
    """All of them, in the report's order."""
    figures = [comparison(result)]
    for name in (name for name, each in result.conditions.items() if each.n_trials):
        figures += [make(result, name) for make in (curves, sync2, head, coverage, bands)]
    return [each for each in [*figures, trials(result)] if each]


def curves(result: RunResult, name: str) -> Figure:
    panels, condition = CurvePanels(result), result.conditions[name]
    covered = panels.coverage(condition)
    stacked = [panels.sync1(condition), *covered, panels.erp(condition), panels.erp_test(condition)]
    note = condition.detection and condition.detection.note
    caption = (
        "Sync1 is the change in correlation between channels. Noise alone crosses a dashed "
        "threshold in 5% of runs, so only a peak above it is labelled. The ERP has one grey line "
        "for each channel, and the P300's channel in black."
    )
    caption += f" {note}" if note else ""
    if covered:
        caption += " Where coverage falls, the Sync1 of chance rises."
    height_px = 640 + 110 * len(covered)
    return Figure(panels.figure(stacked, height_px), _named(name, "curves"), caption, height_px)


def sync2(result: RunResult, name: str) -> Figure:
    panels, (map_px, all_ticks) = CurvePanels(result), _map_size(result)
    height_px = max(_HEAD_PX + SCALE_PX, map_px + 70)
    spec = panels.figure([panels.sync2(result.conditions[name], all_ticks)], height_px)
    return Figure(spec, _named(name, "sync2"), "Sync2 is each channel's part in Sync1.", height_px)


def head(result: RunResult, name: str) -> Figure | None:
    condition = result.conditions[name]
    if not condition.peak:
        return None
    spec = with_scale(sync2_head(result, condition, _HEAD_PX), sync2_moment(condition))
    stands_out = verdicts.is_peak(condition.peak, condition.detection)
    where = "at Sync1's peak" if stands_out else "where Sync1 is largest"
    return Figure(spec, _named(name, "head"), f"Sync2 {where}.", _HEAD_PX + SCALE_PX)


def coverage(result: RunResult, name: str) -> Figure | None:
    if (shares := result.conditions[name].coverage_by_channel) is None:
        return None
    bars = {
        **{"type": "bar", "x": channel_labels(result.channels), "showlegend": False},
        "y": style.numbers(100 * shares, 1),
        **{"marker": {"color": style.GREEN}, "hovertemplate": "%{x}: %{y}%<extra></extra>"},
    }
    yaxis = style.axis("%", range=[0, 105], tickvals=[0, 50, 100])
    xaxis = style.axis("", type="category", showgrid=False)
    caption = (
        "Coverage is the share of the correlations that count in Sync1, dropped trials included. "
        "An artifact on one channel shortens its bar; one on several, such as a blink, all bars."
    )
    spec = stack([Panel("Coverage by channel", yaxis, [bars])], xaxis, 170)
    return Figure(spec, _named(name, "coverage"), caption, 170)


def bands(result: RunResult, name: str) -> Figure | None:
    panels, condition = CurvePanels(result), result.conditions[name]
    if not condition.bands:
        return None
    spec = panels.figure([panels.bands(condition)], 320)
    return Figure(spec, _named(name, "bands"), "Sync1 of the same trials in each band.", 320)


def comparison(result: RunResult) -> Figure | None:
    if not (difference := result.difference):
        return None
    caption = (
        "Sync1 of the difference is taken after subtracting one condition's correlations from the "
        "other's. Conditions that do not differ cross a dashed threshold in 5% of runs."
        if result.contrast
        else "Sync1 sinks as trials add up, so compare its heights only between similar counts "
        "(in brackets)."
    )
    caption += " The difference wave has one line for each channel, the largest in black."
    if difference.rms_uv is not None:
        caption += f" Its RMS in the response window is {difference.rms_uv:.2f} µV."
    panels = CurvePanels(result)
    compared = panels.comparison()
    height_px = 280 + 120 * len(compared)
    return Figure(panels.figure(compared, height_px), "comparison", caption, height_px)


def trials(result: RunResult) -> Figure | None:
    if not result.trials:
        return None
    spec, height_px = history_figure(result, *_map_size(result))
    cleaned = ", and the RMS is from before cleaning" if result.cleaning else ""
    caption = (
        f"Amplitudes are after filtering{cleaned}. A dark blue row is a flat channel; a brown one "
        "is noisy."
    )
    return Figure(spec, "trials", caption, height_px)


def _named(condition: str, kind: str) -> str:
    return re.sub(r"\W+", "_", condition)[:40] + f"-{kind}"


def _map_size(result: RunResult) -> tuple[int, bool]:
    """The height of a map of all channels, and whether each row has room for its label."""
    n_channels = len(result.channels)
    rows = min(max(n_channels, 14), _MAX_LABELLED_ROWS)
    return rows * _ROW_PX, n_channels <= _MAX_LABELLED_ROWS
