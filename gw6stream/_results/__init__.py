"""Gathering trials into a result, and storing it."""

from gw6stream._results.findings import Findings
from gw6stream._results.output import write_output, write_views
from gw6stream._results.result import Result, load_result
from gw6stream._results.store import (
    JOURNAL,
    RECORDING,
    REPORT,
    RESULT,
    claim_folder,
    read_result,
    replace_file,
    to_json,
)
from gw6stream._results.tables import write_csv

__all__ = [
    "JOURNAL",
    "RECORDING",
    "REPORT",
    "RESULT",
    "Findings",
    "Result",
    "claim_folder",
    "load_result",
    "read_result",
    "replace_file",
    "to_json",
    "write_csv",
    "write_output",
    "write_views",
]
