"""Takes out what the channels share, by a covariance that is learned as the epochs come."""

import numpy as np

from gw6stream._weighting.repairs import filled, tamed

_RIDGE = 0.1  # of the median eigenvalue; it keeps bridged channels from being blown up
_FLAT = 1e-6  # of the largest channel's sd
_NO_RANK = 1e-6  # an eigenvalue of the correlation matrix that is only rounding
_KEEP = 0.99  # of the covariance, at each epoch: electrodes dry, and people tire
_RENEW_EVERY = 8  # epochs, after the first so many; the covariance has by then slowed down
_POWER_S = 0.25
_TOLERATED_POWER = 1.5  # times the usual
_LOW_WEIGHT = 0.7  # for most of an epoch: the cause may be an electrode, not an artifact
_UNSEEN = 1e-6  # a masked moment's weight, so that there is a covariance even if all are masked


class Whitener:
    """No array is changed in place, so a shallow copy can learn without touching the original."""

    def __init__(self, n_channels: int, sfreq: float) -> None:
        width = round(_POWER_S * sfreq) | 1
        self._box = np.full(width, 1 / (width * n_channels))
        self._products = np.zeros((n_channels, n_channels))
        self._weight = 0.0
        self._matrix = np.zeros((n_channels, n_channels))
        self._n_epochs = 0

    def add(self, epoch: np.ndarray, bad: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        """The whitened epoch and each moment's weight, 1 unless its power is unusually high.

        `bad`, (channels, samples), is what is masked, if anything is.
        """
        epoch = epoch - epoch.sum(axis=1, keepdims=True) / epoch.shape[1]
        seen = 1.0 if bad is None else np.where(bad.all(axis=0), _UNSEEN, 1.0)
        if not self._matrix.any():
            usable = 1.0 if bad is None else np.where(bad.any(axis=0), _UNSEEN, 1.0)
            weights = np.broadcast_to(usable, epoch.shape[1])
            self._matrix = whitening_matrix((epoch * weights) @ epoch.T / weights.sum())
        if bad is not None:
            epoch = filled(epoch, bad & (seen == 1), self._precision)
        white, weights = self._whitened(epoch)
        if np.count_nonzero(weights < _LOW_WEIGHT) > len(weights) / 2:
            epoch = tamed(epoch, self._precision)
            white, weights = self._whitened(epoch)
        counted = weights * seen
        self._products = _KEEP * self._products + (epoch * counted) @ epoch.T
        self._weight = _KEEP * self._weight + counted.sum()
        self._n_epochs += 1
        if self._n_epochs > _RENEW_EVERY and self._n_epochs % _RENEW_EVERY:
            return white, weights
        self._matrix = whitening_matrix(self._products / self._weight)
        return self._whitened(epoch)

    @property
    def _precision(self) -> np.ndarray:
        return self._matrix.T @ self._matrix

    def _whitened(self, epoch: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        white = self._matrix @ epoch
        power = np.convolve(np.einsum("cs,cs->s", white, white), self._box)
        power = power[len(self._box) // 2 :][: epoch.shape[1]]
        return white, _TOLERATED_POWER / np.maximum(power, _TOLERATED_POWER)


def whitening_matrix(covariance: np.ndarray) -> np.ndarray:
    """Gives a mean power of 1. The root is symmetric, so each channel stays near its electrode."""
    sd = np.sqrt(covariance.diagonal())
    live = sd > _FLAT * sd.max()
    if not live.any():
        return np.zeros_like(covariance)
    gain = 1 / np.where(live, sd, np.inf)
    values, vectors = np.linalg.eigh(covariance * gain * gain[:, None])
    ranked = values[values > _NO_RANK]
    raised = values + _RIDGE * ranked[len(ranked) // 2]
    raised *= (values / raised).mean()
    return (vectors / np.sqrt(raised)) @ vectors.T * gain * live[:, None]
