"""The course of a run: each trial's fate above each channel's amplitude."""

from collections import defaultdict

import numpy as np

from gw6stream._report import style
from gw6stream._report.panels import Panel, channel_map, colorbar, stack
from gw6stream._report.style import Json
from gw6stream._results import RunResult, TrialFate
from gw6stream._settings import Analysis
from gw6stream._trials import KEPT

_LINEAR_RATIO = 10  # amplitudes that spread wider get a logarithmic axis
_RMS_TICKS_UV = (1, 3, 10, 30, 100)
_RMS_COLORS = [
    [0, "#08306b"],
    [0.2, style.SKY],
    [0.4, "#e4eff5"],
    [0.5, "#f5f5f2"],
    [0.65, "#f7e9c8"],
    [0.82, style.ORANGE],
    [1, "#8c2d04"],
]
_KEPT = {"color": style.BLUE, "symbol": "circle", "size": 5}
_DROPPED = {"color": style.VERMILION, "symbol": "x", "size": 7}


def history_figure(result: RunResult, map_px: int, all_ticks: bool) -> tuple[Json, int]:
    """The figure and its height. The result must have at least one trial."""
    trials = result.trials
    panels = [_fates(trials)]
    if measured := [trial for trial in trials if trial.peak_uv]:
        panels.append(_peaks(measured, result.settings.analysis))
    if result.quality.trial:
        panels.append(_quality(result, map_px, all_ticks))
    height_px = round(sum(panel.weight + 40 for panel in panels)) + 50
    ticks = {"dtick": 1} if len(trials) < 10 else {}
    xaxis = style.axis("Trial", range=[0.5, len(trials) + 0.5], **ticks)
    return stack(panels, xaxis, height_px), height_px


def _fates(trials: list[TrialFate]) -> Panel:
    numbers = defaultdict(list)
    for trial in trials:
        numbers[style.label(trial.fate)].append(trial.trial)
    traces = [
        _points(numbers[fate], [fate] * len(numbers[fate]), fate == KEPT)
        for fate in sorted(numbers, key=lambda fate: fate != KEPT)
    ]
    yaxis = style.axis("", type="category", range=[len(traces) - 0.5, -0.5], dtick=1)
    return Panel("Fate", yaxis, traces, 20 * len(traces) + 6)


def _peaks(trials: list[TrialFate], analysis: Analysis) -> Panel:
    traces = []
    for kept in (True, False):
        chosen = [trial for trial in trials if (trial.fate == KEPT) == kept]
        x, y = [trial.trial for trial in chosen], [trial.peak_uv or 0.0 for trial in chosen]
        traces.append(_points(x, y, kept))
    if limit_uv := analysis.reject_uv:
        name = f"{'masking' if analysis.masks else 'rejection'} limit, {limit_uv:g} µV"
        stroke = {"color": style.INK, "width": 1, "dash": "dash"}
        span = [0, trials[-1].trial + 1]
        traces.append(style.line(span, [limit_uv] * 2, name, stroke))
    levels = [y for trace in traces for y in trace["y"]]
    yaxis = style.axis("Amplitude (µV)", rangemode="tozero")
    if max(levels) > _LINEAR_RATIO * min(levels):
        yaxis |= {"type": "log", "dtick": "D2", "minorloglabels": "complete"}
    return Panel("Largest value of any channel", yaxis, traces, 150)


def _quality(result: RunResult, map_px: int, all_ticks: bool) -> Panel:
    """On a fixed logarithmic scale, so that runs compare and flat channels show as well."""
    rms_uv = result.quality.rms_uv.T
    ticks = np.log10(_RMS_TICKS_UV).tolist()
    yaxis, trace = channel_map(
        "RMS (µV)",
        result.quality.trial,
        result.channels,
        np.log10(np.maximum(rms_uv, 0.01)),
        all_ticks,
        colorscale=_RMS_COLORS,
        colorbar=colorbar("RMS (µV)", tickvals=ticks, ticktext=list(map(str, _RMS_TICKS_UV))),
        zmin=ticks[0],
        zmax=ticks[-1],
        customdata=style.numbers(rms_uv, 1),
        hovertemplate="%{y}, trial %{x}: %{customdata} µV<extra></extra>",
    )
    return Panel("Channel quality", yaxis, [trace], map_px)


def _points(x: list[int], y: list[float] | list[str], kept: bool) -> Json:
    marker = _KEPT if kept else _DROPPED
    trace = {"type": "scatter", "mode": "markers", "x": x, "y": y, "marker": marker}
    return trace | {"showlegend": False, "hovertemplate": "trial %{x}: %{y}<extra></extra>"}
