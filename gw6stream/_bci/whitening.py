"""Spatial whitening that flat channels and large artifacts do not upset."""

import numpy as np
from scipy.stats import chi2

from gw6stream._bci.scorers import Limiter, shrunk, straying
from gw6stream._errors import Gw6Error

_DEAD = 1e-4  # a direction with less than this share of the median variance holds no EEG
_INSIDE = 0.95  # the share of Gaussian EEG that a limiter leaves alone
_ROUNDS = 20
_UNUSUAL = 9  # times the usual power: three times the amplitude


def whitener(epochs: np.ndarray) -> np.ndarray:
    """(sources, channels), giving uncorrelated sources of variance 1.

    Flat and duplicated channels just make fewer sources.
    """
    instants = np.concatenate(epochs, axis=1)
    variances, directions = np.linalg.eigh(instants @ instants.T / instants.shape[1])
    real = variances[variances > 1e-14 * variances[-1]]
    if not len(real):
        raise Gw6Error("Every channel is flat in the training epochs. Check the recording.")
    alive = variances >= max(real[0], _DEAD * np.median(real))
    return (directions[:, alive] / np.sqrt(variances[alive])).T


def fit_limiter(epochs: np.ndarray, labels: np.ndarray) -> Limiter:
    """Huber's M-estimate of scatter: whiten, shrink what lies far out, and repeat."""
    moving = epochs.any(axis=1)
    limited = epochs
    for _ in range(_ROUNDS):
        matrix = whitener(limited)
        typical = np.median(np.linalg.norm(matrix @ epochs, axis=1)[moving])
        matrix /= typical * np.sqrt(chi2.ppf(_INSIDE, len(matrix)) / chi2.median(len(matrix)))
        limited, before = shrunk(epochs, matrix), limited
        if np.linalg.norm(limited - before) < 0.01 * np.linalg.norm(limited):
            break
    # A large response on one channel strays too, but it does so in most epochs of its kind.
    power = straying(epochs, matrix)[1]
    usual = np.maximum(np.median(power[labels], axis=0), np.median(power[~labels], axis=0))
    return Limiter(whitener=matrix, loose=np.maximum(1, _UNUSUAL * usual))
