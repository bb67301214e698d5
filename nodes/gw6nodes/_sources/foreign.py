"""Someone else's LSL streams: their electrodes in µV, evenly stamped on our clock."""

import logging
import time
from typing import Any

import numpy as np
import pylsl

from gw6nodes._sources.discovery import Directory, described
from gw6nodes._sources.feed import Block, Feed
from gw6nodes._sources.marker_decoder import MarkerDecoder
from gw6nodes._transport.inlets import Subscription
from gw6nodes._transport.link import Link
from gw6stream._errors import Gw6Error, listing
from gw6stream._intake import (
    Dejitter,
    Event,
    as_microvolts,
    channel_names,
    factors_to_microvolts,
    find_column,
    pick_electrodes,
)
from gw6stream._settings import Launch, check_signal

log = logging.getLogger(__name__)

_POLL_S = 0.03
_STALL_S = 1.2
_UNIX_S = 86_400.0  # a stamp this near the wall clock is Unix time
_FAR_S = 30.0


class _Inlet:
    """One stream, with its stamps on our clock."""

    def __init__(self, subscription: Subscription, link: Link) -> None:
        deadline = time.monotonic() + 10
        link.expect(lambda: subscription.connection or time.monotonic() > deadline)
        if not subscription.connection:
            raise Gw6Error(
                "An LSL stream was found but does not answer. A firewall may block its data port."
            )
        self.subscription = subscription
        self.info = subscription.connection.info
        self.name = f"the stream '{self.info.name()}'"
        self._uid = subscription.connection.uid
        self._unix_s: float | None = None

    def pull(self, timeout_s: float, unix_s: float) -> tuple[np.ndarray, np.ndarray] | None:
        if not (pulled := self.subscription.pull(timeout_s)):
            return None
        stamps, samples, connection = pulled
        if connection.uid != self._uid:
            if _shape(connection.info) != _shape(self.info):
                raise Gw6Error(f"{_capital(self.name)} came back with other channels or rate.")
            log.info("%s is back.", _capital(self.name))
            self._uid = connection.uid
        first, self._unix_s = self._unix_s is None, self._unix_s or 0.0
        if first and abs(stamps[0] - time.time()) < _UNIX_S:
            self._unix_s = unix_s
            log.warning(
                "%s is stamped with Unix time instead of LSL's clock. It is converted with this "
                "computer's wall clock, which is less exact.",
                _capital(self.name),
            )
        stamps = stamps + (self._unix_s or self.subscription.offset_s())
        if first and abs(away_s := stamps[0] - pylsl.local_clock()) > _FAR_S:
            log.warning(
                "The stamps of %s are %.0f s away from LSL's clock. Trials are right only if EEG "
                "and markers are stamped alike.",
                self.name,
                abs(away_s),
            )
        return stamps, samples


class ForeignFeed(Feed):
    def __init__(self, launch: Launch, link: Link) -> None:
        self._settings = wanted = launch.source.lsl
        self._heard_at = time.monotonic()
        directory = Directory(launch.network.prefix, link)
        found = [
            directory.choose(name, wanted.timeout_s)
            for name in (wanted.eeg, wanted.markers)
            if name
        ]
        if found[0].channel_format() == pylsl.cf_string or not found[0].nominal_srate():
            raise Gw6Error(
                f"The stream '{found[0].name()}' is not EEG, which is numbers at a regular rate."
            )
        distinct = {info.uid(): info for info in found}.values()
        following = [directory.follow(info, self._silent_s) for info in distinct]
        self._eeg, *others = (_Inlet(each, link) for each in following)
        self._markers = others[0] if others else None
        self._codes = MarkerDecoder((self._markers or self._eeg).info) if wanted.markers else None

        labels = described(self._eeg.info, "label")
        self._picks = pick_electrodes(labels, described(self._eeg.info, "type"))
        names = channel_names(labels)
        self.channels = [names[index] for index in self._picks]
        self.ignored = [name for name in names if name not in self.channels]
        self.sfreq = self._eeg.info.nominal_srate()
        if not self.channels:
            raise Gw6Error(f"{_capital(self._eeg.name)} has no EEG channel, only {listing(names)}.")
        check_signal(len(self.channels), self.sfreq, _capital(self._eeg.name))
        log.info("Electrodes: %s. Not EEG: %s.", listing(self.channels), listing(self.ignored))
        self._flag = find_column(labels, "interpolated?")
        self._dejitter = Dejitter(self.sfreq, self._eeg.name)
        self._factors: np.ndarray | None = None
        self._unix_s = pylsl.local_clock() - time.time()
        self._chunk_s = 0.0
        self._heard_at = time.monotonic()

    def read(self, flowing: bool) -> Block:
        pulled = self._eeg.pull(_POLL_S, self._unix_s)
        if pulled:
            self._heard_at = time.monotonic()
            self._chunk_s = min(2.0, max(0.99 * self._chunk_s, len(pulled[0]) / self.sfreq))
        nothing = np.empty(0), np.empty((0, self._eeg.info.channel_count()), np.float32)
        raw, values = pulled or nothing
        stamps, values = self._dejitter.push(raw, values, flush=self._stalled())
        events: list[Event] = []
        if self._codes and not self._markers:
            events = self._codes.events(stamps + self._settings.offset_s, values)
        while self._codes and self._markers and (got := self._markers.pull(0.0, self._unix_s)):
            events += self._codes.events(*got)
        if not len(stamps):
            return Block(events=events)
        stamps = stamps + self._settings.offset_s
        flagged = stamps[:0] if self._flag is None else stamps[values[:, self._flag] > 0]
        return Block(stamps, self._microvolts(values[:, self._picks]), flagged, events)

    def problem(self) -> str | None:
        problem = None
        if self._stalled():
            problem = f"No EEG is coming from {self._eeg.name}. Check its program and the headset."
        elif self._markers and not self._markers.subscription.connection:
            problem = f"{_capital(self._markers.name)} has gone. Start its program again."
        return problem

    def _silent_s(self) -> float:
        return time.monotonic() - self._heard_at

    def _stalled(self) -> bool:
        return self._silent_s() > max(_STALL_S, self._chunk_s + 0.5)

    def _microvolts(self, values: np.ndarray) -> np.ndarray:
        if self._factors is None:
            units = [described(self._eeg.info, "unit")[index] for index in self._picks]
            notes: list[str] = []
            self._factors = factors_to_microvolts(self._settings.unit, units, [values], notes)
            for note in notes:
                log.warning("%s: %s", _capital(self._eeg.name), note)
        return as_microvolts(values, self._factors)


def _shape(info: pylsl.StreamInfo) -> list[Any]:
    details = [described(info, key) for key in ("label", "unit")]
    return [info.nominal_srate(), info.channel_format(), *details]


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
