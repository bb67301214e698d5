"""Writing and reading files so that neither a crash nor another program tears them."""

import contextlib
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

_PATIENCE_S = 0.4  # outlasts a reader or a virus scanner, but not a spreadsheet
_RETRY_S = 0.02

T = TypeVar("T")


def flush_to_disk(descriptor: int) -> None:
    """`os.fsync`, which on macOS stops short of the drive's own cache."""
    if sys.platform == "darwin":
        import fcntl

        with contextlib.suppress(OSError):  # network drives do not know it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def draft_of(path: Path) -> Path:
    """Where `replace_file` puts the new content until it is whole."""
    return path.with_name(f".{path.name}.part")


def replace_file(path: Path, content: bytes, *, durable: bool = True) -> None:
    """Write so that a reader, or a crash, finds either the old content or the new.

    Windows refuses with `PermissionError` while another program has the file open. A file that is
    not `durable` is soon written again, so it waits neither for that program nor for the drive.
    """
    draft = draft_of(path)
    draft.unlink(missing_ok=True)  # so that a link in its place is not followed
    try:
        with draft.open("xb") as file:
            file.write(content)
            if durable:
                file.flush()
                flush_to_disk(file.fileno())
        _patiently(lambda: draft.replace(path), _PATIENCE_S if durable else 0.0)
    finally:
        draft.unlink(missing_ok=True)


def read_file(path: Path) -> bytes:
    """Read a file that may be in the middle of being replaced, when Windows refuses to open it."""
    return _patiently(path.read_bytes, _PATIENCE_S)


def _patiently(action: Callable[[], T], patience_s: float) -> T:
    for _ in range(round(patience_s / _RETRY_S)):
        try:
            return action()
        except PermissionError:
            time.sleep(_RETRY_S)
    return action()
