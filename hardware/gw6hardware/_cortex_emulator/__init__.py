"""A stand-in for Emotiv's Cortex service, with switchable faults."""

from gw6hardware._cortex_emulator.faults import Faults
from gw6hardware._cortex_emulator.server import CortexEmulator

__all__ = ["CortexEmulator", "Faults"]
