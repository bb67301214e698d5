"""What the dashboard knows, shared between the node's thread and the server's."""

import math
import time
from typing import Any

from gw6nodes._dashboard.early_curves import EarlyCurves
from gw6nodes._dashboard.live_figures import LiveFigures
from gw6nodes._dashboard.scope import Scope
from gw6nodes._dashboard.status_view import ENDED, status_view
from gw6nodes._supervisor import RunStatus

_SILENT_S = 1.5  # after this long without news, the supervisor or the EEG counts as lost
_SETTLE_S = 0.3  # the last result may come a moment after the last status
_WATCHING_S = 3.0  # a page that asked this recently is taken to be open


class PageState:
    def __init__(self) -> None:
        self.scope = Scope()
        self.figures = LiveFigures()
        self.early = EarlyCurves()
        self._status: tuple[RunStatus, float] = RunStatus("starting"), math.inf
        self._ended_at: float | None = None
        self._pages: dict[str, float] = {}

    def set_status(self, status: RunStatus) -> None:
        self._status = status, time.monotonic()
        if status.state in ENDED and self._ended_at is None:
            self._ended_at = time.monotonic()

    def state(self, page: str, stream: str, first: int) -> dict[str, Any]:
        """All that a page polls for. After `last` it fetches the figures once more, and stops."""
        status, heard_at = self._status
        now = self._pages[page] = time.monotonic()
        lost = self._ended_at is None and now - heard_at > _SILENT_S
        return {
            "view": status_view(status, lost=lost, silent=now - self.scope.fed_at > _SILENT_S),
            "eeg": self.scope.since(stream, first),
            "figures": self.figures.version(),
            "early": self.early.traces(now) if self._ended_at is None else {},
            "last": self._ended_at is not None and now - self._ended_at >= _SETTLE_S,
        }

    def last_figures(self, page: str) -> bytes:
        content = self.figures.content()
        self._pages.pop(page, None)
        return content

    def owes_last_figures(self) -> bool:
        """Whether the run is over and some open page has yet to learn all of it."""
        since = time.monotonic() - _WATCHING_S
        return self._ended_at is not None and any(at > since for at in [*self._pages.values()])
