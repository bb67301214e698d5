"""The supervisor's status in plain words."""

from typing import Any

ENDED = ("finished", "failed")


def status_view(status: dict[str, Any] | None, lost: bool, channels: list[str]) -> dict[str, Any]:
    return {"state": "lost" if lost else status["state"] if status else "starting"}
