"""From options, as the command line and Python spell them, to sections of the settings."""

import re
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from gw6stream._errors import Gw6Error, listing, suggestion
from gw6stream._settings.analysis import PAPER_SUBBANDS

#: A part of a launch file, not yet validated.
Settings = dict[str, Any]

_OFF = ("off", "none")


def names(typed: str | Iterable[str] | None) -> list[str] | None:
    """The names in an option that may be repeated, and whose values may be lists with commas."""
    parts = (name.strip() for each in _several(typed or []) for name in str(each).split(","))
    return [name for name in parts if name] or None


def unit_name(typed: str) -> str:
    spellings = {"v": "V", "mv": "mV", "uv": "uV", "μv": "uV", "nv": "nV"}
    return spellings.get(str(typed).casefold(), typed)


def number_or_off(typed: str | float, option: str, unit: str) -> float | str:
    if typed is False or str(typed).lower() in _OFF:
        return "off"
    try:
        return float(typed)
    except (ValueError, TypeError):
        raise Gw6Error(f"{option} takes a number of {unit} or 'off', not '{typed}'.") from None


def _several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _plain(value: Any) -> Any:
    """Tuples and NumPy's numbers as the lists and numbers that a launch file holds."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [_plain(each) for each in value] if isinstance(value, list | tuple) else value


def _word(typed: Any) -> Any:
    return typed.lower() if isinstance(typed, str) else typed


def _bands(typed: Any) -> Any:
    if not isinstance(typed, str):
        return _plain(typed)
    if typed.lower() in ("paper", *_OFF):
        return PAPER_SUBBANDS if typed.lower() == "paper" else []
    found = [re.fullmatch(r" *(\d*\.?\d+)-(\d*\.?\d+) *", each) for each in typed.split(",")]
    if not all(found):
        raise Gw6Error(
            f"--subbands takes bands such as 4-8,8-12, or 'paper' or 'off', not '{typed}'."
        )
    return [[float(band[1]), float(band[2])] for band in found if band]


def _path(typed: str | PathLike[str]) -> str:
    return str(Path(typed).absolute())


#: For each option: its key in the section, and how its value is read.
Options = Mapping[str, tuple[str, Callable[[Any], Any]]]

ANALYSIS_OPTIONS: Options = {
    "event": ("events", lambda typed: [str(each) for each in _several(typed)] or None),
    "method": ("method", _word),
    "channels": ("channels", names),
    "exclude": ("exclude", names),
    "band": ("band_hz", _plain),
    "reject": ("reject_uv", lambda typed: number_or_off(typed, "--reject", "microvolts")),
    "clean": ("clean", _word),
    "residual": ("residual", _plain),
    "subbands": ("subbands_hz", _bands),
    "smooth": ("smooth", _plain),
    "window": ("window_s", _plain),
    "epoch": ("epoch_s", _plain),
    "response": ("response_s", _plain),
    "filter": ("filter", _word),
    "lookahead": ("lookahead_s", _plain),
    "last": ("last_trials", _plain),
    "forgetting": ("forgetting", _plain),
    "trials": ("max_trials", _plain),
}
FILE_OPTIONS: Options = {
    "sfreq": ("sfreq", _plain),
    "unit": ("unit", unit_name),
    "scale": ("scale", _plain),
    "labels": ("labels", names),
    "events_table": ("events_table", _path),
    "stream": ("stream", str),
}


def read_options(typed: Mapping[str, Any], *sections: Options) -> list[Settings]:
    """For each section, what the options set in it. An option that is None is not given."""
    known = [name for section in sections for name in section]
    for name in typed.keys() - known:
        advice = suggestion(name, known) or f" The options are: {listing(known)}."
        raise Gw6Error(f"There is no option '{name}' here.{advice}")
    return [
        {
            key: value
            for name, (key, read) in section.items()
            if typed.get(name) is not None and (value := read(typed[name])) is not None
        }
        for section in sections
    ]
