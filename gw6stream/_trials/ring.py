"""A preallocated buffer of the latest samples and their stamps."""

import numpy as np

# A marker exactly between two samples takes the earlier one, whatever the clock's origin.
_TIE_S = 1e-6


class RingBuffer:
    """Samples are addressed by their index since the first one ever appended."""

    def __init__(self, capacity: int, n_channels: int) -> None:
        self.capacity = capacity
        self.end = 0
        self.latest = -np.inf
        self._stamps = np.zeros(capacity)
        self._samples = np.zeros((capacity, n_channels), dtype=np.float32)

    @property
    def start(self) -> int:
        """The index of the oldest sample that is still held."""
        return max(0, self.end - self.capacity)

    def append(self, stamps: np.ndarray, samples: np.ndarray) -> None:
        """Store up to `capacity` samples, skipping any that is not later than all before it."""
        if not (new := advancing(stamps, self.latest)).all():
            stamps, samples = stamps[new], samples[new]
        if len(stamps):
            slots = self._slots(self.end, self.end + len(stamps))
            self._stamps[slots] = stamps
            self._samples[slots] = samples
            self.end += len(stamps)
            self.latest = float(stamps[-1])

    def read(self, first: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """The stamps and the samples (n, channels) from `first` up to `stop`; maybe as views."""
        slots = self._slots(first, stop)
        return self._stamps[slots], self._samples[slots]

    def stamps(self, first: int, stop: int) -> np.ndarray:
        return self._stamps[self._slots(first, stop)]

    def _slots(self, first: int, stop: int) -> slice | np.ndarray:
        at = first % self.capacity
        if at + stop - first <= self.capacity:
            return slice(at, at + stop - first)
        return np.arange(first, stop) % self.capacity

    def nearest(self, stamp: float) -> int:
        """The index of the held sample nearest in time. The buffer must not be empty."""
        low, high = self.start, self.end - 1
        while high - low > 1:
            middle = (low + high) // 2
            if self._stamps[middle % self.capacity] <= stamp:
                low = middle
            else:
                high = middle
        before, after = self._stamps[low % self.capacity], self._stamps[high % self.capacity]
        return low if stamp - before <= after - stamp + _TIE_S else high


def advancing(stamps: np.ndarray, latest: float) -> np.ndarray:
    """True for each finite stamp that is later than `latest` and than all before it."""
    finite = np.where(np.isfinite(stamps), stamps, -np.inf)
    return finite > np.maximum.accumulate(np.concatenate([[latest], finite]))[:-1]
