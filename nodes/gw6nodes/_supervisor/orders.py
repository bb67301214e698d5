"""Turns the state of a run into the orders for each node."""

from gw6nodes._supervisor.ledger import Ledger
from gw6nodes._supervisor.node_set import NodeSet
from gw6nodes._supervisor.stages import Stages
from gw6nodes._supervisor.status import RunStatus
from gw6nodes._supervisor.watched_node import WatchedNode
from gw6nodes._transport.followed import Followed
from gw6nodes._transport.protocol import (
    AccumulatorOrders,
    Orders,
    ReaderOrders,
    SourceOrders,
    Stage,
    batch_from,
)
from gw6stream._intake import Settled

_REWIND_S = 90.0  # a resumed replay goes back this far before its last trial, for the filter's sake


class OrderWriter:
    """Writes the orders, and keeps what the nodes have told that must outlast their restarts."""

    def __init__(self, ledger: Ledger, nodes: NodeSet, stages: Stages) -> None:
        self._ledger, self._nodes, self._stages = ledger, nodes, stages
        self.ports: dict[str, int] = {}
        if first := ledger.launch.network.port:
            self.ports = {"trials": first + 1, "results": first + 2}
        self._filter_at: float | None = None
        self._followed: Followed | None = None
        self._columns: Settled | None = None

    def remember(self, node: WatchedNode) -> None:
        self.ports |= node.report.ports
        self._followed = node.report.source.followed or self._followed
        self._columns = node.report.source.columns or self._columns
        if node is self._nodes.filter and node.report.reader.latest is not None:
            self._filter_at = node.report.reader.latest

    def shared(self) -> Orders:
        """The part that is the same for all. When it changes, all are told at once."""
        ledger, nodes, stages = self._ledger, self._nodes, self._stages
        source = nodes.source.report
        closing = stages.stage == Stage.CLOSE and nodes.marker_sender is nodes.source
        ends = nodes.source.gone or source.source.drained or source.state == "starting"
        return Orders.model_construct(
            run=ledger.run,
            stage=stages.stage,
            running=stages.state == "running" or (closing and stages.can_measure),
            uids=source.uids | nodes.marker_sender.report.uids,
            ports=dict(self.ports),
            start=ledger.start,
            segments=list(ledger.segments),
            n_markers=len(ledger.markers),
            source=SourceOrders(
                flow=stages.flowing is not None and stages.flowing == source.uids.get("eeg"),
                armed=stages.armed,
            ),
            reader=ReaderOrders(
                eeg_over=stages.stage >= Stage.DRAIN and (ends or stages.impatient),
                eeg_end=source.source.last,
            ),
        )

    def for_node(self, node: WatchedNode, shared: Orders, status: RunStatus) -> Orders:
        ledger, first = self._ledger, node.report.n_markers
        orders = shared.model_copy()
        orders.token, orders.answers = node.token, node.last_seq
        orders.restarted = node.restarts > 0 or ledger.resumed
        orders.markers = batch_from(ledger.markers, first)
        if node is self._nodes.source or node.name == "recorder":
            orders.source = self._for_source(shared.source)
        if node is self._nodes.accumulator:  # always, as it may have to finish without us
            complete = self._stages.complete
            orders.accumulator = AccumulatorOrders(complete=complete, notes=ledger.notes)
        if node.name == "dashboard":
            orders.status = status.as_json()
        if node.remote and node.report.state == "starting":
            orders.launch = ledger.launch.model_dump()
        return orders

    def _for_source(self, shared: SourceOrders) -> SourceOrders:
        orders = shared.model_copy()
        orders.filter_at, orders.followed = self._filter_at, self._followed
        orders.columns = self._columns
        orders.overheard = [m for each in self._nodes.readers for m in each.report.reader.overheard]
        last = self._nodes.accumulator.report.accumulator.last_onset
        if self._filter_at is None and last:
            orders.filter_at = last - _REWIND_S
        reached = (reader.report.reader.latest for reader in self._nodes.readers)
        orders.slowest_at = min((at for at in reached if at is not None), default=None)
        return orders
