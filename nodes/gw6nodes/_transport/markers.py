"""Announcing markers, and following them.

Each goes out over LSL and to the supervisor's ledger. A node takes it from whichever brings it
first, so none is missed while an inlet connects or a node restarts.
"""

import pylsl

from gw6nodes._transport.inlets import own_stream
from gw6nodes._transport.link import Link
from gw6nodes._transport.protocol import Marker
from gw6nodes._transport.streams import Streams, marker_sample, sample_marker


class MarkerSender:
    """Announces a run's markers: in the stimulus node, or in a source whose EEG has them."""

    def __init__(self, streams: Streams, link: Link, codes: dict[str, int]) -> None:
        self._link = link
        self._codes = pylsl.StreamOutlet(streams.stimulations("markers", codes))
        self._text = pylsl.StreamOutlet(streams.text())
        self.uids = {"text": self._text.get_info().uid()}
        link.expect_markers()

    @property
    def has_audience(self) -> bool:
        return self._text.have_consumers() or self._codes.have_consumers()

    def announce(
        self, onset: float, name: str, code: int, conditions: list[str], stamp: float | None = None
    ) -> None:
        """`stamp` is the onset on this computer's clock, if that is not the EEG's."""
        marker = Marker(len(self._link.markers), onset, name, code, conditions)
        self._link.add_marker(marker)
        self._text.push_sample(marker_sample(marker), stamp or onset)
        self._codes.push_sample([code], stamp or onset)


class MarkerReader:
    def __init__(self, streams: Streams, link: Link) -> None:
        self._link = link
        self._text = own_stream("text", streams, link)
        self.count = 0

    def new(self) -> list[Marker]:
        """Every marker of the run comes once, in order, from the first one on."""
        while pulled := self._text.pull():
            for sample in pulled[1]:
                self._link.add_marker(sample_marker(sample))
        markers = self._link.markers[self.count :]
        self.count += len(markers)
        return markers
