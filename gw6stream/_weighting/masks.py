"""Finds the samples that are past the limit, and the stretches around them that are left out."""

import numpy as np

R_MARGIN_S = 0.2
ERP_MARGIN_S = 0.6  # a 1 Hz high-pass spreads a blink into lobes on either side
_LIMIT_SD = 5.0
_MAD_TO_SD = 1.4826


class ArtifactFinder:
    """Marks what is past a limit, which is raised for a channel whose usual size calls for it."""

    def __init__(self, limit_uv: float) -> None:
        self._limit_uv = limit_uv
        self._n_epochs = 0
        self._sd_sum: np.ndarray | float = 0.0

    def add(self, epoch_uv: np.ndarray) -> np.ndarray:
        self._n_epochs += 1
        size = np.abs(epoch_uv)
        self._sd_sum = self._sd_sum + _MAD_TO_SD * np.median(size, axis=1, keepdims=True)
        return size > np.maximum(self._limit_uv, _LIMIT_SD * self._sd_sum / self._n_epochs)


def shared(artifacts: np.ndarray) -> np.ndarray:
    """(channels, samples): what two channels show at once, such as a blink, reaches them all."""
    return artifacts | (np.count_nonzero(artifacts, axis=0) >= 2)


def widened(marks: np.ndarray, reach: int) -> np.ndarray:
    """True within `reach` samples of a mark, along the last axis."""
    from scipy.ndimage import maximum_filter1d

    return maximum_filter1d(marks, 2 * reach + 1, mode="constant")
