"""The classifier node: each stimulus's probability of having been a target."""

import logging

import pylsl

from gw6nodes._transport.clock import EegClock
from gw6nodes._transport.eeg_reader import Cutter, Tap
from gw6nodes._transport.link import Link
from gw6nodes._transport.protocol import Mark
from gw6nodes._transport.streams import Streams
from gw6stream._bci.model import load_model
from gw6stream._errors import Gw6Error
from gw6stream._settings import Launch
from gw6stream._trials import REASONS, Cut, Epocher

log = logging.getLogger(__name__)

_LINGER_S = 0.5


def run(launch: Launch, link: Link) -> None:
    if launch.model is None:
        raise Gw6Error("The classifier needs a model: set `model` in the launch file.")
    model = load_model(launch.model)
    info = Streams(launch, link.orders.run).describe("p300", "Probability", ["probability", "code"])
    outlet = pylsl.StreamOutlet(info)
    tap, clock = Tap(launch, link), EegClock(launch, link)
    columns = model.columns(tap.signal.channels, tap.signal.sfreq, "the EEG")
    cutter = Cutter(tap, link, Epocher(len(columns), tap.signal.sfreq, [model.window]), columns)
    scored = link.orders.n_marks - 1  # after a restart, earlier stimuli are past answering
    latest: dict[int, float] = {}

    def publish(cuts: list[tuple[Mark, Cut]]) -> None:
        for mark, cut in cuts:
            if mark.number <= scored or cut.marker.condition != mark.conditions[0]:
                continue
            if cut.problem and cut.problem != "duplicate":
                log.info("Marker %d has no probability: %s.", mark.number, REASONS[cut.problem])
                continue
            if not cut.problem:  # a doubled marker gets its twin's probability
                latest[mark.code] = model.probability(cut)
            if mark.code in latest:
                outlet.push_sample([latest[mark.code], mark.code], clock.to_local(mark.onset))

    link.ready()
    while not tap.ended:
        publish(cutter.pull())
    publish(cutter.pull(0.0) + cutter.flush())
    link.rest(_LINGER_S if outlet.have_consumers() else 0.0)
