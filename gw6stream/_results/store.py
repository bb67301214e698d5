"""Writes and reads result.json."""

import contextlib
import json
from dataclasses import is_dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pydantic_core
from pydantic import TypeAdapter, ValidationError

from gw6stream._disk import read_file, replace_file
from gw6stream._errors import Gw6Error
from gw6stream._results.folder import NEWER_RESULT, RESULT
from gw6stream._results.record import RESULT_FORMAT, RunResult, as_plain

_NEEDED: dict[str, Any] = {
    "sfreq": int | float,
    "channels": list,
    "times": list,
    "conditions": dict,
    "settings": dict,
}

T = TypeVar("T")


def to_json(content: Any) -> bytes:
    """JSON of a structure that may hold arrays, row by row so that other threads get a turn."""
    if is_dataclass(content):
        content = as_plain(content)
    if isinstance(content, dict):
        pairs = (to_json(key) + b":" + to_json(value) for key, value in content.items())
        return b"{" + b",".join(pairs) + b"}"
    if isinstance(content, np.ndarray):
        if content.ndim > 1:
            return b"[" + b",".join(map(to_json, content)) + b"]"
        content = content.tolist()
    try:
        return pydantic_core.to_json(content, inf_nan_mode="null")
    except pydantic_core.PydanticSerializationError:  # a file's name may not be valid Unicode
        return json.dumps(content, ensure_ascii=False).encode("utf-8", "replace")


def from_plain(kind: type[T], content: Any) -> T:
    """One of the result's types, from its parsed JSON."""
    found: T = _adapter(kind).validate_python(content)  # type: ignore[arg-type]
    return found


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def store_result(folder: Path, content: bytes) -> bool:
    """Replace result.json, and return True. If it is held open, store the content beside it."""
    file, newer = folder / RESULT, folder / NEWER_RESULT
    if not newer.exists():  # else it was held just now, and a run must not wait for it each time
        with contextlib.suppress(PermissionError):
            replace_file(file, content)
            return True
    replace_file(newer, content)
    try:
        newer.replace(file)
    except PermissionError:
        return False
    return True


def result_file(path: Path) -> Path:
    """The file with the latest result, given a result.json or its folder."""
    file = path / RESULT if path.is_dir() else path
    newer = file.with_name(NEWER_RESULT)
    return newer if file.name == RESULT and newer.is_file() else file


def open_result(path: Path) -> RunResult:
    """The result in a folder, or in a result.json."""
    try:
        return from_plain(RunResult, read_result(path))
    except ValidationError as error:
        where = ".".join(map(str, error.errors()[0]["loc"]))
        raise Gw6Error(
            f"{result_file(path)} is damaged or has been edited, at '{where}'. `gw6stream analyze` "
            "on the recording makes a new one."
        ) from None


def read_result(path: Path) -> dict[str, Any]:
    """The parsed JSON of a result, given the file or its folder."""
    file = result_file(path)
    try:
        content = json.loads(read_file(file))
    except OSError as error:
        raise Gw6Error(f"Cannot read {file}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise Gw6Error(f"{file} is not a gw6stream result: it is not valid JSON.") from error
    if not isinstance(content, dict) or not isinstance(content.get("format"), int):
        raise Gw6Error(f"{file} is not a gw6stream result.")
    if content["format"] not in range(1, RESULT_FORMAT + 1):
        raise Gw6Error(
            f"{file} has format {content['format']}, and this gw6stream reads up to "
            f"{RESULT_FORMAT}. Upgrade gw6stream."
        )
    for key, kind in _NEEDED.items():
        if not isinstance(content.get(key), kind):
            raise Gw6Error(f"{file} is not a gw6stream result: '{key}' is missing or damaged.")
    return content
