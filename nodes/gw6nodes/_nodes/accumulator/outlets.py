"""The results on LSL: a sample per trial, and a continuous stream for OpenViBE's driver."""

import logging
import threading
import time
from collections import deque
from collections.abc import Sequence

import numpy as np
import pylsl

from gw6nodes._transport.streams import Streams, query_safe
from gw6stream._errors import listing
from gw6stream._intake import FIRST_LABEL, STIMULATIONS
from gw6stream._results import ConditionSummary

log = logging.getLogger(__name__)

FEATURES = ["condition", "count", "peak", "latency_s", "p_sync1", "p_erp", "detected_at"]
_NO_FEATURES = [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0]
_UPDATED = FIRST_LABEL  # plus the condition's number, from 1
_DETECTED = FIRST_LABEL + 0x80
_BUFFERED = 10  # hundreds of samples, for a consumer that has stalled
_SURELY_FOUND = 6  # conditions: with no more, two runs fit in the 32 ports
_LOOK_S = 1.0
_CONTINUOUS_HZ = 32
_CONTINUOUS_CHUNK = 4
_HEAD_START_S = 0.03  # OpenViBE's driver moves a stimulation that comes after its block


class Outlets:
    def __init__(
        self,
        streams: Streams,
        conditions: Sequence[str],
        times: np.ndarray,
        address: str,
        early: bool,
    ) -> None:
        """LSL has few ports on which streams are found, so further conditions take theirs last."""
        self._numbers = {name: number for number, name in enumerate(conditions, start=1)}
        labels, names = [f"{time_s:.6g}" for time_s in times], _names(streams, conditions)
        info = streams.describe("features", "Features", FEATURES, zeromq=address)
        self._features = _outlet(info, conditions)
        self._continuous = Continuous(streams, self._numbers)
        info = streams.describe("early", "EarlySync1", [*labels, "condition"])
        self._early = _outlet(info, conditions) if early else None
        self._sync1 = {
            each: _outlet(streams.describe("sync1", "Sync1", labels, name=name, condition=each))
            for each, name in zip(conditions, names, strict=True)
        }
        self._detected: set[str] = set()
        if len(conditions) > _SURELY_FOUND:
            _warn_of_hidden(self._sync1)

    @property
    def has_audience(self) -> bool:
        outlets = [*self._sync1.values(), self._features, self._early, *self._continuous.outlets]
        return any(outlet.have_consumers() for outlet in outlets if outlet)

    def sync1(self, condition: str, curve: np.ndarray, stamp: float) -> None:
        self._sync1[condition].push_chunk(curve[None], stamp)

    def early(self, condition: str, curve: np.ndarray, stamp: float) -> None:
        if self._early:
            self._early.push_chunk(np.append(curve, self._numbers[condition])[None], stamp)

    def features(self, condition: str, summary: ConditionSummary, stamp: float | None) -> None:
        """Without a stamp, the trial is an old one: it is noted, and not announced again."""
        number, peak, detection = self._numbers[condition], summary.peak, summary.detection
        assert detection
        values = [number, summary.n_trials, *((peak.height, peak.latency_s) if peak else (0, 0))]
        values += [detection.p_sync1, detection.p_erp, detection.detected_at or 0]
        codes = [_UPDATED + number]
        if detection.detected_at and condition not in self._detected:
            self._detected.add(condition)
            codes.append(_DETECTED + number)
        if stamp is not None:
            self._features.push_sample(values, stamp)
        self._continuous.update(values, [] if stamp is None else codes)

    def end(self) -> None:
        self._continuous.update(None, [STIMULATIONS["ExperimentStop"]])


def _outlet(info: pylsl.StreamInfo, conditions: Sequence[str] = ()) -> pylsl.StreamOutlet:
    """A stream that numbers the conditions lists their names."""
    for condition in conditions:
        info.desc().child("gw6stream").append_child_value("condition", query_safe(condition))
    return pylsl.StreamOutlet(info, max_buffered=_BUFFERED)


def _warn_of_hidden(outlets: dict[str, pylsl.StreamOutlet]) -> None:
    """Look for them as a consumer would."""
    found = {each.uid() for each in pylsl.resolve_bypred("type='Sync1'", 1000, _LOOK_S)}
    if hidden := [name for name, each in outlets.items() if each.get_info().uid() not in found]:
        log.warning(
            "LSL has run out of ports on which streams are found, so other programs may not see "
            "the Sync1 stream of these conditions: %s. gw6stream.Client and the results have them "
            "all. Use fewer conditions, or raise PortRange in every program's lsl_api.cfg.",
            listing(hidden, 12),
        )


def _names(streams: Streams, conditions: Sequence[str]) -> list[str]:
    names = [streams.name("sync1")]
    for number, condition in enumerate(conditions[1:], start=2):
        name = f"{names[0]}-{query_safe(condition)}"
        names.append(f"{name}-{number}" if name in names else name)
    return names


class Continuous:
    """The latest features, without a gap, and a stimulation just ahead of each change."""

    def __init__(self, streams: Streams, numbers: dict[str, int]) -> None:
        codes = {
            f"{name} {what}": first + number
            for what, first in (("updated", _UPDATED), ("detected", _DETECTED))
            for name, number in numbers.items()
        }
        signal = streams.describe("continuous", "Continuous", FEATURES, sfreq=_CONTINUOUS_HZ)
        infos = (signal, streams.stimulations("stimulations", codes))
        self.outlets = [pylsl.StreamOutlet(info) for info in infos]
        self._updates: deque[tuple[list[float] | None, list[int]]] = deque(maxlen=1024)
        threading.Thread(target=self._run, name="continuous", daemon=True).start()

    def update(self, values: list[float] | None, codes: list[int]) -> None:
        self._updates.append((values, codes))

    def _run(self) -> None:
        signal, stimulations = self.outlets
        start, count, held = pylsl.local_clock(), 0, _NO_FEATURES
        while True:
            stamps = [start + (count + n) / _CONTINUOUS_HZ for n in range(_CONTINUOUS_CHUNK)]
            time.sleep(max(0.0, stamps[-1] - pylsl.local_clock()))
            updates = [self._updates.popleft() for _ in range(len(self._updates))]
            for values, codes in updates:
                held = values or held
                for code in codes:
                    stimulations.push_sample([code], stamps[0])
            if updates:
                time.sleep(_HEAD_START_S)
            signal.push_chunk([held] * _CONTINUOUS_CHUNK, stamps)
            count += _CONTINUOUS_CHUNK
