"""A headset as Cortex presents it: its description, its clock and its streams."""

import random
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

import numpy as np

from gw6hardware._cortex.clocks import read_both
from gw6hardware._cortex_emulator.faults import Faults
from gw6stream._errors import Gw6Error, listing

DELAY_S = 0.2
CONNECTING_S = 0.03
BATTERY_PERCENT = 80
EPOC_SENSORS = 14
FLEX_SOCKETS = [side + letter for side in "LR" for letter in "ABCDEFGHJKLMNOPQ"]
MODELS = {  # name -> start of the id, rates
    "EPOC": ("EPOC", (128,)),
    "EPOC+": ("EPOCPLUS", (128, 256)),
    "EPOC X": ("EPOCX", (128, 256)),
    "Flex": ("EPOCFLEX", (128, 256)),
}


class Headset(Protocol):
    @property
    def channels(self) -> Sequence[str]: ...

    @property
    def sfreq(self) -> float: ...

    def read(self, until: float) -> tuple[np.ndarray, np.ndarray]: ...


def _checked_model(headset: Headset, model: str | None) -> str:
    n_channels = len(headset.channels)
    model = model or ("EPOC X" if n_channels == EPOC_SENSORS else "Flex")
    if model not in MODELS:
        raise Gw6Error(f"The Cortex emulator has no model '{model}', only {listing(MODELS)}.")
    if headset.sfreq not in MODELS[model][1]:
        rates = " or ".join(map(str, MODELS[model][1]))
        raise Gw6Error(f"An emulated {model} runs at {rates} Hz. Set source.emulator.sfreq to it.")
    if n_channels > len(FLEX_SOCKETS) or (model != "Flex" and n_channels != EPOC_SENSORS):
        raise Gw6Error(
            f"An EPOC has {EPOC_SENSORS} channels and a Flex up to {len(FLEX_SOCKETS)}, not "
            f"{n_channels}. Change source.emulator.n_channels."
        )
    return model


class Device:
    def __init__(
        self,
        headset: Headset,
        model: str | None,
        clock: Callable[[], float],
        speed: float,
        faults: Faults,
    ) -> None:
        model = _checked_model(headset, model)
        self.id = f"{MODELS[model][0]}-E0000001"
        self.is_flex = model == "Flex"
        self.headset = headset
        self.sensors = list(headset.channels)
        self.powered = True
        self.status: str | None = None  # None until a scan has found it
        self._clock = clock
        self._speed = speed
        self._faults = faults
        self._random = random.Random(0)
        self._adjustment_s = 0.0
        self._connected_at = 0.0
        self._count = 0
        self._last_values = [0.0] * len(self.sensors)

    def flex_mapping(self) -> dict[str, str]:
        """A mapping that names the sensors as the headset does."""
        sockets = dict(zip(FLEX_SOCKETS, self.headset.channels, strict=False))
        return {"CMS": "TP9", "DRL": "TP10", **sockets} if self.is_flex else {}

    def description(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "status": self.status,
            "connectedBy": "usb cable" if self._faults.usb_cable else "dongle",
            "firmware": "625",
            "dongle": "6ff",
            "sensors": self.sensors,
            "motionSensors": [],
            "settings": {"mode": "EPOC", "eegRate": round(self.headset.sfreq), "eegRes": 16},
            "headbandPosition": None,
            "customName": "",
        }

    def connect(self, mapping: dict[str, str]) -> None:
        self.sensors = [
            mapping.get(socket, socket) if self.is_flex else name
            for socket, name in zip(FLEX_SOCKETS, self.headset.channels, strict=False)
        ]
        self.status = "connecting"
        self._connected_at = time.monotonic() + CONNECTING_S

    def advance(self) -> int | None:
        """Finish connecting when that is due, and return the code of the warning that says so."""
        if self.status != "connecting" or time.monotonic() < self._connected_at:
            return None
        if self._faults.failed_connects > 0:
            self._faults.failed_connects -= 1
            self.status = "discovered"
            return self._faults.connect_warning
        ours, wall = read_both(self._clock)
        # Each connection has a clock of its own, near the wall clock but not on it.
        skew_s = 0.0 if self._faults.no_clock_sync else self._random.uniform(0.1, 0.9)
        self._adjustment_s = wall - ours + skew_s
        self.status = "connected"
        return 104

    def time_at(self, system_time: float) -> float:
        """The headset's clock at the moment when the wall clock read `system_time`."""
        ours, wall = read_both(self._clock)
        return ours - (wall - system_time) * self._speed + self._adjustment_s

    def columns(self, stream: str) -> list[Any] | None:
        return {
            "eeg": self._arranged(
                ["COUNTER", "INTERPOLATED", *self.sensors, "RAW_CQ", "MARKER_HARDWARE", "MARKERS"],
                "UNKNOWN",
            ),
            "dev": ["Battery", "Signal", [*self.sensors, "OVERALL"], "BatteryPercent"],
            "eq": ["batteryPercent", "overall", "sampleRateQuality", *self.sensors],
        }.get(stream)

    def rows(self) -> Iterator[tuple[str, list[Any], float]]:
        """Yield (stream, row, time) for everything that has come due."""
        stamps, samples = self.headset.read(self._clock() - DELAY_S * max(self._speed, 1.0))
        rate = round(self.headset.sfreq)
        microvolts = np.asarray(samples, np.float64).round(6).tolist()
        for stamp, values in zip(stamps.tolist(), microvolts, strict=True):
            counter = self._count % rate
            self._count += 1
            if self.status != "connected" or self._faults.stalled:
                continue
            error_s = self._faults.time_shift_s + self._random.gauss(0, self._faults.jitter_s)
            moment = round(stamp + self._adjustment_s + error_s, 4)
            if row := self._eeg_row(counter, values):
                yield "eeg", row, moment
            if counter % (rate // 2) == 0:
                contact = [self._faults.contact.get(name, 4) for name in self.sensors]
                overall = round(25 * sum(contact) / len(contact))
                yield "dev", [3, 1.0, [*contact, overall], BATTERY_PERCENT], moment
                yield "eq", [BATTERY_PERCENT, overall, 1.0, *contact], moment

    def _eeg_row(self, counter: int, values: list[float]) -> list[Any] | None:
        faults = self._faults
        if faults.lose > 0:
            faults.lose -= 1
            return None
        if made_up := faults.interpolate > 0:
            faults.interpolate -= 1
            values = self._last_values
        self._last_values = values
        row = self._arranged([counter, int(made_up), *values, 0.0, 0, []], -1.0)
        if faults.garble > 0:
            faults.garble -= 1
            del row[2]
        return row

    def _arranged(self, cells: list[Any], extra: Any) -> list[Any]:
        return [*cells[:4], extra, *cells[4:]][::-1] if self._faults.odd_columns else cells
