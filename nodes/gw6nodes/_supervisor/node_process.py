"""One node as the supervisor sees it: its process, its last report and its health."""

import contextlib
import json
import os
import secrets
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from gw6nodes._transport.protocol import Report, Stage
from gw6stream._settings import Launch

QUIET_S = 1.2  # without a heartbeat, before the user is told
_HUNG_S = 4.0  # ... and before it is restarted
_STUCK_S = 30.0  # with heartbeats, but a main loop that stands still
_SLOW_S = 60.0  # for either, while it loads its libraries or writes the report
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


class NodeProcess:
    def __init__(self, name: str, remote: bool) -> None:
        self.name = name
        self.remote = remote
        self.restarts = 0
        self.given_up = False
        self.report = Report(node=name)
        self.token = secrets.token_hex(8)
        self.route: bytes | None = None  # where its orders go
        self.answers = 0
        self.heard_at = time.monotonic()
        self._process: subprocess.Popen[bytes] | None = None

    def spawn(self, launch: Launch, address: str, log: Path) -> None:
        """Ctrl-C must reach the supervisor alone, so the node gets a process group of its own."""
        self.forget()
        apart: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        with contextlib.ExitStack() as stack:
            output: Any = subprocess.DEVNULL
            with contextlib.suppress(OSError):
                output = stack.enter_context(log.open("ab"))
            self._process = process = subprocess.Popen(
                [sys.executable, "-P", "-m", "gw6nodes._nodes", self.name],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                env=_ONE_THREAD | dict(os.environ),
                **apart,
            )
        told = {"address": address, "token": self.token, "launch": launch.model_dump()}
        with contextlib.suppress(OSError):  # one that is dead already shows at the next check
            assert process.stdin
            process.stdin.write(json.dumps(told | {"node": self.name}).encode() + b"\n")
            process.stdin.flush()

    def forget(self) -> None:
        """The next process starts afresh, and nothing from the last one is believed any more."""
        self.report, self.route, self.answers = Report(node=self.name), None, 0
        self.token, self.heard_at = secrets.token_hex(8), time.monotonic()

    def hear(self, report: Report, route: bytes, seq: int) -> None:
        self.report, self.route, self.answers, self.heard_at = report, route, seq, time.monotonic()

    @property
    def silent_s(self) -> float:
        return time.monotonic() - self.heard_at

    @property
    def state(self) -> str:
        if self.given_up:
            return "failed"
        if self.report.state == "ready" and self.silent_s > QUIET_S:
            return "down"
        return "down" if self.restarts and self.report.state == "starting" else self.report.state

    @property
    def working(self) -> bool:
        return self.state == "ready" and not self.report.problem

    @property
    def gone(self) -> bool:
        """Whether nothing more can be expected of it."""
        absent = self.remote and self.route is None
        return self.given_up or absent or self.report.state in ("done", "failed")

    def fault(self, stage: Stage) -> str | None:
        """How it has died or hung, if it has."""
        if self.gone:
            return None
        if self._process and (code := self._process.poll()) is not None:
            return f"died (exit status {code})"
        patient = self.report.state == "starting" or stage >= Stage.WRITE
        if self.silent_s > (_SLOW_S if patient and not self.remote else _HUNG_S):
            return f"has not answered for {self.silent_s:.0f} s"
        if not patient and self.report.busy_s > _STUCK_S:
            return f"has been stuck for {self.report.busy_s:.0f} s"
        return None

    def let_go(self) -> None:
        """With its pipe closed, a node saves what it has and stops by itself."""
        with contextlib.suppress(OSError):
            if self._process and self._process.stdin:
                self._process.stdin.close()

    def kill(self, grace_s: float = 0.0) -> None:
        if not (process := self._process):
            return
        try:
            process.wait(grace_s)
        except subprocess.TimeoutExpired:
            process.kill()
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(_HUNG_S)
        self.let_go()

    def status(self) -> dict[str, Any]:
        problem = self.report.problem
        if self.state == "down":
            starting = self.report.state == "starting"
            problem = "restarting" if starting else "not answering"
        if self.remote and self.route is None:
            problem = f"Start it on its computer: gw6stream node {self.name} LAUNCH.yaml"
        return {
            "pid": self.report.pid or (self._process.pid if self._process else None),
            "restarts": self.restarts,
            "state": self.state,
            "problem": problem,
            "refused": self.report.refused,
        }
