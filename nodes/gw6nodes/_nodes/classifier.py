"""The classifier node: each stimulus's probability of having been a target."""

import logging
from collections.abc import Callable

import pylsl

from gw6nodes._transport.clock import EegClock
from gw6nodes._transport.eeg_reader import Cutter, EegReader
from gw6nodes._transport.link import Link
from gw6nodes._transport.protocol import Marker
from gw6nodes._transport.streams import Streams
from gw6stream._bci.model import Model, load_model
from gw6stream._errors import Gw6Error
from gw6stream._intake import STIMULATIONS
from gw6stream._settings import Launch
from gw6stream._trials import REASONS, Cut, Epocher, load_filters

log = logging.getLogger(__name__)

_LINGER_S = 0.5
_ODDBALL = {"target", "nontarget", STIMULATIONS["Target"], STIMULATIONS["NonTarget"]}


def stimuli_of(model: Model) -> Callable[[Marker], list[str]]:
    """Which markers are scored: those of the run's conditions, and any like those it learnt from.

    So --event, which chooses the curves, cannot leave the non-targets without a probability.
    """
    learnt = {name for names in model.training.get("events", {}).values() for name in names}

    def conditions_of(marker: Marker) -> list[str]:
        is_stimulus = marker.name in learnt or {marker.name.casefold(), marker.code} & _ODDBALL
        return marker.conditions[:1] or [marker.name] * bool(is_stimulus)

    return conditions_of


def run(launch: Launch, link: Link) -> None:
    if launch.model is None:
        raise Gw6Error("The classifier needs a model: set `model` in the launch file.")
    model = load_model(launch.model)
    load_filters()
    info = Streams(launch, link.orders.run).describe("p300", "Probability", ["probability", "code"])
    outlet = pylsl.StreamOutlet(info)
    eeg, clock = EegReader(launch, link), EegClock(launch, link)
    columns = model.columns(eeg.signal.channels, eeg.signal.sfreq, "the EEG")
    epocher = Epocher(len(columns), eeg.signal.sfreq, [model.window])
    cutter = Cutter(eeg, link, epocher, columns, conditions_of=stimuli_of(model))
    scored = link.orders.n_markers - 1  # after a restart, earlier stimuli are past answering
    latest: dict[int, float] = {}

    def publish(cuts: list[tuple[Marker, Cut]]) -> None:
        for marker, cut in cuts:
            if marker.number <= scored:
                continue
            if cut.problem and cut.problem != "duplicate":
                log.info("Marker %d has no probability: %s.", marker.number, REASONS[cut.problem])
                continue
            if not cut.problem:  # a doubled marker gets its twin's probability
                latest[marker.code] = model.probability(cut)
            if marker.code in latest:
                outlet.push_sample([latest[marker.code], marker.code], clock.to_local(marker.onset))

    link.ready()
    while not eeg.ended:
        publish(cutter.pull())
        if cutter.idle:
            link.report.reader.n_settled = eeg.reader.count
    publish(cutter.pull(0.0) + cutter.flush())
    link.sleep(_LINGER_S if outlet.have_consumers() else 0.0)
