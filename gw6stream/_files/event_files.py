"""Markers that are kept beside a recording: finding their file, and taking its events."""

import json
import re
from pathlib import Path

import numpy as np

from gw6stream._errors import Gw6Error
from gw6stream._files.event_table import Listed, names, read_event_table, unix_time
from gw6stream._files.event_times import Times, outside, place
from gw6stream._intake import Event, Recording, markers
from gw6stream._text import find_encoding, open_text, parse_number

#: The end of a recording's name, and the ends of the names that its markers may have.
_BESIDE = {
    r"_eeg\.\w+": ["_events.tsv"],
    r"raw_data\.csv": ["triggers.txt"],
    r"(\.(md|mc|pm|fe|bp))*\.(csv|edf|bdf)": ["_intervalMarker.csv", ".json"],
}
_BCIPY_TYPES = {"target", "nontarget", "fixation", "prompt", "first_pres_target", "offset"}
_SAME_S = 0.05


def events_beside(path: Path) -> Path | None:
    """The file that BIDS, BciPy or EmotivPRO would keep this recording's markers in."""
    for pattern, ends in _BESIDE.items():
        if found := re.search(f"{pattern}$", path.name, re.IGNORECASE):
            for beside in (path.with_name(path.name[: found.start()] + end) for end in ends):
                if beside.is_file() and (beside.suffix != ".json" or '"Markers"' in _text(beside)):
                    return beside
    return None


def use_events_beside(recording: Recording, path: Path) -> None:
    """For a file that nobody asked for. Only BIDS says that its table is all there is."""
    if path.suffix == ".tsv":
        use_event_file(recording, path)
        return
    own, aliases = recording.events, recording.aliases
    try:
        use_event_file(recording, path)
    except Gw6Error as error:
        recording.notes.append(f"{path.name} is not used: {error}")
    if recording.events is own:
        return
    listed: dict[str, list[float]] = {markers.UNNAMED: []}
    for time, name in recording.events:
        for key in (name, markers.UNNAMED):
            listed.setdefault(key, []).append(time)
    for time, name in own:
        same = listed.get(recording.aliases.get(name, name), [])
        if not (np.abs(np.subtract(same, time)) < _SAME_S).any():
            recording.events.append(Event(time, recording.aliases.get(name, name)))
    recording.aliases = aliases | recording.aliases


def use_event_file(recording: Recording, path: Path) -> None:
    """Replace the recording's events by the file's, if it has any."""
    text = _text(path)
    if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        listed = _emotiv_json(path, text)
    else:
        listed = _bcipy(path, text, recording) or read_event_table(path)
    recording.notes += listed.notes
    if not listed.named:
        recording.notes.append(f"{path.name} lists no event; the recording's own are used.")
        return
    times, how = place(listed.times, recording, path)
    if n_outside := np.count_nonzero(outside(times, recording)):
        recording.notes.append(f"{n_outside} event(s) of {path.name} lie outside the recording.")
    recording.events, recording.aliases = _events(times.tolist(), listed.named)
    recording.notes.append(f"The events are those of {path.name}, read as {how}.")


def _events(times: list[float], named: list[tuple[str, str]]) -> tuple[list[Event], dict[str, str]]:
    """Codes are aliases if they group the rows as the names do; else events in their own right."""
    events = [Event(time, name) for time, (name, _) in zip(times, named, strict=True)]
    known = {name for name, _ in named}
    new = {code for _, code in named if code} - known
    if len(set(named)) == len(known) == len({code or name for name, code in named}):
        return events, {code: name for name, code in named if code in new}
    coded = [Event(time, code) for time, (_, code) in zip(times, named, strict=True) if code in new]
    return events + coded, {}


def _text(path: Path) -> str:
    with open_text(path, find_encoding(path)) as file:
        return file.read()


def _emotiv_json(path: Path, text: str) -> Listed:
    try:
        listed = json.loads(text)["Markers"] or []
        times = [unix_time(each["startDatetime"]) for each in listed]
        pairs = [[each.get(key) for key in ("label", "value")] for each in listed]
    except json.JSONDecodeError as error:
        raise Gw6Error(f"{path}, line {error.lineno}: this is not valid JSON.") from None
    except (KeyError, TypeError, RecursionError):
        raise Gw6Error(
            f"{path} is not EmotivPRO's list of markers, which has 'Markers', each with a "
            "'startDatetime'. Give other events as a table with 'onset' and 'trial_type'."
        ) from None
    if None in times:
        bad = listed[times.index(None)]["startDatetime"]
        raise Gw6Error(f"{path}: the startDatetime '{bad}' is not an ISO date and time.")
    named = [names(*("" if each is None else str(each) for each in pair)) for pair in pairs]
    return Listed([Times(np.array(times), "date")], named, [])


def _bcipy(path: Path, text: str, recording: Recording) -> Listed | None:
    """Lines of symbol, type and time. The offset among them is minus the first sample's time."""
    lines = [(n, line.split()) for n, line in enumerate(text.splitlines(), 1) if line.strip()]
    fitting = [w for _, w in lines if len(w) == 3 and parse_number(w[2]) is not None]
    if not (fitting and fitting[0] is lines[0][1] and _BCIPY_TYPES & {w[1] for w in fitting}):
        return None
    rows = []
    for number, words in lines:
        if len(words) < 2 or (time := parse_number(words[-1])) is None:
            raise Gw6Error(
                f"{path}, line {number}: BciPy writes a symbol, its type and a time. Mend or "
                "remove that line."
            )
        rows.append((words[0], words[-2], time))
    stated = {label: time for label, _, time in reversed(rows)}
    offset = stated.get("starting_offset")
    if "offset" in stated and "calibration_trigger" in stated:  # before BciPy 2
        offset = stated["offset"] - stated["calibration_trigger"]
    rows = [row for row in rows if not row[1].startswith("offset")]
    times = np.array([time for _, _, time in rows])
    origin = recording.timeline.origin if recording.timeline else 0.0
    if offset is None or (origin > 1 and abs(origin + offset) < _SAME_S):
        column = Times(times, "clock")
    else:
        column = Times(times + offset, "either")
    return Listed([column], [names(kind, "") for _, kind, _ in rows], [])
