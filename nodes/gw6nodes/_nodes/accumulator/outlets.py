"""The results on LSL: a sample per trial, and a continuous stream for OpenViBE's driver."""

import threading
import time
from collections import deque
from collections.abc import Sequence

import numpy as np
import pylsl

from gw6nodes._transport.streams import Streams, query_safe
from gw6stream._intake import FIRST_LABEL, STIMULATIONS
from gw6stream._results import ConditionSummary

FEATURES = ["condition", "count", "peak", "latency_s", "p_sync1", "p_erp", "detected_at"]
_NO_FEATURES = [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0]
_UPDATED = FIRST_LABEL  # plus the condition's number, from 1
_DETECTED = FIRST_LABEL + 0x80
_BUFFERED = 10  # hundreds of samples, for a consumer that has stalled
_CONTINUOUS_HZ = 32
_CONTINUOUS_CHUNK = 4


class Outlets:
    def __init__(
        self, streams: Streams, conditions: Sequence[str], times: np.ndarray, address: str
    ) -> None:
        self._numbers = {name: number for number, name in enumerate(conditions, start=1)}
        labels = [f"{time_s:.6g}" for time_s in times]
        self._sync1 = {
            condition: pylsl.StreamOutlet(
                streams.describe("sync1", "Sync1", labels, name=name, condition=condition),
                max_buffered=_BUFFERED,
            )
            for condition, name in zip(conditions, _names(streams, conditions), strict=True)
        }
        info = streams.describe("features", "Features", FEATURES, zeromq=address)
        for condition in conditions:
            info.desc().child("gw6stream").append_child_value("condition", query_safe(condition))
        self._features = pylsl.StreamOutlet(info, max_buffered=_BUFFERED)
        self._continuous = Continuous(streams, self._numbers)
        self._detected: set[str] = set()

    @property
    def has_audience(self) -> bool:
        outlets = [*self._sync1.values(), self._features, *self._continuous.outlets]
        return any(outlet.have_consumers() for outlet in outlets)

    def sync1(self, condition: str, curve: np.ndarray, stamp: float) -> None:
        self._sync1[condition].push_chunk(curve[None], stamp)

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
            while self._updates:
                values, codes = self._updates.popleft()
                held = values or held
                for code in codes:
                    stimulations.push_sample([code], stamps[0])
            signal.push_chunk([held] * _CONTINUOUS_CHUNK, stamps)
            count += _CONTINUOUS_CHUNK
