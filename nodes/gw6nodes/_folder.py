"""Locks that keep two live runs out of one folder."""

import contextlib
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import filelock

from gw6stream._errors import Gw6Error

_WAIT_S = 25.0  # the nodes of a supervisor that has died are gone by then


@contextlib.contextmanager
def held(folder: Path, role: str, tick: Callable[[], None] | None = None) -> Iterator[Path]:
    """Be the only `role` that writes in the folder. With `tick`, wait for another to leave."""
    path = folder / f".{role}.lock"
    lock, deadline = filelock.FileLock(path), time.monotonic() + _WAIT_S
    while True:
        try:
            lock.acquire(timeout=0.1)
            break
        except filelock.Timeout:
            if tick is None or time.monotonic() > deadline:
                raise Gw6Error(
                    f"{folder} is in use by a run that is still going. Stop that run, or choose "
                    "another --out folder."
                ) from None
            tick()
        except (OSError, NotImplementedError):  # a full disk, or one that has no locks
            break
    try:
        yield folder
    finally:
        lock.release()
        # A supervisor leaves last, and also tidies up after nodes that were killed.
        for left in folder.glob(".*.lock") if role == "supervisor" else [path]:
            with contextlib.suppress(OSError):
                left.unlink()
