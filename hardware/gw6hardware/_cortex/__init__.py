"""EEG from an Emotiv headset, through Emotiv's Cortex service."""

from gw6hardware._cortex.bridge import CortexBridge
from gw6hardware._cortex.credentials import Credentials
from gw6hardware._cortex.diagnosis import probe
from gw6hardware._cortex.receiver import Patience
from gw6hardware._cortex.streams import EegBlock, HeadsetInfo

__all__ = ["CortexBridge", "Credentials", "EegBlock", "HeadsetInfo", "Patience", "probe"]
