"""How much each moment of each channel counts: masking artifacts, and the robust method."""

from gw6stream._weighting.weigher import Weigher, Weighted, weighs

__all__ = ["Weigher", "Weighted", "weighs"]
