"""A live run in the terminal: what it shows, and the keys and signals that steer it."""

import contextlib
import os
import signal
import sys
import threading
import webbrowser
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from gw6nodes._cli import display

_EVERY_S = 0.2
_ADVISE_AFTER = 6  # trials
_KEYS = {"p": "pause", "r": "resume", "s": "stop", "q": "stop"}
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_NEWS = {
    "waiting": "Signal check. Press Enter here, or Start on the dashboard, to begin.",
    "running": "Running. Type p and Enter to pause, or press Ctrl-C to stop and save.",
    "paused": "Paused. Press Enter to resume.",
    "held": "On hold until the EEG is back.",
    "finishing": "Finishing the last trial and saving.",
}


class Terminal:
    """Prints from a thread of its own: selecting text in a Windows console blocks the printer."""

    def __init__(self, open_browser: bool) -> None:
        self.told: set[str] = set()
        self._open_browser = open_browser
        self._status: dict[str, Any] | None = None
        self._warnings: deque[str] = deque(maxlen=200)
        self._shown: dict[str, Any] = {}
        self._done = threading.Event()

    def show(self, status: dict[str, Any]) -> None:
        self._status = status

    def warn(self, text: str) -> None:
        self._warnings.append(text)

    @contextlib.contextmanager
    def steering(self, command: Callable[[str], None]) -> Iterator[None]:
        numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
            numbers.remove(signal.SIGHUP)  # under nohup
        before = {number: signal.signal(number, lambda *_: command("stop")) for number in numbers}
        if hasattr(signal, "SIGTTIN"):  # or reading keys would freeze a run in the background
            signal.signal(signal.SIGTTIN, signal.SIG_IGN)
        printer = threading.Thread(target=self._print, daemon=True)
        printer.start()
        threading.Thread(target=_read_keys, args=(command,), daemon=True).start()
        try:
            yield
        finally:
            self._done.set()
            printer.join(2)
            for number, handler in before.items():
                signal.signal(number, handler)

    def _print(self) -> None:
        with contextlib.suppress(OSError, SystemExit), display.progress_bar() as bar:
            task = bar.add_task("Starting", total=None, tally="")
            over = False
            while not over:
                over = self._done.wait(_EVERY_S)
                while self._warnings:
                    self.told.add(self._warnings[0])
                    display.say(f"Warning: {self._warnings.popleft()}", "yellow")
                if status := self._status:
                    self._announce(status)
                    progress, tally = status["progress"], display.tally(status["conditions"])
                    count = f"{progress['done']}/{progress['total'] or '?'}"
                    if bar.disable and progress["done"] and self._is_new("tally", tally):
                        display.say(f"Trial {count}: {tally}")
                    bar.update(
                        task,
                        description=status["state"].capitalize(),
                        completed=progress["done"],
                        total=progress["total"],
                        tally=f"{count}: {tally}",
                    )

    def _announce(self, status: dict[str, Any]) -> None:
        state, url = status["state"], status["dashboard"]
        if url and self._is_new("url", url):
            display.say(f"Dashboard: {url}", "bold")
            if self._open_browser and _has_screen():
                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        if self._is_new("state", state) and state in _NEWS:
            display.say(_NEWS[state])
        for name, node in status["nodes"].items():
            waits = node["problem"] if state == "starting" and node["state"] != "failed" else None
            if self._is_new(name, waits) and waits and waits not in self.told:
                display.say(f"Waiting for the {name} node. {waits}")
        if (
            state == "waiting"
            and self._is_new("signal", signal := _signal_check(status))
            and signal
        ):
            display.say(signal)
        n_markers = sum(each["n_markers"] for each in status["conditions"].values())
        ongoing = state in ("running", "paused") and n_markers >= _ADVISE_AFTER
        if ongoing and status["advice"] and self._is_new("advised", True):
            display.say(f"Warning: {status['advice']}", "yellow")
        for name, condition in status["conditions"].items():
            at = condition["detection"] and condition["detection"]["detected_at"]
            if at and self._is_new(f"found {name}", at):
                display.say(f"A response to {name} was found after {at} trials.", "green")

    def _is_new(self, key: str, value: Any) -> bool:
        is_new, self._shown[key] = self._shown.get(key) != value, value
        return is_new


def _signal_check(status: dict[str, Any]) -> str | None:
    states = {name: each["state"] for name, each in status["signal"]["channels"].items()}
    if not states or "unknown" in states.values():
        return None
    bad = [f"{name}: {state}" for name, state in states.items() if state != "good"]
    return "; ".join([f"{len(states) - len(bad)} of {len(states)} electrodes are good", *bad]) + "."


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
