"""The form of every ZeroMQ message: its kind, a JSON header, then one raw frame per array."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pydantic_core

WIRE_VERSION = 1
MAX_HEADER_BYTES = 4 << 20
MAX_MESSAGE_BYTES = 256 << 20
_DTYPES = ("<f4", "<f8", "|u1")


class Malformed(ValueError):
    """A message that must be refused."""


class Message(NamedTuple):
    kind: str
    seq: int
    body: dict[str, Any]
    arrays: dict[str, np.ndarray]


def pack(
    kind: str, seq: int, body: Mapping[str, Any], arrays: Mapping[str, np.ndarray] | None = None
) -> list[bytes]:
    arrays = arrays or {}
    listed = [{"name": name, "dtype": a.dtype.str, "shape": a.shape} for name, a in arrays.items()]
    header = {"version": WIRE_VERSION, "seq": seq, "body": body, "arrays": listed}
    try:
        text = pydantic_core.to_json(header, inf_nan_mode="null")
    except pydantic_core.PydanticSerializationError:  # a file name that is not valid Unicode
        text = json.dumps(header, ensure_ascii=False).encode(errors="replace")
    return [kind.encode(), text, *(array.tobytes() for array in arrays.values())]


def unpack(frames: Sequence[bytes], limit: int = MAX_MESSAGE_BYTES) -> Message:
    """The arrays are read-only views of the frames."""
    if len(frames) < 2:
        raise Malformed("it has no header")
    if len(frames[1]) > MAX_HEADER_BYTES or sum(map(len, frames)) > limit:
        raise Malformed("it is too large")
    try:
        kind, header = frames[0].decode(), pydantic_core.from_json(frames[1], allow_inf_nan=False)
        version, seq, body = header["version"], header["seq"], header["body"]
        pairs = zip(header["arrays"], frames[2:], strict=True)
        arrays = {each["name"]: _array(each, frame) for each, frame in pairs}
    except (ValueError, TypeError, KeyError, OverflowError):
        raise Malformed("its header is unreadable or does not fit its frames") from None
    if version != WIRE_VERSION:
        raise Malformed(f"it is not of version {WIRE_VERSION}; use one gw6stream everywhere")
    if type(seq) is not int or not isinstance(body, dict):
        raise Malformed("it has no number or no body")
    return Message(kind, seq, body, arrays)


def _array(described: dict[str, Any], frame: bytes) -> np.ndarray:
    if described["dtype"] not in _DTYPES:
        raise ValueError
    values = np.frombuffer(frame, described["dtype"])
    if math.prod(map(int, described["shape"])) != len(values):
        raise ValueError
    return values.reshape(described["shape"])
