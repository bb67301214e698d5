"""The paper's residual: GW6 of what is left of the epochs once their mean is taken from each."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from gw6stream._settings import Analysis
from gw6stream._synchrony.correlation import PairSums
from gw6stream._synchrony.pair_weights import PairWeights
from gw6stream._synchrony.running import Curves, finished
from gw6stream._synchrony.sums import capped, erp_gain, is_sparse, mean_of
from gw6stream._trials import Geometry, smooth
from gw6stream._weighting import Weighted


class StoredTrial(NamedTuple):
    """A weighted epoch in twice the memory that a normalized one takes."""

    signal: np.ndarray
    r_weights: np.ndarray
    erp_weights: np.ndarray

    @classmethod
    def of(cls, weighted: Weighted) -> Self:
        weights = weighted.r_weights.astype(np.float16), weighted.erp_weights.astype(np.float16)
        return cls(weighted.signal.astype(np.float32), *weights)


def residual_curves(epochs: Sequence[np.ndarray], geometry: Geometry, settings: Analysis) -> Curves:
    """Of normalized epochs."""
    mean = sum(epochs, np.zeros(epochs[0].shape)) / len(epochs)
    pairs, left = PairSums(geometry, len(mean)), np.zeros(mean.shape)
    for number, epoch in enumerate(epochs, 1):
        residual = epoch - mean
        pairs.add(residual, curves=number == len(epochs))
        left += residual
    sync2 = pairs.deviation() / (len(epochs) * (len(mean) - 1))
    sync2 = smooth(sync2) if settings.smooth else sync2
    erp = left[:, geometry.points] / len(epochs)  # zero but for rounding, as the paper shows
    sparse = np.zeros(geometry.n_points, dtype=bool)
    return Curves(len(epochs), sync2.mean(axis=0), sync2, erp, erp, sparse)


def weighted_residual_curves(
    trials: Sequence[StoredTrial], geometry: Geometry, settings: Analysis
) -> Curves:
    """Of masked or whitened epochs. What is taken from them is their weighted mean, the ERP."""
    summed, erp_weights, left = np.zeros((3, *trials[0].signal.shape))
    for trial in trials:
        summed += trial.signal * trial.erp_weights
        erp_weights += trial.erp_weights
    mean = mean_of(summed, erp_weights)
    pairs, weights = PairSums(geometry, len(mean)), PairWeights(len(mean), geometry.baseline)
    for number, trial in enumerate(trials, 1):
        residual, r_weights = trial.signal - mean, trial.r_weights.astype(np.float64)
        pairs.add_weighted(residual, r_weights, curves=number == len(trials))
        weights.add(r_weights, 1.0, 1.0)
        left += residual * trial.erp_weights
    deviation, (weight, counts) = pairs.deviation(), weights.by_channel
    sparse = is_sparse(counts.sum(axis=0))
    sync1 = finished(mean_of(deviation.sum(axis=0), weight.sum(axis=0)), sparse, settings)
    sync2 = capped(mean_of(deviation, weight), is_sparse(counts))
    erp = mean_of(left, erp_weights)[:, geometry.points] * erp_gain(settings.method == "robust")
    return Curves(len(trials), sync1, smooth(sync2) if settings.smooth else sync2, erp, erp, sparse)
