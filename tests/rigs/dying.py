"""A job for a worker process. It imports little, so that it starts at once."""

import contextlib
import os


def die_unless_tried(path):
    """Kills its worker, and does so every time if `path` cannot be made."""
    if path.exists():
        return "done"
    with contextlib.suppress(OSError):
        path.mkdir()
    os._exit(9)
