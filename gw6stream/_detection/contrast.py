"""Do two conditions differ? Both tests of the difference between their means.

The difference is a covariance between the trials and their labels, and Welford's update gives it
one term at a time: the trial less the mean of all earlier ones, times its label less theirs. If
the labels do not matter, these terms are uncorrelated and centred on zero, whatever response the
conditions share and however rare one of them is. So their signs can be flipped like trials'.
"""

import math

import numpy as np

from gw6stream._detection.measures import Measurer, Measures
from gw6stream._detection.sequential import Outcome, SequentialTests

_BLOCKED_Z = 3.0
_BLOCKED_SHARE = 0.5  # of the changes of condition that a random order would have


class ContrastTest:
    def __init__(self, measurer: Measurer, seed: int) -> None:
        self._measurer = measurer
        # Mixed labels break up the rhythms for which the ERP's own test may take longer blocks.
        erp = measurer.erp._replace(closeness=measurer.sync1.closeness)
        self._tests = SequentialTests(measurer.geometry, measurer.sync1, erp, seed)
        self._means: tuple[np.ndarray | float, np.ndarray | float] = (0.0, 0.0)
        self._erps = np.zeros((2, measurer.erp.n_series, measurer.geometry.n_points))
        self._last: int | None = None
        self._n_changes = 0
        self.counts = [0, 0]

    def add(self, measures: Measures, onset: float, which: int) -> None:
        """Take a trial of the first condition, 0, or of the second, 1."""
        n_before = sum(self.counts)
        label = (self.counts[1] if which == 0 else -self.counts[0]) / (n_before + 1)
        self.counts[which] += 1
        self._n_changes += self._last not in (None, which)
        self._last = which
        self._erps[which] += measures.erp
        change, erp = measures.terms[0] - self._means[0], measures.terms[1] - self._means[1]
        self._means = (
            self._means[0] + change / (n_before + 1),
            self._means[1] + erp / (n_before + 1),
        )
        if label:
            self._tests.add((label * change, label * erp), onset, self.counts[0])

    @property
    def detected_at(self) -> int | None:
        return self._tests.detected_at

    def outcome(self, sync1: np.ndarray, erp: np.ndarray) -> Outcome:
        """With thresholds for the difference's drawn Sync1 and its ERP, (channels, points)."""
        energy = self.erp_energy()
        return self._tests.outcome(sync1, np.abs(erp).max(axis=0) if energy is None else energy)

    def erp_energy(self) -> np.ndarray | None:
        first, second = self._erps
        return self._measurer.energy(first / self.counts[0] - second / self.counts[1])

    def blocked(self) -> bool:
        """Whether the conditions came in far longer runs than a random order has (a runs test)."""
        n = sum(self.counts)
        expected = 2 * math.prod(self.counts) / n
        sd = math.sqrt(expected * (expected - 1) / (n - 1))
        return self._n_changes < min(_BLOCKED_SHARE * expected, expected - _BLOCKED_Z * sd)
