"""The stimulus node: works through the schedule, and announces each stimulus once it has begun."""

import logging
from collections import deque

import pylsl

from gw6hardware._presenter import Presenter
from gw6hardware._schedule import Step, schedule
from gw6nodes._plan import EventPlan
from gw6nodes._transport.clock import EegClock
from gw6nodes._transport.link import Link
from gw6nodes._transport.markers import MarkerSender
from gw6nodes._transport.protocol import BEGIN, END, Stage
from gw6nodes._transport.streams import Streams
from gw6stream._settings import Launch

log = logging.getLogger(__name__)

_SETTLE_S = 2.0  # of EEG before the first epoch, for the filter to settle in
# In real time:
_POLL_S = 0.1
_LATE_S = 0.03  # a stimulus that is later moves the rest of the schedule, which keeps the intervals
_ASLEEP_S = 1.0  # after so long a delay, the EEG must first show that it still flows
_EMULATOR_NOTICE_S = 0.15  # with nothing to present, the emulator is told of a stimulus beforehand


def run(launch: Launch, link: Link) -> None:
    settings = launch.stimulus
    with Presenter(settings.tone, settings.led, pylsl.local_clock) as presenter:
        node = StimulusNode(launch, link, presenter)
        node.serve()
    link.await_stage(Stage.EXIT)  # OpenViBE stops acquiring when a marker stream closes


class StimulusNode:
    """Gives the stimuli while the run is running, and takes the schedule up again after a halt."""

    def __init__(self, launch: Launch, link: Link, presenter: Presenter) -> None:
        self._link, self._presenter, self._speed = link, presenter, launch.speed
        self._plan = EventPlan(launch)
        self._clock = EegClock(launch, link)
        self._marker_sender = MarkerSender(Streams(launch, link.orders.run), link, self._plan.codes)
        self._has_device = launch.stimulus.tone.enabled or launch.stimulus.led.enabled
        is_emulated = launch.source.kind.endswith("emulator")
        self._notice_s = _EMULATOR_NOTICE_S if is_emulated and not self._has_device else 0.0
        if not (self._has_device or is_emulated):
            log.warning("Neither the tone nor the LEDs are enabled, so only markers are sent.")
        self._lead_in_s = _SETTLE_S - launch.analysis.epoch_s[0]
        steps = schedule(launch.stimulus)
        done = [marker for marker in link.markers if marker.name not in (BEGIN, END)]
        self._steps = deque(steps[len(done) :])
        self._zero = -float("inf")  # the time of the schedule's first step
        if done and not link.orders.is_stale(done[-1]):
            self._zero = done[-1].onset - steps[len(done) - 1].time_s
        self._begun: deque[tuple[float, Step]] = deque()  # presented, not yet announced
        self._quiet_at = 0.0
        n_planned = sum(len(self._plan.conditions_of(step.event)) for step in steps)
        link.report.uids, link.report.sender.n_planned = self._marker_sender.uids, n_planned
        link.ready()

    def serve(self) -> None:
        link, halted = self._link, True
        if link.alone:
            log.info("The stimuli begin once a program reads the markers.")
            link.expect(lambda: self._marker_sender.has_audience)
        while self._steps and link.stage < Stage.CLOSE:
            wait_s = _POLL_S
            if link.orders.running and (link.alone or (link.orders.start and self._clock.known)):
                if halted:
                    self._take_up()
                halted, wait_s = False, self._advance()
            else:
                halted = True
            self._wait(wait_s)
        while not link.orphaned and (self._begun or pylsl.local_clock() < self._quiet_at):
            self._wait(_POLL_S)
        if link.markers and link.markers[-1].name != END and (link.alone or not link.orphaned):
            self._announce(max(self._clock.now(), link.markers[-1].onset), END)
        report = link.report.sender
        report.exhausted, report.closed, report.time_left_s = not self._steps, True, None
        link.send_report()

    def _take_up(self) -> None:
        """At the start and after a halt, the next stimulus waits until its epoch has EEG."""
        now = max(self._clock.now(), self._link.orders.start or 0.0)
        self._zero = max(self._zero, now + self._lead_in_s - self._steps[0].time_s)
        if not self._link.markers:
            self._announce(now, BEGIN)

    def _advance(self) -> float:
        """Present the next step if it is due. Returns how long there is nothing to do."""
        step, now = self._steps[0], self._clock.now()
        lead_s = max(self._presenter.lead_s, self._notice_s)
        early_s = (self._zero + step.time_s - now) / self._speed
        last = self._zero + self._steps[-1].time_s
        self._link.report.sender.time_left_s = (last - now) / self._speed
        if early_s < -_ASLEEP_S:
            self._take_up()
            return 0.0
        if early_s < -_LATE_S:
            self._zero += (lead_s - early_s) * self._speed
        elif early_s > lead_s:
            return early_s - lead_s
        onset = self._zero + self._steps.popleft().time_s
        if not self._has_device:
            self._announce(onset, step.event)
            return 0.0
        begins = self._clock.to_local(onset)
        if step.duration_s:
            begins = self._presenter.present(begins, step.duration_s, step.frequency_hz)
        self._begun.append((begins, step))
        self._quiet_at = begins + step.duration_s
        return 0.0

    def _wait(self, wait_s: float) -> None:
        """A stimulus is announced only if the devices are still well when it has begun."""
        if self._begun:
            wait_s = min(wait_s, self._begun[0][0] - pylsl.local_clock())
        self._link.idle(min(wait_s, _POLL_S))
        now = pylsl.local_clock()
        self._presenter.check()
        while self._begun and self._begun[0][0] <= now:
            begins, step = self._begun.popleft()
            self._announce(self._clock.from_local(begins), step.event)

    def _announce(self, onset: float, event: str) -> None:
        code, conditions = self._plan.code_of(event), self._plan.conditions_of(event)
        self._marker_sender.announce(onset, event, code, conditions, self._clock.to_local(onset))
