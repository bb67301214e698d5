"""GW6 features for scikit-learn, and trained P300 models. Needs the `bci` extra."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from gw6stream._api import Accumulator, gw6, trials_for
from gw6stream._bci import MISSING_EXTRA
from gw6stream._bci.p300_model import P300Model, P300Scores, load_model
from gw6stream._errors import Gw6Error
from gw6stream._settings import PAPER_WINDOW_S
from gw6stream._weighting import whitening_matrix

try:
    from sklearn.base import BaseEstimator, TransformerMixin
except ImportError as error:
    raise ImportError(f"gw6stream.bci {MISSING_EXTRA}") from error

__all__ = ["GW6Features", "P300Model", "P300Scores", "load_model"]

_WHITENING_ROUNDS = 3


class GW6Features(TransformerMixin, BaseEstimator):
    """Turns each filtered epoch into the means of its own GW6 curves over `n_bins` stretches.

    The stretches divide `response_s`. Epochs and the other options are those of `gw6stream.gw6`.
    `curve` is "sync1" (one curve), "sync2" (one per channel) or "r" (one per pair of channels:
    the correlation minus its baseline, with its sign).

    With `whiten`, `fit` learns what the channels share, and that is taken out of every epoch
    before it is correlated, as under the robust method. Otherwise nothing is learnt from the data.
    """

    whiten = False  # for a pipeline that was pickled before there was this option

    def __init__(
        self,
        sfreq: float,
        *,
        curve: Literal["sync1", "sync2", "r"] = "sync2",
        n_bins: int = 8,
        whiten: bool = False,
        epoch_s: Sequence[float] = (-1.0, 2.0),
        response_s: Sequence[float] = (0.0, 1.0),
        window_s: float = PAPER_WINDOW_S,
    ) -> None:
        self.sfreq = sfreq
        self.curve = curve
        self.n_bins = n_bins
        self.whiten = whiten
        self.epoch_s = epoch_s
        self.response_s = response_s
        self.window_s = window_s

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Check the options against the first epoch, and learn the whitening if there is any."""
        trials = self._trials(X)
        self.n_features_out_ = len(self._features(trials[0]))
        if self.whiten:
            self.whitener_ = _whitener(trials)
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """(trials, channels, samples) to (trials, curves x `n_bins`), curve after curve."""
        trials = self._trials(X)
        if not self.whiten:
            return np.array([self._features(epoch) for epoch in trials])
        if not hasattr(self, "whitener_"):
            raise Gw6Error("With whiten=True, call fit before transform.")
        if trials.shape[1] != len(self.whitener_):
            raise Gw6Error(f"X has {trials.shape[1]} channels, and fit saw {len(self.whitener_)}.")
        return np.array([self._features(self.whitener_ @ epoch) for epoch in trials])

    def _trials(self, epochs: ArrayLike) -> np.ndarray:
        shape = Accumulator(
            self.sfreq, epoch_s=self.epoch_s, response_s=self.response_s, window_s=self.window_s
        )
        trials = trials_for(shape, epochs)
        if not len(trials):
            raise Gw6Error(f"X must be trials x channels x samples; got shape {trials.shape}.")
        return trials

    def _features(self, epoch: np.ndarray) -> np.ndarray:
        if self.curve not in ("sync1", "sync2", "r"):
            raise Gw6Error(f"curve must be 'sync1', 'sync2' or 'r'; got {self.curve!r}.")
        result = gw6(
            epoch[None],
            self.sfreq,
            epoch_s=self.epoch_s,
            response_s=self.response_s,
            window_s=self.window_s,
        )
        first, last = self.response_s
        inside = (result.times > first + 1e-9) & (result.times < last - 1e-9)
        if self.n_bins not in range(1, inside.sum() + 1):
            raise Gw6Error(f"n_bins must be from 1 to {inside.sum()}; got {self.n_bins!r}.")
        curves = np.atleast_2d(getattr(result, self.curve))
        if self.curve == "r":
            curves = curves - curves[:, ~inside].mean(axis=1, keepdims=True)
        bins = np.array_split(curves[:, inside], self.n_bins, axis=1)
        return np.column_stack([each.mean(axis=1) for each in bins]).ravel()


def _whitener(trials: np.ndarray) -> np.ndarray:
    """Each epoch counts alike, whatever its power, so that artifacts do not shape the result."""
    covariances = np.array([np.cov(epoch - epoch[:, :1].astype(np.float64)) for epoch in trials])
    if not np.isfinite(covariances).all():
        raise Gw6Error("An epoch holds NaN or infinity. Leave that trial out.")
    matrix = whitening_matrix(covariances.mean(axis=0))
    for _ in range(_WHITENING_ROUNDS):
        powers = np.einsum("nij,ij->n", covariances, matrix.T @ matrix)
        shares = 1 / np.where(powers > 0, powers, np.inf)
        matrix = whitening_matrix(np.tensordot(shares, covariances, 1))
    return matrix
