"""The provisional Sync1 of each condition, for as long as its newest trial is not complete."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from gw6stream._report import Json, style

_LINGER_S = 0.8  # the figure with the final curve takes about this long to reach a page
_REST_S = 0.4  # each new curve makes a page draw its whole figure again
_STROKE = {"color": style.INK, "width": 2, "dash": "dot"}


class _Early(NamedTuple):
    onset: float
    trace: Json
    until: float = math.inf


class EarlyCurves:
    """One thread feeds it, and any may read it. `now` is on any steady clock."""

    def __init__(self) -> None:
        self._curves: dict[str, _Early] = {}
        self._settled: deque[tuple[str, float]] = deque(maxlen=128)
        self._shown: tuple[dict[str, Json], float] = {}, -math.inf

    def add(
        self, condition: str, onset: float, times: np.ndarray, sync1: np.ndarray, reach_s: float
    ) -> None:
        """A late subscriber may hear of a trial's end before it hears of its early curve."""
        if (condition, onset) not in self._settled:
            reached = times <= reach_s
            trace = style.tagged_line(times[reached], sync1[reached], "provisional", _STROKE, 0.35)
            self._curves = self._curves | {condition: _Early(onset, trace)}

    def settle(self, condition: str, onset: float, kept: bool, now: float) -> None:
        """The trial has been counted or dropped."""
        self._settled.append((condition, onset))
        early = self._curves.get(condition)
        if early and early.onset == onset:
            ending = early._replace(until=now + _LINGER_S * kept)
            self._curves = self._curves | {condition: ending}

    def traces(self, now: float) -> dict[str, Json]:
        """By condition, to be drawn over its Sync1."""
        shown, since = self._shown
        current = {name: each.trace for name, each in self._curves.items() if now < each.until}
        if current != shown and now >= since + _REST_S:
            self._shown = current, now
        return self._shown[0]
