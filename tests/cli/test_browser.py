"""The report in Chromium, from a file, with a name that tries to be a script."""

import os
import shutil

import pytest
from examples import dot
from playwright.sync_api import sync_playwright

import jumpstats as js
from jumpstats.study.reports import report_analysis, report_fit

NAME = "<script>document.title='run'</script><img src=x onerror=alert(1)> $x^$ &amp;"


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-quic"])


@pytest.mark.parametrize(
    ("write", "finding", "pictures"),
    [(report_analysis, "No sign of correlations", 6), (report_fit, "describes the data", 4)],
)
def test_report_stands_alone_and_keeps_text_as_text(tmp_path, browser, write, finding, pictures):
    model = dot(js.detectors.Analog("100us", [1, 0], 0.15, [0.5]))
    js.write(js.draw_record(model, 5), tmp_path / "<b>.h5")
    write(tmp_path / "<b>.h5", tmp_path, {}, NAME)
    page, requests, errors = browser.new_page(viewport={"width": 700, "height": 900}), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", errors.append)
    page.goto((tmp_path / "report.html").as_uri())
    assert page.inner_text("h1") == f"{NAME} simulated data"
    assert "<b>.h5" in page.inner_text("#command")
    assert finding in page.inner_text("#findings")
    assert (
        page.evaluate("[...document.images].filter(i => i.naturalWidth > 900).length") == pictures
    )
    assert page.evaluate("document.scripts.length") == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 700
    assert (len(requests), errors) == (1, [])
    assert 2 <= page.pdf().count(b"/Type /Page\n") <= 6
