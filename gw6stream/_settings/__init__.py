"""What a run can be told: the schema of the settings, their limits, and launch files."""

from gw6stream._settings.analysis import PAPER_SUBBANDS, PAPER_WINDOW_S, Analysis
from gw6stream._settings.emulator import Emulator
from gw6stream._settings.fields import Band
from gw6stream._settings.files import Files
from gw6stream._settings.launch_file import load_launch, validate_launch
from gw6stream._settings.limits import (
    MAX_CHANNELS,
    MAX_CORRELATIONS,
    MAX_EPOCH_S,
    MAX_SFREQ,
    MIN_SFREQ,
    check_signal,
)
from gw6stream._settings.listen import Listen
from gw6stream._settings.options import (
    ANALYSIS_OPTIONS,
    FILE_OPTIONS,
    Settings,
    names,
    number_or_off,
    read_options,
    unit_name,
)
from gw6stream._settings.schema import EARLY_S, PREFIX_PATTERN, Cortex, Launch, Network, Source
from gw6stream._settings.stimulus import Led, Oddball, Stimulus, Tone

__all__ = [
    "ANALYSIS_OPTIONS",
    "EARLY_S",
    "FILE_OPTIONS",
    "MAX_CHANNELS",
    "MAX_CORRELATIONS",
    "MAX_EPOCH_S",
    "MAX_SFREQ",
    "MIN_SFREQ",
    "PAPER_SUBBANDS",
    "PAPER_WINDOW_S",
    "PREFIX_PATTERN",
    "Analysis",
    "Band",
    "Cortex",
    "Emulator",
    "Files",
    "Launch",
    "Led",
    "Listen",
    "Network",
    "Oddball",
    "Settings",
    "Source",
    "Stimulus",
    "Tone",
    "check_signal",
    "load_launch",
    "names",
    "number_or_off",
    "read_options",
    "unit_name",
    "validate_launch",
]
