"""The source node: publishes a feed's EEG, and its markers if it has any."""

import logging
import time
from collections import deque

import numpy as np
import pylsl

from gw6nodes._plan import EventPlan
from gw6nodes._sources import open_feed
from gw6nodes._sources.feed import Block, Feed
from gw6nodes._sources.marker_relay import MarkerRelay
from gw6nodes._transport.corrections import CorrectionSender
from gw6nodes._transport.link import Link
from gw6nodes._transport.protocol import END, Stage
from gw6nodes._transport.streams import Signal, Streams
from gw6stream._intake import QualityMonitor, select_channels
from gw6stream._settings import Launch

log = logging.getLogger(__name__)

_NOTICE_S = 0.5  # for the stimulus node to learn when the stream starts
_QUALITY_EVERY_S = 0.5
_MAX_HELD = 20_000  # blocks, while the readers connect


def run(launch: Launch, link: Link) -> None:
    with open_feed(launch, link) as feed:
        source = SourceNode(launch, link, feed)
        source.serve()
    link.await_stage(Stage.EXIT)  # an outlet that closes takes its unread samples with it


class SourceNode:
    def __init__(self, launch: Launch, link: Link, feed: Feed) -> None:
        self._launch, self._link, self._feed = launch, link, feed
        self._columns = select_channels(feed.channels, launch.analysis, "The EEG", feed.ignored)
        self._quality = QualityMonitor([feed.channels[i] for i in self._columns], feed.sfreq)
        self._judged_at = 0.0
        self._plan = plan = EventPlan(launch, feed.conditions, feed.codes)
        streams = Streams(launch, link.orders.run)
        signal = Signal(feed.channels, feed.sfreq, plan.names, dict(plan.codes))
        self._eeg = pylsl.StreamOutlet(streams.eeg(signal))
        self._flags = pylsl.StreamOutlet(streams.flags())
        uids = {"eeg": self._eeg.get_info().uid(), "flags": self._flags.get_info().uid()}
        self._corrections = CorrectionSender(streams) if launch.source.kind == "lsl" else None
        uids |= self._corrections.uids if self._corrections else {}
        self._marker_sender = (
            MarkerRelay(launch, link, plan.codes) if launch.source.has_markers else None
        )
        plan.learn(link.markers)
        self._first: float | None = None
        self._last: float | None = None
        link.report.uids = uids | (self._marker_sender.uids if self._marker_sender else {})
        link.set_problem(None)
        link.ready()

    def serve(self) -> None:
        link, feed = self._link, self._feed
        if link.alone and feed.conditions:
            self._await_audience()
        held: deque[Block] = deque(maxlen=_MAX_HELD)
        flowing = False
        while (stage := link.stage) < Stage.DRAIN:
            link.tick()
            if not flowing and (flowing := link.orders.source.flow):
                feed.start = link.orders.start or feed.start or pylsl.local_clock() + _NOTICE_S
                link.report.source.start = feed.start
                link.send_report()
            block = feed.read(flowing)
            held.append(block if link.orders.source.armed else block._replace(events=()))
            while flowing and held:
                self._publish(held.popleft(), stage)
            self._report(stage)
            self._judge()
        if flowing:
            self._publish(feed.finish(), stage)
        if self._corrections:
            self._corrections.send()
        link.report.source.last = self._last
        link.report.source.drained = link.report.sender.closed = True
        link.report.problem = None
        link.send_report()

    def _report(self, stage: Stage) -> None:
        link, progress = self._link, self._feed.progress()
        if link.alone and self._marker_sender and progress.exhausted and stage < Stage.CLOSE:
            self._marker_sender.announce(self._last or 0.0, END, self._plan.code_of(END), [])
        was_closed, progress.closed = link.report.sender.closed, stage >= Stage.CLOSE
        link.report.sender, link.report.source.behind_s = progress, self._feed.behind_s
        link.set_problem(self._feed.problem())
        if progress.closed != was_closed:
            link.send_report()

    def _await_audience(self) -> None:
        log.info("The replay begins once a program reads its EEG.")
        self._link.expect(self._eeg.have_consumers)
        self._link.sleep(self._launch.network.grace_s)

    def _publish(self, block: Block, stage: Stage) -> None:
        if self._marker_sender and stage < Stage.CLOSE:
            self._marker_sender.relay(block.events, self._plan)
        if len(block.interpolated):  # ahead of their samples, so that no trial is cut without them
            self._flags.push_chunk(np.ones(len(block.interpolated)), block.interpolated.tolist())
        if len(block.stamps):
            self._eeg.push_chunk(block.samples, block.stamps.tolist())
            self._last = float(block.stamps[-1])
            if self._first is None:
                self._first = float(block.stamps[0])
                self._link.report.source.first = self._first
                self._link.send_report()
            self._quality.push(block.stamps, block.samples[:, self._columns])
        if self._corrections:
            self._corrections.add(block.corrections)

    def _judge(self) -> None:
        if time.monotonic() - self._judged_at < _QUALITY_EVERY_S:
            return
        self._judged_at = time.monotonic()
        contact, battery_percent = self._feed.headset()
        self._quality.set_contact(contact)
        channels = self._quality.report()
        self._link.report.source.signal = {"battery_percent": battery_percent, "channels": channels}
        for warning in self._quality.new_warnings():
            log.warning(warning)
