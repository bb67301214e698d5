"""The public Python interface. `gw6stream/__init__.py` names what users may rely on."""

from gw6stream._api.client import Client, Update
from gw6stream._api.epochs import Accumulator, GW6Result, gw6, trials_for

__all__ = ["Accumulator", "Client", "GW6Result", "Update", "gw6", "trials_for"]
