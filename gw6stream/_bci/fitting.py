"""Fits classifiers to epochs, (n, channels, points), and labels that are true for a target."""

import warnings

import numpy as np
from pyriemann.spatialfilters import Xdawn
from pyriemann.tangentspace import TangentSpace
from scipy import linalg
from sklearn.covariance import ledoit_wolf_shrinkage
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.svm import l1_min_c

from gw6stream._bci.scorers import Ensemble, Linear, Tangent, covariances, tangents
from gw6stream._bci.whitening import fit_limiter, whitener

PAPER_FILTERS = 3
PAPER_FEATURES = 30
_FILTERS = 4
_L1_RATIO = 0.5
_PATH_SPAN = 200  # from the strongest penalty to the weakest
_FINE_STEPS = 40
_COARSE_STEPS = 14
_RIDGE_C = 0.02  # for features of variance 1
_MIN_SHRINKAGE = 1e-3
_MIN_SLOPE = 1e-3  # a useless model answers with the targets' share, but keeps its ranking
_TINY = 1e-12


def fit_ensemble(epochs: np.ndarray, labels: np.ndarray) -> Ensemble:
    """Four classifiers on the xDAWN sources of limited EEG, each with an equal say."""
    limiter = fit_limiter(epochs, labels)
    limited = limiter.apply(epochs)
    white = whitener(limited)
    # On white EEG, xDAWN is an SVD. That of the difference ignores what every stimulus evokes.
    directions = np.linalg.svd(white @ _difference(limited, labels), full_matrices=False)[0]
    filters = directions[:, :_FILTERS].T @ white
    sources = filters @ limited
    ridge = LogisticRegression(C=_RIDGE_C, max_iter=1000).fit(_flat(sources), labels)
    scorers: list[Linear | Tangent] = [
        _linear(filters, ridge.coef_),
        _linear(filters, _toeplitz_lda(sources, labels)),
        _tangent(limited, labels, filters),
        _sparse(limited, labels, _COARSE_STEPS),
    ]
    return Ensemble(limiter=limiter, scorers=[_standardized(each, limited) for each in scorers])


def fit_paper(epochs: np.ndarray, labels: np.ndarray) -> Ensemble:
    """Three xDAWN filters and an elastic net held to 30 features (Mayaud et al. 2013)."""
    return Ensemble(scorers=[_standardized(_sparse(epochs, labels, _FINE_STEPS), epochs)])


def capped_elastic_net(features: np.ndarray, labels: np.ndarray, n_steps: int) -> np.ndarray:
    """Weaken the penalty step by step; the last weights with at most 30 features in use."""
    net = LogisticRegression(
        solver="saga", l1_ratio=_L1_RATIO, tol=1e-3, warm_start=True, random_state=0
    )
    if net.get_params().get("penalty") == "l2":  # scikit-learn before 1.8
        net.set_params(penalty="elasticnet")
    weights = np.zeros(features.shape[1])
    strongest = l1_min_c(features, labels, loss="log", fit_intercept=False) * _L1_RATIO
    for c in np.geomspace(strongest, strongest * _PATH_SPAN, n_steps):
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            net.set_params(C=c).fit(features, labels)
        if np.count_nonzero(net.coef_) > PAPER_FEATURES:
            break
        weights = net.coef_[0].copy()
    return weights


def calibrate(scores: np.ndarray, labels: np.ndarray) -> tuple[float, float]:
    """The slope and intercept from held-out scores to log odds (Platt 1999).

    Softened labels keep a perfect separation of a few trials from passing for certainty.
    """
    n_targets, n_others = labels.sum(), (~labels).sum()
    soft = np.where(labels, (n_targets + 1) / (n_targets + 2), 1 / (n_others + 2))
    line = LogisticRegression(C=1e4, tol=1e-6).fit(
        np.tile(scores, 2)[:, None], np.repeat([1, 0], len(scores)), np.r_[soft, 1 - soft]
    )
    if line.coef_[0, 0] < _MIN_SLOPE:
        return _MIN_SLOPE, float(np.log(n_targets / n_others))
    return float(line.coef_[0, 0]), float(line.intercept_[0])


def _sparse(epochs: np.ndarray, labels: np.ndarray, n_steps: int) -> Linear:
    white = whitener(epochs)
    xdawn = Xdawn(min(PAPER_FILTERS, len(white)), classes=[True]).fit(white @ epochs, labels)
    filters = xdawn.filters_ @ white
    features = _flat(filters @ epochs)
    scale = np.maximum(features.std(axis=0), _TINY)
    weights = capped_elastic_net((features - features.mean(axis=0)) / scale, labels, n_steps)
    return _linear(filters, weights / scale)


def _toeplitz_lda(sources: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Shrinkage LDA whose noise covariance depends on the lag alone, which needs few trials."""
    _, n_sources, n_points = sources.shape
    means = np.where(labels[:, None, None], sources[labels].mean(0), sources[~labels].mean(0))
    noise = _flat((sources - means).transpose(0, 2, 1))
    blocks = (noise.T @ noise / len(noise)).reshape(n_points, n_sources, n_points, n_sources)
    # Dividing by all points, not by those that have the lag, keeps the matrix positive definite.
    by_lag = np.array([np.trace(blocks, lag, 0, 2) for lag in range(1 - n_points, n_points)])
    lags = np.arange(n_points) - np.arange(n_points)[:, None] + n_points - 1
    covariance = by_lag[lags].transpose(0, 2, 1, 3).reshape(noise.shape[1], -1) / n_points
    shrinkage = max(ledoit_wolf_shrinkage(noise, assume_centered=True), _MIN_SHRINKAGE)
    covariance = (1 - shrinkage) * covariance + shrinkage * np.eye(len(covariance))
    weights = linalg.solve(covariance, _difference(sources, labels).T.ravel(), assume_a="pos")
    return weights.reshape(n_points, n_sources).T


def _tangent(epochs: np.ndarray, labels: np.ndarray, filters: np.ndarray) -> Tangent:
    prototypes = filters @ _difference(epochs, labels)
    prototypes /= max(prototypes[0].std(), _TINY)
    matrices = covariances(epochs, filters, prototypes)
    values, vectors = np.linalg.eigh(TangentSpace("logeuclid").fit(matrices).reference_)
    inverse_root = vectors / np.sqrt(values) @ vectors.T
    features = _flat(tangents(matrices, inverse_root))
    weights = LogisticRegression(max_iter=1000).fit(features, labels).coef_.reshape(len(values), -1)
    return Tangent(
        filters=filters, prototypes=prototypes, whitener=inverse_root, weights=weights, bias=0
    )


def _linear(filters: np.ndarray, weights: np.ndarray) -> Linear:
    return Linear(weights=filters.T @ weights.reshape(len(filters), -1), bias=0)


def _standardized(scorer: Linear | Tangent, epochs: np.ndarray) -> Linear | Tangent:
    """The same scorer, with a mean of 0 and an sd of 1 on the training epochs."""
    scores = scorer.scores(epochs)
    sd = scores.std() or 1.0
    return scorer.model_copy(
        update={"weights": scorer.weights / sd, "bias": float(-scores.mean() / sd)}
    )


def _difference(epochs: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return epochs[labels].mean(axis=0) - epochs[~labels].mean(axis=0)


def _flat(arrays: np.ndarray) -> np.ndarray:
    return arrays.reshape(len(arrays), -1)
