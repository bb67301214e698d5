"""Writes report.html."""

from pathlib import Path

from gw6stream._report import page, style
from gw6stream._results.store import REPORT, replace_file


def write_report(folder: Path, result: style.Json) -> None:
    """Write the report of `result`, the parsed content of a result.json."""
    data = [
        style.line(result["times"], each["sync1"], style.label(name), style.pen(index))
        for index, (name, each) in enumerate(result["conditions"].items())
        if each["n_trials"]
    ]
    layout = style.layout(xaxis=style.axis("Time (s)"), yaxis=style.axis("Sync1"))
    figure = page.figure({"data": data, "layout": layout}, "sync1")
    replace_file(folder / REPORT, page.page("GW6 report", page.section("Sync1", figure)))
