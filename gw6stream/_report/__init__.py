"""The report, and the figures that it shares with the dashboard."""

from gw6stream._report.report import write_report

__all__ = ["write_report"]
