"""Tests and confidence bands with the person as the unit."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gw6stream._detection import ALPHA

N_PERMUTATIONS = 5000


@dataclass(frozen=True)
class Cluster:
    """A stretch of time in which the group's curve stands out."""

    start_s: float
    end_s: float
    p: float
    channel: str | None  # None in a power


class ClusterTest(NamedTuple):
    p: float  # of the largest cluster
    clusters: list[Cluster]  # those with p <= ALPHA, the strongest first


class Effect(NamedTuple):
    """One row of an ANOVA table."""

    factors: tuple[int, ...]  # one for a main effect, both for the interaction
    f: float
    df: tuple[int, int]
    p: float
    partial_eta_squared: float


def fewest_people(two_sided: bool) -> int:
    """With fewer, no pattern of signs is as rare as ALPHA."""
    return math.ceil(-math.log2(ALPHA)) + two_sided


def fewest_for_anova(n_levels: int) -> int:
    """The same for orders of the levels. One order for everyone gives the F that was seen."""
    return 1 + math.ceil(-math.log(ALPHA) / math.log(math.factorial(n_levels)))


def mean(curves: np.ndarray) -> np.ndarray:
    """Over the first axis, of the values that there are."""
    return np.ma.filled(np.ma.masked_invalid(curves).mean(axis=0), np.nan)


def confidence(curves: np.ndarray) -> np.ndarray:
    """Half the width of Student's 95% interval of that mean."""
    from scipy import stats

    n = np.isfinite(curves).sum(axis=0)
    df = np.where(n > 1, n - 1, np.nan)
    error = np.sqrt(np.nansum(np.square(curves - mean(curves)), axis=0) / (df * n))
    return stats.t.ppf(1 - ALPHA / 2, df) * error


def cluster_test(
    curves: np.ndarray, times: np.ndarray, channels: Sequence[str] | None, seed: int
) -> ClusterTest:
    """Whether a power, (people, points), lies above 0; or (people, channels, points) off it.

    Clusters run along time only, so no electrode's position is needed. A power is tested by
    its signed root, so that one person's large response does not swamp everyone else's.
    """
    from mne import use_log_level
    from mne.stats import permutation_cluster_1samp_test
    from scipy import stats

    n_people, n_points, two_sided = len(curves), len(times), channels is not None
    if n_people < 2 or not curves.size:
        return ClusterTest(1.0, [])
    series = np.nan_to_num(curves).reshape(n_people, -1, n_points)
    series = series if two_sided else np.sign(series) * np.sqrt(np.abs(series))
    # A zero after each series keeps its clusters from running into the next one.
    flat = np.pad(series, [(0, 0), (0, 0), (0, 1)]).reshape(n_people, -1)
    with warnings.catch_warnings(), use_log_level("error"):
        warnings.filterwarnings("ignore", "No clusters found")
        _, found, p_values, maxima = permutation_cluster_1samp_test(
            flat,
            threshold=stats.t.ppf(1 - ALPHA / (1 + two_sided), n_people - 1),
            n_permutations=N_PERMUTATIONS,
            tail=0 if two_sided else 1,
            stat_fun=_t_values,
            seed=seed,
            out_type="indices",
        )
    if not two_sided and len(maxima) == 2**n_people and np.isclose(maxima[0], maxima[1:]).any():
        p_values = p_values - 1 / len(maxima)  # MNE's exact test counts the observed signs twice
    clusters = []
    for (indices,), p in zip(found, p_values, strict=True):
        rows, points = np.divmod(indices, n_points + 1)
        if p <= ALPHA:
            start_s, end_s = times[points[[0, -1]]].tolist()
            clusters.append(
                Cluster(start_s, end_s, float(p), channels[rows[0]] if channels else None)
            )
    clusters.sort(key=lambda each: (each.p, each.start_s - each.end_s))
    return ClusterTest(float(min(p_values, default=1.0)), clusters)


def either(*tests: ClusterTest) -> ClusterTest:
    """One test of whether any of these finds something, by Bonferroni's rule."""
    clusters = [replace(each, p=each.p * len(tests)) for test in tests for each in test.clusters]
    found = sorted((each for each in clusters if each.p <= ALPHA), key=lambda each: each.p)
    return ClusterTest(min(1.0, len(tests) * min(test.p for test in tests)), found)


def _t_values(curves: np.ndarray) -> np.ndarray:
    """Student's t, and 0 where nobody differs."""
    n, means = len(curves), curves.mean(axis=0)
    centred = curves - means
    error = np.sqrt(np.einsum("np,np->p", centred, centred) / (n * (n - 1)))
    return means / np.where(error > 0, error, np.inf)


def anova(values: np.ndarray, seed: int) -> list[Effect]:
    """Repeated measures on (people, levels) or (people, levels, levels).

    Levels are shuffled within each person: for a main effect their means over the other factor,
    and for the interaction what is left once the person's two main effects are taken out.
    """
    random = np.random.default_rng(seed)
    if values.ndim == 2:
        return [_effect(values, (0,), random)]
    left = values - values.mean(axis=1, keepdims=True)
    left -= left.mean(axis=2, keepdims=True)
    return [
        _effect(values.mean(axis=2), (0,), random),
        _effect(values.mean(axis=1), (1,), random),
        _effect(left, (0, 1), random),
    ]


def _effect(values: np.ndarray, factors: tuple[int, ...], random: np.random.Generator) -> Effect:
    from mne.stats import f_mway_rm

    n_people, *n_levels = values.shape
    shuffles = np.repeat(values[..., None], N_PERMUTATIONS, axis=-1)
    for axis, count in enumerate(n_levels, start=1):
        order = random.random((n_people, count, N_PERMUTATIONS)).argsort(axis=1)
        order[..., 0] = np.arange(count)  # the first is what was observed
        order = np.expand_dims(order, 3 - axis) if len(n_levels) == 2 else order
        shuffles = np.take_along_axis(shuffles, order, axis=axis)
    with np.errstate(divide="ignore", invalid="ignore"):
        f, _ = f_mway_rm(
            shuffles.reshape(n_people, -1, N_PERMUTATIONS),
            n_levels,
            "A:B" if len(n_levels) == 2 else "A",
            return_pvals=False,
        )
    f = np.nan_to_num(f, posinf=1e30)  # where people do not differ at all
    df = int(np.prod(np.subtract(n_levels, 1)))
    p = float(np.mean(f >= f[0] * (1 - 1e-9)))
    seen = float(f[0])
    return Effect(factors, seen, (df, df * (n_people - 1)), p, seen / (seen + n_people - 1))
