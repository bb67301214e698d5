"""Builds one self-contained HTML page. Every plain `str` that goes in is escaped."""

import html
import importlib.util
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import pydantic_core

from gw6stream._errors import Gw6Error
from gw6stream._report.style import Json

ASSETS = Path(__file__).with_name("assets")
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


class Html(str):
    """Markup that is already safe."""


def plotly_path() -> Path:
    """plotly.js in the installed package, found without the cost of importing it."""
    spec = importlib.util.find_spec("plotly")
    if spec and spec.origin:
        path = Path(spec.origin).with_name("package_data") / "plotly.min.js"
        if path.is_file():
            return path
    raise Gw6Error("Figures need plotly's plotly.min.js. Run: pip install --force-reinstall plotly")


def join(parts: Iterable[str | None]) -> Html:
    """Put parts side by side, leaving out any None."""
    return Html("".join(p if isinstance(p, Html) else html.escape(p) for p in parts if p))


def tag(element: str, /, *children: str | None, **attributes: str) -> Html:
    """An element. Write `class_` for `class`, and `data_name` for `data-name`."""
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(value)}"'
        for key, value in attributes.items()
    )
    return Html(f"<{element}{pairs}>{join(children)}</{element}>")


def section(title: str, *children: str | None) -> Html:
    return tag("section", tag("h2", title), *children)


def notice(text: str) -> Html:
    """A warning. Its `commands` and --options are set apart."""
    parts = re.split(r"(`[^`]+`|--[a-z][a-z-]*(?: (?:sobi|arsd|mask|robust|off|\d+)\b)?)", text)
    marked = (
        tag("kbd" if part[0] == "`" else "code", part.strip("`")) if index % 2 else part
        for index, part in enumerate(parts)
    )
    return tag("p", *marked, class_="notice")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Html:
    """A table that scrolls under its header if it is long."""
    head = tag("thead", tag("tr", *(tag("th", cell) for cell in header)))
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    return tag("div", tag("table", head, body), class_="table")


def figure(spec: Json, name: str, caption: str = "", height_px: int = 420) -> Html:
    """A figure with buttons that save it as `name`.svg or `name`.png."""
    content = pydantic_core.to_json(spec, inf_nan_mode="null").decode().replace("<", "\\u003c")
    return tag(
        "figure",
        tag("div", class_="plot", style=f"height:{height_px}px"),
        tag("script", Html(content), type="application/json"),
        tag("figcaption", tag("span", caption)),
        data_name=name,
    )


def page(title: str, *body: str | None) -> bytes:
    """The whole file, with plotly and the style inside it. It can fetch nothing."""
    head = join(
        [
            Html('<meta charset="utf-8">'),
            Html(f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'),
            Html('<meta name="viewport" content="width=device-width, initial-scale=1">'),
            Html('<link rel="icon" href="data:,">'),
            tag("title", title),
            tag("style", _asset("base.css"), _asset("page.css")),
        ]
    )
    main = tag("main", tag("h1", title), *body)
    start = f'<!doctype html>\n<html lang="en"><head>{head}</head><body>{main}<script>'
    end = f"</script>{tag('script', _asset('figures.js'), _asset('page.js'))}</body></html>\n"
    return start.encode(errors="replace") + plotly_path().read_bytes() + end.encode()


def _asset(name: str) -> Html:
    return Html((ASSETS / name).read_text(encoding="utf-8"))
