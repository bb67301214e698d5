"""The output folder: claiming one, and writing and reading result.json."""

import json
import os
import time
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pydantic_core

from gw6stream._errors import Gw6Error

RESULT = "result.json"
RECORDING = "recording.xdf"
REPORT = "report.html"
JOURNAL = "trials.journal"
_RUN_FILES = (RESULT, RECORDING, REPORT, JOURNAL, "trials.csv", "sync1.csv")
RESULT_FORMAT = 1
_REPLACE_TRIES = 20
_NEEDED: dict[str, Any] = {
    "sfreq": int | float,
    "channels": list,
    "times": list,
    "conditions": dict,
    "settings": dict,
}


def claim_folder(out: str | None) -> Path:
    """Make the folder for a new run: `out`, or a dated one under runs/."""
    folder = Path(out) if out else _dated_folder()
    if held := [name for name in _RUN_FILES if (folder / name).is_file()]:
        raise Gw6Error(
            f"{folder} already holds an earlier run ({held[0]}), which is never overwritten. "
            "Choose another --out folder."
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Gw6Error(f"Cannot make the output folder {folder}: {error.strerror}.") from error
    return folder


def _dated_folder() -> Path:
    stem = datetime.now().strftime("%Y-%m-%d_%H-%M-%S")
    folder, number = Path("runs", stem), 1
    while folder.exists():
        number += 1
        folder = Path("runs", f"{stem}_{number}")
    return folder


def to_json(content: Any) -> bytes:
    """JSON of a structure that may hold arrays, row by row so that other threads get a turn."""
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


def replace_file(path: Path, content: bytes, *, durable: bool = True) -> None:
    """Write so that a reader, or a crash, finds either the old content or the new."""
    draft = path.with_name(f".{path.name}.part")
    try:
        with draft.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        for tries_left in reversed(range(_REPLACE_TRIES)):
            try:
                draft.replace(path)
                return
            except PermissionError:  # Windows, while another program has the file open
                if not tries_left:
                    raise
                time.sleep(0.02)
    finally:
        draft.unlink(missing_ok=True)


def read_result(path: Path) -> dict[str, Any]:
    """The content of a result.json, given the file or its folder."""
    file = path / RESULT if path.is_dir() else path
    try:
        content = json.loads(file.read_bytes())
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
