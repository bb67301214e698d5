"""Draws docs/methods.png: the same real EEG under both methods, each with its default settings.

    python -m benchmarks.methods_picture [PICTURE.png]

It needs chromium on PATH, and the two EPOC X days in ../shared/data.
"""

import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import sync_playwright

from gw6stream._pipeline import analyze_recordings, open_files
from gw6stream._report import CurvePanels, page, verdicts, words
from gw6stream._results import RunResult
from tests.rigs.public import DATA

DAYS = ["2023-10-06", "2023-10-13"]
METHODS = ["paper", "robust"]
_HEIGHT_PX = 470
_CAPTION = (
    "Sync1 of the targets in a P300 speller, recorded with an Emotiv EPOC X on two days. "
    "Both columns are of the same EEG, from the public repository vtr0n/p300-speller."
)


def analyzed(day: str, method: str) -> RunResult:
    files = sorted(DATA.glob(f"epocx-p300/{day}*"))
    if not files:
        raise SystemExit(f"Found no recordings of {day} in {DATA}.")
    return analyze_recordings(*open_files(files, {}, {"events": ["target=1"], "method": method}))


def top_of(result: RunResult) -> float:
    traces = CurvePanels(result).sync1(result.conditions["target"]).traces
    return float(1.18 * max(max(trace["y"]) for trace in traces))


def column(method: str, days: list[dict[str, RunResult]]) -> page.Html:
    """A panel for each day, on the scale that the day has under both methods."""
    panels = []
    for number, results in enumerate(days, start=1):
        result = results[method]
        drawn, target = CurvePanels(result), result.conditions["target"]
        verdict = verdicts.of_response(target, ongoing=False)
        print(f"{method}, day {number}: {words.kept(target)}. {verdict.sentence()}")
        assert target.detection
        panel = drawn.sync1(target)
        named = [each for each in panel.traces if each.get("name") != "chance"]
        traces = [each | {"showlegend": each.get("name") == "noise threshold"} for each in named]
        title = f"Day {number}: {target.coverage:.0%} of the data, p = {target.detection.p_sync1:g}"
        yaxis = panel.yaxis | {"range": [0, max(map(top_of, results.values()))]}
        panels.append(replace(panel, title=title, traces=traces, yaxis=yaxis))
    figure = page.figure(drawn.figure(panels, _HEIGHT_PX), method, height_px=_HEIGHT_PX)
    return page.tag("div", page.tag("h2", f"--method {method}"), figure)


def main() -> None:
    picture = sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parents[1] / "docs/methods.png"
    grid = "display: grid; grid-template-columns: 1fr 1fr; gap: 24px"
    days = [{method: analyzed(day, method) for method in METHODS} for day in DAYS]
    columns = page.tag("div", *(column(method, days) for method in METHODS), style=grid)
    content = page.tag("section", columns, page.tag("p", _CAPTION, class_="muted"))
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        (path := Path(folder, "methods.html")).write_bytes(page.page("Two methods", content))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 1080, "height": 800}, device_scale_factor=1.5)
        tab.goto(path.as_uri())
        tab.wait_for_selector("body[data-drawn]")
        tab.add_style_tag(content="figcaption { display: none }")
        tab.locator("section").screenshot(path=picture)


if __name__ == "__main__":
    main()
