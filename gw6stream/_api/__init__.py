"""The public Python interface. `gw6stream/__init__.py` names what users may rely on."""

from gw6stream._api.client import Client, Probability
from gw6stream._api.epochs import Accumulator, GW6Result, gw6, trials_for
from gw6stream._api.processor import Processor
from gw6stream._api.recordings import FilteredEpochs, analyze, read_epochs

__all__ = [
    "Accumulator",
    "Client",
    "FilteredEpochs",
    "GW6Result",
    "Probability",
    "Processor",
    "analyze",
    "gw6",
    "read_epochs",
    "trials_for",
]
