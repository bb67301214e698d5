"""The ways in which a system asks a program to stop: Ctrl-C, Ctrl-Break, a closed terminal."""

import contextlib
import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_CTRL_CLOSE_EVENT = 2  # logging off and shutting down have higher numbers


@contextlib.contextmanager
def on_stop_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop` for each, in place of dying. It must take no lock."""
    numbers = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        numbers.remove(signal.SIGHUP)  # under nohup
    with contextlib.ExitStack() as stack:
        for number in numbers:
            stack.callback(signal.signal, number, signal.signal(number, lambda *_: stop()))
        if sys.platform == "win32":
            stack.enter_context(_on_console_close(stop))
        yield


if sys.platform == "win32":

    @contextlib.contextmanager
    def _on_console_close(stop: Callable[[], None]) -> Iterator[None]:
        """Windows ends the process when the handler returns, or after 5 s. So the handler waits."""
        saved = threading.Event()

        @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint32)
        def handler(event: int) -> bool:
            if event < _CTRL_CLOSE_EVENT:
                return False  # Ctrl-C and Ctrl-Break go on to become signals
            stop()
            saved.wait()
            return True

        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            saved.set()
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)
