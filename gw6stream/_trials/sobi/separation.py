"""Second-order blind identification (Belouchrani et al. 1997)."""

from collections.abc import Iterator

import numpy as np

MAX_SOURCES = 32  # a few seconds of EEG cannot tell more apart, and large artifacts come first
_LONGEST_LAG_S = 0.1
_MAX_LAGS = 16  # closer lags of a signal below 40 Hz say nothing new
_RANK_TOLERANCE = 1e-4  # of the largest singular value: above float32's rounding of raw EEG
SETTLED_RAD = 1e-3
_MAX_SWEEPS = 100


def separate(data: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Split zero-mean data, (channels, n), into sources of unit energy.

    Returns the mixing matrix, (channels, sources), and the unmixing one, (sources, channels).
    Flat and duplicated channels just make fewer sources.
    """
    left, singular, white = np.linalg.svd(data, full_matrices=False)
    rank = min(int(np.count_nonzero(singular > _RANK_TOLERANCE * singular[0])), MAX_SOURCES)
    left, singular, white = left[:, :rank], singular[:rank], white[:rank]
    rotation = diagonalize_jointly(lagged_covariances(white, sfreq))
    return left * singular @ rotation, (left / singular @ rotation).T


def lagged_covariances(white: np.ndarray, sfreq: float) -> np.ndarray:
    """Symmetric matrices, (lags, n, n), for lags of up to 100 ms."""
    longest = max(1, round(_LONGEST_LAG_S * sfreq))
    lags = np.unique(np.ceil(np.arange(1, _MAX_LAGS + 1) * longest / _MAX_LAGS).astype(int))
    lagged = np.array([white[:, lag:] @ white[:, :-lag].T for lag in lags])
    return lagged + lagged.transpose(0, 2, 1)


def diagonalize_jointly(matrices: np.ndarray) -> np.ndarray:
    """The orthogonal V that makes V' M V as diagonal as it can for symmetric M, (count, n, n).

    Jacobi angles (Cardoso and Souloumiac 1996), turning all the disjoint pairs of a round at
    once. One pair at a time, as pyRiemann's `rjd` does it, takes over five times as long.
    """
    size = matrices.shape[1]
    rounds = list(_disjoint_pairs(size))
    total = np.eye(size)
    for _ in range(_MAX_SWEEPS):
        largest = 0.0
        for p, q in rounds:
            apart, shared = matrices[:, p, p] - matrices[:, q, q], 2 * matrices[:, p, q]
            angles = np.arctan2(2 * (apart * shared).sum(0), (apart**2 - shared**2).sum(0)) / 4
            turn = np.eye(size)
            turn[p, p] = turn[q, q] = np.cos(angles)
            turn[q, p] = np.sin(angles)
            turn[p, q] = -turn[q, p]
            matrices = turn.T @ matrices @ turn
            total = total @ turn
            largest = max(largest, np.abs(angles).max())
        if largest < SETTLED_RAD:
            break
    return total


def _disjoint_pairs(size: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The rounds of a tournament in which each index meets every other once."""
    seats = np.arange(size + size % 2)
    for _ in range(len(seats) - 1 if size > 1 else 0):
        first, second = seats[: len(seats) // 2], seats[::-1][: len(seats) // 2]
        playing = np.maximum(first, second) < size
        yield first[playing], second[playing]
        seats = np.concatenate([seats[:1], np.roll(seats[1:], 1)])
