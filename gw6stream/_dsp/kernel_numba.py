"""`kernel_numpy`, compiled. Importing this module compiles it, or loads it from numba's cache.

Plain loops only: array expressions and allocations would multiply the time to compile.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from gw6stream._dsp.lanes import (
    N_LANES,
    absolute,
    add,
    cumsum,
    load,
    mul,
    prefetch,
    repeat,
    repeat_last,
    store,
    sub,
)

if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
    raise ImportError("NUMBA_DISABLE_JIT is set")


class Kernel:
    """Rows are padded with zeros, so that the curve starts and ends on a whole set of lanes."""

    def __init__(self, n_channels: int, width: int, baseline: np.ndarray) -> None:
        self._width, self._n_points = width, len(baseline)
        lead, padded = (-(-count // N_LANES) * N_LANES for count in (width - 1, len(baseline)))
        self._skip = lead - (width - 1)
        self._terms = _aligned_zeros(n_channels, 3, lead + padded)
        self._total = _aligned_zeros(n_channels * (n_channels - 1) // 2, padded)
        self._deviation = _aligned_zeros(n_channels, padded)
        self._baseline = _aligned_zeros(padded)
        self._baseline[: len(baseline)] = baseline
        self.total = self._total[:, : len(baseline)]
        self.deviation = self._deviation[:, : len(baseline)]

    def prepare(self, epoch: np.ndarray, faint_share: float) -> np.ndarray:
        faint = np.empty((len(epoch), self._n_points), dtype=bool)
        _prepare(epoch, self._width, faint_share, self._skip, self._terms, faint)
        return faint

    def accumulate(self, weight: float, keep: float, curves: bool) -> None:
        if curves:
            self._deviation.fill(0)
        _accumulate(self._terms, self._total, weight, keep, self._baseline, self._deviation, curves)


def _aligned_zeros(*shape: int) -> np.ndarray:
    """No set of lanes straddles two cache lines."""
    size = math.prod(shape)
    spacious = np.zeros(size + N_LANES)
    start = -spacious.ctypes.data // spacious.itemsize % N_LANES
    return spacious[start : start + size].reshape(shape)


def _compiled(signature: str) -> Callable[[Callable[..., None]], Any]:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

    def decorate(function: Callable[..., None]) -> Any:
        try:
            return numba.njit(signature, cache=True, **options)(function)
        except Exception:  # no folder to write to, or a damaged cache
            return numba.njit(signature, **options)(function)

    return decorate


@_compiled("void(f8[:, ::1], intp, f8, intp, f8[:, :, ::1], b1[:, ::1])")
def _prepare(
    epoch: np.ndarray,
    width: int,
    faint_share: float,
    skip: int,
    terms: np.ndarray,
    faint: np.ndarray,
) -> None:
    share, factor = 1 / (width - 1), math.sqrt((width - 1) / width)
    for channel in range(len(epoch)):
        samples, own = epoch[channel], terms[channel]
        entering, leaving, gain = own[0][skip:], own[1][skip:], own[2][skip:]
        held = spread = energy = 0.0
        for t in range(len(samples)):
            new, old = samples[t], samples[t - width] if t >= width else 0.0
            held += new - old
            energy += new * new
            mean = (held - new) * share
            new, old = (new - mean) * factor, (old - mean) * factor
            spread += new * new - old * old
            entering[t], leaving[t], gain[t] = new, old, spread
        floor, n_weak = faint_share * energy, 0
        spreads, weak = gain[width - 1 :], faint[channel]
        for t in range(len(weak)):
            spread = spreads[t]
            weak[t] = spread <= floor
            n_weak += spread <= floor
            spreads[t] = 10 / math.sqrt(spread) if spread > floor else 0.0
        if n_weak:
            changed = 0
            for t in range(1, len(samples)):
                if samples[t] != samples[t - 1]:
                    changed = t
                if t - changed >= width - 1:
                    weak[t - width + 1] = False


@_compiled("void(f8[:, :, ::1], f8[:, ::1], f8, f8, f8[::1], f8[:, ::1], b1)")
def _accumulate(
    terms: np.ndarray,
    total: np.ndarray,
    weight: float,
    keep: float,
    baseline: np.ndarray,
    deviation: np.ndarray,
    curves: bool,
) -> None:
    n_points = len(baseline)
    lead = terms.shape[2] - n_points
    weights, keeps = repeat(weight), repeat(keep)
    pair = 0
    for i in range(len(terms)):
        entering_i, leaving_i, gain_i = terms[i, 0], terms[i, 1], terms[i, 2]
        for j in range(i + 1, len(terms)):
            entering_j, leaving_j, gain_j = terms[j, 0], terms[j, 1], terms[j, 2]
            sums = total[pair]
            pair += 1
            carried = level = repeat(0.0)
            for s in range(0, lead, N_LANES):  # the first window fills
                carried = add(carried, mul(load(entering_i, s), load(entering_j, s)))
                carried = sub(carried, mul(load(leaving_i, s), load(leaving_j, s)))
            carried = repeat_last(cumsum(carried))
            for t in range(0, n_points, N_LANES):
                s = lead + t
                prefetch(sums, t + n_points)  # the next pair's
                entered = mul(load(entering_i, s), load(entering_j, s))
                change = cumsum(sub(entered, mul(load(leaving_i, s), load(leaving_j, s))))
                r = mul(add(carried, change), mul(load(gain_i, s), load(gain_j, s)))
                carried = add(carried, repeat_last(change))
                updated = add(mul(keeps, load(sums, t)), mul(weights, r))
                store(sums, t, updated)
                level = add(level, mul(updated, load(baseline, t)))
            if curves:
                level = repeat_last(cumsum(level))
                deviation_i, deviation_j = deviation[i], deviation[j]
                for t in range(0, n_points, N_LANES):
                    away = absolute(sub(load(sums, t), level))
                    store(deviation_i, t, add(load(deviation_i, t), away))
                    store(deviation_j, t, add(load(deviation_j, t), away))
