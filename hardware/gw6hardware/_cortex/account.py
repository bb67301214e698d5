"""Login, the app's access right, and its token."""

import logging
from typing import Any

from gw6hardware._cortex import problems
from gw6hardware._cortex.credentials import Credentials, Secrets
from gw6hardware._cortex.problems import Refusal, Setback
from gw6hardware._cortex.rpc import RpcConnection

log = logging.getLogger(__name__)


def check_login(link: RpcConnection) -> None:
    users = link.call("getUserLogin")
    if not users:
        raise Setback(problems.LOG_IN)
    if not any(user.get("currentOSUId") == user.get("loggedInOSUId") for user in users):
        raise Setback(
            "Emotiv is logged in under another user of this computer. Log out there, and log in "
            "to EMOTIV Launcher here."
        )


class Account:
    def __init__(self, credentials: Credentials, secrets: Secrets) -> None:
        self.awaits_approval = False
        self.eula_pending = False
        self._app = {"clientId": credentials.client_id, "clientSecret": credentials.client_secret}
        self._licence = {"license": credentials.license} if credentials.license else {}
        self._secrets = secrets
        self._token: str | None = None

    def check_access(self, link: RpcConnection) -> None:
        """Ask once for approval in the Launcher, if the app has none."""
        granted = link.call("hasAccessRight", **self._app)["accessGranted"]
        if not granted and not self.awaits_approval:
            granted = link.call("requestAccess", **self._app)["accessGranted"]
        self.awaits_approval = not granted
        if not granted:
            raise Setback(problems.APPROVE)

    def authorize(self, link: RpcConnection, debit: int = 0) -> None:
        """Get a token, moving `debit` sessions from the licence to this computer."""
        result = link.call("authorize", **self._app, **self._licence, debit=debit)
        self._token = str(result["cortexToken"])
        self._secrets.add(self._token)
        if result.get("warning") and not self.eula_pending:
            log.warning(problems.EULA)
        self.eula_pending = bool(result.get("warning"))

    def forget(self) -> None:
        """A new socket or a new user starts afresh."""
        self._token = None
        self.awaits_approval = False

    def ensure_token(self, link: RpcConnection) -> None:
        if self._token is None:
            self.authorize(link)

    def call(self, link: RpcConnection, method: str, **params: Any) -> Any:
        """Make a call that takes the token, renewing a stale token once."""
        self.ensure_token(link)
        try:
            return link.call(method, cortexToken=self._token, **params)
        except Refusal as refusal:
            if refusal.code not in problems.TOKEN_BAD + problems.TOKEN_BUSY + problems.LOGIN_STALE:
                raise
        self.authorize(link)
        return link.call(method, cortexToken=self._token, **params)
