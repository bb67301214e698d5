"""The filter node: from EEG and markers to trials."""

import logging
import time
from collections import deque
from dataclasses import replace

from gw6nodes._transport.eeg_reader import POLL_S, Cutter, EegReader
from gw6nodes._transport.link import Link
from gw6nodes._transport.protocol import Marker
from gw6nodes._transport.trials import Entry, TrialSender
from gw6stream._intake import select_channels
from gw6stream._settings import Launch
from gw6stream._trials import Cut, TrialMaker, load_filters

log = logging.getLogger(__name__)

_BEHIND_S = 1.0
_MAX_QUEUED = 256  # cuts; beyond these the EEG waits in LSL's buffer, and the stimuli are held
_BACKLOG = 1_000_000  # samples in that buffer: neither a headset nor others' stimuli wait for us


def run(launch: Launch, link: Link) -> None:
    load_filters()
    FilterNode(launch, link).serve()


class FilterNode:
    def __init__(self, launch: Launch, link: Link) -> None:
        self._link = link
        self._eeg = eeg = EegReader(launch, link, _BACKLOG)
        signal, analysis = eeg.signal, launch.analysis
        columns = select_channels(signal.channels, analysis, "The EEG", analysis.exclude)
        self._maker = maker = TrialMaker(
            [signal.channels[i] for i in columns], signal.sfreq, analysis, launch.early_s
        )
        self._cutter = Cutter(eeg, link, maker.epocher, columns, len(maker.windows))
        self._sender = TrialSender(launch.network, link, maker.layout(signal.conditions))
        self._before_s = (maker.windows[0].before + 1) / signal.sfreq
        self._queue: deque[tuple[float, Marker, Cut]] = deque()
        self._warned = False
        link.ready()

    def serve(self) -> None:
        link, queue = self._link, self._queue
        while not self._eeg.ended:
            swamped = len(queue) >= _MAX_QUEUED
            link.set_problem("Trials come faster than they are processed." if swamped else None)
            if not swamped:
                cuts = self._cutter.pull(0.0 if queue else POLL_S)
                queue.extend((time.monotonic(), *each) for each in cuts)
            if queue:
                self._work()
            elif self._cutter.idle and self._sender.empty:
                link.report.reader.n_settled = self._eeg.reader.count
        if link.alone or not link.orphaned:  # an orphan's open trials are left to a resumed run
            cuts = self._cutter.pull(0.0) + self._cutter.flush()
            queue.extend((time.monotonic(), *each) for each in cuts)
        while queue and not (link.orphaned and self._sender.full):
            self._work()
        self._sender.close()

    def _work(self) -> None:
        self._link.tick()
        if self._sender.full:
            self._link.idle(0.01)
            return
        queued_at, marker, cut = self._queue.popleft()
        if not self._warned and time.monotonic() - queued_at > _BEHIND_S:
            self._warned = True
            log.warning(
                "Processing has fallen behind. Trials are queued, and none is lost unless it falls "
                "behind by %d minutes of EEG.",
                self._eeg.buffer_s // 60,
            )
        if piece := self._maker.early(cut):
            self._sender.send_piece(marker.number, piece)
        elif trial := self._maker.make(self._blamed(cut)):
            origin = self._link.orders.origin_of(marker) or self._eeg.first or marker.onset
            self._sender.send(Entry(marker.number, marker.onset - origin, trial))

    def _blamed(self, cut: Cut) -> Cut:
        """After a restart, an epoch may begin before the first sample that this process got."""
        first = self._eeg.first
        missed = first is None or cut.request.onset - self._before_s < first
        if self._link.orders.restarted and cut.problem in ("edge", "late") and missed:
            return replace(cut, problem="outage")
        return cut
