"""The latest result as figures, built only when a page asks."""

import secrets
import threading
import time

import pydantic_core

from gw6nodes._dashboard.electrodes import HEAD_PX
from gw6stream._report import CurvePanels, Json, difference_head, sync2_head, sync2_moment, words
from gw6stream._results import ConditionResult, RunResult, from_plain

_CURVES_PX = 560
_MAX_LABELLED_ROWS = 16
_MIN_REST_S = 0.3
_REST_PER_BUILD = 10  # so that building takes a tenth of a core at most


class LiveFigures:
    def __init__(self) -> None:
        self._lock = threading.Lock()  # among the server's threads; the node never takes it
        self._latest: tuple[str, bytes | None] = "", None
        self._built = "", pydantic_core.to_json({"version": "", "tabs": [], "notes": []})
        self._rest_until = 0.0

    def set_result(self, content: bytes) -> None:
        self._latest = secrets.token_hex(4), content

    def version(self) -> str:
        """What a page should be showing. When trials come thick and fast, some are skipped."""
        return self._latest[0] if time.monotonic() >= self._rest_until else self._built[0]

    def content(self) -> bytes:
        """JSON of the latest result's version, tabs and notes."""
        with self._lock:
            version, result = self._latest
            if result is not None and version != self._built[0]:
                started = time.thread_time()
                content = _content(version, from_plain(RunResult, pydantic_core.from_json(result)))
                self._built = version, pydantic_core.to_json(content, inf_nan_mode="null")
                rest_s = max(_MIN_REST_S, _REST_PER_BUILD * (time.thread_time() - started))
                self._rest_until = time.monotonic() + rest_s
            return self._built[1]


def _content(version: str, result: RunResult) -> Json:
    emulated = ["The EEG is emulated."] if words.emulated(result) else []
    notes = [*filter(None, [result.advice]), *result.notes, *emulated]
    tabs = _tabs(result)
    lead = len(tabs) - 1 if result.contrast else 0  # the tab that a page shows by itself
    return {"version": version, "tabs": tabs, "lead": lead, "notes": notes}


def _tabs(result: RunResult) -> list[Json]:
    """A tab for each condition, and one that compares them."""
    panels = CurvePanels(result)
    tabs = [
        {"name": name, "is_condition": True}
        | (_figures(result, panels, condition) if condition.n_trials else {})
        for name, condition in result.conditions.items()
    ]
    if result.difference:
        head, title, key = difference_head(result, HEAD_PX)
        curves = panels.figure(panels.comparison(), _CURVES_PX)
        tabs.append(
            {
                "name": "Compare",
                "curves": curves,
                "head": head,
                "head_title": title,
                "head_key": key,
            }
        )
    return tabs


def _figures(result: RunResult, panels: CurvePanels, condition: ConditionResult) -> Json:
    bands = [panels.bands(condition)] if condition.bands else []
    coverage = panels.coverage(condition)
    all_ticks = len(result.channels) <= _MAX_LABELLED_ROWS and not (bands or coverage)
    sync2 = panels.sync2(condition, all_ticks)
    stacked = [panels.sync1(condition), *coverage, panels.erp(condition), *bands, sync2]
    return {
        "curves": panels.figure(stacked, _CURVES_PX),
        "head": sync2_head(result, condition, HEAD_PX) if condition.peak else None,
        "head_title": sync2_moment(condition),
        "head_key": words.least_covered(result, condition) or "Colours as in the Sync2 map",
    }
