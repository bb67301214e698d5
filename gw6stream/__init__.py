"""GW6 event-related synchrony, offline and live.

The names in `__all__` are the public API. Everything else may change between releases.
"""

from gw6stream._api import Accumulator, Client, GW6Result, Update, gw6
from gw6stream._errors import Gw6Error
from gw6stream._results import Result, load_result
from gw6stream._version import __version__

__all__ = [
    "Accumulator",
    "Client",
    "GW6Result",
    "Gw6Error",
    "Result",
    "Update",
    "__version__",
    "gw6",
    "load_result",
]
