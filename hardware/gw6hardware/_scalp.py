"""The emulated head: where its electrodes sit, and how its sources spread over them."""

import numpy as np

# Seen from above, nose up, with the ears at x = -1 and 1.
_LEFT = {
    "AF3": (-0.33, 0.78),
    "F7": (-0.81, 0.59),
    "F3": (-0.42, 0.52),
    "FC5": (-0.72, 0.28),
    "T7": (-1.0, 0.0),
    "P7": (-0.81, -0.59),
    "O1": (-0.31, -0.95),
}
_RIGHT = ["O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]
EPOC_CHANNELS = [*_LEFT, *_RIGHT]


class Scalp:
    """The EPOC's 14 sites, as many of them as are wanted; further ones lie on a spiral."""

    def __init__(self, n_channels: int, *, realistic: bool = False) -> None:
        left = np.array(list(_LEFT.values()))
        extra = np.arange(max(0, n_channels - len(EPOC_CHANNELS)))
        spiral = np.sqrt((extra + 0.5) / max(1, len(extra))) * np.exp(2.39996j * extra)
        places = [left, left[::-1] * [-1, 1], np.column_stack([spiral.real, spiral.imag]) * 0.7]
        self._places = np.vstack(places)[:n_channels]
        self.labels = [*EPOC_CHANNELS, *(f"E{len(EPOC_CHANNELS) + 1 + n}" for n in extra)]
        del self.labels[n_channels:]

        #: Mixes independent noise, (samples, sources), into noise that neighbours share.
        self.neighbours = self._mixing(0.3)
        self.occipital = np.array([self._around(x, -0.95, 0.55) for x in (-0.31, 0.31)])
        self.eyes = _peak_one(np.exp(-np.linalg.norm(self._places - [0, 1.1], axis=1) / 0.45))
        self.fronto_central = _peak_one(self._around(0, 0.2, 0.6))
        self.parietal = _peak_one(self._around(0, -0.5, 0.9))
        self.response = _peak_one(self._around(0, -0.2, 1.3))
        if realistic:  # the reference's noise reaches every channel, and most sources reach far
            reference = np.ones((1, n_channels))
            sources = [0.55 * reference, 0.6 * self._mixing(0.55), 0.25 * np.eye(n_channels)]
            self.neighbours = np.vstack(sources)
            self.response = _peak_one(self._around(0.2, 0.5, 0.65))

    def _mixing(self, width: float) -> np.ndarray:
        """A source under each electrode. Together they give each channel an sd of 1."""
        mixing = np.array([self._around(x, y, width) for x, y in self._places])
        return mixing / np.linalg.norm(mixing, axis=0)

    def _around(self, x: float, y: float, width: float) -> np.ndarray:
        return np.exp(-0.5 * np.sum((self._places - [x, y]) ** 2, axis=1) / width**2)


def _peak_one(pattern: np.ndarray) -> np.ndarray:
    return pattern / pattern.max()
