"""How much each moment of each channel counts: masking artifacts, and the robust method."""

from gw6stream._weighting.masks import ArtifactFinder
from gw6stream._weighting.weigher import Weigher, Weighted, weighs

__all__ = ["ArtifactFinder", "Weigher", "Weighted", "weighs"]
