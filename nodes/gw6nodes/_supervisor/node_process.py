"""A node's process on this computer: starting it, reading what it prints, and ending it."""

import contextlib
import json
import logging
import os
import subprocess
import sys
import tempfile
from io import FileIO
from pathlib import Path
from typing import Any

from gw6stream._settings import Launch

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_PRINTING = {"PYTHONIOENCODING": "utf-8:backslashreplace", "PYTHONUNBUFFERED": "1"}
_DYING_S = 4.0
_MOST_BYTES = 1 << 16  # of its output at a time


class NodeProcess:
    """Runs one node, and passes what it prints on to the log."""

    def __init__(self, name: str, token: str, launch: Launch, address: str) -> None:
        self._log = logging.getLogger(f"output.{name}")
        self._output = output = ProcessOutput()
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-m", "gw6nodes._nodes", name],
            stdin=subprocess.PIPE,
            stdout=output.writer,
            stderr=output.writer,
            env=_ONE_THREAD | dict(os.environ) | _PRINTING,
            **_away_from_the_terminal(),
        )
        self.pid = process.pid
        told = {"node": name, "address": address, "token": token, "launch": launch.model_dump()}
        with contextlib.suppress(OSError):  # one that is dead already shows at the next check
            assert process.stdin
            process.stdin.write(json.dumps(told).encode() + b"\n")
            process.stdin.flush()

    def poll(self) -> int | None:
        """Log what it has printed. Returns its exit status, if it has ended."""
        status = self._process.poll()
        for line in self._output.new_lines():
            self._log.info("%s", line)
        return status

    def let_go(self) -> None:
        """With its pipe closed, a node saves what it has and stops by itself."""
        with contextlib.suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()

    def kill(self, grace_s: float = 0.0) -> None:
        try:
            self._process.wait(grace_s)
        except subprocess.TimeoutExpired:
            self._process.kill()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(_DYING_S)
        self.let_go()
        for line in self._output.last_lines():
            self._log.info("%s", line)


def _away_from_the_terminal() -> dict[str, Any]:
    """Ctrl-C, Ctrl-Break and a closed terminal must reach the supervisor alone."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}


class ProcessOutput:
    """Carries what a process prints to us, through a temporary file that removes itself.

    A pipe would block the process while we are stalled, and raise in it once we are dead. Nor can
    it append to the log itself: on Windows an inherited file forgets that it appends.
    """

    def __init__(self) -> None:
        try:
            self.writer, self._reader = _temporary_file()
        except OSError:
            self.writer, self._reader = FileIO(os.devnull, "w"), FileIO(os.devnull)
        self._rest = b""

    def new_lines(self) -> list[str]:
        if self._reader.closed:
            return []
        *lines, self._rest = (self._rest + self._reader.read(_MOST_BYTES)).split(b"\n")
        if len(self._rest) > _MOST_BYTES:
            lines, self._rest = [*lines, self._rest], b""
        return _decoded(lines)

    def last_lines(self) -> list[str]:
        """All that is left, when the process has ended. This closes the file."""
        if self._reader.closed:
            return []
        with self.writer, self._reader:
            return _decoded((self._rest + self._reader.readall()).split(b"\n"))


def _decoded(lines: list[bytes]) -> list[str]:
    return [line.decode(errors="replace").rstrip() for line in lines if line.strip()]


def _temporary_file() -> tuple[FileIO, FileIO]:
    """One end to write and one to read, each with a position of its own."""
    descriptor, name = tempfile.mkstemp(prefix="gw6stream-")
    os.close(descriptor)
    if sys.platform == "win32":
        flags = os.O_BINARY | os.O_TEMPORARY
        return FileIO(os.open(name, os.O_WRONLY | flags), "w"), FileIO(os.open(name, flags))
    try:
        return FileIO(name, "w"), FileIO(name)
    finally:
        Path(name).unlink()
