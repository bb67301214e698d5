"""How much of a condition's data counts in Sync1."""

import numpy as np

from gw6stream._synchrony.pair_weights import over_pairs, usable
from gw6stream._trials import Geometry, Trial
from gw6stream._weighting import Weighted


class Coverage:
    """Shares of the pair-by-point values, 0 to 1. A dropped trial's values are all lost."""

    def __init__(self, geometry: Geometry, n_channels: int) -> None:
        self._baseline = geometry.baseline
        self._counted = np.zeros((n_channels, geometry.n_points))
        self.by_trial: list[float] = []

    def add(self, trial: Trial, weighted: Weighted | None) -> None:
        """Take a trial of the main band with its final fate, and its weights if it has any."""
        if trial.fate == "surplus":  # it came after the run had all that it wanted
            return
        shares: np.ndarray | float = float(trial.epoch is not None)
        if weighted and not weighted.r_weights.all():
            counts = over_pairs(*usable(np.sign(weighted.r_weights), self._baseline))
            shares = counts / (len(counts) - 1)
        self._counted += shares
        self.by_trial.append(float(np.mean(shares)))

    @property
    def overall(self) -> float | None:
        """None before the first trial."""
        return sum(self.by_trial) / len(self.by_trial) if self.by_trial else None

    @property
    def by_point(self) -> np.ndarray:
        return self._counted.mean(axis=0) / max(len(self.by_trial), 1)

    @property
    def by_channel(self) -> np.ndarray:
        """Of each channel's pairs."""
        return self._counted.mean(axis=1) / max(len(self.by_trial), 1)
