"""The paper's small steps on an epoch or a curve (Giroldini et al. 2016)."""

import numpy as np

NORMAL_SD = 20.0
ARSD_LIMIT_UV = 34.0
ARSD_ROUNDS = 20
ARSD_SHRINK = 0.7


def normalize(epoch: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give each channel of (channels, samples) mean 0 and sd 20.

    Returns the result W, and an offset and a scale per channel: epoch = W * scale + offset.
    """
    first = epoch[:, :1]
    centred = epoch - first  # exact for a flat channel, which subtracting the mean is not
    mean = centred.sum(axis=1, keepdims=True) / epoch.shape[1]
    centred -= mean
    sd = np.sqrt(np.einsum("cs,cs->c", centred, centred) / epoch.shape[1])
    scale = np.where(sd > 0, sd, 1.0) / NORMAL_SD
    centred *= 1 / scale[:, None]
    return centred, (first + mean)[:, 0], scale


def arsd(epoch: np.ndarray) -> np.ndarray:
    """Shrink each channel's large samples until its sd is 34 µV or less.

    The paper's last factor of 1.4 is left out: normalizing undoes it, and without it an
    untouched channel stays in true microvolts.
    """
    shrunk = epoch - epoch.mean(axis=1, keepdims=True)
    for _ in range(ARSD_ROUNDS):
        sd = shrunk.std(axis=1, keepdims=True)
        if (sd <= ARSD_LIMIT_UV).all():
            break
        shrunk[(sd > ARSD_LIMIT_UV) & (np.abs(shrunk) >= sd)] *= ARSD_SHRINK
    return shrunk - shrunk.mean(axis=1, keepdims=True)


def smooth(curves: np.ndarray) -> np.ndarray:
    """Weights (0.5, 1, 0.5) / 2 along the last axis, with the end points repeated."""
    padded = np.concatenate([curves[..., :1], curves, curves[..., -1:]], axis=-1)
    return (padded[..., :-2] + padded[..., 2:]) / 4 + curves / 2
