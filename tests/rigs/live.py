"""Runs the real command in processes of its own, and watches it from outside."""

import contextlib
import json
import os
import secrets
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import psutil
import yaml

from gw6nodes._cli.options import merged
from gw6nodes._study.trials import emulated_recording
from gw6stream._pipeline import analyze_recordings, open_files
from gw6stream._results.store import to_json
from gw6stream._settings import Emulator
from gw6stream._streams.lsl import load_lsl
from tests.rigs.wine import PATIENCE

os.environ.setdefault("LSLAPICFG", str(Path(__file__).parents[2] / "gw6stream/lsl-machine.cfg"))
pylsl = load_lsl("machine")

DEADLINE_S = 90 * PATIENCE
# Windows ends the Python and the console of a killed launcher only after the launcher itself.
_TEARDOWN_S = 2 if os.name == "nt" else 0
COMMAND = [sys.executable, "-m", "gw6nodes"]
QUIET = {"emulator": {"blinks_per_min": 0}}
_CENSUS_S = 0.5


def wait_for(condition, what="", timeout_s=DEADLINE_S):
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out: {what() if callable(what) else what}"
        time.sleep(0.02)
    return value


def free_ports(count=3):
    """The first of that many in a row, below the range that the system hands out."""
    while True:
        first = 20_000 + secrets.randbelow(10_000)
        with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
            for port in range(first, first + count):
                stack.enter_context(socket.create_server(("127.0.0.1", port)))
            return first


def write_launch(folder, prefix, **settings):
    """Without the dashboard or any wait for other programs, unless `settings` say otherwise."""
    base = {"network": {"prefix": prefix, "grace_s": 0}, "dashboard": {"enabled": False}}
    path = folder / f"{prefix}.yaml"
    path.write_text(yaml.safe_dump(merged(base, settings)), "utf-8")
    return path


class Run:
    """One command. Leaving the `with` block kills whatever is left of it."""

    def __init__(self, folder, *arguments, prefix=None, out=None, env=None, wrapper=()):
        self.prefix = prefix
        self.out = out or folder / f"out-{secrets.token_hex(3)}"
        self._log = folder / f"terminal-{secrets.token_hex(3)}.txt"
        self._seen, self._counted_at = set(), 0.0
        if "PYTEST_CURRENT_TEST" in os.environ and arguments[0] != "demo":
            env = {"GW6_NO_NUMBA": "1"} | (env or {})  # it is slow to load
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [*wrapper, *COMMAND, *map(str, arguments), *([] if out else ["--out", self.out])],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=os.environ | {"PYTHONIOENCODING": "utf-8"} | (env or {}),
                cwd=folder,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill_all()
        self.process.stdin.close()

    @property
    def output(self):
        return _text_of(self._log)

    @property
    def log(self):
        path = self.out / "run.log"
        return _text_of(path) if path.exists() else ""

    @property
    def status(self):
        if time.monotonic() - self._counted_at > _CENSUS_S:
            self._count_processes()
        with contextlib.suppress(FileNotFoundError):
            return _json_of(self.out / "status.json")
        return {"state": None, "nodes": {}, "progress": {"done": 0}, "warnings": []}

    @property
    def result(self):
        return _json_of(self.out / "result.json")

    @property
    def restarts(self):
        nodes = self.status["nodes"]
        return {name: node["restarts"] for name, node in nodes.items() if node["restarts"]}

    def until(self, condition):
        """Wait for a status that meets the condition."""

        def met():
            ended = self.process.poll() is not None
            found = condition(status := self.status)
            assert found or not ended, f"it has ended:\n{self.output}\n{self.log}"
            return found and status

        return wait_for(met, lambda: f"{self.status}\n{self.output}\n{self.log}")

    def until_state(self, state):
        return self.until(lambda status: status["state"] == state)

    def until_begun(self):
        """For a stream that has sent nothing yet, with which `running` soon gives way to `held`."""
        return self.until(lambda status: status["state"] in ("running", "held"))

    def until_done(self, n_trials):
        return self.until(lambda status: status["progress"]["done"] >= n_trials)

    def node(self, name):
        status = self.until(lambda s: s["nodes"].get(name, {}).get("state") == "ready")
        return psutil.Process(status["nodes"][name]["pid"])

    def type(self, text=""):
        self.process.stdin.write(f"{text}\n".encode())
        self.process.stdin.flush()

    def interrupt(self):
        """Ctrl-C. Windows cannot send it to one process, so there the run is told to stop."""
        self.type("s") if os.name == "nt" else self.process.send_signal(signal.SIGINT)

    def freeze(self, seconds):
        """Let every process stand still, as they do while a computer sleeps."""
        processes = [psutil.Process(self.process.pid), *self.survivors()]
        for process in processes:
            process.suspend()
        time.sleep(seconds)
        for process in processes:
            process.resume()

    def kill_supervisor(self):
        """On Windows, `process` is the environment's launcher, which takes its child with it."""
        self._count_processes()
        self.process.kill()
        self.process.wait()

    def finish(self, expected=0, timeout_s=DEADLINE_S):
        """Wait for the end, and check its exit status and that nothing is left behind."""
        told = lambda: f"{self.output}\n{self.log}"  # noqa: E731
        wait_for(lambda: self.status and self.process.poll() is not None, told, timeout_s)
        assert self.process.returncode == expected, told()
        assert "Traceback" not in told(), told()
        wait_for(lambda: not self.survivors(), self.survivors, _TEARDOWN_S)
        return self.result if (self.out / "result.json").exists() else None

    def survivors(self):
        self._count_processes()
        alive = []
        for process in self._seen:
            with contextlib.suppress(psutil.Error):
                if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                    alive.append(process)
        return alive

    def kill_all(self):
        for process in self.survivors():
            with contextlib.suppress(psutil.Error):
                process.suspend()  # so that none has time to notice that the others are gone
        self.process.kill()
        for process in self.survivors():
            with contextlib.suppress(psutil.Error):
                process.kill()
        self.process.wait()

    def _count_processes(self):
        """Note the command's descendants. This reads the whole process table, so it is slow."""
        self._counted_at = time.monotonic()
        if self.process.poll() is None:
            with contextlib.suppress(psutil.Error):
                self._seen.update(psutil.Process(self.process.pid).children(recursive=True))


def _text_of(path):
    """The file may end in the middle of a character that is being written."""
    return path.read_text("utf-8", "replace")


def _json_of(path):
    """Windows refuses to open a file at the moment that it is replaced."""

    def content():
        with contextlib.suppress(PermissionError):
            return path.read_bytes()

    return json.loads(wait_for(content, f"{path} cannot be read"))


def new_prefix():
    return f"t{secrets.token_hex(4)}"


def command(folder, *arguments, **options):
    prefix = new_prefix()
    return Run(folder, *arguments, "--prefix", prefix, "--no-browser", prefix=prefix, **options)


def launch(folder, env=None, **settings):
    prefix = new_prefix()
    path = write_launch(folder, prefix, **settings)
    return Run(folder, "run", path, "--no-browser", prefix=prefix, env=env)


class Inlet:
    """A plain pylsl inlet that gathers everything, and notes when it came."""

    def __init__(self, name):
        found = wait_for(lambda: pylsl.resolve_byprop("name", name, timeout=2), name)
        self._inlet = pylsl.StreamInlet(found[0])
        self._inlet.open_stream(DEADLINE_S)
        self.info = self._inlet.info(DEADLINE_S)
        self.samples, self.stamps, self.arrivals = [], [], []
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._gather, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()
        del self._inlet

    def _gather(self):
        while True:
            samples, stamps = self._inlet.pull_chunk(0.1, 256, min_samples=1)
            self.arrivals += [pylsl.local_clock()] * len(stamps)
            self.samples += samples
            self.stamps += stamps
            if self._done.is_set() and not stamps:
                return


def offline(path, **analysis):
    """What `analyze` gives, as it would stand in result.json."""
    return json.loads(to_json(analyze_recordings(*open_files([Path(path)], {}, analysis))))


def assert_same_curves(result, other):
    assert list(result["conditions"]) == list(other["conditions"])
    for name, ours in result["conditions"].items():
        theirs = other["conditions"][name]
        for key in ("n_markers", "n_trials", "dropped"):
            assert ours[key] == theirs[key], (key, ours[key], theirs[key])
        for key in ("sync1", "sync2", "erp_uv"):
            scale = np.abs(theirs[key]).max()
            np.testing.assert_allclose(ours[key], theirs[key], rtol=0, atol=1e-4 * scale)
        assert ours["detection"]["detected_at"] == theirs["detection"]["detected_at"]


def emulated_eeg(n_trials, interval_s=2.5, **emulator):
    """Channels, stamps, samples and onsets."""
    settings = Emulator(**{"blinks_per_min": 0.0} | emulator)
    recording = emulated_recording(settings, np.arange(n_trials) * interval_s)
    stamps, samples = map(np.concatenate, zip(*recording.chunks(), strict=True))
    return recording.channels, stamps, samples, np.array([event.time for event in recording.events])


def write_table(path, n_trials, interval_s=2.5):
    """An emulated recording as CSV, with the event 7."""
    channels, stamps, samples, onsets = emulated_eeg(n_trials, interval_s)
    markers = np.zeros(len(stamps))
    markers[np.searchsorted(stamps, onsets)] = 7
    header = ",".join(["time", *(f"{name} (uV)" for name in channels), "marker"])
    table = np.column_stack([stamps, samples, markers])
    np.savetxt(path, table, "%.10g", ",", header=header, comments="")
    return path


def replay_of(path):
    return {"kind": "file", "file": {"paths": [str(path)]}}
