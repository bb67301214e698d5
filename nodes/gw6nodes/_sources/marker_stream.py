"""One marker stream that the user has named, through all the outlets that its task opens."""

import logging
from collections import deque

import pylsl

from gw6nodes._sources import missed
from gw6nodes._sources.discovery import Listed, not_found, too_many
from gw6nodes._sources.identity import matching
from gw6nodes._sources.marker_inlet import Heard, MarkerInlet
from gw6nodes._sources.missed import MissedSpans, Span
from gw6nodes._transport.followed import Followed
from gw6nodes._transport.link import Link
from gw6stream._intake import Echoes, MarkerDecoder, RivalOutlets

log = logging.getLogger(__name__)

_RETRY_S = 1.0


class MarkerStream:
    """Reads every outlet with the name, type and host of the first, as an old one may linger.

    `look` is called from the thread that searches, all else from the main one.
    """

    def __init__(
        self, wanted: str, link: Link, spans: MissedSpans, earlier: Followed | None
    ) -> None:
        self.wanted, self._link, self._spans = wanted, link, spans
        self.first = earlier.markers.get(wanted) if earlier else None
        self._began = pylsl.local_clock()  # an outlet that is joined at once misses nothing of ours
        self.inlets: list[MarkerInlet] = []
        self.away: Span | None = None
        if earlier and self.first:
            since = earlier.away_since.get(wanted, earlier.read_until)
            self.away = Span(wanted, since, None, missed.RESTARTED)
        self.why_none = ""
        self.decoder: MarkerDecoder | None = None  # of the newest outlet
        self._new: deque[MarkerInlet] = deque()
        self._latest: dict[str, tuple[MarkerInlet, float]] = {}  # by uid, with the time of trying
        self._read: set[MarkerInlet] = set()
        self._turns = RivalOutlets()
        self._rivals: set[str] = set()

    @property
    def is_open(self) -> bool:
        """Whether an outlet is being read, or the first is just being joined."""
        return bool(self._read or (self.decoder is None and (self._new or self.inlets)))

    def look(self, listed: Listed) -> bool:
        """Connect to the outlets that are new. False if several streams match."""
        if self.first is None:
            found = matching(self.wanted, list(listed))
            if len({each.stream for each in found}) != 1:
                wanted = self.wanted
                self.why_none = (
                    too_many(wanted, found, listed)
                    if found
                    else not_found(wanted, listed, "Other streams")
                )
                return not found
            self.first, self.why_none = found[0], ""
        now = pylsl.local_clock()
        for outlet in listed:
            if outlet.stream == self.first.stream and matching(self.wanted, [outlet]):
                inlet, tried_at = self._latest.get(outlet.uid, (None, 0.0))
                is_due = inlet is None or (inlet.is_over and now - tried_at > _RETRY_S)
                if is_due and outlet.uid not in self._rivals:
                    self._new.append(inlet := MarkerInlet(listed[outlet], self._link))
                    self._latest[outlet.uid] = inlet, now
        return True

    def heard(self, echoes: Echoes) -> list[Heard]:
        self.inlets += [self._new.popleft() for _ in range(len(self._new))]
        heard = []
        for inlet in list(self.inlets):
            pulled, outlet = inlet.pull(), inlet.outlet
            self._account_for(inlet)
            events = [
                each
                for each in pulled.events
                if not echoes.is_echo(outlet.uid, each._replace(time=each.time + pulled.offset_s))
            ]
            if events and (events := [each for each in events if self._is_ours(outlet.uid)]):
                heard.append(pulled._replace(events=events))
        return heard

    def _account_for(self, inlet: MarkerInlet) -> None:
        """LSL keeps no history, so what an outlet sends before we have found it is lost."""
        name = inlet.outlet.name
        if inlet.connection and inlet not in self._read:
            end = inlet.connection.opened_at
            span = self.away or Span(name, min(inlet.born_at, end), None, missed.OPENED)
            if self.away or inlet.born_at > self._began or end > self._began + _RETRY_S:
                self._spans.add(span._replace(stream=name, end=end))
            self._read.add(inlet)
            self.away, self.decoder = None, inlet.decoder
        if inlet.is_over:
            self.inlets.remove(inlet)
            if self._read == {inlet}:
                self.away = Span(name, inlet.read_until, None, missed.CLOSED)
            self._read.discard(inlet)

    def _is_ours(self, uid: str) -> bool:
        if uid not in self._rivals and (rival := self._turns.rival(uid)):
            self._rivals.add(rival)
            other = self._latest[rival][0].outlet
            log.warning(
                "Two programs are sending markers as '%s'. The one that began later (source id "
                "'%s') is not read from now on, but %d of its markers were. Give --markers the "
                "source id of each that belongs to this run.",
                other.name,
                other.source_id,
                self._turns.counts[rival] - (rival == uid),
            )
        return uid not in self._rivals
