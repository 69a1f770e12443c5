"""Reports, and the browsers that open them from their files."""

import os
import shutil
from functools import cache

import pytest
from playwright.sync_api import sync_playwright

import jumpstats as js
from results import result

PROGRAMS = {"chromium": ("chromium", "google-chrome"), "firefox": ("firefox-esr", "firefox")}
OPTIONS = {"chromium": {"args": ["--disable-quic"]}, "firefox": {"channel": "moz-firefox"}}


@pytest.fixture(scope="session")
def report(tmp_path_factory):
    """From the name of a result to its page."""
    return cache(lambda name: js.write_report(result(name), tmp_path_factory.mktemp("report")))


@pytest.fixture(scope="package")
def launched():
    """From a browser's name to the browser, which starts when it is first needed."""
    with sync_playwright() as playwright:

        @cache
        def launch(name):
            program = next(filter(None, map(shutil.which, PROGRAMS[name])), None)
            if not program:
                (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
            return getattr(playwright, name).launch(executable_path=program, **OPTIONS[name])

        yield launch


@pytest.fixture(params=PROGRAMS)
def opened(request, launched):
    """Opens a page, and in the end demands that it used no network and raised no error."""
    page, requests, errors = launched(request.param).new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error))

    def open_page(path, width=900, height=900):
        page.set_viewport_size({"width": width, "height": height})
        page.goto(path.as_uri())
        if page.locator("#chart-data").count():
            page.wait_for_selector("body[data-drawn]", timeout=120_000)
        return page

    yield open_page
    page.close()
    assert ([url for url in requests if not url.startswith(("data:", "file:"))], errors) == ([], [])
