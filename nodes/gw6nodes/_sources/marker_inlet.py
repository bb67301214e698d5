"""The inlet on one outlet of someone else's markers."""

from typing import NamedTuple

import numpy as np
import pylsl

from gw6nodes._sources.discovery import described, outlet_of
from gw6nodes._transport.inlets import Connection, Subscription
from gw6nodes._transport.link import Link
from gw6stream._errors import Gw6Error
from gw6stream._intake import TRIAL_S, Event, MarkerDecoder, MarkerFormat

NO_STAMP = -1e300  # before any; JSON has no infinity
_MOST_PULLS = 32  # at a time, so that a flood of markers cannot hold up the EEG


class Heard(NamedTuple):
    """The events of one pull from one marker stream, stamped as their sender stamped them."""

    stream: str  # its name
    offset_s: float  # from LSL's clock on the sender's computer to ours
    events: list[Event]
    arrived: float  # on our clock


def marker_format(info: pylsl.StreamInfo) -> MarkerFormat:
    is_text = info.channel_format() == pylsl.cf_string
    labels, types = described(info, "label"), described(info, "type")
    return MarkerFormat(labels, types, info.type(), is_text, info.nominal_srate())


def decoder_for(name: str, form: MarkerFormat, is_signal: bool = False) -> MarkerDecoder:
    if not form.columns:
        raise Gw6Error(
            f"The stream '{name}' has no marker channel. Give --markers the stream that the task "
            "sends, or name the trigger's column TRG with --labels."
        )
    return MarkerDecoder(form, is_signal)


class MarkerInlet:
    """It connects in the background, once. `is_over` when its outlet has closed or not answered."""

    def __init__(self, info: pylsl.StreamInfo, link: Link) -> None:
        self.outlet = outlet_of(info)
        self.connection: Connection | None = None  # kept once it is over
        self.decoder: MarkerDecoder | None = None
        self.last_stamp = NO_STAMP
        self.read_until = self._arrived = 0.0
        self._subscription = Subscription(lambda _: info, link, timed=True, once=True)
        self._nothing: tuple[np.ndarray, np.ndarray] | None = None  # to flush the decoder with

    @property
    def is_over(self) -> bool:
        return self._subscription.is_over

    @property
    def born_at(self) -> float:
        """When its outlet was opened, on our clock."""
        return self.outlet.created_at + self._subscription.offset_s()

    def pull(self) -> Heard:
        """What has come since the last call. It does not wait."""
        subscription, now, events = self._subscription, pylsl.local_clock(), []
        if not self.connection and (connection := subscription.connection):
            self.connection = connection
            self.decoder = decoder_for(self.outlet.name, marker_format(connection.info))
        if self.decoder:
            for _ in range(_MOST_PULLS):
                if not (pulled := subscription.pull()):
                    break
                stamps, samples, _ = pulled
                events += self.decoder.events(stamps, samples)
                self._arrived, self._nothing = now, (stamps[:0], samples[:0])
            if self._nothing and (self.is_over or now - self._arrived > TRIAL_S):
                events += self.decoder.events(*self._nothing, flush=True)
                self._nothing = None
        if subscription.connection:
            self.read_until = now
        if events:
            self.last_stamp = max(events).time
        return Heard(self.outlet.name, subscription.offset_s(), events, self._arrived)
