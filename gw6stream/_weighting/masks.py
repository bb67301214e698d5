"""Turns the samples that are past the limit into the stretches that are left out."""

import numpy as np

R_MARGIN_S = 0.2
ERP_MARGIN_S = 0.6  # a 1 Hz high-pass spreads a blink into lobes on either side


def shared(artifacts: np.ndarray) -> np.ndarray:
    """(channels, samples): what two channels show at once, such as a blink, reaches them all."""
    return artifacts | (np.count_nonzero(artifacts, axis=0) >= 2)


def widened(marks: np.ndarray, reach: int) -> np.ndarray:
    """True within `reach` samples of a mark, along the last axis."""
    from scipy.ndimage import maximum_filter1d

    return maximum_filter1d(marks, 2 * reach + 1, mode="constant")
