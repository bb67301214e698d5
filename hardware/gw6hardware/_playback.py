"""What the audio callback works out: when a buffer will sound, and what goes into it."""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

RAMP_S = 0.01
FULL_SCALE = 32767
WINDOW_S = 0.25  # of callbacks, among which the promptest sets the time
MAX_DELAY_S = 2.0  # a longer reported delay is a host API's nonsense
DOUBT_S = 1.0
MAX_BURST_S = 1.0  # no sound card takes this much more than its buffer holds
MAX_RATE_ERROR = 0.01

Samples = NDArray[np.int16]


def _rise(rate_hz: float) -> NDArray[np.float64]:
    return np.sin(np.linspace(0, np.pi / 2, round(RAMP_S * rate_hz))) ** 2


def waveform(frequency_hz: float, duration_s: float, volume: float, rate_hz: float) -> Samples:
    """A sine with raised-cosine ramps, which lie inside its duration."""
    wave = np.sin(2 * np.pi * frequency_hz / rate_hz * np.arange(round(duration_s * rate_hz)))
    rise = _rise(rate_hz)[: len(wave)]
    wave[: len(rise)] *= rise
    wave[::-1][: len(rise)] *= rise
    return np.round(FULL_SCALE * volume * wave).astype(np.int16)


class OutputClock:
    """Tells when each buffer's first sample reaches the output.

    A callback can run late, waiting for the interpreter, but never early. So each one gives an
    upper bound on when the stream's first sample sounded, and the lowest recent bound is taken.

    A null or file device takes samples as fast as they come. It is held to real time here.
    """

    def __init__(
        self,
        rate_hz: float,
        latency_s: float,
        clock: Callable[[], float],
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self.played_s = 0.0
        self.reach_s = 0.0  # the furthest that a buffer has reached into the future
        self.underflows = 0
        self.has_dac_time = False
        self._rate_hz = rate_hz
        self._latency_s = latency_s
        self._clock = clock
        self._sleep = sleep
        self._bounds: deque[tuple[float, float]] = deque()
        self._period_s = 0.0
        self._doubted_until = float("-inf")
        self._first_call: float | None = None
        self._paced_from: float | None = None

    @property
    def unpaced(self) -> bool:
        """Whether the device keeps no time of its own."""
        return self._paced_from is not None

    def advance(self, n_frames: int, dac_time: float, stream_time: float, underflow: bool) -> float:
        """Account for one buffer, given PortAudio's times for it. Return when it will sound."""
        now = self._pace(self._clock())
        block_s = n_frames / self._rate_hz
        self._period_s = max(self._period_s, block_s)
        self._judge(now, dac_time, stream_time, empty=underflow or not self.played_s)
        # The nominal latency is that of a whole period; a shorter buffer tops up a fuller device.
        nominal_s = self._latency_s + self._period_s - block_s
        delay_s = dac_time - stream_time if self.has_dac_time else nominal_s
        if underflow or (self._bounds and self._origin() + self.played_s < now):
            self.underflows += 1
            self._bounds.clear()
        self._bounds.append((now, now + delay_s - self.played_s))
        while self._bounds[0][0] < now - WINDOW_S:
            self._bounds.popleft()
        sounds_at = self._origin() + self.played_s
        self.played_s += block_s
        self.reach_s = max(self.reach_s, delay_s + block_s)
        return sounds_at

    def _judge(self, now: float, dac_time: float, stream_time: float, empty: bool) -> None:
        """Decide whether the reported times can be believed.

        Where a host API reports no delay, PortAudio may still count on from zero through the parts
        of one host buffer. So a zero discredits its neighbours, unless the device has run empty.
        """
        delay_s = dac_time - stream_time
        if stream_time <= 0 or not 0 <= delay_s < MAX_DELAY_S or (delay_s == 0 and not empty):
            self._doubted_until = now + DOUBT_S
        if self.has_dac_time != (now > self._doubted_until):
            self.has_dac_time = not self.has_dac_time
            self._bounds.clear()

    def _origin(self) -> float:
        return min(bound for _, bound in self._bounds)

    def _pace(self, now: float) -> float:
        """Wait, if the device does not. Return the time at which the buffer counts as asked for."""
        if self._first_call is None:
            self._first_call = now
        if self._paced_from is None:
            elapsed_s = (now - self._first_call) * (1 + MAX_RATE_ERROR)
            if self.played_s < elapsed_s + self._latency_s + MAX_BURST_S:
                return now
        elif now < (due := self._paced_from + self.played_s) + self._latency_s:
            self._sleep(max(0.0, due - now))
            return due
        self._paced_from = now - self.played_s
        return now


@dataclass
class Beep:
    """One tone on its way out. `sounds_at` holds once `handed_over` is set."""

    samples: Samples
    onset: float
    sounds_at: float = float("nan")
    handed_over: threading.Event = field(default_factory=threading.Event)


class Mixer:
    """Lays beeps into buffers, one after another, each at its sample. Takes no lock."""

    def __init__(self, rate_hz: float) -> None:
        self.silent = threading.Event()  # set once a fade has been handed over in full
        self._rate_hz = rate_hz
        self._waiting: deque[Beep] = deque()
        self._rest: Samples = np.zeros(0, np.int16)
        self._fall = _rise(rate_hz)[::-1]
        self._fade_wanted = False
        self._fading = False

    @property
    def sounding(self) -> bool:
        """Whether a beep is partly handed over."""
        return len(self._rest) > 0

    def add(self, beep: Beep) -> None:
        self._waiting.append(beep)

    def fade_out(self) -> None:
        """Ramp down whatever is sounding, and play nothing more."""
        self._fade_wanted = True

    def fill(self, out: Samples, sounds_at: float) -> None:
        """Fill `out` (frames x channels), whose first frame reaches the output at `sounds_at`."""
        out.fill(0)
        if self._fade_wanted and not self._fading:
            self._fading = True
            tail = self._rest[: len(self._fall)]
            self._rest = np.round(tail * self._fall[: len(tail)]).astype(np.int16)
        free = self._mix_into(out, 0)
        if self._fading:
            if not free:
                self.silent.set()
            return
        while self._waiting:
            start = max(free, round((self._waiting[0].onset - sounds_at) * self._rate_hz))
            if start >= len(out):
                break
            beep = self._waiting.popleft()
            self._rest = beep.samples
            free = self._mix_into(out, start)
            beep.sounds_at = sounds_at + start / self._rate_hz
            beep.handed_over.set()

    def _mix_into(self, out: Samples, start: int) -> int:
        """Write on from frame `start`. Return the first frame left free."""
        part, self._rest = self._rest[: len(out) - start], self._rest[len(out) - start :]
        out[start : start + len(part)] = part[:, None]
        return start + len(part)
