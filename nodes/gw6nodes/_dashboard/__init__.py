"""The live dashboard: one page, served on this machine."""

from gw6nodes._dashboard.server import DashboardServer

__all__ = ["DashboardServer"]
