"""Chromium for the tests. A page fails its test by any console error or outside request."""

import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

DEADLINE_MS = 60_000
_QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


@pytest.fixture(scope="module")
def browser():
    """Not for the whole session: Playwright holds the thread's event loop while it runs."""
    # The first draws a page in half the time.
    if not (chromium := shutil.which("chromium-headless-shell") or shutil.which("chromium")):
        pytest.skip("needs chromium-headless-shell or chromium on PATH")
    expect.set_options(timeout=DEADLINE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=_QUIET)


@pytest.fixture
def errors():
    """What the page has logged. A test that expects an error must take it out."""
    logged = []
    yield logged
    assert not logged


@pytest.fixture
def page(browser, errors):
    context = browser.new_context(viewport={"width": 1366, "height": 700})
    context.set_default_timeout(DEADLINE_MS)
    context.on("console", lambda said: said.type == "error" and errors.append(said.text))
    context.on("weberror", lambda thrown: errors.append(str(thrown.error)))
    context.on("request", lambda asked: _is_outside(asked.url) and errors.append(asked.url))
    yield context.new_page()
    context.close()


def open_report(page, folder):
    page.goto((folder / "report.html").as_uri())
    page.wait_for_selector("body[data-drawn]")


def _is_outside(url):
    parts = urlsplit(url)
    return parts.scheme not in ("file", "data", "blob") and parts.hostname != "127.0.0.1"
