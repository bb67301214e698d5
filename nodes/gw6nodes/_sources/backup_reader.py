"""The recorder's part in someone else's markers: it keeps what the source passes over or misses."""

import threading
from collections import deque
from itertools import accumulate

import numpy as np

from gw6nodes._sources.marker_inlet import MarkerInlet
from gw6nodes._transport.followed import Overheard
from gw6nodes._transport.inlets import own_stream, resolve
from gw6nodes._transport.link import Link
from gw6nodes._transport.protocol import Stage
from gw6nodes._transport.streams import Streams
from gw6stream._intake import EventMatcher
from gw6stream._settings import Launch

_LOOK_S = 0.25
_MOST_CHARS = 100_000  # in one report
_MOST_KEPT = 200  # markers of conditions, for a source that restarts


class BackupReader:
    """Reads the marker outlets that the source reads, and reports the markers that it has not.

    It joins an outlet only after the source has, as a task may begin at its first consumer.
    """

    def __init__(self, launch: Launch, link: Link) -> None:
        self._link = link
        self._matcher = EventMatcher(launch.analysis.events)
        self._log = own_stream("log", Streams(launch, link.orders.run), link)
        self._inlets: dict[str, MarkerInlet] = {}  # by uid
        self._kept: deque[Overheard] = deque(maxlen=_MOST_KEPT)
        if not {"source", "recorder"} & set(launch.network.remote):  # they must share a clock
            threading.Thread(target=self._join, name="backup", daemon=True).start()

    def listen(self) -> None:
        followed = self._link.orders.source.followed
        read = followed.last_stamps if followed else {}
        for uid, inlet in list(self._inlets.items()):
            stream, offset_s, events, arrived = inlet.pull()
            self._kept += [
                Overheard(uid, stream, stamp, name, offset_s, arrived)
                for stamp, name in events
                if self._matcher.conditions_of(name)
            ]
            if inlet.is_over:
                del self._inlets[uid]
        unread = [each for each in self._kept if each.stamp > read.get(each.uid, np.inf)]
        sizes = accumulate(len(each.name) for each in unread)
        self._link.report.reader.overheard = unread[: sum(size < _MOST_CHARS for size in sizes)]

    def log_lines(self) -> tuple[list[float], list[str]]:
        """The stamps and texts of the markers that came too thick to be announced."""
        stamps, texts = [], []
        while pulled := self._log.pull():
            stamps += pulled[0].tolist()
            texts += [text.decode(errors="replace") for text in pulled[1][:, 0]]
        return stamps, texts

    def _join(self) -> None:
        while self._link.stage < Stage.CLOSE:
            followed = self._link.orders.source.followed
            for uid in followed.last_stamps if followed else ():
                if uid not in self._inlets and (info := resolve("uid", uid)):
                    self._inlets[uid] = MarkerInlet(info, self._link)
            self._link.await_orders(_LOOK_S)
