"""Fitted classifiers as plain arrays. Each maps epochs, (n, channels, points), to n scores."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from gw6stream._bci.schema import Array, Number, Part, check_shape

_FLOOR = 1e-12  # of an eigenvalue, so that a damaged model still has a logarithm
_RULING = 0.7  # of an epoch's whitened power
_RIDGE = 0.05  # on the covariance of sources whose variance is about 1


class Limiter(Part):
    """Tames what lies far outside the training EEG: a loose electrode, or a blink's peak."""

    whitener: Array  # (sources, channels), scaled so that the limit is a length of 1
    loose: Array  # (channels,): a channel that strays with more power than this may be loose

    def check(self, n_channels: int) -> None:
        check_shape("whitener", self.whitener, *self.whitener.shape[:1], n_channels)
        check_shape("loose", self.loose, n_channels)

    def apply(self, epochs: np.ndarray) -> np.ndarray:
        """Rebuild a channel that rules its epoch from the others, then shrink."""
        stray, power = straying(epochs, self.whitener)
        total = np.sum((self.whitener @ epochs) ** 2, axis=1).mean(axis=1, keepdims=True)
        worst = np.arange(power.shape[1]) == power.argmax(axis=1, keepdims=True)
        loose = worst & (power > self.loose) & (power > _RULING * total)
        return shrunk(epochs - stray * loose[..., None], self.whitener)


class Linear(Part):
    """Any chain of spatial filters, scaling and a linear classifier, multiplied out."""

    kind: Literal["linear"] = "linear"
    weights: Array  # (channels, points)
    bias: Number

    def check(self, n_channels: int, n_points: int) -> None:
        check_shape("weights", self.weights, n_channels, n_points)

    def scores(self, epochs: np.ndarray) -> np.ndarray:
        return np.einsum("nct,ct->n", epochs, self.weights) + self.bias


class Tangent(Part):
    """A linear classifier on xDAWN covariances in the tangent space (Barachant 2014)."""

    kind: Literal["tangent"] = "tangent"
    filters: Array  # (sources, channels)
    prototypes: Array  # (rows, points): the classes' mean responses
    whitener: Array  # the inverse square root of the mean covariance
    weights: Array  # on the logarithm of a whitened covariance
    bias: Number

    def check(self, n_channels: int, n_points: int) -> None:
        n_sources, n_rows = self.filters.shape[:1], self.prototypes.shape[:1]
        check_shape("filters", self.filters, *n_sources, n_channels)
        check_shape("prototypes", self.prototypes, *n_rows, n_points)
        size = len(self.filters) + len(self.prototypes)
        check_shape("whitener", self.whitener, size, size)
        check_shape("weights", self.weights, size, size)

    def scores(self, epochs: np.ndarray) -> np.ndarray:
        logarithms = tangents(covariances(epochs, self.filters, self.prototypes), self.whitener)
        return np.einsum("nij,ij->n", logarithms, self.weights) + self.bias


Scorer = Annotated[Linear | Tangent, Field(discriminator="kind")]


class Ensemble(Part):
    """The mean of some scorers."""

    limiter: Limiter | None = None
    scorers: Annotated[list[Scorer], Field(min_length=1, max_length=16)]

    def check(self, n_channels: int, n_points: int) -> None:
        if self.limiter:
            self.limiter.check(n_channels)
        for scorer in self.scorers:
            scorer.check(n_channels, n_points)

    def scores(self, epochs: np.ndarray) -> np.ndarray:
        limited = self.limiter.apply(epochs) if self.limiter else epochs
        return np.mean([scorer.scores(limited) for scorer in self.scorers], axis=0)


def shrunk(epochs: np.ndarray, whitener: np.ndarray) -> np.ndarray:
    """Each instant scaled down to a whitened length of at most 1."""
    return epochs / np.maximum(1, np.linalg.norm(whitener @ epochs, axis=1, keepdims=True))


def straying(epochs: np.ndarray, whitener: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each channel minus what the others predict of it, and that part's whitened power."""
    precision = whitener.T @ whitener
    own = np.diag(precision)
    stray = precision @ epochs / np.where(own > 0, own, np.inf)[:, None]
    return stray, own * np.mean(stray**2, axis=2)


def covariances(epochs: np.ndarray, filters: np.ndarray, prototypes: np.ndarray) -> np.ndarray:
    """Of each epoch's sources stacked under the prototypes, shrunk a little to full rank."""
    repeated = np.broadcast_to(prototypes, (len(epochs), *prototypes.shape))
    stacked = np.concatenate([repeated, filters @ epochs], axis=1)
    _, size, n_points = stacked.shape
    return stacked @ stacked.transpose(0, 2, 1) / n_points + _RIDGE * np.eye(size)


def tangents(matrices: np.ndarray, whitener: np.ndarray) -> np.ndarray:
    """The matrix logarithm of each whitened covariance."""
    values, vectors = np.linalg.eigh(whitener @ matrices @ whitener.T)
    return vectors * np.log(np.maximum(values, _FLOOR))[:, None] @ vectors.transpose(0, 2, 1)
