"""A value for each electrode, on a head outline."""

import math
from collections.abc import Sequence

import numpy as np

from gw6stream._report import style
from gw6stream._report.curves import sync2_top
from gw6stream._report.montage import Point, positions
from gw6stream._report.style import Json

_HALF_WIDTH = 1.2
_SPARE_ROW = 8  # electrodes with no place go under the head, this many to a row
_LARGEST_PX = 30
_SMALLEST_LABELLED_PX = 19
_STROKE = {"color": style.MUTED, "width": 1.3}


def sync2_head(result: Json, condition: Json, height_px: int) -> Json:
    """Sync2 at the moment of Sync1's peak, in the colours of the Sync2 map."""
    point = int(np.abs(np.asarray(result["times"]) - condition["peak"]["latency_s"]).argmin())
    values, top = [row[point] or 0.0 for row in condition["sync2"]], sync2_top(condition)
    marker = {"color": style.numbers(values, 2), "colorscale": "Viridis", "cmin": 0, "cmax": top}
    inks = [style.INK if value > 0.6 * top else "white" for value in values]
    return head(result["channels"], marker, inks, [f"{value:.1f}" for value in values], height_px)


def head(
    channels: Sequence[str], marker: Json, inks: list[str], hints: list[str], height_px: int
) -> Json:
    """A disc per channel, styled by `marker`, with its label in `inks` and its hint on hover."""
    known = positions(channels)
    on_head = any(known)
    points = np.array(_with_spares(known) if on_head else _grid(len(channels)))
    bottom = min(-1.12, points[:, 1].min() - 0.18)
    size_px = min(_LARGEST_PX, _spacing(points) * height_px / (_HALF_WIDTH - bottom))
    discs = {
        **{"type": "scatter", "x": style.numbers(points[:, 0]), "y": style.numbers(points[:, 1])},
        "mode": "markers+text" if size_px >= _SMALLEST_LABELLED_PX else "markers",
        "text": [style.label(name, 5) for name in channels],
        "textfont": {"size": min(10, 0.39 * size_px), "color": inks},
        "marker": {"size": max(size_px, 5), "opacity": 1, "line": {"width": 0}} | marker,
        "hovertext": [f"{style.label(n)}: {hint}" for n, hint in zip(channels, hints, strict=True)],
        "hoverinfo": "text",
    }
    hidden = {"visible": False, "fixedrange": True, "constrain": "domain"}
    layout = style.layout(
        xaxis=hidden | {"range": [-_HALF_WIDTH, _HALF_WIDTH]},
        yaxis=hidden | {"range": [float(bottom), _HALF_WIDTH], "scaleanchor": "x"},
        margin=dict.fromkeys("lrtb", 0),
        showlegend=False,
        annotations=_sides() if on_head else [style.note("No 10-20 positions", 0.5, 1)],
    )
    return {"data": [_outline(), discs] if on_head else [discs], "layout": layout}


def _with_spares(known: list[Point | None]) -> list[Point]:
    count = known.count(None)
    per_row = max(min(count, _SPARE_ROW), math.ceil(count / 3))
    step = 2.3 / max(per_row, _SPARE_ROW)
    spares = (
        ((index % per_row - (per_row - 1) / 2) * step, -1.25 - index // per_row * step)
        for index in range(count)
    )
    return [point or next(spares) for point in known]


def _grid(count: int) -> list[Point]:
    side = math.ceil(math.sqrt(count))
    step, middle = 2 / side, (side - 1) / 2
    return [
        ((index % side - middle) * step, (middle - index // side) * step - 0.05)
        for index in range(count)
    ]


def _spacing(points: np.ndarray) -> float:
    """How wide a disc may be. The closest few may overlap a little."""
    distances = np.linalg.norm(points[:, None] - points[None], axis=2)
    np.fill_diagonal(distances, 2.0)
    return float(1.05 * np.quantile(distances.min(axis=1), 0.25))


def _outline() -> Json:
    turn, half = np.linspace(0, 2 * np.pi, 91), np.linspace(-1.65, 1.65, 13)
    ear = 0.99 + 0.09 * np.cos(half) + 0.19j * np.sin(half)
    nose = np.array([-0.13 + 0.99j, 1.15j, 0.13 + 0.99j])
    gap = [complex(np.nan, np.nan)]
    path = np.concatenate([np.exp(1j * turn), gap, nose, gap, ear, gap, -ear])
    return style.line(path.real, path.imag, "", _STROKE, hoverinfo="skip")


def _sides() -> list[Json]:
    return [style.note(side, x, 0.92, xref="x", yref="y") for side, x in (("L", -1), ("R", 1))]
