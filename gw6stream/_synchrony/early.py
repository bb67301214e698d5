"""The early curve: the finished trials' Sync1, with the start of those that are still open."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gw6stream._settings import Analysis
from gw6stream._synchrony.running import RunningCurves, finished
from gw6stream._synchrony.sums import is_sparse, mean_of
from gw6stream._trials import EarlyPiece, Geometry
from gw6stream._weighting import Weighted

_GRID_VALUES = 150_000  # pairs x points, beyond which points are skipped
_POINTS_PER_WINDOW = 16  # at least
_MAX_OPEN = 64
_OWN_BASELINE = 0.25  # how far the baseline still to come follows the trial's own, not the usual


class _Terms(NamedTuple):
    """What a trial adds to the sums, on the grid."""

    changes: np.ndarray  # (pairs, grid)
    totals: np.ndarray  # (2, grid), over all pairs: the weight, and how many values count


class EarlyCurve:
    """One condition's. It reads the running sums and never writes to them.

    r is slow beside the sampling rate, so for a large montage Sync1 is found on a coarser grid
    of points. Between them it follows the finished trials' curve.
    """

    def __init__(
        self, running: RunningCurves, geometry: Geometry, n_channels: int, settings: Analysis
    ) -> None:
        self._running, self._geometry, self._settings = running, geometry, settings
        self._first, self._second = np.triu_indices(n_channels, 1)
        self._grid = np.empty(0, dtype=int)
        self._open: dict[float, _Terms] = {}
        self._leaving: dict[int, _Terms] = {}
        self._closed: deque[float] = deque(maxlen=_MAX_OPEN)

    def close(self, onset: float) -> None:
        """A trial has its fate. An earlier one that is still open will not get one in time."""
        self._closed.append(onset)
        self._open = {start: terms for start, terms in self._open.items() if start > onset}

    def awaits(self, onset: float) -> bool:
        return onset not in self._closed

    def add(self, piece: EarlyPiece, weighted: Weighted | None) -> np.ndarray:
        """Sync1 with the piece in it. Past the piece's end, it is that of the finished trials."""
        if not len(self._grid) or self._grid[-1] != piece.n_points - 1:
            self._grid = self._spaced(piece.n_points)
            self._open, self._leaving = {}, {}
        self._open[piece.onset] = self._terms(piece.samples_uv, weighted, self._grid)
        if len(self._open) > _MAX_OPEN:
            del self._open[min(self._open)]
        running, points = self._running, np.arange(piece.n_points)
        sync1, counts = np.zeros((2, self._geometry.n_points))
        if running.n_trials:
            sync1, counts = running.sums.sync1(), running.sums.totals()[1].copy()
        changes, (weight, count) = self._with_open_trials()
        early = mean_of(np.abs(changes, out=changes).sum(axis=0, dtype=np.float64), weight)
        detail = sync1[points] - np.interp(points, self._grid, sync1[self._grid])
        # At the edge of a mask, the finished curve has a step that this one lacks.
        steady = np.isclose(counts[points], np.interp(points, self._grid, counts[self._grid]), 0.02)
        sync1[points] = np.maximum(np.interp(points, self._grid, early) + detail * steady, 0)
        sparse = is_sparse(counts)
        sparse[points] = is_sparse(np.interp(points, self._grid, count))
        return finished(sync1, sparse, self._settings)

    def _with_open_trials(self) -> _Terms:
        """The sums as they will be once the open trials are counted."""
        running, grid = self._running, self._grid
        changes, totals = np.zeros((len(self._first), len(grid)), "f4"), np.zeros((2, len(grid)))
        if running.n_trials:
            changes[:] = running.sums.changes(np.arange(len(changes)), grid)
            totals[:] = np.array(running.sums.totals())[:, grid]
        onsets = sorted(self._open)[-(self._settings.last_trials or _MAX_OPEN) :]
        for terms in self._pushed_out(len(onsets)):
            changes -= terms.changes
            totals -= terms.totals
        for onset in onsets:
            if keep := self._settings.forgetting:
                changes *= keep
                totals *= keep
            changes += self._open[onset].changes
            totals += self._open[onset].totals
        return _Terms(changes, totals)

    def _pushed_out(self, n_open: int) -> list[_Terms]:
        """The finished trials that `last_trials` will have no room for."""
        recent, room = self._running.recent, self._settings.last_trials
        if not room:
            return []
        oldest, known, self._leaving = self._running.n_trials - len(recent), self._leaving, {}
        rest = self._spaced(self._geometry.n_points)
        points = np.concatenate([self._grid, rest[rest > self._grid[-1]]])
        for index in range(len(recent) + n_open - room):
            epoch, weighted = recent[index]
            terms = known.get(oldest + index) or self._terms(epoch.normalized, weighted, points)
            self._leaving[oldest + index] = terms
        return list(self._leaving.values())

    def _terms(self, signal: np.ndarray, weighted: Weighted | None, points: np.ndarray) -> _Terms:
        """`points` begin with the grid. The baseline is taken from all of them."""
        geometry, n_grid = self._geometry, len(self._grid)
        r = self._r(weighted.signal if weighted else signal, points)
        weights = np.ones((1, len(points)), dtype=np.float32)
        if weighted:
            own = weighted.r_weights[:, points].astype(np.float32)
            alike = (own == own[0]).all()
            weights = np.square(own[:1]) if alike else own[self._first] * own[self._second]
        in_baseline = weights * geometry.baseline[points]
        held = in_baseline.sum(axis=1)
        baselines = mean_of((r * in_baseline).sum(axis=1), held)
        if points[-1] < geometry.n_points - 1 and self._running.n_trials:
            usual = self._running.sums.baselines()
            seen = geometry.baseline[: points[-1] + 1].sum() / geometry.baseline.sum()
            trust = (seen + _OWN_BASELINE * (1 - seen)) * (held > 0)
            baselines = usual + trust * (baselines - usual)
        else:
            weights = weights * (held > 0)[:, None]
        weights = weights[:, :n_grid]
        changes = (r[:, :n_grid] - baselines.astype(np.float32)[:, None]) * weights
        totals = np.array([weights.mean(axis=0, dtype="f8"), (weights > 0).mean(axis=0)]) * len(r)
        return _Terms(changes, totals)

    def _r(self, signal: np.ndarray, points: np.ndarray) -> np.ndarray:
        """100 x r, (pairs, points), in single precision."""
        width = 2 * self._geometry.half_window + 1
        windows = sliding_window_view(signal.astype(np.float32), width, axis=1)
        units = windows.transpose(1, 0, 2)[points]
        units -= units[..., :1].copy()  # exact for a flat window, which the mean is not
        units -= (units @ np.full(width, 1 / width, dtype=np.float32))[..., None]
        norms = np.sqrt(np.einsum("tcw,tcw->tc", units, units))
        units *= 10 / np.where(norms > 0, norms, np.inf)[..., None]
        products = (units @ units.transpose(0, 2, 1)).reshape(len(points), -1)
        return np.ascontiguousarray(products.T[self._first * len(signal) + self._second])

    def _spaced(self, n_points: int) -> np.ndarray:
        """Evenly spaced points up to the last of `n_points`."""
        coarsest = max(1, 2 * self._geometry.half_window // _POINTS_PER_WINDOW)
        reach = int(self._grid[-1]) + 1 if len(self._grid) else n_points
        step = min(math.ceil(len(self._first) * reach / _GRID_VALUES), coarsest)
        return np.append(np.arange(0, n_points - 1, step), n_points - 1)
