"""From EEG and onsets to trials: cutting epochs, filtering, cleaning and rejecting."""

from gw6stream._trials.conditioning import NORMAL_SD, normalize, smooth
from gw6stream._trials.epocher import GAP_SAMPLES, Cut, Epocher, TrialRequest, Window
from gw6stream._trials.filters import ZeroPhase, check_band, load_filters, stretches
from gw6stream._trials.geometry import Geometry
from gw6stream._trials.ring import RingBuffer, advancing
from gw6stream._trials.sobi.cleaner import SobiCleaner
from gw6stream._trials.suspects import SUSPECT_UV, suspect_spans
from gw6stream._trials.trial import KEPT, REASONS, EarlyPiece, Epoch, Layout, Trial
from gw6stream._trials.trial_maker import TrialMaker

__all__ = [
    "GAP_SAMPLES",
    "KEPT",
    "NORMAL_SD",
    "REASONS",
    "SUSPECT_UV",
    "Cut",
    "EarlyPiece",
    "Epoch",
    "Epocher",
    "Geometry",
    "Layout",
    "RingBuffer",
    "SobiCleaner",
    "Trial",
    "TrialMaker",
    "TrialRequest",
    "Window",
    "ZeroPhase",
    "advancing",
    "check_band",
    "load_filters",
    "normalize",
    "smooth",
    "stretches",
    "suspect_spans",
]
