import os
import shutil

import pytest
from support.console import Console

_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


@pytest.fixture
def start(tmp_path):
    """Starts `phm-bt console` with these arguments, in a folder of the test's own."""
    started = []

    def start(*arguments):
        started.append(Console(tmp_path, *arguments))
        return started[-1]

    yield start
    for console in started:
        console.stop()


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        why = "Chromium is not on the PATH"
        (pytest.fail if os.environ.get("PHM_BT_REQUIRE_BROWSER") else pytest.skip)(why)
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=_FLAGS)


@pytest.fixture
def page(browser):
    """A script error, a breach of the content policy or a request elsewhere fails the test."""
    page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.set_default_timeout(60_000)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
    page.on("request", lambda r: "//127.0.0.1:" in r.url or faults.append(r.url))
    yield page
    page.close()
    assert not faults
