"""The tests under the robust method: the energy of Sync1's terms, and that of the ERP.

After whitening, the noise is about alike and unrelated in all pairs and channels. A sum of squares
is then the best test for a response whose pattern is unknown.
"""

import numpy as np

from gw6stream._detection.measures import Measures, Statistic, spread, tested_pairs, weighted_change
from gw6stream._detection.sign_flips import Closeness
from gw6stream._trials import Geometry
from gw6stream._weighting import Weighted

_SYNC1_VALUES = 6144  # pairs x points
_MAX_SYNC1_POINTS = 48
_MAX_BASELINE_POINTS = 96
_POINTS_PER_WINDOW = 3
_SYNC1_SMOOTHING_S = 0.25
_ERP_SMOOTHING_S = 0.35
_ERP_RATE = 1.4  # bins a second, for each hertz of the band's upper edge
_MAX_ERP_POINTS = 96
_ERP_OVERLAP_S = 2.063  # alpha waves and the pulse resemble themselves for about this long
_SYNC1_CLOSE = Closeness(gap_s=0.433, block_s=0.933)
_ERP_CLOSE = Closeness(gap_s=1.433, block_s=5.933, first_block_s=0.433)


class RobustMeasurer:
    def __init__(self, geometry: Geometry, n_channels: int, high_hz: float) -> None:
        self.geometry = geometry
        times, half = geometry.times, geometry.half_window
        response, baseline = np.flatnonzero(~geometry.baseline), np.flatnonzero(geometry.baseline)
        step = max(1, 2 * half // _POINTS_PER_WINDOW)
        points = spread(response, min(len(response) // step + 1, _MAX_SYNC1_POINTS))
        rest = spread(baseline, min(len(baseline) // step + 1, _MAX_BASELINE_POINTS))
        self.grid = np.union1d(points, rest)
        self._baseline = geometry.baseline[self.grid]
        self._windows = self.grid[:, None] + np.arange(2 * half + 1)
        self._pairs = tested_pairs(n_channels, _SYNC1_VALUES // len(points))
        # Wherever epochs overlap, one's baseline is another's response or baseline.
        overlap_s = geometry.n_points / geometry.sfreq - 0.067
        smoothing = _smoothing(times[points], _SYNC1_SMOOTHING_S)
        self.sync1 = Statistic(
            len(points), len(self._pairs[0]), "squares", _SYNC1_CLOSE, smoothing, overlap_s
        )
        # Means over short bins favour the slower half of the band, where responses mostly lie.
        self._bin = max(1, round(geometry.sfreq / (_ERP_RATE * high_hz)))
        self._bin = min(self._bin, len(response))
        starts = spread(response[: len(response) - self._bin + 1 : self._bin], _MAX_ERP_POINTS)
        self._bins = starts[:, None] + np.arange(self._bin)
        smoothing = _smoothing(times[starts], _ERP_SMOOTHING_S)
        self.erp = Statistic(
            len(starts), n_channels, "squares", _ERP_CLOSE, smoothing, _ERP_OVERLAP_S
        )

    def measure(self, epoch: np.ndarray | Weighted) -> Measures:
        if not isinstance(epoch, Weighted):
            raise TypeError("The robust method tests weighted epochs.")
        first, second = self._pairs
        windows = epoch.signal[:, self._windows].transpose(1, 0, 2)
        windows = windows - windows.mean(axis=2, keepdims=True)
        products = windows @ windows.transpose(0, 2, 1)
        norms = np.sqrt(products.diagonal(axis1=1, axis2=2))
        gains = 10 / np.where(norms > 0, norms, np.inf)
        r = (products[:, first, second] * gains[:, first] * gains[:, second]).T
        weights = epoch.r_weights[:, self.grid]
        change, weights = weighted_change(r, weights[first] * weights[second], self._baseline)
        erp = (epoch.signal * epoch.erp_weights)[:, self.geometry.points]
        terms = change[:, ~self._baseline].T, erp[:, self._bins].mean(axis=2).T
        return Measures(change, weights, erp, terms)

    def energy(self, erp: np.ndarray) -> np.ndarray:
        """The smoothed RMS over the channels, in the whitened EEG's standard deviations."""
        power = np.square(_running_mean(erp, self._bin)).mean(axis=0)
        width = round(_ERP_SMOOTHING_S * self.geometry.sfreq)
        return np.sqrt(np.maximum(_running_mean(power, width), 0))


def _running_mean(curves: np.ndarray, width: int) -> np.ndarray:
    """Along the last axis. At either end, over what there is."""
    places = np.arange(curves.shape[-1])
    starts = np.maximum(places - width // 2, 0)
    stops = np.minimum(places + (width + 1) // 2, len(places))
    sums = np.insert(np.cumsum(curves, axis=-1), 0, 0, axis=-1)
    return (sums[..., stops] - sums[..., starts]) / (stops - starts)


def _smoothing(times: np.ndarray, width_s: float) -> np.ndarray:
    """A box that counts what lies outside the response as 0, so that its ends are not favoured."""
    near = np.abs(times - times[:, None]) <= width_s / 2
    return (near / near.sum(axis=1).max()).astype(np.float32)
