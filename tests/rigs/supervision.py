"""The real supervisor on a clock that the test turns, with reports in place of processes."""

import contextlib
from pathlib import Path

from gw6nodes._awake import AwakeClock
from gw6nodes._live_launch import for_live_use
from gw6nodes._supervisor import Ledger
from gw6nodes._supervisor.node_set import NodeSet
from gw6nodes._supervisor.run_log import RunLog
from gw6nodes._supervisor.supervisor import Supervisor
from gw6nodes._transport import protocol
from gw6nodes._transport.protocol import Marker, Orders, Report
from gw6stream._settings import validate_launch
from gw6stream._streams import pack

BEAT_S = 0.25


class StandIn:
    """One process of a node. The test edits its `report`, and reads its `orders`."""

    def __init__(self, name, token, pid):
        self.report, self.orders = Report(node=name, token=token, pid=pid), None
        self.pid, self.exit_status, self.silent = pid, None, False

    def poll(self):
        return self.exit_status

    def kill(self, grace_s=0.0):
        if self.exit_status is None:
            self.exit_status = -9

    def message(self):
        frames = pack("report", 1, dict(self.report))
        self.report.logs, self.report.commands, self.report.paused_s = [], [], 0.0
        return [str(self.pid).encode(), *frames]


class SupervisedRun:
    """`run["filter"]` is the newest process of that node."""

    def __init__(self, launch):
        self.ledger, self.shown, self.processes, self._time_s = Ledger(launch), [], [], 0.0
        self.refusals = []  # errors that the next starts raise
        clock = AwakeClock(lambda: self._time_s)
        self._nodes = NodeSet(launch, clock, self.spawn)
        self.run_log = RunLog(self.ledger, self.shown.append)
        self.supervisor = Supervisor(self.ledger, self._nodes, clock, self.run_log, "tcp://here:1")
        self._nodes.start()

    def __getitem__(self, name):
        return next(each for each in reversed(self.processes) if each.report.node == name)

    def spawn(self, name, token=""):
        """With no token, it is a node that the user has started by hand."""
        if self.refusals:
            raise self.refusals.pop()
        self.processes.append(StandIn(name, token, 100 + len(self.processes)))
        return self.processes[-1]

    @property
    def status(self):
        return self.supervisor.status

    @property
    def stage(self):
        return self.supervisor.stages.stage

    @property
    def restarts(self):
        return {name: node.restarts for name, node in self.status.nodes.items() if node.restarts}

    @property
    def log(self):
        return Path(self.ledger.launch.out, "run.log").read_text("utf-8")

    def wait(self, seconds=BEAT_S):
        for _ in range(round(seconds / BEAT_S)):
            self.step(BEAT_S)

    def step(self, after_s, extra=(), more_waiting=False):
        self._time_s += after_s
        heard = [each for each in self.processes if each.exit_status is None and not each.silent]
        messages = [*(each.message() for each in heard), *extra]
        for route, *frames in self.supervisor.step(messages, more_waiting):
            self.processes[int(route) - 100].orders = protocol.read(Orders, frames)[1]

    def command(self, name):
        self.supervisor.command(name)
        self.wait()

    def connect(self):
        """Every process gets ready, and the readers join the source's outlet."""
        source = self["source"]
        source.report.uids = {"eeg": f"outlet of {source.pid}"}
        source.report.source.first = 1000.0
        for each in self.processes:
            each.report.state, each.report.reader.attached = "ready", source.report.uids["eeg"]
        self.wait()

    def announce(self, name, conditions):
        number = len(self.ledger.markers)
        marker = Marker(number, 1003.0 + number, name, 1, conditions)
        self[self._nodes.marker_sender.name].report.markers = [marker]
        self.wait()

    def settle(self):
        """No marker will come, and the filter has made every trial."""
        self[self._nodes.marker_sender.name].report.sender.closed = True
        self["filter"].report.reader.n_settled = len(self.ledger.markers)
        self.wait()

    def finish(self):
        """From the end of the stimuli to the end of the run."""
        self.settle()
        for node in [*self._nodes.readers, self._nodes.accumulator]:
            self[node.name].report.state = "done"
            self.wait()


@contextlib.contextmanager
def supervised(folder, **settings):
    run = SupervisedRun(for_live_use(validate_launch(settings | {"out": str(folder)}, "The test")))
    with contextlib.closing(run.ledger), run.run_log.installed():
        yield run
