"""A result in words and figures: the report, and the parts that other pages are built from."""

from gw6stream._report import page, style, verdicts, words
from gw6stream._report.curves import SYNC_UNIT, CurvePanels
from gw6stream._report.figures import report_figures
from gw6stream._report.head import difference_head, head, sync2_head, sync2_moment
from gw6stream._report.methods import REFERENCE, curve_methods, methods
from gw6stream._report.panels import Panel, channel_labels, channel_map, stack
from gw6stream._report.report import report_page, report_summary
from gw6stream._report.style import Json

__all__ = [
    "REFERENCE",
    "SYNC_UNIT",
    "CurvePanels",
    "Json",
    "Panel",
    "channel_labels",
    "channel_map",
    "curve_methods",
    "difference_head",
    "head",
    "methods",
    "page",
    "report_figures",
    "report_page",
    "report_summary",
    "stack",
    "style",
    "sync2_head",
    "sync2_moment",
    "verdicts",
    "words",
]
