"""Whether there is a response, and whether conditions differ: the tests and the stopping rule."""

from gw6stream._detection.run_tests import Contrast, Detection, RunTests
from gw6stream._detection.sign_flips import ALPHA

__all__ = ["ALPHA", "Contrast", "Detection", "RunTests"]
