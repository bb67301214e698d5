"""One Cortex session at a time, within a budget: each may cost one from the licence's quota."""

import contextlib
import logging
from typing import Any

from gw6hardware._cortex import problems
from gw6hardware._cortex.account import Account
from gw6hardware._cortex.problems import LinkLost, Refusal
from gw6hardware._cortex.rpc import RpcConnection
from gw6stream._errors import Gw6Error

log = logging.getLogger(__name__)

STREAMS = ["eeg", "dev", "eq"]
MAX_SESSIONS = 10
MAX_EMPTY_SESSIONS = 3  # in a row, without one sample


class Session:
    def __init__(self, account: Account) -> None:
        self.id: str | None = None
        self._account = account
        self._abandoned: str | None = None
        self._subscribed = False
        self._debited = False
        self._spent = 0
        self._empty = 0
        self._refused = ""

    @property
    def has_delivered(self) -> bool:
        return self._empty == 0

    def delivered(self) -> None:
        self._empty, self._refused = 0, ""

    def abandon(self) -> None:
        """Stop using the session. Cortex may still hold it, so it is closed before the next."""
        self._abandoned, self.id = self.id or self._abandoned, None
        self._subscribed = False

    def open(self, link: RpcConnection, headset_id: str) -> None:
        """Keep the session that there is, or spend one."""
        if self.id is not None:
            return
        self.close(link)
        self._check_budget()
        try:
            self._create(link, headset_id)
        except Refusal as refusal:
            if refusal.code != problems.NO_QUOTA or self._debited:
                raise
            self._debit(link)
            self._create(link, headset_id)
        self._debited = False

    def subscribe(self, link: RpcConnection) -> dict[str, list[Any]]:
        """Subscribe, afresh if need be, and return the columns of each stream."""
        self._unsubscribe(link)
        try:
            return self._subscribe_active(link)
        except Refusal as refusal:
            is_known = refusal.code in problems.HOPELESS | problems.PASSING
            if refusal.code == problems.SESSION_GONE or not is_known:  # the list is incomplete
                self.abandon()
                self._refused = f" The last refusal: {refusal}"
                raise problems.Setback(str(refusal)) from None
            raise

    def close(self, link: RpcConnection) -> None:
        self._unsubscribe(link)
        self.abandon()
        if self._abandoned is not None:
            with contextlib.suppress(Refusal):  # it has usually ended already
                self._account.call(link, "updateSession", session=self._abandoned, status="close")
            self._abandoned = None

    def _check_budget(self) -> None:
        if self._empty >= MAX_EMPTY_SESSIONS:
            reason = f"{self._empty} Cortex sessions in a row gave no EEG"
        elif self._spent >= MAX_SESSIONS:
            reason = f"This run has lost {self._spent} Cortex sessions"
        else:
            return
        raise Gw6Error(
            f"{reason}; stopping to spare your licence's session quota. "
            f"{problems.NO_HEADSET_DATA} Then restart EMOTIV Launcher.{self._refused}"
        )

    def _debit(self, link: RpcConnection) -> None:
        try:
            self._account.authorize(link, debit=1)
        except LinkLost:
            self._count()  # it may have gone through
            raise
        self._debited = True

    def _create(self, link: RpcConnection, headset_id: str) -> None:
        try:
            result = self._account.call(link, "createSession", status="active", headset=headset_id)
        except LinkLost:
            self._count()  # it may have gone through
            self._debited = False
            raise
        self._count()
        self.id = str(result["id"])

    def _count(self) -> None:
        self._spent += 1
        self._empty += 1

    def _subscribe_active(self, link: RpcConnection) -> dict[str, list[Any]]:
        try:
            return self._subscribe(link)
        except Refusal as refusal:
            if refusal.code != problems.SESSION_INACTIVE:
                raise
        self._account.call(link, "updateSession", session=self.id, status="active")
        return self._subscribe(link)

    def _subscribe(self, link: RpcConnection) -> dict[str, list[Any]]:
        result = self._account.call(link, "subscribe", session=self.id, streams=STREAMS)
        self._subscribed = True
        refused = {entry["streamName"]: entry for entry in result.get("failure", [])}
        if "eeg" in refused:
            raise link.refusal("subscribe", refused["eeg"])
        for name in STREAMS:
            if name in refused:
                log.warning("Cortex refused its '%s' stream. EEG goes on without it.", name)
        return {entry["streamName"]: entry["cols"] for entry in result["success"]}

    def _unsubscribe(self, link: RpcConnection) -> None:
        if self._subscribed:
            self._subscribed = False
            with contextlib.suppress(Refusal):
                self._account.call(link, "unsubscribe", session=self.id, streams=STREAMS)
