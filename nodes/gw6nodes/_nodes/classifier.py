"""The classifier node: each stimulus's probability of having been a target."""

import logging

import pylsl

from gw6nodes._transport.clock import EegClock
from gw6nodes._transport.eeg_reader import Cutter, EegReader
from gw6nodes._transport.link import Link
from gw6nodes._transport.protocol import Marker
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
    eeg, clock = EegReader(launch, link), EegClock(launch, link)
    columns = model.columns(eeg.signal.channels, eeg.signal.sfreq, "the EEG")
    cutter = Cutter(eeg, link, Epocher(len(columns), eeg.signal.sfreq, [model.window]), columns)
    scored = link.orders.n_markers - 1  # after a restart, earlier stimuli are past answering
    latest: dict[int, float] = {}

    def publish(cuts: list[tuple[Marker, Cut]]) -> None:
        for marker, cut in cuts:
            if marker.number <= scored or cut.request.condition != marker.conditions[0]:
                continue
            if cut.problem and cut.problem != "duplicate":
                log.info(
                    "TrialRequest %d has no probability: %s.", marker.number, REASONS[cut.problem]
                )
                continue
            if not cut.problem:  # a doubled marker gets its twin's probability
                latest[marker.code] = model.probability(cut)
            if marker.code in latest:
                outlet.push_sample([latest[marker.code], marker.code], clock.to_local(marker.onset))

    link.ready()
    while not eeg.ended:
        publish(cutter.pull())
    publish(cutter.pull(0.0) + cutter.flush())
    link.sleep(_LINGER_S if outlet.have_consumers() else 0.0)
