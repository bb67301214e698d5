"""One condition's tests under the paper's method, for callers that have no `RunTests`."""

import numpy as np

from gw6stream._detection.paper import PaperMeasurer
from gw6stream._detection.response import ResponseTest
from gw6stream._detection.run_tests import Detection
from gw6stream._synchrony import Curves
from gw6stream._trials import Geometry


class Detector:
    def __init__(self, geometry: Geometry, n_channels: int, seed: int) -> None:
        self._measurer = PaperMeasurer(geometry, n_channels)
        self._test = ResponseTest(self._measurer, seed)

    def add(self, epoch: np.ndarray, onset: float, drawn: Curves | None = None) -> Detection:
        self.take(epoch, onset)
        return self.detection(drawn)

    def take(self, epoch: np.ndarray, onset: float) -> None:
        self._test.add(self._measurer.measure(epoch), onset)

    def detection(self, drawn: Curves | None = None) -> Detection:
        return Detection(**vars(self._test.outcome(drawn)), valid=True, note=self._test.note())
