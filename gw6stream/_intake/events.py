"""Event names, OpenViBE's stimulation codes, and the conditions that users ask for."""

import re
from collections.abc import Iterable, Sequence

from gw6stream._errors import Gw6Error

ANY = "*"
ALL_MARKERS = f"stimulus={ANY}"
FIRST_LABEL = 0x8100
_MAX_CONDITIONS = 32

_PAIRED = ["Experiment", "Segment", "Trial", "Baseline", "Rest", "VisualStimulation"]
STIMULATIONS = {
    **{f"{name}Start": 0x8001 + 2 * index for index, name in enumerate(_PAIRED)},
    **{f"{name}Stop": 0x8002 + 2 * index for index, name in enumerate(_PAIRED)},
    **{f"Label_{index:02X}": FIRST_LABEL + index for index in range(256)},
    **{f"Number_{index:02X}": index for index in range(32)},
    "Train": 0x8201,
    "Beep": 0x8202,
    "DoubleBeep": 0x8203,
    "EndOfFile": 0x8204,
    "Target": 0x8205,
    "NonTarget": 0x8206,
    "Artifact": 0x8302,
    "RemovedSamples": 33552,
    "AddedSamplesBegin": 33553,
    "AddedSamplesEnd": 33554,
}
_BY_FULL_NAME = {
    **{f"ovtk_stimulationid_{name.lower()}": code for name, code in STIMULATIONS.items()},
    "ovtk_gdf_start_of_trial": 768,
    "ovtk_gdf_end_of_trial": 800,
    "ovtk_gdf_beep": 785,
}

#: The events of our own protocols.
PROTOCOL_CODES = {
    "stimulus": STIMULATIONS["VisualStimulationStart"],
    "right": STIMULATIONS["Label_01"],
    "wrong": STIMULATIONS["Label_02"],
    **{name: STIMULATIONS[name] for name in ("Target", "NonTarget", "RestStart", "RestStop")},
}

#: Codes that mark a phase of an experiment and not a stimulus; `ANY` passes them over.
HOUSEKEEPING = {0, STIMULATIONS["EndOfFile"], *range(33552, 33555)} | {
    code
    for name, code in STIMULATIONS.items()
    if name.endswith(("Start", "Stop")) and name not in ("TrialStart", "VisualStimulationStart")
}


def code_of(name: str) -> int | None:
    """The int32 that a name stands for by itself: its digits, or OpenViBE's name for it."""
    name = name.strip()
    if number := re.fullmatch(r"(-?[0-9]{1,10})(\.0*)?", name):
        return int(number[1]) if abs(int(number[1])) < 2**31 else None
    return _BY_FULL_NAME.get(name.lower())


def parse_conditions(specs: Sequence[str], literal: Iterable[str] = ()) -> dict[str, list[str]]:
    """Read "square" and "cue=T1,T2". JSON, or a text found in `literal`, is one name."""
    literal = set(literal)
    conditions: dict[str, list[str]] = {}
    for spec in specs:
        name, pooled, members = spec.partition("=")
        if spec in literal or not pooled or spec.startswith("{"):
            name, events = spec, [spec]
        else:
            events = [members] if members in literal or members[:1] == "{" else members.split(",")
        name, events = name.strip(), [event.strip() for event in events]
        if not name or not all(events):
            raise Gw6Error(f"Cannot read the event '{spec}'. Write NAME, or NAME=EVENT1,EVENT2.")
        if name in conditions:
            hint = f" If that is a marker's whole text, write NAME={spec}." if pooled else ""
            raise Gw6Error(f"The condition '{name}' is given twice, as in '{spec}'.{hint}")
        conditions[name] = events
    if len(conditions) > _MAX_CONDITIONS:
        raise Gw6Error(f"{len(conditions)} conditions are too many: at most {_MAX_CONDITIONS}.")
    return conditions
