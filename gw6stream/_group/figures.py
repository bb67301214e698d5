"""The figures of a study's report."""

from collections.abc import Sequence

import numpy as np

from gw6stream._group.record import GrandAverage, GroupResult
from gw6stream._group.statistics import Cluster, confidence
from gw6stream._report import SYNC_UNIT, Json, Panel, channel_labels, channel_map, stack, style

_THIN = {"color": "rgba(91, 104, 117, 0.45)", "width": 0.8}
_BAND = "rgba(0, 114, 178, 0.22)"
_POWER_UNIT = "(100 × Δr)²"


def curves_figure(result: GroupResult, average: GrandAverage, height_px: int) -> Json:
    """The grand averages with their bands, over every person's curve."""
    times, names = result.times, average.participants
    sync1 = _each(times, average.sync1_by_participant, names)
    sync1 += _mean(times, average.sync1, average.sync1_ci)
    power = _each(times, average.sync1_power_by_participant, names)
    power += _mean(times, average.sync1_power, average.sync1_power_ci)
    power += _clusters(times, average.sync1_power, average.clusters_sync1)
    erp_power = _each(times, average.erp_power_by_participant, names)
    erp_power += _mean(times, average.erp_power, average.erp_power_ci)
    erp_power += _clusters(times, average.erp_power, average.clusters_erp)
    panels = [
        Panel(f"Sync1, {result.method} method", style.axis(SYNC_UNIT, rangemode="tozero"), sync1),
        Panel("Sync1's power", _about_zero(_POWER_UNIT), power),
        Panel("The ERP's power", _about_zero("µV²"), erp_power),
    ]
    if channel := average.erp_channel:
        row = result.channels.index(channel)
        wave, clusters = average.erp_uv[row], average.clusters_erp
        erp = _each(times, average.erp_uv_by_participant, names)
        erp += _mean(times, wave, average.erp_uv_ci[row])
        erp += _clusters(times, wave, clusters, channel)
        every = _each(times, average.erp_uv, result.channels)
        for at, name in enumerate(result.channels):
            marks = _clusters(times, average.erp_uv[at], clusters, name)
            every += [mark | {"showlegend": False} for mark in marks]
        panels += [
            Panel(f"ERP at {style.label(channel, 14)}", _about_zero("µV"), erp),
            Panel("Mean ERP of every channel", _about_zero("µV"), every, 0.8),
        ]
    return _over_time(result, panels, height_px)


def sync2_figure(result: GroupResult, average: GrandAverage, height_px: int) -> Json:
    """A map of all channels, over the one with the highest Sync2 and its band."""
    times, row = result.times, int(np.nan_to_num(average.sync2).max(axis=1).argmax())
    all_ticks = len(result.channels) <= 32
    yaxis, trace = channel_map(SYNC_UNIT, times, result.channels, average.sync2, all_ticks)
    highest = _mean(times, average.sync2[row], average.sync2_ci[row])
    title = f"Sync2 at {channel_labels(result.channels)[row]}"
    panels = [Panel("Sync2", yaxis, [trace], 2), Panel(title, style.axis(SYNC_UNIT), highest)]
    return _over_time(result, panels, height_px)


def variants_figure(result: GroupResult, average: GrandAverage, height_px: int) -> Json:
    traces = _named(result.times, average.variants)
    return _over_time(result, [Panel("Mean Sync1", style.axis(SYNC_UNIT), traces)], height_px)


def cells_figure(result: GroupResult, average: GrandAverage, height_px: int) -> Json:
    cells = {_cell_name(result, each.levels): each for each in average.cells.values()}
    powers = _named(result.times, {name: each.sync1_power for name, each in cells.items()})
    panels = [Panel("Sync1's power", _about_zero(_POWER_UNIT), powers)]
    if channel := average.erp_channel:
        row = result.channels.index(channel)
        waves = _named(result.times, {name: each.erp_uv[row] for name, each in cells.items()})
        panels.append(Panel(f"ERP at {style.label(channel, 14)}", _about_zero("µV"), waves))
    return _over_time(result, panels, height_px)


def means_figure(result: GroupResult, measures: dict[str, np.ndarray], height_px: int) -> Json:
    """Each measure, (people, levels[, levels]), over the first factor; a line for the second's."""
    (name, levels), *other = result.factors.items()
    lines = [f"{second} {level}" for second, each in other for level in each] or ["mean"]
    panels: list[Panel] = []
    for title, values in measures.items():
        values = values.reshape(len(values), len(levels), len(lines))
        traces = [
            {"type": "scatter", "mode": "lines+markers", "line": style.pen(index)}
            | {"x": (np.arange(len(levels)) + 0.03 * index).tolist(), "name": style.label(line)}
            | {"y": each.mean(axis=0).tolist(), "showlegend": bool(other) and not panels}
            | {"error_y": {"array": confidence(each).tolist(), "thickness": 1, "width": 3}}
            for index, (line, each) in enumerate(zip(lines, np.moveaxis(values, 2, 0), strict=True))
        ]
        panels.append(Panel(title[0].upper() + title[1:], style.axis(""), traces))
    ticks = {"tickvals": list(range(len(levels))), "ticktext": list(map(style.label, levels))}
    xaxis = style.axis(style.label(name), range=[-0.5, len(levels) - 0.5], **ticks)
    return stack(panels, xaxis, height_px)


def _cell_name(result: GroupResult, levels: Sequence[str]) -> str:
    return ", ".join(map(" ".join, zip(result.factors, levels, strict=True)))


def _over_time(result: GroupResult, panels: list[Panel], height_px: int) -> Json:
    for panel in panels:
        panel.shapes.append(style.shade(*result.settings.response_s))
    title = "Time from onset (s); shaded: the response window"
    return stack(panels, style.axis(title, range=result.settings.epoch_s), height_px)


def _about_zero(title: str) -> Json:
    return style.axis(title, zeroline=True, zerolinecolor=style.RULE)


def _each(times: np.ndarray, curves: np.ndarray, names: Sequence[str]) -> list[Json]:
    return [
        style.line(times, curve, style.label(name), _THIN, showlegend=False)
        for name, curve in zip(names, curves, strict=True)
    ]


def _named(times: np.ndarray, curves: dict[str, np.ndarray]) -> list[Json]:
    return [
        style.line(times, curve, style.label(name), style.pen(index, 1.6))
        for index, (name, curve) in enumerate(curves.items())
    ]


def _mean(times: np.ndarray, mean: np.ndarray, half: np.ndarray) -> list[Json]:
    edge = {"width": 0}
    return [
        style.line(times, mean - half, "95% interval", edge, showlegend=False),
        style.line(times, mean + half, "95% interval", edge, fill="tonexty", fillcolor=_BAND),
        style.line(times, mean, "mean", style.pen(0, 2.2)),
    ]


def _clusters(
    times: np.ndarray, curve: np.ndarray, clusters: Sequence[Cluster], channel: str | None = None
) -> list[Json]:
    """The parts of one channel's curve, or of a power, that lie in a cluster."""
    inside = np.zeros(len(times), dtype=bool)
    for cluster in clusters:
        if cluster.channel == channel:
            inside |= (times >= cluster.start_s) & (times <= cluster.end_s)
    marked = style.line(times, np.where(inside, curve, np.nan), "p ≤ 0.05", style.pen(1, 2.6))
    return [marked] if inside.any() else []
