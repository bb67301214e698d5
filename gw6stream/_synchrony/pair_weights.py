"""How much weight each pair has gathered at each point, at little cost for a trial."""

import numpy as np

_RESCALE = 1e-100


class PairWeights:
    """Sums w[i] x w[j] over trials, for the channels' weights w, (channels, points).

    Most channels of a trial have the same weights, g. With w = g - d, the product is
    g x g - g x d[i] - g x d[j] + d[i] x d[j]. Only the last term needs a row for each pair, and it
    is zero unless both channels have an artifact of their own.
    """

    def __init__(self, n_channels: int, baseline: np.ndarray) -> None:
        self._baseline = baseline
        self._first, self._second = np.triu_indices(n_channels, 1)
        self._common = np.zeros(len(baseline))
        self._own = np.zeros((n_channels, len(baseline)))
        self._joint = np.zeros((len(self._first), len(baseline)))
        self._joint_scale = 1.0  # so that forgetting needs no pass over all pairs
        #: (2, channels, points), over each channel's pairs: the weight, and how many values count.
        self.by_channel = np.zeros((2, n_channels, len(baseline)))
        #: (pairs,): the trials in which the pair had a baseline. In the others it had no weight.
        self.n_trials = np.zeros(len(self._first))

    def add(self, weights: np.ndarray, factor: float, keep: float) -> None:
        """Set the sums to `keep` x sums + `factor` x the trial's products."""
        if keep != 1:
            self._forget(keep)
        if (weights == weights[0]).all():
            if weights[0] @ self._baseline > 0:
                squares, each = factor * np.square(weights[0]), len(weights) - 1
                self._common += squares
                self.by_channel[0] += each * squares
                self.by_channel[1] += (each * factor) * (weights[0] > 0)
                self.n_trials += factor
            return
        weights, partners = usable(weights, self._baseline)
        self.by_channel[0] += factor * over_pairs(weights, partners)
        self.by_channel[1] += factor * over_pairs(np.sign(weights), partners)
        counted = partners[self._first, self._second]
        self.n_trials += factor * counted
        self._add_products(weights, counted, factor)

    def at(self, pairs: np.ndarray) -> np.ndarray:
        """(pairs, points), for pairs by their number."""
        own = self._own[self._first[pairs]] + self._own[self._second[pairs]]
        return self._joint[pairs] * self._joint_scale + self._common - own

    def _add_products(self, weights: np.ndarray, counted: np.ndarray, factor: float) -> None:
        first, second, common = self._first, self._second, weights.max(axis=0)
        lacks = common - weights
        self._common += factor * np.square(common)
        self._own += lacks * (factor * common)
        factor /= self._joint_scale
        hit = lacks.any(axis=1)
        for pair in np.flatnonzero(hit[first] & hit[second]):
            i, j = first[pair], second[pair]
            joint = lacks[i] * lacks[j]
            self._joint[pair] += factor * (
                joint if counted[pair] else joint - weights[i] * weights[j]
            )

    def _forget(self, keep: float) -> None:
        for sums in (self._common, self._own, self.by_channel, self.n_trials):
            sums *= keep
        self._joint_scale *= keep
        if self._joint_scale < _RESCALE:
            self._joint *= self._joint_scale
            self._joint_scale = 1.0


def usable(weights: np.ndarray, baseline: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A pair counts only if some of its baseline does.

    Returns the weights less the channels that have no baseline, and (channels, channels): true
    for each pair that counts.
    """
    seen = np.sign(weights[:, baseline], dtype=np.float32)
    partners = seen @ seen.T > 0
    weights = weights * partners.diagonal()[:, None]
    np.fill_diagonal(partners, False)
    return weights, partners


def over_pairs(weights: np.ndarray, partners: np.ndarray) -> np.ndarray:
    """(channels, points): w[i] x w[j], added over each channel's partners. Takes `usable`'s."""
    return weights * (partners.astype(np.float64) @ weights)
