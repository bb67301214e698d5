"""The report, as a browser shows it."""

import struct
from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import expect

from gw6stream._files.readers import open_recording
from gw6stream._pipeline.offline import analyze_recordings
from gw6stream._report import report_page
from gw6stream._results.output import write_output
from gw6stream._results.store import read_result
from gw6stream._settings import Analysis, Launch
from tests.rigs.browser import open_report
from tests.rigs.results import CHANNELS, HOSTILE, make_result


@pytest.fixture
def show(page, tmp_path):
    def show(result):
        write_output(tmp_path, result)
        open_report(page, tmp_path)
        return page.locator("main")

    return show


def traces(page, name):
    data = page.locator(f"[data-name='{name}'] .plot").evaluate("plot => plot.data")
    return {trace.get("name", trace["type"]): trace for trace in data}


def test_a_real_recording_shows_its_own_numbers(page, shared, tmp_path):
    recording = open_recording(shared / "data" / "eeglab-tutorial" / "eeglab_data.set")
    launch = Launch(analysis=Analysis(events=["square"], exclude=["EOG1", "EOG2"]))
    write_output(tmp_path, analyze_recordings([recording], launch))
    square = read_result(tmp_path)["conditions"]["square"]
    open_report(page, tmp_path)

    peak, p300 = square["peak"], square["p300"]
    summary = page.locator("tbody tr").first
    expect(summary).to_contain_text(f"{square['n_trials']} of 80")
    expect(summary).to_contain_text(f"{peak['height']:.2f} at {1000 * peak['latency_s']:.0f} ms")
    expect(summary).to_contain_text(f"{p300['amplitude_uv']:.1f} µV")
    expect(summary).to_contain_text(f"after {square['detection']['detected_at']} trials")
    drawn = traces(page, "square-curves")
    assert drawn[f"{square['n_trials']} trials"]["y"] == pytest.approx(square["sync1"], abs=1e-3)
    sync2 = traces(page, "square-sync2")["heatmap"]
    assert np.allclose(sync2["z"], square["sync2"], atol=0.006)
    page.get_by_text("Each trial's fate (80)").click()
    expect(page.locator("details tbody tr")).to_have_count(80)
    expect(page.locator("details td", has_text="kept")).to_have_count(square["n_trials"])


def test_variants_are_drawn_and_figures_can_be_saved(page, show):
    analysis = {"residual": True, "subbands_hz": [[4.0, 8.0]], "clean": "sobi"}
    result = make_result(6, ("wrong", "right"), analysis=analysis)
    main, result = show(result), result.to_dict()

    wrong = result["conditions"]["wrong"]
    residual, band = traces(page, "wrong-curves")["residual"], traces(page, "wrong-bands")["4–8"]
    assert residual["y"] == pytest.approx(wrong["residual"]["sync1"], abs=1e-3)
    assert band["y"] == pytest.approx(wrong["bands"]["4-8"]["sync1"], abs=1e-3)
    difference = result["difference"]["erp_uv"][CHANNELS.index("T8")]
    assert traces(page, "comparison")["T8"]["y"] == pytest.approx(difference, abs=0.006)
    expect(main).to_contain_text("Cleaning alters the correlations between channels")
    for region in result["cleaning"]["measures"]:
        expect(main.get_by_role("cell", name=region, exact=True).first).to_be_visible()

    head = ElementTree.fromstring(_save(page, "wrong-head", "SVG"))
    assert f"Sync2 at {1000 * wrong['peak']['latency_s']:.0f} ms (100 × |Δr|)" in head.itertext()
    svg, png = (_save(page, "wrong-curves", kind) for kind in ("SVG", "PNG"))
    assert "Amplitude (µV)" in ElementTree.fromstring(svg).itertext()
    assert png.startswith(b"\x89PNG")
    assert struct.unpack(">I", png[16:20])[0] > 2500


def test_a_broken_run_without_curves_says_why():
    result = make_result(4, ("a", "b", "c"), live=True, complete=False, analysis={"reject_uv": 1.0})
    said = ("incomplete", "emulated", "No trial was kept", "No marker came", "4 of 4 trials were")
    assert [text for text in said if text not in _markup(result)] == []
    assert _markup(result).count("<figure") == 1


def test_a_run_without_markers_has_a_report():
    assert "No marker came, so there are no trials." in _markup(make_result(0))


def test_names_stay_text(page, show):
    page.on("dialog", lambda dialog: pytest.fail(dialog.message))
    result = make_result(6, HOSTILE[:2], [*HOSTILE, "<i>x</i>", "Cz\x07"])
    result.notes.extend(HOSTILE)
    main = show(result)
    for name in HOSTILE:
        expect(main).to_contain_text(name)
    expect(page.locator("main img, main a, main b, main i")).to_have_count(0)
    expect(page.locator(".ytick text", has_text="<b>%{x}&amp;").first).to_be_visible()
    expect(page.locator(".annotation-text", has_text="<img src=x").first).to_be_visible()
    name = page.locator("figure").nth(1).get_attribute("data-name")
    assert "<i>x</i>" in ElementTree.fromstring(_save(page, name, "SVG")).itertext()


def _markup(result):
    return report_page(result).decode().partition("</main>")[0]


def _save(page, name, kind):
    with page.expect_download() as started:
        page.locator(f"[data-name='{name}']").get_by_role("button", name=kind).click()
    assert started.value.suggested_filename == f"{name}.{kind.lower()}"
    return started.value.path().read_bytes()
