"""A recording in the formats of other programs: FIF, EDF+, EEGLAB and BIDS."""

from gw6stream._export.bids import BidsNames
from gw6stream._export.formats import Target, choose_target, export

__all__ = ["BidsNames", "Target", "choose_target", "export"]
