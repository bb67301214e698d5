"""The error that users are meant to read."""

import difflib
from collections.abc import Iterable


class Gw6Error(ValueError):
    """Bad input or a failed device. The message names the cause and the cure."""


def listing(names: Iterable[str], most: int = 70) -> str:
    """Join names for a message, cutting a very long list short."""
    names = list(names)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest if names else "none"


def suggestion(typed: str, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" for a near miss, else nothing."""
    close = difflib.get_close_matches(typed, list(known), n=1)
    return f" Did you mean '{close[0]}'?" if close else ""
