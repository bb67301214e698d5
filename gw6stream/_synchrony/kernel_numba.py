"""`kernel_numpy`, compiled. Importing this module compiles it, or loads it from numba's cache.

Plain loops only: array expressions and allocations would multiply the time to compile.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from gw6stream._synchrony import lanes
from gw6stream._synchrony.kernel_numpy import TINY
from gw6stream._synchrony.lanes import (
    DUO,
    N_LANES,
    N_SEGMENTS,
    add,
    load_first,
    load_second,
    mul,
    sub,
)

if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
    raise ImportError("NUMBA_DISABLE_JIT is set")

_WITHIN_DUO = np.repeat([0.0, 1.0, 0.0, 0.0], N_SEGMENTS)  # a duo has one pair with itself


class NumbaKernel:
    """Keeps everything in the order in which `lanes` reads it, padded with zeros.

    Channels go two by two, and point = segment x n_steps + step. A duo's row is (step, member,
    segment). A row of `total` is (step, lane) for two duos: (0, 0), (0, 1), ... (1, 1), ...
    """

    def __init__(self, n_channels: int, width: int, baseline: np.ndarray) -> None:
        self._shape = n_channels, len(baseline)
        n_duos, n_steps = -(-n_channels // 2), -(-len(baseline) // N_SEGMENTS)
        self._openings = _aligned_zeros(n_duos, width * DUO)  # each segment's first window
        self._terms = _aligned_zeros(n_duos, 3, n_steps * DUO)
        self._deviation = _aligned_zeros(n_duos, n_steps * DUO)
        self.total = _aligned_zeros(n_duos * (n_duos + 1) // 2, n_steps * N_LANES)
        self._levels = _aligned_zeros(len(self.total), N_LANES)
        self._weights = _aligned_zeros(n_duos, n_steps * DUO)
        self._scratch = _aligned_zeros(n_steps * N_LANES)
        segment, step = np.divmod(np.arange(len(baseline)), n_steps)
        self._baseline = _aligned_zeros(n_steps * N_SEGMENTS)
        self._baseline[step * N_SEGMENTS + segment] = baseline
        (i, first), (j, second) = (np.divmod(each, 2) for each in np.triu_indices(n_channels, 1))
        self._rows = i * (2 * n_duos - i - 1) // 2 + j
        self._pair_lanes = first * DUO + second * N_SEGMENTS
        self._point_lanes = step * N_LANES + segment

    def places(self, pairs: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, ...]:
        return self._rows[pairs, None], self._pair_lanes[pairs, None] + self._point_lanes[points]

    def prepare(self, epoch: np.ndarray, faint_share: float) -> np.ndarray:
        faint = np.empty(self._shape, dtype=bool)
        _prepare(epoch, faint_share, self._openings, self._terms, faint)
        return faint

    def accumulate(self, weight: float, keep: float, curves: bool) -> None:
        if curves:
            self._deviation.fill(0)
        _accumulate(*self._arrays(), weight, keep, curves)

    def accumulate_weighted(
        self, weights: np.ndarray, weight: float, keep: float, curves: bool
    ) -> None:
        if curves:
            self._deviation.fill(0)
        _interleave(weights, self._weights)
        _accumulate_weighted(*self._arrays(), weight, keep, curves, self._weights, self._scratch)

    def levels(self) -> np.ndarray:
        return self._levels[self._rows, self._pair_lanes]

    def _arrays(self) -> tuple[np.ndarray, ...]:
        sums = self.total, self._levels, self._deviation
        return self._openings, self._terms, self._baseline, _WITHIN_DUO, *sums

    def deviation(self) -> np.ndarray:
        n_duos, (n_channels, n_points) = len(self._deviation), self._shape
        in_order = self._deviation.reshape(n_duos, -1, DUO).transpose(0, 2, 1).copy()
        return in_order.reshape(2 * n_duos, -1)[:n_channels, :n_points]


def _aligned_zeros(*shape: int) -> np.ndarray:
    """No step of a duo straddles two cache lines."""
    size = math.prod(shape)
    spacious = np.zeros(size + DUO)
    start = -spacious.ctypes.data // spacious.itemsize % DUO
    return spacious[start : start + size].reshape(shape)


def _compiled(signature: str) -> Callable[[Callable[..., None]], Any]:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

    def decorate(function: Callable[..., None]) -> Any:
        try:
            return numba.njit(signature, cache=True, **options)(function)
        except Exception:  # no folder to write to, or a damaged cache
            return numba.njit(signature, **options)(function)

    return decorate


@_compiled("void(f8[:, ::1], f8, f8[:, ::1], f8[:, :, ::1], b1[:, ::1])")
def _prepare(
    epoch: np.ndarray,
    faint_share: float,
    openings: np.ndarray,
    terms: np.ndarray,
    faint: np.ndarray,
) -> None:
    width, n_steps, n_points = openings.shape[1] // DUO, terms.shape[2] // DUO, faint.shape[1]
    share, factor = 1 / (width - 1), math.sqrt((width - 1) / width)
    for channel in range(len(epoch)):
        samples, weak, duo = epoch[channel], faint[channel], channel // 2
        entering, leaving, gain = terms[duo, 0], terms[duo, 1], terms[duo, 2]
        floor, n_weak = 0.0, 0
        for t in range(len(samples)):
            floor += faint_share * samples[t] * samples[t]
        for start in range(0, n_points, n_steps):
            lane = channel % 2 * N_SEGMENTS + start // n_steps
            behind, ahead = samples[start:], samples[start + width - 1 :]
            held = spread = 0.0
            for t in range(width):
                held += behind[t]
            for t in range(width):
                centred = behind[t] - held / width
                openings[duo, t * DUO + lane] = centred
                spread += centred * centred
            for step in range(min(n_steps, n_points - start)):
                at = np.uintp(step * DUO + lane)  # unsigned, so that numba skips its wrap-around
                point = np.uintp(start + step)
                if step:
                    new, old = ahead[step], behind[step - 1]
                    mean = (held - old) * share
                    held += new - old
                    new, old = (new - mean) * factor, (old - mean) * factor
                    entering[at], leaving[at] = new, old
                    spread += new * new - old * old
                gain[at] = spread if spread > floor else 0.0
                weak[point] = spread <= floor
                n_weak += spread <= floor
        if n_weak:
            changed = 0
            for t in range(1, len(samples)):
                if samples[t] != samples[t - 1]:
                    changed = t
                if t - changed >= width - 1:
                    weak[t - width + 1] = False
    for duo in range(len(terms)):
        gain = terms[duo, 2]
        for t in range(len(gain)):
            gain[t] = 10 / math.sqrt(gain[t]) if gain[t] > 0 else 0.0


_SHARED = (
    "f8[:, ::1], f8[:, :, ::1], f8[::1], f8[::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8, f8, b1"
)


@_compiled(f"void({_SHARED})")
def _accumulate(
    openings: np.ndarray,
    terms: np.ndarray,
    baseline: np.ndarray,
    within_duo: np.ndarray,
    total: np.ndarray,
    levels: np.ndarray,
    deviation: np.ndarray,
    weight: float,
    keep: float,
    curves: bool,
) -> None:
    length, keeps, row = terms.shape[2], lanes.repeat(keep), 0
    for i in range(len(terms)):
        opening_i, deviation_i = openings[i], deviation[i]
        entering_i, leaving_i, gain_i = terms[i, 0], terms[i, 1], terms[i, 2]
        weights = mul(lanes.repeat(weight), lanes.load(within_duo, 0))
        for j in range(i, len(terms)):
            opening_j, deviation_j, sums = openings[j], deviation[j], total[row]
            entering_j, leaving_j, gain_j = terms[j, 0], terms[j, 1], terms[j, 2]
            running = level = lanes.repeat(0.0)
            for t in range(0, len(opening_i), DUO):
                running = add(running, mul(load_first(opening_i, t), load_second(opening_j, t)))
            for t in range(0, length, DUO):
                lanes.prefetch(sums, 2 * t + len(sums))  # the next row's two cache lines
                lanes.prefetch(sums, 2 * t + len(sums) + DUO)
                entered = mul(load_first(entering_i, t), load_second(entering_j, t))
                left = mul(load_first(leaving_i, t), load_second(leaving_j, t))
                running = add(running, sub(entered, left))
                r = mul(running, mul(load_first(gain_i, t), load_second(gain_j, t)))
                updated = add(mul(keeps, lanes.load(sums, 2 * t)), mul(weights, r))
                lanes.store(sums, 2 * t, updated)
                level = add(level, mul(updated, lanes.load_common(baseline, t // 2)))
            level = lanes.sum_segments(level)
            lanes.store(levels[row], 0, level)
            if curves:
                for t in range(0, length, DUO):
                    for kind in range(3, 6):  # the next duo's terms
                        lanes.prefetch(entering_j, t + kind * length)
                    away = lanes.absolute(sub(lanes.load(sums, 2 * t), level))
                    lanes.add_to_first(deviation_i, t, away)
                    lanes.add_to_second(deviation_j, t, away)
            weights = lanes.repeat(weight)
            row += 1


@_compiled("void(f8[:, ::1], f8[:, ::1])")
def _interleave(curves: np.ndarray, duos: np.ndarray) -> None:
    """Copy (channels, points) into the duos' rows."""
    n_steps, n_points = duos.shape[1] // DUO, curves.shape[1]
    for channel in range(len(curves)):
        row = duos[channel // 2]
        for start in range(0, n_points, n_steps):
            lane, values = channel % 2 * N_SEGMENTS + start // n_steps, curves[channel, start:]
            for step in range(min(n_steps, n_points - start)):
                row[np.uintp(step * DUO + lane)] = values[step]


@_compiled(f"void({_SHARED}, f8[:, ::1], f8[::1])")
def _accumulate_weighted(
    openings: np.ndarray,
    terms: np.ndarray,
    baseline: np.ndarray,
    within_duo: np.ndarray,
    total: np.ndarray,
    levels: np.ndarray,
    deviation: np.ndarray,
    weight: float,
    keep: float,
    curves: bool,
    weights: np.ndarray,
    scratch: np.ndarray,
) -> None:
    length, keeps, row = terms.shape[2], lanes.repeat(keep), 0
    for i in range(len(terms)):
        opening_i, deviation_i, weights_i = openings[i], deviation[i], weights[i]
        entering_i, leaving_i, gain_i = terms[i, 0], terms[i, 1], terms[i, 2]
        factors = mul(lanes.repeat(weight), lanes.load(within_duo, 0))
        for j in range(i, len(terms)):
            opening_j, deviation_j, weights_j = openings[j], deviation[j], weights[j]
            entering_j, leaving_j, gain_j, sums = terms[j, 0], terms[j, 1], terms[j, 2], total[row]
            running = level = held = lanes.repeat(0.0)
            for t in range(0, len(opening_i), DUO):
                running = add(running, mul(load_first(opening_i, t), load_second(opening_j, t)))
            for t in range(0, length, DUO):
                lanes.prefetch(sums, 2 * t)  # for the second pass
                lanes.prefetch(sums, 2 * t + DUO)
                entered = mul(load_first(entering_i, t), load_second(entering_j, t))
                left = mul(load_first(leaving_i, t), load_second(leaving_j, t))
                running = add(running, sub(entered, left))
                r = mul(running, mul(load_first(gain_i, t), load_second(gain_j, t)))
                lanes.store(scratch, 2 * t, r)
                share = mul(load_first(weights_i, t), lanes.load_common(baseline, t // 2))
                share = mul(share, load_second(weights_j, t))
                level, held = add(level, mul(share, r)), add(held, share)
            held = lanes.sum_segments(held)
            never_zero = add(held, lanes.repeat(TINY))
            level = lanes.div(lanes.sum_segments(level), never_zero)
            factors = mul(factors, lanes.div(held, never_zero))
            earlier = mul(keeps, lanes.load(levels[row], 0))
            lanes.store(levels[row], 0, add(earlier, mul(factors, level)))
            for t in range(0, length, DUO):
                for kind in range(3, 6):  # the next duo's terms
                    lanes.prefetch(entering_j, t + kind * length)
                share = mul(mul(factors, load_first(weights_i, t)), load_second(weights_j, t))
                change = mul(share, sub(lanes.load(scratch, 2 * t), level))
                updated = add(mul(keeps, lanes.load(sums, 2 * t)), change)
                lanes.store(sums, 2 * t, updated)
                if curves:
                    away = lanes.absolute(updated)
                    lanes.add_to_first(deviation_i, t, away)
                    lanes.add_to_second(deviation_j, t, away)
            factors = lanes.repeat(weight)
            row += 1
