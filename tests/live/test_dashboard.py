"""A real browser on a live run."""

import re

from playwright.sync_api import expect

from tests.rigs.browser import open_report
from tests.rigs.live import QUIET, launch


def curve(page):
    return page.locator("#curves").evaluate("plot => JSON.stringify(plot.data)")


def test_a_run_is_watched_and_steered_from_the_page(page, tmp_path):
    settings = {"wait_for_start": True, "source": QUIET, "dashboard": {"enabled": True}}
    state, legend = page.locator("#state"), page.locator("#curves .legendtext").first
    with launch(tmp_path, speed=4, **settings) as run:
        page.goto(run.until_state("waiting")["dashboard"])
        expect(state).to_have_text("Signal check")
        expect(page.locator("#key")).to_have_text("14 good")
        expect(page.locator("#eeg")).to_be_visible()
        page.get_by_role("button", name="Start").click()
        expect(legend).to_contain_text("trial")
        before, shown = curve(page), legend.text_content()
        expect(legend).not_to_have_text(shown)
        assert curve(page) != before

        page.get_by_role("button", name="Pause").click()
        expect(state).to_have_text("Paused")
        page.reload()
        expect(state).to_have_text("Paused")
        expect(legend).to_contain_text("trials")
        page.get_by_role("button", name="Resume").click()
        expect(state).to_have_text("Running")

        source = run.node("source")
        source.suspend()
        expect(page.locator("#banner")).to_contain_text(
            re.compile("Source: (not answering|restarting)")
        )
        expect(page.locator("body")).to_contain_class("stale")
        if source.is_running():
            source.resume()
        expect(state).to_have_text("Running")
        expect(page.locator("body")).not_to_contain_class("stale")

        page.get_by_role("button", name="Stop").click()
        result = run.finish()
    n_trials = result["conditions"]["stimulus"]["n_trials"]
    expect(state).to_have_text("Finished")
    expect(legend).to_have_text(f"{n_trials} trials")
    open_report(page, run.out)
    expect(page.locator("body")).to_contain_text("These data are emulated")
    expect(page.locator(".legendtext").first).to_have_text(f"{n_trials} trials")
