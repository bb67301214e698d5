"""A headset whose samples say when they were taken, and a bridge on the emulator."""

import contextlib
import socket
import time

import numpy as np

from gw6hardware._cortex import CortexBridge, Patience
from gw6hardware._cortex_emulator import CortexEmulator, Faults

EPOC = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]
DEADLINE_S = 30


def stream_clock(speed):
    origin = time.perf_counter()
    return lambda: 5000 + speed * (time.perf_counter() - origin)


class CountingHeadset:
    """Channel c of sample n reads n + c / 32."""

    def __init__(self, start, sfreq=128.0, channels=EPOC):
        self.start, self.sfreq, self.channels = start, sfreq, channels
        self.count = 0

    def read(self, until):
        numbers = np.arange(self.count, int(np.floor((until - self.start) * self.sfreq)) + 1)
        self.count += len(numbers)
        samples = numbers[:, None] + np.arange(len(self.channels)) / 32
        return self.start + numbers / self.sfreq, samples.astype(np.float32)


class Rig:
    def __init__(self, emulator, bridge, headset, clock):
        self.emulator, self.bridge, self.headset, self.clock = emulator, bridge, headset, clock
        self.faults, self.service = emulator.faults, emulator.service
        self.blocks = []

    def read_until(self, condition):
        deadline = time.monotonic() + DEADLINE_S
        while not condition():
            assert time.monotonic() < deadline, self.bridge.status
            self.blocks.append(self.bridge.read(0.02))

    def read(self, n_samples=40):
        goal = self.count + n_samples
        self.read_until(lambda: self.count >= goal)

    def read_past_now(self):
        """Read until a sample arrives that was taken after this call."""
        now = self.clock()
        self.read_until(lambda: self.count and self.stamps[-1] > now)

    def await_problem(self, words):
        self.read_until(lambda: words in (self.bridge.status["problem"] or ""))

    def joined(self, name):
        return np.concatenate([getattr(block, name) for block in self.blocks])

    @property
    def count(self):
        return sum(len(block.stamps) for block in self.blocks)

    @property
    def stamps(self):
        return self.joined("stamps")

    @property
    def numbers(self):
        return self.joined("samples")[:, 0].astype(int)

    @property
    def errors(self):
        """Of the stamps, in samples."""
        return (self.stamps - self.headset.start) * self.headset.sfreq - self.numbers

    def assert_true_to_headset(self, tolerance=0.25):
        """Stamps are the headset's, and show a gap where samples are missing and nowhere else."""
        steps = np.diff(self.stamps) * self.headset.sfreq
        assert steps.min() > 0
        assert np.array_equal(steps > 1.5, np.diff(self.numbers) > 1)
        assert np.abs(self.errors).max() < tolerance


@contextlib.contextmanager
def rig(
    speed=2.0,
    model=None,
    sfreq=128.0,
    channels=EPOC,
    settings=None,
    credentials=None,
    patience=None,
    **faults,
):
    clock = stream_clock(speed)
    headset = CountingHeadset(clock() - speed, sfreq, channels)
    with CortexEmulator(headset, clock, speed, model, Faults(**faults)) as emulator:
        bridge = CortexBridge(
            emulator.settings.model_copy(update=settings),
            credentials or emulator.credentials,
            clock,
            Patience(**{"longest_pause_s": 0.05, **(patience or {})}),
        )
        with contextlib.closing(bridge):
            yield Rig(emulator, bridge, headset, clock)


@contextlib.contextmanager
def streaming(**options):
    with rig(**options) as running:
        running.info = running.bridge.connect()
        running.read()
        yield running


def closed_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def wait_for(condition):
    deadline = time.monotonic() + DEADLINE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)
