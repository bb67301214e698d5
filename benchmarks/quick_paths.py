"""The sign flips' inner loop, compiled, for studies that run it a million times."""

import numba
import numpy as np

from gw6stream._detection.sign_flips import N_PATHS, Combine, Paths

_COMBINES: tuple[Combine, ...] = ("sum", "max", "squares")


@numba.njit
def _add(
    sums: np.ndarray, values: np.ndarray, signs: np.ndarray, combine: int, keep: bool
) -> np.ndarray:
    curves = np.zeros((len(sums), len(signs)), dtype=np.float32)
    for point in range(sums.shape[0]):
        curve = curves[point]
        for series in range(sums.shape[1]):
            row = sums[point, series] if keep else sums[point, series].copy()
            value = values[point, series]
            for path in range(len(signs)):
                total = row[path] + value * signs[path]
                row[path] = total
                if combine == 0:
                    curve[path] += abs(total)
                elif combine == 1:
                    curve[path] = max(curve[path], abs(total))
                else:
                    curve[path] += total * total
    return curves


def _quick_add(
    self: Paths, values: np.ndarray, signs: np.ndarray, *, keep: bool = True
) -> np.ndarray:
    values = np.ascontiguousarray(values, dtype=np.float32)
    return _add(self._sums, values, signs, _COMBINES.index(self._combine), keep)


def install() -> None:
    """Use the compiled loop from now on, if it agrees with the product's own."""
    random = np.random.default_rng(0)
    signs = random.choice(np.array([-1, 1], dtype=np.float32), N_PATHS)
    for combine in _COMBINES:
        own, quick = Paths(5, 7, combine), Paths(5, 7, combine)
        for keep in (True, False, True):
            values = random.normal(size=(5, 7))
            expected = own.add(values, signs, keep=keep)
            np.testing.assert_allclose(_quick_add(quick, values, signs, keep=keep), expected, 1e-5)
    Paths.add = _quick_add  # type: ignore[method-assign]
