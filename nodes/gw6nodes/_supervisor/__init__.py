"""Starts the nodes, watches and restarts them, and ends the run in order."""

from gw6nodes._supervisor.ledger import Ledger
from gw6nodes._supervisor.service import supervise
from gw6nodes._supervisor.status import NodeStatus, Progress, RunStatus

__all__ = ["Ledger", "NodeStatus", "Progress", "RunStatus", "supervise"]
