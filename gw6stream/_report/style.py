"""The look of every figure. A figure is plotly's JSON: `{"data": [...], "layout": {...}}`."""

import html
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Json = dict[str, Any]

INK = "#1c2733"
MUTED = "#5b6875"
GRID = "#e6eaee"
RULE = "#aab4be"
SHADE = "rgba(240, 228, 66, 0.17)"
# Okabe and Ito's colours, which stay apart under every common kind of colour blindness.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = PALETTE = (
    *("#0072b2", "#d55e00", "#009e73"),
    *("#cc79a7", "#e69f00", "#56b4e9"),
)
_DASHES = ("solid", "dash", "dot", "dashdot")
_FONT = "'Segoe UI', 'Helvetica Neue', Helvetica, Arial, sans-serif"


def label(text: str, most: int = 40) -> str:
    """A user's name, made safe for a figure: plotly reads HTML and `%{...}` in its labels."""
    short = text if len(text) <= most else text[: most - 1] + "…"
    printable = "".join(each if each.isprintable() else " " for each in short)
    return html.escape(printable, quote=False).replace("%", "&#37;")


def numbers(values: ArrayLike, decimals: int = 3) -> Any:
    """Nested lists, rounded to keep a page small. None becomes NaN, which is drawn as a gap."""
    return np.asarray(values, dtype=np.float64).round(decimals).tolist()


def pen(index: int, width: float = 2.0) -> Json:
    """The line of the `index`th series. Once the colours run out, the dashes change."""
    turn, color = divmod(index, len(PALETTE))
    return {"color": PALETTE[color], "width": width, "dash": _DASHES[turn % len(_DASHES)]}


def line(x: ArrayLike, y: ArrayLike, name: str, stroke: Json, **more: Any) -> Json:
    """A curve. `name` must have passed through `label` if a user chose it."""
    trace = {"type": "scatter", "mode": "lines", "x": numbers(x, 5), "y": numbers(y)}
    return trace | {"name": name, "line": stroke} | more


def tagged_line(x: ArrayLike, y: ArrayLike, name: str, stroke: Json, at: float) -> Json:
    """A curve with its name under it, where a legend has no room. `at` is a share of its length."""
    trace = line(x, y, name, stroke, showlegend=False, textposition="bottom center")
    text = [""] * len(trace["x"])
    text[int(at * len(text))] = f"<br>{name}"
    font = {"size": 11, "color": stroke["color"]}
    return trace | {"mode": "lines+text", "text": text, "textfont": font}


def axis(title: str, **more: Any) -> Json:
    return {
        "title": {"text": title, "standoff": 6, "font": {"size": 12}},
        "automargin": True,
        "gridcolor": GRID,
        "linecolor": RULE,
        "showline": True,
        "ticks": "outside",
        "ticklen": 3,
        "tickcolor": RULE,
        "tickfont": {"size": 11, "color": MUTED},
        "zeroline": False,
    } | more


def layout(**more: Any) -> Json:
    return {
        "font": {"family": _FONT, "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "colorway": PALETTE,
        "margin": {"l": 56, "r": 12, "t": 28, "b": 42},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "font": {"size": 11}},
        "hovermode": "closest",
        "hoverlabel": {"namelength": -1},
    } | more


def shade(first_s: float, last_s: float) -> Json:
    """A shape that marks a span of the x axis over the figure's whole height."""
    return {
        **{"type": "rect", "layer": "below", "fillcolor": SHADE, "line": {"width": 0}},
        **{"xref": "x", "x0": first_s, "x1": last_s, "yref": "paper", "y0": 0, "y1": 1},
    }


def note(text: str, x: float, y: float, **more: Any) -> Json:
    """An annotation, placed in shares of the figure unless `xref` and `yref` say otherwise."""
    return {
        **{"text": text, "x": x, "y": y, "xref": "paper", "yref": "paper"},
        **{"showarrow": False, "font": {"size": 11, "color": MUTED}},
    } | more
