"""How much each moment of each channel counts: masking artifacts, and the robust method."""

from gw6stream._weighting.masks import ERP_MARGIN_S, R_MARGIN_S, ArtifactFinder
from gw6stream._weighting.weigher import Weigher, Weighted
from gw6stream._weighting.whitener import whitening_matrix

__all__ = [
    "ERP_MARGIN_S",
    "R_MARGIN_S",
    "ArtifactFinder",
    "Weigher",
    "Weighted",
    "whitening_matrix",
]
