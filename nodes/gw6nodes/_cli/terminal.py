"""A live run in the terminal: what it shows, and the keys and signals that steer it."""

import contextlib
import os
import signal
import sys
import threading
import webbrowser
from collections import deque
from collections.abc import Callable, Iterator

from gw6nodes._cli import display
from gw6nodes._cli.news import News
from gw6nodes._cli.stop_signals import on_stop_signals
from gw6nodes._supervisor import RunStatus

_EVERY_S = 0.2
_KEYS = {"p": "pause", "r": "resume", "s": "stop", "q": "stop"}


class Terminal:
    """Shows a run to the user, and takes their commands.

    It prints from a thread of its own, because selecting text in a Windows console blocks printing.
    """

    def __init__(self, open_browser: bool) -> None:
        self.told: set[str] = set()
        self._open_browser = open_browser
        self._status: RunStatus | None = None
        self._warnings: deque[str] = deque(maxlen=200)
        self._done = threading.Event()

    def show(self, status: RunStatus) -> None:
        self._status = status

    def warn(self, text: str) -> None:
        self._warnings.append(text)

    @contextlib.contextmanager
    def steering(self, command: Callable[[str], None]) -> Iterator[None]:
        if hasattr(signal, "SIGTTIN"):  # or reading keys would freeze a run in the background
            signal.signal(signal.SIGTTIN, signal.SIG_IGN)
        printer = threading.Thread(target=self._print, daemon=True)
        printer.start()
        threading.Thread(target=_read_keys, args=(command,), daemon=True).start()
        with on_stop_signals(lambda: command("stop")):
            try:
                yield
            finally:
                self._done.set()
                printer.join(2)

    def _print(self) -> None:
        news = News(self.told)
        with contextlib.suppress(OSError, SystemExit), display.progress_bar() as bar:
            task = bar.add_task("Starting", total=None, tally="")
            over, tallied = False, None
            while not over:
                over = self._done.wait(_EVERY_S)
                while self._warnings:
                    self.told.add(self._warnings[0])
                    display.say(f"Warning: {self._warnings.popleft()}", "yellow")
                if not (status := self._status):
                    continue
                for text, style in news.lines(status):
                    display.say(text, style)
                if status.dashboard:
                    self._open(status.dashboard)
                progress, tally = status.progress, display.tally(status.conditions)
                count = f"{progress.done}/{progress.total or '?'}"
                if bar.disable and progress.done and tally != tallied:
                    display.say(f"Trial {count}: {tally}")
                    tallied = tally
                bar.update(
                    task,
                    description=status.state.capitalize(),
                    completed=progress.done,
                    total=progress.total,
                    tally=f"{count}: {tally}",
                )

    def _open(self, url: str) -> None:
        if self._open_browser and _has_screen():
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        self._open_browser = False


def _read_keys(command: Callable[[str], None]) -> None:
    """Unbuffered, since a thread that waits inside sys.stdin can abort Python's shutdown."""
    with contextlib.suppress(OSError):
        while typed := os.read(0, 256):
            for line in typed.decode(errors="replace").lower().splitlines():
                if line.strip() in ("", "start"):
                    command("start")
                    command("resume")
                elif name := _KEYS.get(line.strip()[0]):
                    command(name)


def _has_screen() -> bool:
    """Without one, a text browser would take over the terminal."""
    named = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))
    return named or sys.platform in ("win32", "darwin")
