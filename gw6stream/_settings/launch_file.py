"""From a launch file, or from command-line options, to validated settings."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from gw6stream._errors import Gw6Error, listing, suggestion
from gw6stream._settings.schema import Launch
from gw6stream._settings.yaml_text import Document, Place, dotted
from gw6stream._text import parse_number

_SECRET = re.compile(r"secret|passw|pwd|token|licen[sc]e|credential|client.?id|api.?key", re.I)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_INPUT_PATHS = [
    ("model",),
    ("source", "file", "paths"),
    ("source", "file", "events_table"),
    ("source", "cortex", "ca_file"),
    ("network", "keys"),
]
_MOST_PROBLEMS = 3


def load_launch(path: Path) -> Launch:
    """Read a launch file. Its relative paths, except `out`, start from the file's folder."""
    path = Path(path)
    document = Document(path)
    if not isinstance(document.data, dict):
        problem = "is empty" if document.data is None else "does not hold `key: value` lines"
        raise Gw6Error(f"{path} {problem}. `gw6stream init` writes a launch file to start from.")
    _read_as_the_schema_wants(document)
    data = validate_launch(document.data, str(path)).model_dump(exclude_unset=True)
    _check_kind_is_named(data.get("source", {}), path)
    for *sections, key in _INPUT_PATHS:
        section = data
        for name in sections:
            section = section.get(name, {})
        if section.get(key):
            section[key] = _located(section[key], path.absolute().parent)
    if data.get("out"):
        data["out"] = _located(data["out"], Path())
    return validate_launch(data, str(path))


def validate_launch(data: dict[str, Any], where: str) -> Launch:
    """Check settings against the schema. `where` names their origin in the message."""
    try:
        return Launch.model_validate(data)
    except ValidationError as error:
        by_key = {_place(data, each): each for each in reversed(error.errors())}
    problems = [_explain(place, each) for place, each in reversed(by_key.items())]
    if len(problems) > _MOST_PROBLEMS:
        problems[_MOST_PROBLEMS:] = [f"And {len(problems) - _MOST_PROBLEMS} more."]
    raise Gw6Error(f"{where}: " + "\n  ".join(problems))


def _check_kind_is_named(source: dict[str, Any], path: Path) -> None:
    """The default source is the emulator, which must never stand in for a person unasked."""
    described = {
        "cortex": source.get("cortex"),
        "lsl": source.get("lsl", {}).get("eeg"),
        "file": source.get("file", {}).get("paths"),
    }
    meant = [kind for kind, settings in described.items() if settings]
    if meant and "kind" not in source:
        raise Gw6Error(
            f"{path} has source.{meant[0]} but no source.kind, so the EEG would be emulated. "
            f"Add `kind: {meant[0]}` under `source`."
        )


def _located(value: str | list[str], folder: Path) -> str | list[str]:
    if isinstance(value, list):
        return [str(_located(item, folder)) for item in value]
    if os.sep == "/" and re.match(r"[A-Za-z]:[\\/]|\\\\", value):
        return value  # absolute on Windows, so meant for a node on another host
    path = Path(value.replace("\\", os.sep))
    return str(folder / (path.expanduser() if path.parts[:1] == ("~",) else path))


def _read_as_the_schema_wants(document: Document) -> None:
    """Mend what only the schema can tell: `0,5` as a number, `2024` as text, an empty section."""
    try:
        Launch.model_validate(document.data)
        return
    except ValidationError as error:
        errors = {_place(document.data, each): each for each in reversed(error.errors())}
    for place, each in errors.items():
        kind, value = each["type"], each["input"]
        section = document.data
        for step in place[:-1]:
            section = section[step]
        if value is None and kind in ("model_type", "dict_type"):
            section[place[-1]] = {}
        elif value is None and kind == "string_type" and place != each["loc"]:
            section[place[-1]] = []
        elif value is not None and kind == "string_type" and place in document.typed:
            section[place[-1]] = document.typed[place]
        elif place == ("format",) and _number(value) == 1:
            section["format"] = 1
        elif kind in ("float_type", "int_type") and (number := _number(value)) is not None:
            section[place[-1]] = int(number) if number.is_integer() else number


def _number(value: Any) -> float | None:
    if isinstance(value, str) and not _THOUSANDS.fullmatch(value):
        return parse_number(value)
    return None


def _place(data: Any, error: Mapping[str, Any]) -> Place:
    """The part of an error's location that is in the data, without pydantic's own additions."""
    place: list[str | int] = []
    for step in error["loc"]:
        in_list = isinstance(data, list | tuple) and isinstance(step, int)
        if not (in_list or (isinstance(data, dict) and step in data)):
            break
        place.append(step)
        data = data[step]
    return tuple(place)


def _explain(place: Place, error: Mapping[str, Any]) -> str:
    key, kind, value = dotted(place), error["type"], error["input"]
    if kind == "extra_forbidden" and _SECRET.search(str(place[-1])):
        return (
            f"unknown key '{key.split()[0]}'. "
            "Credentials come from environment variables, never from a launch file."
        )
    if kind == "extra_forbidden":
        return f"unknown key '{key}'.{_advice_on_key(place)}"
    if kind == "value_error":
        return f"{key}: {error['ctx']['error']}."
    if key == "format":
        return "this version of gw6stream reads launch files of format 1 only."
    wanted = re.sub(r"^\w+ should", "must", error["msg"]).replace("a valid ", "a ")
    wanted = re.sub(r" after validation.*", "", wanted).replace("a integer", "a whole number")
    if kind == "model_type":
        wanted = "must be a section of indented `key: value` lines"
    if _SECRET.search(f"{key} {value!r}"):
        return f"{key} {wanted}."
    return f"{key} {wanted}, but got {_shown(value)}.{_advice_on_value(error)}"


def _shown(value: Any) -> str:
    if value is None:
        return "nothing"
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _advice_on_value(error: Mapping[str, Any]) -> str:
    kind, value = error["type"], error["input"]
    if kind == "literal_error":
        return suggestion(str(value).lower(), re.findall(r"'([^']*)'", error["ctx"]["expected"]))
    if isinstance(value, str) and _THOUSANDS.fullmatch(value):
        return f" Write {value.replace(',', '')} or {value.replace(',', '.')}."
    if kind == "list_type" or (kind == "too_long" and error["ctx"]["max_length"] == 2):
        return " Write a list in brackets, with decimal points: [0.5, 20]."
    return ""


def _advice_on_key(place: Place) -> str:
    typed = str(place[-1])
    known = list(_known_keys(Launch, ()))
    beside = [str(key[-1]) for key in known if key[:-1] == place[:-1]]
    if elsewhere := [dotted(key) for key in known if key[-1] == typed]:
        return f" Did you mean {' or '.join(map(repr, elsewhere))}? Check the indentation."
    return suggestion(typed.lower(), beside) or f" The keys here are: {listing(beside)}."


def _known_keys(model: type[BaseModel], place: Place) -> Iterator[Place]:
    for name, field in model.model_fields.items():
        yield (*place, name)
        if isinstance(field.default, BaseModel):
            yield from _known_keys(type(field.default), (*place, name))
