"""Removes blinks and other large frontal artifacts, with no EOG channel and no threshold.

SOBI splits a segment into sources. Of the five that are spread widest over the scalp, those go
that are stronger on every prefrontal site than on any frontal one (IFSA Publishing 2016,
sensorsportal.com/HTML/DIGEST/P_2855.htm).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gw6stream._errors import Gw6Error, listing
from gw6stream._trials.filters import ZeroPhase
from gw6stream._trials.sobi.measures import validation_measures
from gw6stream._trials.sobi.separation import separate
from gw6stream._trials.sobi.sites import group_by_region, site_of

_PREFRONTAL = ("Fp1", "Fpz", "Fp2")
_EPOC_PREFRONTAL = ("AF3", "AF4")
_FRONTAL = ("F7", "F3", "Fz", "F4", "F8")
_BAND_HZ = (1.0, 40.0)
_CANDIDATES = 5
_DEAD = 0.05  # a channel with less than this share of the median sd has no say in the selection
_TWIN_R = 1 - 1e-6


@dataclass(frozen=True)
class SourceRemoval:
    projection: np.ndarray  # (channels, channels); times the EEG, it gives the cleaned EEG
    n_removed: int
    measures: dict[str, float]  # "region/band/measure"


class SobiCleaner:
    """Keeps nothing between segments, so a trial's cleaning depends on its own samples alone."""

    def __init__(self, channels: Sequence[str], sfreq: float) -> None:
        self._sfreq = sfreq
        self._filter = ZeroPhase((_BAND_HZ[0], min(_BAND_HZ[1], 0.45 * sfreq)), sfreq)
        self._regions = group_by_region(channels)
        self._prefrontal = [_mask(channels, sites) for sites in (_PREFRONTAL, _EPOC_PREFRONTAL)]
        self._frontal = _mask(channels, _FRONTAL)
        if not (np.any(self._prefrontal) and self._frontal.any()):
            raise Gw6Error(
                f"SOBI cleaning needs a prefrontal channel ({listing(_PREFRONTAL)}, or else "
                f"{listing(_EPOC_PREFRONTAL)}) and a frontal one ({listing(_FRONTAL)}). The "
                f"channels are: {listing(channels)}. Include those sites, or use --clean arsd."
            )
        # The paper stops at the frontal row. By chance alone, that rule takes a rhythm from the
        # back of the head out of one clean segment in ten; an eye is weaker there, too.
        self._behind = self._frontal.copy()
        for region, members in self._regions.items():
            self._behind[members] |= region not in ("prefrontal", "frontal")

    def fit(self, samples: np.ndarray) -> SourceRemoval:
        """Find the artifacts in a raw segment, (channels, n), of about 9 s."""
        data = self._filter.apply(samples)
        data -= data.mean(axis=1, keepdims=True)
        sd = data.std(axis=1)
        alive = sd > _DEAD * np.median(sd)
        mixing, unmixing = separate(data, self._sfreq)
        artifacts = self._select(np.abs(mixing), alive, _twins(data))
        projection = np.eye(len(data)) - mixing[:, artifacts] @ unmixing[artifacts]
        regions = {
            region: living
            for region, members in self._regions.items()
            if (living := [index for index in members if alive[index]])
        }
        measures = validation_measures(data, projection, self._sfreq, regions)
        return SourceRemoval(projection, len(artifacts), measures)

    def _select(self, weights: np.ndarray, alive: np.ndarray, twins: np.ndarray) -> list[int]:
        """The artifacts among the sources, given |mixing|."""
        # Of two equal channels either may be the copy, so they count only if there is no other.
        choices = [
            sites & usable for usable in (alive & ~twins, alive) for sites in self._prefrontal
        ]
        front = next((sites for sites in choices if sites.any()), None)
        behind = self._behind & alive & ~twins
        if front is None or not behind.any():
            return []
        norms = np.linalg.norm(weights[alive], axis=1, keepdims=True)
        spread = (weights[alive] / np.where(norms > 0, norms, np.inf)).sum(axis=0)
        ocular = weights[front].min(axis=0) > weights[behind].max(axis=0)
        candidates = np.argsort(-spread, kind="stable")[:_CANDIDATES]
        return [int(source) for source in candidates if ocular[source]]


def _mask(channels: Sequence[str], sites: Sequence[str]) -> np.ndarray:
    return np.isin([site_of(label) for label in channels], [site_of(site) for site in sites])


def _twins(data: np.ndarray) -> np.ndarray:
    """True for each channel that another one repeats."""
    norms = np.linalg.norm(data, axis=1, keepdims=True)
    unit = data / np.where(norms > 0, norms, np.inf)
    return (unit @ unit.T > _TWIN_R).sum(axis=1) > 1
