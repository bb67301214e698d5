"""Finding the headset and getting Cortex to connect it."""

import math
import time
from typing import Any

from gw6hardware._cortex import problems
from gw6hardware._cortex.credentials import Secrets
from gw6hardware._cortex.problems import NO_HEADSET_DATA, Setback, Underway
from gw6hardware._cortex.rpc import RpcConnection
from gw6stream._errors import Gw6Error, listing
from gw6stream._settings import Cortex

SCAN_S = 20.0
CONNECT_AGAIN_S = 1.0
REFERENCES = ("CMS", "DRL")

Headset = dict[str, Any]


class NotFound(Underway):
    """Cortex does not list the headset."""


def choose(headsets: list[Headset], wanted: str | None, secrets: Secrets) -> Headset:
    """Pick by id or by part of it; with no wish, the only headset, or the only connected one."""
    if wanted:
        matches = [one for one in headsets if one["id"] == wanted]
        matches = matches or [one for one in headsets if wanted.lower() in one["id"].lower()]
    else:
        matches = [one for one in headsets if one["status"] == "connected"] or headsets
    if len(matches) == 1:
        return matches[0]
    seen = secrets.quote(listing(one["id"] for one in headsets))
    if matches:
        raise Gw6Error(f"Cortex sees several headsets: {seen}. Name one in source.cortex.headset.")
    if wanted and headsets:
        raise NotFound(
            f"Cortex does not see the headset '{secrets.quote(wanted)}', only {seen}. Switch it "
            "on, or correct source.cortex.headset."
        )
    raise NotFound("Looking for a headset. Switch it on and plug in its dongle.")


def listed(link: RpcConnection) -> list[Headset]:
    """The headsets that Cortex knows of. Raises NotFound if it may not even look for one."""
    headsets = link.call("queryHeadsets")
    if not headsets and link.attention == problems.NO_BLUETOOTH_RIGHT:
        raise NotFound(problems.ALLOW_BLUETOOTH)
    return headsets


def check_usable(headset: Headset, settings: Cortex) -> None:
    if headset.get("connectedBy") == "usb cable":
        raise Setback("The headset gives no EEG over its USB cable. Unplug it and use the dongle.")
    unmapped = not all(name in settings.flex_mapping for name in REFERENCES)
    if _is_flex(headset) and headset["status"] == "discovered" and unmapped:
        raise Setback(
            "A Flex needs to know where its sensors sit. Connect it in EMOTIV Launcher, or set "
            "source.cortex.flex_mapping, with CMS and DRL: {CMS: TP9, DRL: TP10, LA: C3, ...}."
        )


def _is_flex(headset: Headset) -> bool:
    return "FLEX" in headset["id"].upper()


class Finder:
    def __init__(self, settings: Cortex, secrets: Secrets) -> None:
        self.wanted = settings.headset
        self._settings = settings
        self._secrets = secrets
        self._scan_began = -math.inf
        self._connect_began = -math.inf
        self._connecting: str | None = None  # a headset's id
        self._failure: str | None = None  # why its last connect failed

    def connected(self, link: RpcConnection) -> Headset:
        """Return the connected headset, or take the next step towards that and raise Setback."""
        try:
            headset = choose(listed(link), self.wanted, self._secrets)
        except NotFound:
            self._scan(link)  # only now: scanning degrades a running stream
            raise
        check_usable(headset, self._settings)
        if headset["status"] == "connected":
            self._connecting = self._failure = None
            return headset
        self._connecting = headset["id"]
        if headset["status"] == "discovered":
            self._connect(link, headset)
        if self._failure:
            raise Setback(self._failure)
        raise Underway(f"Connecting to {self._secrets.quote(headset['id'])}. {NO_HEADSET_DATA}")

    def connect_failed(self, code: int, about: object) -> str | None:
        """Take a warning's reason, and return it with its cure, unless it is another headset's."""
        details = about if isinstance(about, dict) else {"behavior": about}
        if not self._connecting or details.get("headsetId", self._connecting) != self._connecting:
            return None
        reason = self._secrets.quote(details.get("behavior", ""))
        self._failure = f"{problems.CONNECT_FAILED[code]} (Cortex warning {code}: {reason})"
        return self._failure

    def scan_ended(self) -> None:
        self._scan_began = -math.inf

    def _scan(self, link: RpcConnection) -> None:
        if time.monotonic() - self._scan_began > SCAN_S:
            link.call("controlDevice", command="refresh")
            self._scan_began = time.monotonic()

    def _connect(self, link: RpcConnection, headset: Headset) -> None:
        if time.monotonic() - self._connect_began > CONNECT_AGAIN_S:
            mapping = {"mappings": self._settings.flex_mapping} if _is_flex(headset) else {}
            link.call("controlDevice", command="connect", headset=headset["id"], **mapping)
            self._connect_began = time.monotonic()
