"""The dashboard's addresses, and who may use them."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import bottle
import pydantic_core

from gw6nodes._dashboard.board import PageState
from gw6stream._report import page

_PLAIN = {"Content-Type": "text/plain"}
_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?")  # any port, so that a tunnel works
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data: blob:; "
        "frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def make_app(board: PageState, on_command: Callable[[str], None]) -> bottle.Bottle:
    app = bottle.Bottle()
    app.add_hook("before_request", _guard)
    own = Path(__file__).with_name("assets")
    shared = page.ASSETS / "base.css", page.ASSETS / "figures.js"
    files = {path.name: path for path in [*own.iterdir(), *shared, page.plotly_path()]}

    @app.get("/")
    @app.get("/assets/<name>")
    def asset(name: str = "index.html") -> BinaryIO:
        if name not in files:
            raise bottle.HTTPResponse("No such file.", 404, _PLAIN)
        # Not guessed from the name: Windows' registry often calls .js plain text.
        bottle.response.content_type = f"{_TYPES[files[name].suffix]}; charset=utf-8"
        return files[name].open("rb")

    @app.get("/state")
    def state() -> bytes:
        query = bottle.request.query
        bottle.response.content_type = "application/json"
        found = board.state(query.page, query.eeg, query.get("next", 0, type=int))
        return pydantic_core.to_json(found, inf_nan_mode="null")

    @app.get("/figures")
    def figures() -> bytes:
        query = bottle.request.query
        bottle.response.content_type = "application/json"
        return board.last_figures(query.page) if query.last else board.figures.content()

    @app.post("/command/<name:re:start|pause|resume|stop>")
    def command(name: str) -> None:
        on_command(name)

    return app


def _guard() -> None:
    """Refuse another site's page: by Host if it rebound its name to us, else by its origin."""
    request = bottle.request
    host, origin = request.get_header("Host", ""), request.get_header("Origin")
    reading = request.method in ("GET", "HEAD")
    own_origin = origin == f"http://{host}" or (origin is None and reading)
    # A link on any site may open the page itself, which holds no data.
    own_site = request.get_header("Sec-Fetch-Site", "none") in ("none", "same-origin")
    if not (_LOOPBACK.fullmatch(host) and own_origin and (own_site or request.path == "/")):
        raise bottle.HTTPResponse("Only the dashboard's own page may use this.", 403, _PLAIN)
    for name, value in _HEADERS.items():
        bottle.response.set_header(name, value)
