"""A value for each electrode, on a head outline."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from gw6stream._report import style, words
from gw6stream._report.curves import SYNC_UNIT, CurvePanels, sync2_top
from gw6stream._report.montage import positions
from gw6stream._report.panels import colorbar
from gw6stream._report.style import Json
from gw6stream._results import ConditionResult, RunResult

SCALE_PX = 54
_HALF_WIDTH = 1.2
_WIDEST = 0.27  # of a disc, in head radii
_COVERED = 0.52  # the share of the head that the discs of a dense montage cover
_NUDGES = 20
_LARGEST_PX = 30
_SMALLEST_LABELLED_PX = 18
_SIGNED = [[0, style.BLUE], [0.5, "#eceff1"], [1, style.VERMILION]]
_STROKE = {"color": style.MUTED, "width": 1.3, "simplify": False}


def sync2_moment(condition: ConditionResult) -> str:
    """The title of `sync2_head`."""
    peak = condition.peak
    return f"Sync2 at {words.milliseconds(peak.latency_s)}" if peak else "Sync2"


def sync2_head(result: RunResult, condition: ConditionResult, height_px: int) -> Json:
    """Sync2 at the moment when Sync1 is largest, in the colours of the Sync2 map."""
    assert condition.peak and condition.sync2 is not None
    point = int(np.abs(result.times - condition.peak.latency_s).argmin())
    values, top = np.nan_to_num(condition.sync2[:, point]), sync2_top(condition)
    marker = {"color": style.numbers(values, 2), "colorscale": "Viridis", "cmin": 0, "cmax": top}
    inks = [style.INK if value > 0.6 * top else "white" for value in values]
    return head(result.channels, marker, inks, [f"{value:.1f}" for value in values], height_px)


def difference_head(result: RunResult, height_px: int) -> tuple[Json, str, str]:
    """The ERPs' difference when it is largest within the response window; a title, and a key."""
    wave = np.nan_to_num(CurvePanels(result).difference_uv())
    first_s, last_s = result.settings.analysis.response_s
    inside = (result.times > first_s) & (result.times < last_s)
    point = int((np.square(wave).mean(axis=0) * inside).argmax())
    values = wave[:, point]
    top = max(0.01, float(np.abs(values).max()))
    marker = {"color": style.numbers(values, 2), "colorscale": _SIGNED, "cmin": -top, "cmax": top}
    inks = ["white" if abs(value) > 0.7 * top else style.INK for value in values]
    hints = [f"{value:.1f} µV" for value in values]
    return (
        head(result.channels, marker, inks, hints, height_px),
        f"ERP at {words.milliseconds(result.times[point])}",
        f"Blue −{top:.1f}, red +{top:.1f} µV",
    )


def with_scale(figure: Json, title: str) -> Json:
    """A Sync2 head with its colour bar under it, so that it can stand alone in a paper."""
    *outline, discs = figure["data"]
    place = {"orientation": "h", "x": 0.5, "y": 0, "yanchor": "top", "len": 0.8, "ypad": 4}
    bar = colorbar("", **place)
    bar["title"] |= {"text": f"{title} ({SYNC_UNIT})", "side": "bottom"}
    margin = figure["layout"]["margin"] | {"b": SCALE_PX}
    return {
        "data": [*outline, discs | {"marker": discs["marker"] | {"colorbar": bar}}],
        "layout": figure["layout"] | {"margin": margin},
    }


def head(
    channels: Sequence[str], marker: Json, inks: list[str], hints: list[str], height_px: int
) -> Json:
    """A disc per channel, styled by `marker`, with its label in `inks` and its hint on hover.

    Channels with no known position go under the head.
    """
    points, width, on_head = _arrange(tuple(channels))
    bottom = min(-1.12, points[:, 1].min() - width / 2 - 0.02)
    size_px = min(_LARGEST_PX, 0.96 * width * height_px / (_HALF_WIDTH - bottom))
    font_px = [min(11, size_px * min(0.42, 1.3 / max(1, len(name[:5])))) for name in channels]
    discs = {
        **{"type": "scatter", "x": style.numbers(points[:, 0]), "y": style.numbers(points[:, 1])},
        "mode": "markers+text" if size_px >= _SMALLEST_LABELLED_PX else "markers",
        "text": [style.label(name, 5) for name in channels],
        "textfont": {"size": font_px, "color": inks},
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


@lru_cache(maxsize=4)
def _arrange(channels: tuple[str, ...]) -> tuple[np.ndarray, float, bool]:
    """The discs' centres and width, and whether they lie on a head or, unplaced, in a grid."""
    known = positions(channels)
    if not any(known):
        side = math.ceil(math.sqrt(len(channels)))
        return _rows(len(channels), side, 2 / side, 0.95 - 1 / side), 1.9 / side, False
    width = min(_WIDEST, 2 * math.sqrt(_COVERED / len(channels)))
    placed = np.array([point is not None for point in known])
    points = np.empty((len(channels), 2))
    points[placed] = _nudged_apart(np.array([point for point in known if point]), width)
    points[~placed] = _rows(known.count(None), int(2.2 / width), 1.05 * width, -1.08 - width / 2)
    return points, width, True


def _rows(count: int, per_row: int, step: float, top: float) -> np.ndarray:
    row, column = np.divmod(np.arange(count), per_row)
    return np.column_stack([(column - (min(count, per_row) - 1) / 2) * step, top - row * step])


def _nudged_apart(points: np.ndarray, width: float) -> np.ndarray:
    for _ in range(_NUDGES):
        apart = points[:, None] - points[None]
        distances = np.linalg.norm(apart, axis=2, keepdims=True) + 1e-9
        points = points + 0.3 * (apart / distances * np.maximum(width - distances, 0)).sum(axis=1)
    return points


def _outline() -> Json:
    turn, half = np.linspace(0, 2 * np.pi, 91), np.linspace(-1.65, 1.65, 13)
    ear = 0.99 + 0.09 * np.cos(half) + 0.19j * np.sin(half)
    nose = np.array([-0.13 + 0.99j, 1.15j, 0.13 + 0.99j])
    gap = [complex(np.nan, np.nan)]
    path = np.concatenate([np.exp(1j * turn), gap, nose, gap, ear, gap, -ear])
    return style.line(path.real, path.imag, "", _STROKE, hoverinfo="skip")


def _sides() -> list[Json]:
    return [style.note(side, x, 0.92, xref="x", yref="y") for side, x in (("L", -1), ("R", 1))]
