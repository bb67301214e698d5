"""An emulated Emotiv EPOC that answers stimuli."""

import threading
from dataclasses import dataclass

import numpy as np

from gw6hardware._scalp import Scalp
from gw6stream._intake import HOUSEKEEPING, PROTOCOL_CODES
from gw6stream._settings import Emulator

DC_UV = 4200.0
NOISE_UV = 10.0
_BLOCK_S = 2.0
_RESPONSE_S = 1.6  # everything that a stimulus causes is over by then
_BLINK_UV = 220.0
_RCS_CENTRE_S = 0.7  # beside the ERP: the paper's narrow signal clears it, its wide one overlaps


@dataclass(frozen=True)
class _Wave:
    """A pattern over the scalp times a course in time."""

    onset: float
    pattern: np.ndarray  # (channels,)
    course: np.ndarray  # on the emulator's rate, from the onset


def _bump(times: np.ndarray, centre_s: float, sd_s: float) -> np.ndarray:
    return np.exp(-0.5 * ((times - centre_s) / sd_s) ** 2)


class EmulatedHeadset:
    """The signal depends on the seed and the stimuli alone, not on how it is read."""

    def __init__(self, settings: Emulator, start: float) -> None:
        self._settings = settings
        self._start = start
        self._scalp = Scalp(settings.n_channels, realistic=settings.realistic)
        self.channels = self._scalp.labels
        self.sfreq = settings.sfreq
        self._true_rate = settings.sfreq * (1 + settings.clock_error_ppm * 1e-6)
        ratio = settings.noise_to_signal
        self._noise_uv = (
            NOISE_UV if ratio is None or not settings.erp_uv else ratio * settings.erp_uv
        )
        self._levels = DC_UV + self._random(0, 0).normal(0, 60, len(self.channels))
        self._hop = round(_BLOCK_S * self.sfreq)
        self._times = np.arange(round(_RESPONSE_S * self.sfreq)) / self.sfreq
        self._blocks: dict[int, np.ndarray] = {}
        self._waves: list[_Wave] = []
        self._lock = threading.Lock()
        self._next = 0

    def stimulate(self, onset: float, code: int) -> None:
        """Answer the marker `code` at `onset`. Any thread may call this."""
        if code in HOUSEKEEPING:
            return
        settings, scalp = self._settings, self._scalp
        random = self._random(1, abs(round((onset - self._start) * 100)))
        times = self._times - random.uniform(0, settings.jitter_s)
        waves = [
            _Wave(onset, pattern, settings.erp_uv * course)
            for pattern, course in self._response(code, times)
        ]
        if settings.rcs_uv:
            waves.append(_Wave(onset, np.ones(len(self.channels)), self._common_signal(random)))
        if random.random() < settings.locked_blinks:
            course = _BLINK_UV * blink(self._times, random.normal(0.33, 0.03))
            waves.append(_Wave(onset, scalp.eyes, course))
        with self._lock:
            self._waves += waves

    def skip_to(self, stamp: float) -> None:
        """Lose the samples before `stamp`."""
        self._next = max(self._next, int((stamp - self._start) * self._true_rate))

    def read(self, until: float) -> tuple[np.ndarray, np.ndarray]:
        """The new samples up to `until`: (n,) stamps and (n, channels) float32 µV."""
        stop = max(self._next, int(np.floor((until - self._start) * self._true_rate)) + 1)
        indices = np.arange(self._next, stop)
        self._next = stop
        stamps = self._start + indices / self._true_rate
        samples = np.tile(self._levels, (len(indices), 1))
        if len(indices):
            samples += self._background(int(indices[0]), stop)
            with self._lock:
                self._waves = [w for w in self._waves if w.onset + _RESPONSE_S > stamps[0]]
                waves = [wave for wave in self._waves if wave.onset <= stamps[-1]]
            for wave in waves:
                inside = slice(*np.searchsorted(stamps, [wave.onset, wave.onset + _RESPONSE_S]))
                course = np.interp(stamps[inside] - wave.onset, self._times, wave.course, 0, 0)
                samples[inside] += np.outer(course, wave.pattern)
        return stamps, samples.astype(np.float32)

    def _response(self, code: int, times: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Patterns and courses, for an ERP whose peak is 1."""
        scalp = self._scalp
        early = 0.2 * _bump(times, 0.19, 0.025) - 0.25 * _bump(times, 0.11, 0.02)
        if code == PROTOCOL_CODES["NonTarget"]:
            return [(scalp.fronto_central, early)]
        if code == PROTOCOL_CODES["Target"]:
            return [(scalp.fronto_central, early), (scalp.parietal, 0.6 * _bump(times, 0.33, 0.05))]
        if code in (PROTOCOL_CODES["right"], PROTOCOL_CODES["wrong"]):
            depth = 0.7 if code == PROTOCOL_CODES["wrong"] else 0.1
            negativity = -depth * _bump(times, 0.25, 0.035)
            positivity = 0.5 * _bump(times, 0.38, 0.05)
            return [(scalp.fronto_central, early + negativity), (scalp.parietal, positivity)]
        # Both troughs fit into one correlation window, so Sync1 peaks with the ERP, not on a flank.
        troughs = _bump(times, 0.21, 0.025) + _bump(times, 0.39, 0.025)
        return [(scalp.response, _bump(times, 0.3, 0.03) - 0.55 * troughs)]

    def _common_signal(self, random: np.random.Generator) -> np.ndarray:
        """The paper's random common signal: new each trial, equal on all channels."""
        hz = np.fft.rfftfreq(len(self._times), 1 / self.sfreq)
        spectrum = np.fft.rfft(random.standard_normal(len(self._times))) * ((hz > 2) & (hz < 20))
        noise = np.fft.irfft(spectrum, len(self._times))
        width_s = self._settings.rcs_width_s
        phase = np.clip((self._times - _RCS_CENTRE_S) / width_s, -0.5, 0.5)
        return self._settings.rcs_uv * noise / noise.std() * np.cos(np.pi * phase) ** 2

    def _background(self, first: int, stop: int) -> np.ndarray:
        """Overlapping seeded blocks, so that any stretch can be made without those before it."""
        hop = self._hop
        numbers = range(first // hop, (stop - 1) // hop + 2)
        self._blocks = {
            n: self._blocks[n] if n in self._blocks else self._block(n) for n in numbers
        }
        total = np.zeros((stop - first, len(self.channels)))
        for number, block in self._blocks.items():
            origin = (number - 1) * hop
            low, high = max(first, origin), min(stop, origin + 2 * hop)
            total[low - first : high - first] += block[low - origin : high - origin]
        return total

    def _block(self, number: int) -> np.ndarray:
        random, scalp, length = self._random(2, number), self._scalp, 2 * self._hop
        hz = np.fft.rfftfreq(length, 1 / self.sfreq)

        def noise(shape: np.ndarray, count: int) -> np.ndarray:
            spectrum = np.fft.rfft(random.standard_normal((count, length)))
            return np.fft.irfft(spectrum * shape / np.sqrt(np.mean(shape**2)), length).T

        pink = (hz > 0) / np.sqrt(np.maximum(hz, 0.5) * (1 + (hz / 43) ** 8))
        block = 0.9 * noise(pink, len(scalp.neighbours)) @ scalp.neighbours
        block += 0.7 * noise(_bump(hz, min(10, self.sfreq / 4), 0.7), 2) @ scalp.occipital
        # The squares of neighbouring windows add up to 1, which keeps the power steady.
        block *= self._noise_uv * np.sin(np.pi * (np.arange(length) + 0.5) / length)[:, None]
        times = np.arange(length) / self.sfreq
        for _ in range(random.poisson(self._settings.blinks_per_min * _BLOCK_S / 60)):
            course = _BLINK_UV * blink(times, random.uniform(0.5, _BLOCK_S + 0.5))
            block += np.outer(course, scalp.eyes)
        return block

    def _random(self, purpose: int, number: int) -> np.random.Generator:
        return np.random.default_rng([self._settings.seed, purpose, number])


def blink(times: np.ndarray, centre_s: float) -> np.ndarray:
    """A blink that peaks at 1. The lid closes faster than it opens."""
    return np.where(times < centre_s, _bump(times, centre_s, 0.05), _bump(times, centre_s, 0.09))
