"""GW6 event-related synchrony, offline and live.

The names in `__all__` are the public API. Everything else may change between releases.
"""

from gw6stream._api import (
    Accumulator,
    Client,
    FilteredEpochs,
    GW6Result,
    Probability,
    Processor,
    analyze,
    gw6,
    read_epochs,
)
from gw6stream._errors import Gw6Error
from gw6stream._pipeline import ContrastUpdate, Update
from gw6stream._results import Result, load_result
from gw6stream._version import __version__

__all__ = [
    "Accumulator",
    "Client",
    "ContrastUpdate",
    "FilteredEpochs",
    "GW6Result",
    "Gw6Error",
    "Probability",
    "Processor",
    "Result",
    "Update",
    "__version__",
    "analyze",
    "gw6",
    "load_result",
    "read_epochs",
]
