"""Is there a response yet? One condition's tests, and the Sync1 that chance alone gives it."""

import numpy as np

from gw6stream._detection.measures import Measurer, Measures
from gw6stream._detection.sequential import Outcome, SequentialTests
from gw6stream._synchrony import Curves


class ResponseTest:
    """Without a response, a trial is about as likely as its negative."""

    def __init__(self, measurer: Measurer, seed: int) -> None:
        self._measurer = measurer
        self._tests = SequentialTests(measurer.geometry, measurer.sync1, measurer.erp, seed)
        n_points = measurer.geometry.n_points
        self._erp = np.zeros((measurer.erp.n_series, n_points))
        self._change, self._weights, self._block, self._squares = np.zeros(
            (4, measurer.sync1.n_series, len(measurer.grid))
        )
        self.n_trials = 0

    def add(self, measures: Measures, onset: float) -> None:
        self.n_trials += 1
        n_blocks = self._tests.sync1_blocks.count
        self._tests.add(measures.terms, onset, self.n_trials)
        if self._tests.sync1_blocks.count > n_blocks:
            self._squares += np.square(self._block)
            self._block[:] = 0
        self._block += measures.change
        self._change += measures.change
        self._weights += measures.weights
        self._erp += measures.erp

    def outcome(self, drawn: Curves | None) -> Outcome:
        """With thresholds for the `drawn` curves, or else for the tests' own."""
        self._tests.settle()
        sync1 = drawn.sync1 if drawn else self._over_pairs(np.abs(self._change))
        erp = self.erp_energy()
        if erp is None:
            erp = np.abs(drawn.erp if drawn else self._erp / self.n_trials).max(axis=0)
        return self._tests.outcome(sync1, erp)

    def erp_energy(self) -> np.ndarray | None:
        return self._measurer.energy(self._erp / self.n_trials)

    def sync1_floor(self) -> np.ndarray:
        """(points,): the mean Sync1 over all sign flips, by the normal approximation."""
        sd = np.sqrt(self._squares + np.square(self._block))
        # A sum of few signs is flatter than a normal one, which raises its mean absolute value.
        flatness = 1 + 0.25 / self._tests.sync1_blocks.count
        return self._over_pairs(sd) * np.sqrt(2 / np.pi) * flatness

    def note(self) -> str | None:
        if self._tests.erp_blocks.count == self.n_trials:
            return None
        return (
            f"Trials that follow each other closely are not independent, so these {self.n_trials} "
            f"were tested as {self._tests.erp_blocks.count} blocks."
        )

    def _over_pairs(self, sums: np.ndarray) -> np.ndarray:
        """As in the drawn Sync1, a pair counts by its weight."""
        weights = self._weights.sum(axis=0)
        curve = sums.sum(axis=0) / np.where(weights > 0, weights, np.inf)
        return np.interp(np.arange(self._erp.shape[1]), self._measurer.grid, curve)
