"""Keeps one channel's trouble from the others, to which whitening would spread it.

`precision` is the inverse of the channels' covariance. It tells what each channel should hold,
given the others.
"""

from itertools import pairwise

import numpy as np

_LOUD_SD = 4.0  # of a channel's own part, throughout an epoch
_TAMED_SD = 2.0  # above 1, so that the covariance grows to fit a lasting change
_MOST_TAMED = 1 / 3  # of the channels; beyond that it is the moment that is bad


def filled(epoch: np.ndarray, bad: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """The epoch with the `bad` values, (channels, samples), replaced by what the rest predicts."""
    bad = bad & (precision.diagonal() > 0)[:, None]
    if not bad.any():
        return epoch
    epoch = epoch.copy()
    changes = np.flatnonzero((bad[:, 1:] != bad[:, :-1]).any(axis=0)) + 1
    for start, stop in pairwise([0, *changes, epoch.shape[1]]):
        if len(channels := np.flatnonzero(bad[:, start])):
            epoch[channels, start:stop] -= _own_parts(epoch[:, start:stop], channels, precision)
    return epoch - epoch.mean(axis=1, keepdims=True)


def tamed(epoch: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """The epoch with its few channels scaled down that are far noisier than they have been.

    An electrode that comes loose, or first makes contact, would otherwise take the weight from
    every moment until the covariance has caught up.
    """
    gains = np.sqrt(precision.diagonal())
    per_sd = 1 / np.where(gains > 0, gains, np.inf)
    channels: list[int] = []
    rest, own = epoch.copy(), epoch[:0]
    while (loudness := _sd(precision @ rest) * per_sd).max() > _LOUD_SD:
        if len(channels) + 1 > _MOST_TAMED * len(epoch):
            return epoch
        channels.append(int(loudness.argmax()))
        own = _own_parts(epoch, channels, precision)
        rest[channels] = epoch[channels] - own
    excess = np.maximum(_sd(own) * gains[channels] / _TAMED_SD, 1)
    rest[channels] += own / excess[:, None]
    return rest


def _own_parts(
    epoch: np.ndarray, channels: np.ndarray | list[int], precision: np.ndarray
) -> np.ndarray:
    """What the other channels do not predict of these."""
    rows = precision[channels]
    return np.linalg.solve(rows[:, channels], rows @ epoch)


def _sd(values: np.ndarray) -> np.ndarray:
    """Of each row, by its median, which a blink hardly moves."""
    return 1.4826 * np.median(np.abs(values), axis=1)
