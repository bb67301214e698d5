"""The inlet on someone else's EEG, which follows its source through restarts and no other."""

import logging
import socket
import time
from typing import Any

import numpy as np
import pylsl

from gw6nodes._sources.discovery import Directory, described, outlet_of
from gw6nodes._sources.identity import EegIdentity
from gw6nodes._transport.followed import Followed
from gw6nodes._transport.inlets import Connection, Subscription
from gw6nodes._transport.link import Link
from gw6stream._errors import Gw6Error
from gw6stream._settings import Listen

log = logging.getLogger(__name__)

_SILENT_S = 2.0
_ANSWER_S = 10.0


class EegInlet:
    """Making one waits until it is connected. `earlier` is what a restarted source had chosen."""

    def __init__(
        self, settings: Listen, link: Link, directory: Directory, earlier: Followed | None
    ) -> None:
        self._directory, wanted = directory, settings.eeg or ""
        if earlier:
            self.identity = EegIdentity(wanted, earlier.eeg, earlier.strangers)
        else:
            chosen, listed = directory.choose(wanted, settings.timeout_s)
            self.identity = EegIdentity(wanted, chosen, listed.keys() - {chosen})
            if listed[chosen].channel_format() == pylsl.cf_string or not (
                listed[chosen].nominal_srate() or settings.sfreq
            ):
                raise Gw6Error(
                    f"The stream '{chosen.name}' is not EEG, which is numbers at a regular rate. "
                    "If it only declares no rate, give that with --sfreq."
                )
        self._heard_at = earlier.read_until if earlier else -np.inf
        self._tried_at: dict[str, float] = {}
        self.subscription = Subscription(self._find, link, timed=True)
        deadline = time.monotonic() + (np.inf if earlier else _ANSWER_S)
        while not (connection := self.subscription.connection):
            if time.monotonic() > deadline:
                raise Gw6Error(
                    "An LSL stream was found but does not answer. A firewall may block its data "
                    "port."
                )
            link.check()
            link.idle(0.02)
        self.info = connection.info
        self._adopt(connection)

    def pull(self, timeout_s: float) -> tuple[np.ndarray, np.ndarray, Connection] | None:
        if pulled := self.subscription.pull(timeout_s):
            if pulled[2].uid != self.identity.current.uid:
                self._adopt(pulled[2])
                log.info("The stream '%s' is back.", self.info.name())
            self._heard_at = pylsl.local_clock()
        return pulled

    def _adopt(self, connection: Connection) -> None:
        if _shape(connection.info) != _shape(self.info):
            raise Gw6Error(
                f"The stream '{self.info.name()}' came back with other channels, another rate or "
                "another serial number."
            )
        if warning := self.identity.adopt(outlet_of(connection.info)):
            log.warning(warning)

    def _find(self, connected: str | None) -> pylsl.StreamInfo | None:
        identity, listed, now = self.identity, self._directory.listed(), pylsl.local_clock()
        others = [each for each in listed if each.uid != connected]
        identity.watch(others, now, self._heard_at, identity.current.host == socket.gethostname())
        if connected and now - self._heard_at < _SILENT_S:
            return None
        successors = identity.successors(others, is_open=connected is not None)
        if connected:
            successors = [each for each in successors if each.uid not in self._tried_at]
        if not successors:
            return None
        successor = min(
            successors, key=lambda each: self._tried_at.get(each.uid, 0.0)
        )  # the dead are listed
        self._tried_at[successor.uid] = now
        return listed[successor]


def _shape(info: pylsl.StreamInfo) -> list[Any]:
    details = [described(info, key) for key in ("label", "unit")]
    serial = info.desc().child("acquisition").child_value("serial_number")
    return [info.nominal_srate(), info.channel_format(), serial, *details]
