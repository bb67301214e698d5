"""Keeping the computer awake and on time, and telling for how long a process has been awake."""

import contextlib
import ctypes
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator

_LONGEST_STEP_S = 0.5
_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED, _ES_DISPLAY_REQUIRED = 0x8000_0000, 0x1, 0x2


def elapsed_s() -> float:
    """A steady clock that goes on while the computer sleeps, as `monotonic` does on Windows."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    return time.monotonic()


class AwakeClock:
    """The clock for a loop that watches others: time in which it stood still itself is left out."""

    def __init__(self, read: Callable[[], float] = elapsed_s) -> None:
        self.now = 0.0
        self._read, self._read_at = read, read()

    def advance(self) -> float:
        """Call it each time round. Returns how long the loop has just stood still, or 0."""
        before, self._read_at = self._read_at, self._read()
        step_s = self._read_at - before
        self.now += min(step_s, _LONGEST_STEP_S)
        return step_s if step_s > _LONGEST_STEP_S else 0.0


def sharpen_timers() -> None:
    """Unless a process asks for better, Windows ends each of its waits on a grid of 15.6 ms."""
    if sys.platform == "win32":
        ctypes.windll.winmm.timeBeginPeriod(1)


@contextlib.contextmanager
def keeping_awake() -> Iterator[None]:
    """Nobody touches the keys during an experiment. A closed lid still puts a laptop to sleep.

    The display stays on too: many Windows laptops suspend their programs when it goes dark.
    """
    with contextlib.ExitStack() as stack:
        if sys.platform == "win32":
            ask = ctypes.windll.kernel32.SetThreadExecutionState
            ask(ctypes.c_uint32(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED | _ES_DISPLAY_REQUIRED))
            stack.callback(ask, ctypes.c_uint32(_ES_CONTINUOUS))
        elif sys.platform == "darwin":
            with contextlib.suppress(OSError):  # with -w, it also ends if we are killed
                command = ["caffeinate", "-d", "-i", "-w", str(os.getpid())]
                caffeinate = stack.enter_context(subprocess.Popen(command, start_new_session=True))
                stack.callback(caffeinate.terminate)
        yield
