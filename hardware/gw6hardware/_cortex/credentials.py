"""The Cortex application's credentials, and keeping them out of every message."""

import json
import os
from dataclasses import dataclass, field
from typing import Self

from gw6stream._errors import Gw6Error

MAX_QUOTE_CHARS = 300


@dataclass(frozen=True)
class Credentials:
    client_id: str = field(repr=False)
    client_secret: str = field(repr=False)
    license: str | None = field(default=None, repr=False)

    @classmethod
    def from_environment(cls) -> Self:
        """Read EMOTIV_CLIENT_ID, EMOTIV_CLIENT_SECRET and, if it is set, EMOTIV_LICENSE."""
        required = ("EMOTIV_CLIENT_ID", "EMOTIV_CLIENT_SECRET")
        if missing := [name for name in required if not _variable(name)]:
            raise Gw6Error(
                f"Cortex needs credentials: set {' and '.join(missing)} in the environment. You "
                "get them by registering a Cortex app, with EEG access, in your Emotiv account."
            )
        client_id, client_secret = map(_variable, required)
        return cls(client_id, client_secret, _variable("EMOTIV_LICENSE") or None)


def _variable(name: str) -> str:
    """Windows' `set NAME="value"` keeps the quotes in the value."""
    return os.environ.get(name, "").strip().strip("\"'")


class Secrets:
    """What must never be shown. All text from the server goes through `quote`."""

    def __init__(self, credentials: Credentials | None = None) -> None:
        self._forms: set[str] = set()
        if credentials:
            self.add(credentials.client_id, credentials.client_secret, credentials.license)

    def add(self, *secrets: str | None) -> None:
        for secret in filter(None, secrets):
            self._forms |= {secret, json.dumps(secret)[1:-1], repr(secret)[1:-1]}

    def quote(self, thing: object) -> str:
        """Return `thing` as one short line of text without any secret."""
        text = str(thing)
        for form in sorted(self._forms, key=len, reverse=True):
            text = text.replace(form, "[hidden]")
        return "".join(c if c.isprintable() else " " for c in text[:MAX_QUOTE_CHARS])
