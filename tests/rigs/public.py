"""The public recordings in ../shared, with the event that each has a response to."""

from pathlib import Path
from typing import Any

from gw6stream._files.readers import open_recording
from gw6stream._intake.recording import Recording
from gw6stream._settings import Analysis

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"

_UNICORN_CUES = "cue=OVTK_GDF_Left,OVTK_GDF_Right,OVTK_GDF_Tongue,OVTK_GDF_Up"
#: Name -> files, event, channels that are not EEG.
SETS: dict[str, tuple[str, str, list[str]]] = {
    "eeglab-tutorial": ("eeglab-tutorial/*.set", "square", ["EOG1", "EOG2"]),
    "epocx-p300 10-06": ("epocx-p300/2023-10-06*", "1", []),
    "epocx-p300 10-13": ("epocx-p300/2023-10-13*", "1", []),
    "eegmmidb": ("eegmmidb/*.edf", "cue=T1,T2", []),
    "epoc-faces": ("epoc-faces/*.csv", "picture=3,4", []),
    "openvibe-p300": ("openvibe-p300/*.gdf", "33285", []),
    "openbci16-visual": ("openbci16-visual/*.xdf", "3", []),
    "openbci8-slow": ("openbci8-slow/*.xdf", "cue=101,201", []),
    "unicorn-cues 1": ("unicorn-cues/run1.edf", _UNICORN_CUES, []),
    "unicorn-cues 2": ("unicorn-cues/run2.edf", _UNICORN_CUES, []),
}
#: The sets that played no part in choosing the robust method's constants.
HELD_OUT = ["epocx-p300 10-13", "epoc-faces", "openvibe-p300", "openbci8-slow", "unicorn-cues 2"]
#: The oddballs' non-targets.
NON_TARGETS = {"epocx-p300 10-06": "2", "epocx-p300 10-13": "2", "openvibe-p300": "33286"}


def open_set(name: str, **more: Any) -> tuple[list[Recording], Analysis]:
    """A set's recordings and its settings, by default with no rejection."""
    pattern, event, exclude = SETS[name]
    paths = sorted(DATA.glob(pattern))
    if not paths:
        raise SystemExit(f"Found no {pattern} in {DATA}.")
    settings = {"events": [event], "exclude": exclude, "reject_uv": None} | more
    return [open_recording(path) for path in paths], Analysis.model_validate(settings)
