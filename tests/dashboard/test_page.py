"""The page in Chromium, against a real server whose state the test sets."""

import queue
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from gw6nodes._dashboard import DashboardServer
from gw6stream._results import as_plain, to_json
from gw6stream._streams import Message
from tests.rigs.dashboard import Feed, make_status
from tests.rigs.results import HOSTILE, make_result

LEGENDS = "#curves text[class^=legend]"


def give(feed, result):
    feed.server.set_result(to_json(result))
    summaries = {name: as_plain(each.summary()) for name, each in result.conditions.items()}
    contrast = result.contrast and as_plain(result.contrast.summary())
    feed.status = feed.status | {"conditions": summaries, "contrast": contrast}


def update(feed, kind, onset):
    body = {"condition": "tone", "onset": onset, "reach_s": 0.5}
    times = np.arange(-128, 256) / 128
    feed.server.set_update(Message(kind, 1, body, {"times": times, "sync1": times + 200}))


def test_from_the_signal_check_to_a_calm_end(page):
    commands = queue.Queue()
    status = make_status("waiting")
    status["signal"]["channels"]["T7"]["state"] = "flat"
    with DashboardServer(0, commands.put) as server, Feed(server, status) as feed:
        page.goto(server.url)
        expect(page.locator("#state")).to_have_text("Signal check")
        expect(page.get_by_text("The curves appear with the first trial")).to_be_visible()
        expect(page.locator("#messages")).to_contain_text("Little or no signal on T7.")
        expect(page.locator("#key")).to_have_text("8 good1 flat")
        expect(page.locator("#battery")).to_have_text("Battery 76%")
        expect(page.get_by_role("button", name="Pause")).to_be_disabled()
        page.get_by_role("button", name="Start").click()
        assert commands.get(timeout=30) == "start"

        feed.status = make_status()
        analysis = {"residual": True, "subbands_hz": [[4.0, 8.0]]}
        give(feed, make_result(8, ("wrong", "right"), analysis=analysis))
        expect(page.locator("#progress")).to_have_text("12 of 40 trials · 2 min 05 s left")
        expect(page.locator("#conditions")).to_contain_text("1 dropped: a channel exceeded")
        expect(page.locator("#conditions h3")).to_have_text(
            ["wrong against right", "wrong", "right"]
        )
        expect(page.get_by_role("tab", selected=True)).to_have_text("Compare")
        page.get_by_role("tab", name="wrong").click()
        legend = ["3 trials", "noise threshold", "residual", "Pz", "4–8"]
        expect(page.locator(LEGENDS)).to_have_text(legend)

        feed.status = feed.status | {"state": "finished"}
        give(feed, make_result(10, ("wrong", "right")))
        server.set_status(feed.status)
    expect(page.locator("#banner")).to_have_text(
        "The run has finished. Its files are in runs/visit"
    )
    page.get_by_role("tab", name="Compare").click()
    expect(page.locator(LEGENDS)).to_contain_text(["4 against 5 trials", "noise threshold"])
    page.wait_for_timeout(2000)  # longer than it takes to call a connection lost
    expect(page.locator("#state")).to_have_text("Finished")
    expect(page.locator("body")).not_to_contain_class("stale")


def test_old_curves_never_pass_for_live_ones(page, errors):
    body, banner = page.locator("body"), page.locator("#banner")
    with DashboardServer(0, print) as server, Feed(server, make_status()) as feed:
        give(feed, make_result(4))
        page.goto(server.url)
        expect(page.locator(LEGENDS).first).to_have_text("3 trials")
        update(feed, "early", 20.0)
        provisional = page.locator("#curves .textpoint", has_text="provisional")
        expect(provisional).to_be_visible()
        last, top = page.locator("#curves").evaluate(
            "plot => [plot.data.at(-1).x.at(-1), plot.layout.yaxis.range[1]]"
        )
        assert (last, top) == (0.5, 200.5)
        update(feed, "dropped", 20.0)
        expect(provisional).to_have_count(0)

        feed.status, feed.flowing = None, False
        expect(banner).to_contain_text("The supervisor has gone silent")
        expect(body).to_contain_class("stale silent unheard")
        assert _stamp(page, "curves") == _stamp(page, "eeg") == '"NOT LIVE"'
        feed.status, feed.flowing = make_status(), True
        expect(body).to_have_class("")
        assert _stamp(page, "curves") == "none"
    expect(banner).to_contain_text("Connection lost")
    expect(body).to_contain_class("stale")
    expect(page.get_by_role("button", name="Stop")).to_be_disabled()

    with DashboardServer(urlsplit(server.url).port, print) as server, Feed(server, make_status()):
        server.set_result(to_json(make_result(6)))
        expect(page.locator(LEGENDS).first).to_have_text("5 trials")
        expect(banner).to_be_hidden()
        page.close()
    errors[:] = [each for each in errors if "net::ERR_" not in each]


def test_names_stay_text_and_many_channels_come_in_groups(page):
    page.on("dialog", lambda dialog: pytest.fail(dialog.message))
    channels = [*HOSTILE, "<i>x</i>", *(f"E{number}" for number in range(15))]
    status = make_status(channels=channels, warnings=HOSTILE, message=HOSTILE[0])
    with DashboardServer(0, print) as server, Feed(server, status) as feed:
        give(feed, make_result(4, HOSTILE[:2], channels))
        server.add_marker(0.5, HOSTILE[0])
        page.goto(server.url)
        expect(page.get_by_role("tab")).to_have_text([*HOSTILE[:2], "Compare"])
        expect(page.locator("#messages li")).to_have_text(HOSTILE)
        expect(page.locator("#banner")).to_have_text(HOSTILE[0])
        page.get_by_role("tab").first.click()
        expect(page.locator(LEGENDS).last).to_have_text("<i>x</i>")
        expect(page.locator("#electrodes .textpoint").nth(3)).to_have_text("<b>%…")
        expect(page.locator("body img, body a")).to_have_count(0)

        feed.flowing = False
        expect(page.locator("body")).to_have_class("silent")
        pictures = {_picture(page)}
        for name, choice in [("Channels shown", "Channels 11–20"), ("Scale", "20 µV per row")]:
            page.get_by_label(name).select_option(label=choice)
            pictures.add(_picture(page))
        assert len(pictures) == 3
        page.close()


def _stamp(page, plot):
    script = "plot => getComputedStyle(plot.parentElement, '::after').content"
    return page.locator(f"#{plot}").evaluate(script)


def _picture(page):
    return page.locator("#eeg").evaluate("canvas => canvas.toDataURL()")
