"""The detector's inner loop, compiled, for studies that run it a million times."""

from collections.abc import Callable

import numba
import numpy as np

from gw6stream._detection.sign_flips import Paths


@numba.njit
def _add(sums: np.ndarray, values: np.ndarray, signs: np.ndarray, summed: bool) -> np.ndarray:
    peaks, curve = np.zeros_like(signs), np.zeros_like(signs)
    for point in range(sums.shape[0]):
        curve[:] = 0
        for series in range(sums.shape[1]):
            row, value = sums[point, series], values[point, series]
            for path in range(len(signs)):
                total = row[path] + value * signs[path]
                row[path] = total
                curve[path] = curve[path] + abs(total) if summed else max(curve[path], abs(total))
        np.maximum(peaks, curve, peaks)
    return peaks


def _quick_add(self: Paths, values: np.ndarray, signs: np.ndarray) -> np.ndarray:
    values = np.ascontiguousarray(values, dtype=np.float32)
    return _add(self._sums, values, signs, self._combine == np.add.reduce).astype(np.float64)


def install(probe: Callable[[], object]) -> None:
    """Use the compiled loop from now on. `probe` must give the very same answer with either."""
    expected = probe()
    Paths.add = _quick_add  # type: ignore[method-assign]
    if probe() != expected:
        raise SystemExit("quick_paths.py no longer agrees with the detector's own loop.")
