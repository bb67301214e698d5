"""Stacks panels on one shared x axis."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from gw6stream._report import style
from gw6stream._report.style import Json

_MARGINS_PX = 70
_GAP_PX = 34  # above each panel, for its title and legend


@dataclass(frozen=True)
class Panel:
    title: str
    yaxis: Json
    traces: list[Json]
    weight: float = 1.0  # its share of the height
    shapes: list[Json] = field(default_factory=list)  # each spans the panel's height


def stack(panels: Sequence[Panel], xaxis: Json, height_px: int) -> Json:
    """One figure, the first panel on top. It may be drawn at about `height_px` or more."""
    gap = _GAP_PX / (height_px - _MARGINS_PX)
    unit = (1 - gap * (len(panels) - 1)) / sum(panel.weight for panel in panels)
    layout = style.layout(showlegend=True, shapes=[], annotations=[])
    data, top = [], 1.0
    for number, panel in enumerate(panels, start=1):
        suffix = str(number) if number > 1 else ""
        bottom = max(0.0, top - unit * panel.weight)
        layout[f"yaxis{suffix}"] = panel.yaxis | {"domain": [bottom, top]}
        layout[f"legend{suffix}"] = _legend(top)
        layout["annotations"].append(_title(panel.title, top))
        layout["shapes"] += [each | {"yref": f"y{suffix} domain"} for each in panel.shapes]
        for trace in panel.traces:
            data.append(trace | {"yaxis": f"y{suffix}", "legend": f"legend{suffix}"})
            if "colorbar" in trace:
                place = {"y": bottom, "yanchor": "bottom", "len": top - bottom}
                data[-1]["colorbar"] = trace["colorbar"] | place
        layout["xaxis"] = xaxis | {"anchor": f"y{suffix}"}
        top = bottom - gap
    return {"data": data, "layout": layout}


def channel_map(
    title: str, x: ArrayLike, channels: Sequence[str], z: ArrayLike, all_ticks: bool, **more: object
) -> tuple[Json, Json]:
    """The y axis and the trace of a map with a row for each channel."""
    ticks = {"dtick": 1} if all_ticks else {}
    font = {"size": 9, "color": style.MUTED}
    yaxis = style.axis("Channel", type="category", autorange="reversed", tickfont=font, **ticks)
    trace = {
        **{"type": "heatmap", "colorscale": "Viridis", "colorbar": colorbar(title)},
        **{"x": style.numbers(x, 5), "y": channel_labels(channels), "z": style.numbers(z, 2)},
    }
    return yaxis | {"showgrid": False}, trace | more


def colorbar(title: str, **more: object) -> Json:
    return {
        "title": {"text": title, "side": "right", "font": {"size": 11}},
        **{"thickness": 9, "outlinewidth": 0, "x": 1, "xpad": 6, "ypad": 0},
        "tickfont": {"size": 10, "color": style.MUTED},
    } | more


def channel_labels(channels: Sequence[str]) -> list[str]:
    """Short labels that all differ, since plotly merges rows of one name."""
    labels = [style.label(name, 14) for name in channels]
    if len(np.unique(labels)) == len(labels):
        return labels
    return [f"{number}: {text}" for number, text in enumerate(labels, start=1)]


def _title(text: str, top: float) -> Json:
    font = {"size": 13, "color": style.INK}
    return style.note(f"<b>{text}</b>", 0, top, xanchor="left", yanchor="bottom", font=font)


def _legend(top: float) -> Json:
    return {
        **{"orientation": "h", "x": 1, "xanchor": "right", "y": top, "yanchor": "bottom"},
        **{"font": {"size": 11}, "bgcolor": "rgba(0,0,0,0)", "itemdoubleclick": False},
    }
