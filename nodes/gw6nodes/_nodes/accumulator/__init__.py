"""The accumulator node: counts each trial exactly once, and publishes Sync1 and the results."""

from gw6nodes._nodes.accumulator.node import run

__all__ = ["run"]
