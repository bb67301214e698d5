"""What the supervisor knows of one node: its last report, and its health."""

import secrets

from gw6nodes._awake import AwakeClock
from gw6nodes._supervisor.node_process import NodeProcess
from gw6nodes._transport.protocol import Report, Stage

_QUIET_S = 1.2  # without a heartbeat, before the user is told
_HUNG_S = 4.0  # ... and before it is restarted
_SLOW_S = 60.0  # ... while it loads its libraries or writes the report
_STUCK_S = 30.0  # with heartbeats, but a main loop that stands still


class WatchedNode:
    """Follows a node through all the processes that do its job, one after another."""

    def __init__(self, name: str, remote: bool, clock: AwakeClock) -> None:
        self.name = name
        self.remote = remote
        self.restarts = 0
        self.given_up = False
        self.process: NodeProcess | None = None
        self._clock = clock
        self.forget()

    def forget(self) -> None:
        """The next process starts afresh, and nothing from the last one is believed any more."""
        self.report = Report(node=self.name)
        self.token = secrets.token_hex(8)
        self.route: bytes | None = None  # where its orders go
        self.start_error: str | None = None  # why the system would not make its process
        self.last_seq = 0  # the number of its last report
        self._heard_at = self._clock.now

    def hear(self, report: Report, route: bytes, seq: int) -> None:
        self.report, self.route, self.last_seq = report, route, seq
        self._heard_at = self._clock.now

    @property
    def absent(self) -> bool:
        """Whether the user has yet to start it on its computer."""
        return self.remote and self.route is None

    @property
    def state(self) -> str:
        if self.given_up:
            return "failed"
        if self.report.state == "ready" and self._silent_s > _QUIET_S:
            return "down"
        return "down" if self.restarts and self.report.state == "starting" else self.report.state

    @property
    def problem(self) -> str | None:
        if self.absent:
            return f"Start it on its computer: gw6stream node {self.name} LAUNCH.yaml"
        if self.state == "down":
            return "restarting" if self.report.state == "starting" else "not answering"
        return self.report.problem

    @property
    def working(self) -> bool:
        return self.state == "ready" and not self.report.problem

    @property
    def gone(self) -> bool:
        """Whether nothing more can be expected of it."""
        return self.given_up or self.absent or self.report.state in ("done", "failed")

    def fault(self, stage: Stage) -> str | None:
        """How it has died, hung or failed to start, if it has."""
        if self.gone:
            return None
        if self.start_error:
            return f"could not be started by the system ({self.start_error})"
        if self.process and (status := self.process.poll()) is not None:
            return f"died (exit status {status})"
        patient = self.report.state == "starting" or stage >= Stage.WRITE
        if self._silent_s > (_SLOW_S if patient and not self.remote else _HUNG_S):
            return f"has not answered for {self._silent_s:.0f} s"
        if not patient and self.report.busy_s > _STUCK_S:
            return f"has been stuck for {self.report.busy_s:.0f} s"
        return None

    @property
    def _silent_s(self) -> float:
        return self._clock.now - self._heard_at
