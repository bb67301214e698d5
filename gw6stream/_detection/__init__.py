"""Whether there is a response: the tests and the stopping rule."""

from gw6stream._detection.detector import Detection, Detector

__all__ = ["Detection", "Detector"]
