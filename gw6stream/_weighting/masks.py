"""Finds the samples that are past the limit, and the stretches around them that are left out."""

import numpy as np

R_MARGIN_S = 0.2
ERP_MARGIN_S = 0.6  # a 1 Hz high-pass spreads a blink into lobes on either side
_LIMIT_SD = 5.0
_MAD_TO_SD = 1.4826
_SD_SAMPLES = 48  # of each epoch
_SD_EPOCHS = 50  # how far back a channel's usual size reaches
_LEAST_SD_UV = 1.0
_NOISY_SHARE = 0.4  # of the limit: a channel with such an sd passes it in most epochs
_NOISY_RATIO = 3.0  # to the median channel


class ArtifactFinder:
    """Marks what is past a limit. If `adaptive`, that is raised for a channel that is large."""

    def __init__(self, limit_uv: float, *, adaptive: bool = True) -> None:
        self._limit_uv = limit_uv
        self._adaptive = adaptive
        self._n_epochs = 0
        self._log_sd: np.ndarray | float = 0.0

    def add(self, epoch_uv: np.ndarray) -> np.ndarray:
        """(channels, samples). What two channels show at once, such as a blink, reaches all."""
        size = np.abs(epoch_uv)
        some = np.sort(size[:, :: max(1, size.shape[1] // _SD_SAMPLES)])
        sd = np.maximum(_MAD_TO_SD * some[:, some.shape[1] // 2], _LEAST_SD_UV)
        usual = self._usual_sd(sd)
        if size.max() <= self._limit_uv:
            return np.zeros(size.shape, dtype=bool)
        raised = _LIMIT_SD * usual[:, None] if self._adaptive else 0
        past = size > np.maximum(self._limit_uv, raised)
        # Two loose electrodes must not silence all the others.
        sd = np.maximum(sd, usual)
        median = np.sort(sd)[(len(sd) - 1) // 2]
        telling = past[sd < max(_NOISY_SHARE * self._limit_uv, _NOISY_RATIO * median)]
        return past | (telling.sum(axis=0) >= 2)

    def _usual_sd(self, sd: np.ndarray) -> np.ndarray:
        """A running geometric mean, which one wild epoch hardly moves."""
        log_sd = np.log(sd)
        self._n_epochs += 1
        self._log_sd = self._log_sd + (log_sd - self._log_sd) / min(self._n_epochs, _SD_EPOCHS)
        return np.exp(self._log_sd)


class Mask:
    """Tells which samples of (channels, samples) lie within some reach of an artifact."""

    def __init__(self, artifacts: np.ndarray) -> None:
        self._shape = artifacts.shape
        framed = np.zeros((len(artifacts), artifacts.shape[1] + 2), dtype=bool)
        framed[:, 1:-1] = artifacts
        self._everywhere = _runs(framed.min(axis=0, keepdims=True))
        self._own = _runs(framed & ~framed.all(axis=0))

    def near(self, reach: int) -> np.ndarray:
        marks = np.zeros(self._shape, dtype=bool)
        for _, start, stop in self._everywhere:
            marks[:, max(0, start - reach) : stop + reach] = True
        for channel, start, stop in self._own:
            marks[channel, max(0, start - reach) : stop + reach] = True
        return marks


def _runs(framed: np.ndarray) -> list[tuple[int, int, int]]:
    """The row, start and stop of each run of marks. Each row has an unmarked sample at each end."""
    rows, edges = np.divmod(np.flatnonzero(framed[:, 1:] != framed[:, :-1]), framed.shape[1] - 1)
    return list(zip(rows[::2].tolist(), edges[::2].tolist(), edges[1::2].tolist(), strict=True))
