"""The latest result as figures, built only when a page asks."""

import secrets
import threading
import time

import pydantic_core

_MIN_REST_S = 0.3
_REST_PER_BUILD = 10  # so that building takes a tenth of a core at most


class LiveFigures:
    def __init__(self) -> None:
        self._lock = threading.Lock()  # among the server's threads; the node never takes it
        self._latest: tuple[str, bytes | None] = "", None
        self._built = "", pydantic_core.to_json({"version": "", "tabs": []})
        self._rest_until = 0.0

    def set_result(self, content: bytes) -> None:
        self._latest = secrets.token_hex(4), content

    def version(self) -> str:
        """What a page should be showing. When trials come thick and fast, some are skipped."""
        return self._latest[0] if time.monotonic() >= self._rest_until else self._built[0]

    def content(self) -> bytes:
        """JSON of the latest result's version and tabs."""
        with self._lock:
            version, result = self._latest
            if result is not None and version != self._built[0]:
                started = time.thread_time()
                tabs = _tabs(pydantic_core.from_json(result))
                content = {"version": version, "tabs": tabs}
                self._built = version, pydantic_core.to_json(content, inf_nan_mode="null")
                rest_s = max(_MIN_REST_S, _REST_PER_BUILD * (time.thread_time() - started))
                self._rest_until = time.monotonic() + rest_s
            return self._built[1]


def _tabs(result: dict) -> list[dict]:
    return [{"name": name} for name in result["conditions"]]
