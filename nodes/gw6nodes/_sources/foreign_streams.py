"""Finds and follows someone else's EEG and marker streams, and reads the markers."""

import logging
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pylsl

from gw6nodes._sources.discovery import Directory, described
from gw6nodes._sources.marker_decoder import decoder_for
from gw6nodes._transport.inlets import Connection, Subscription
from gw6nodes._transport.link import Link
from gw6stream._errors import Gw6Error
from gw6stream._intake import Event
from gw6stream._settings import Launch

log = logging.getLogger(__name__)


class Heard(NamedTuple):
    """The events of one pull from one marker stream, stamped as their sender stamped them."""

    stream: str  # its name
    offset_s: float  # from LSL's clock on the sender's computer to ours
    events: list[Event]


class _Inlet:
    """One stream, which must keep its shape when it comes back."""

    def __init__(self, subscription: Subscription, link: Link) -> None:
        deadline = time.monotonic() + 10
        link.expect(lambda: subscription.connection or time.monotonic() > deadline)
        if not subscription.connection:
            raise Gw6Error(
                "An LSL stream was found but does not answer. A firewall may block its data port."
            )
        self.subscription = subscription
        self.info = subscription.connection.info
        self._uid = subscription.connection.uid

    def pull(self, timeout_s: float) -> tuple[np.ndarray, np.ndarray, Connection] | None:
        pulled = self.subscription.pull(timeout_s)
        if pulled and (connection := pulled[2]).uid != self._uid:
            name = self.info.name()
            if _shape(connection.info) != _shape(self.info):
                raise Gw6Error(f"The stream '{name}' came back with other channels or rate.")
            log.info("The stream '%s' is back.", name)
            self._uid = connection.uid
        return pulled


class ForeignStreams:
    """`silent_s` tells for how long no EEG has come."""

    def __init__(self, launch: Launch, link: Link, silent_s: Callable[[], float]) -> None:
        wanted = launch.source.lsl
        directory = Directory(launch.network.prefix, link)
        names = [name for name in (wanted.eeg, *wanted.marker_streams) if name]
        found = [directory.choose(name, wanted.timeout_s) for name in names]
        if found[0].channel_format() == pylsl.cf_string or not found[0].nominal_srate():
            raise Gw6Error(
                f"The stream '{found[0].name()}' is not EEG, which is numbers at a regular rate."
            )
        distinct = {info.uid(): info for info in found}.values()
        following = [directory.follow(info, silent_s) for info in distinct]
        self.eeg, *others = (_Inlet(each, link) for each in following)
        self._markers = [(inlet, decoder_for(inlet.info)) for inlet in others]
        has_trigger = found[0].uid() in [info.uid() for info in found[1:]]
        self._trigger = decoder_for(self.eeg.info, True) if has_trigger else None

    def trigger_events(self, stamps: np.ndarray, values: np.ndarray) -> list[Event]:
        """The events in the EEG's own columns, if it was named as a marker stream."""
        return self._trigger.events(stamps, values) if self._trigger else []

    def heard(self) -> list[Heard]:
        """What the marker streams have sent since the last call. It does not wait."""
        heard = []
        for inlet, decoder in self._markers:
            while pulled := inlet.pull(0.0):
                events = [e for e in decoder.events(*pulled[:2], True) if e.name != "0"]
                heard.append(Heard(inlet.info.name(), inlet.subscription.offset_s(), events))
        return heard

    def problem(self) -> str | None:
        """Why markers cannot come just now."""
        for inlet, _ in self._markers:
            if not inlet.subscription.connection:
                return f"The stream '{inlet.info.name()}' has gone. Start its program again."
        return None


def _shape(info: pylsl.StreamInfo) -> list[Any]:
    details = [described(info, key) for key in ("label", "unit")]
    return [info.nominal_srate(), info.channel_format(), *details]
