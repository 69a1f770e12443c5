"""The pages in Chromium, from a file, with names that try to be scripts."""

import os
import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from examples import dot, reference_model
from molecules import Molecules
from playwright.sync_api import sync_playwright
from signals import fermi_rates, noisy, sweep_states, telegraph

import jumpstats as js

NAME = "</script><script>document.title='run'</script><img src=x onerror=alert(1)> $x^$ &amp;"
UNIT = "<b>%{x}$</b></script>"
CLOSE_UP = "#chart-signal .panel:nth-child(2)"


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-quic"])


@pytest.fixture
def opened(browser):
    """Opens a page, and in the end demands that it asked for nothing else and raised no error."""
    page, requests, errors = browser.new_page(viewport={"width": 900, "height": 900}), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", errors.append)

    def open_page(path):
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]", timeout=120_000)
        return page

    yield open_page
    assert ([url for url in requests if not url.startswith("data:")], errors) == ([page.url], [])
    page.close()


def close_up(page):
    """Its range, and the x and y of its signal."""
    script = "e => [e.layout.xaxis.range, e.data[0].x, e.data[0].y]"
    return [np.array(part, dtype=float) for part in page.eval_on_selector(CLOSE_UP, script)]


def hover(page, panel, x, y):
    """The label that shows when the mouse points at these coordinates."""
    page.locator(panel).scroll_into_view_if_needed()
    script = """(e, [x, y]) => {
        const { xaxis, yaxis } = e._fullLayout, box = e.getBoundingClientRect();
        return [box.x + xaxis._offset + xaxis.d2p(x), box.y + yaxis._offset + yaxis.d2p(y)];
    }"""
    page.mouse.move(*page.eval_on_selector(panel, script, [x, y]))
    return page.locator(f"{panel} .hovertext").text_content().replace("−", "-")


def test_the_signal_zooms_and_shows_its_own_values(tmp_path, opened):
    values = noisy(telegraph([[0, 300], [300, 0]], 30_000), 0.15)
    analysis = js.analyze(values, sample_interval="100us", bin="100us")
    page = opened(js.write_report(analysis, tmp_path))
    page.click("text=Whole record")
    assert close_up(page)[0].tolist() == [0, 3]
    assert "Zoom in" in page.inner_text(".hint")
    box = page.locator(f"{CLOSE_UP} .nsewdrag").bounding_box()
    for _ in range(2):
        page.mouse.move(box["x"] + 0.3 * box["width"], box["y"] + box["height"] / 2)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.35 * box["width"], box["y"] + box["height"] / 2, steps=5)
        page.mouse.up()
        page.wait_for_timeout(600)  # so that two drags make no double click
    (start, stop), x, y = close_up(page)
    assert (start, stop - start) == pytest.approx((0.945, 0.0075), rel=0.05)
    x, y = x[:-1], y[:-1]
    assert y == pytest.approx(values[(x / 1e-4).astype(int)], abs=1e-4)
    assert not page.inner_text(".hint")
    k = int(np.abs(y - y.round())[5:-5].argmax()) + 5  # well away from the digitised line
    shown = re.findall(r"-?[\d.]+", hover(page, CLOSE_UP, x[k], y[k]))
    assert list(map(float, shown)) == pytest.approx([x[k], y[k]], abs=2e-4)
    row = pd.read_csv(tmp_path / "rates_in_time.csv").iloc[1]
    label = hover(page, "#chart-rates_in_time .panel", (row.start + row.stop) / 2, row.rate)
    assert f"{row.rate:.5g} ± {row.error:.2g}" in label


def test_a_long_record_brings_its_most_doubtful_stretch(tmp_path, opened):
    values = noisy(telegraph([[0, 30], [30, 0]], 1_000_000), 0.1)
    values[812_300:812_340] = 0.5 + 1e-5 * np.arange(40)
    path = js.write_report(js.analyze(values, sample_interval="100us", bin="100us"), tmp_path)
    assert path.stat().st_size < 7e6
    page = opened(path)
    page.click("text=Most doubtful")
    (start, stop), _, y = close_up(page)
    assert start < 81.232 < stop
    assert np.sum(np.abs(y - 0.5) < 1e-3) >= 40
    page.eval_on_selector(CLOSE_UP, "e => void Plotly.relayout(e, {'xaxis.range': [0, 100]})")
    page.wait_for_selector("text=too long for a page")


def trace_with_unit():
    trace = js.draw_record(dot(js.detectors.Analog("100us", [1, 0], 0.15, [0.5])), 5)
    return replace(trace, unit=UNIT)


def of_analyze():
    return js.analyze(trace_with_unit())


def of_fit():
    system = js.System.from_rates({NAME: 0, "b": 1}, {f"{NAME} -> b": 300, f"b -> {NAME}": 300})
    return js.fit(trace_with_unit(), model=js.Model(system))


def of_sweep():
    x = np.linspace(-4, 4, 9)
    traces = [
        js.read(row, sample_interval="100us") for row in noisy(sweep_states(fermi_rates(x), 2000))
    ]
    source = trace_with_unit().source
    traces = [replace(trace, source=source) for trace in traces]
    return js.sweep(traces, values=x, axis=f"gate ({UNIT})", law="fermi")


@pytest.mark.parametrize(
    ("result", "finding"),
    [
        (of_analyze, "A second test agrees"),
        (of_fit, "describes the data"),
        (of_sweep, "Fermi function describes"),
    ],
)
def test_a_page_stands_alone_fits_a_phone_prints_and_keeps_text_as_text(
    tmp_path, opened, result, finding
):
    page = opened(js.write_report(result(), tmp_path, title=NAME))
    assert page.inner_text("h1") == f"{NAME} simulated data"
    assert page.title() == f"{NAME} · jumpstats"
    assert finding in page.inner_text("#findings")
    assert any(f"({UNIT})" in text for text in page.locator(".ytitle").all_text_contents())
    assert page.locator("img, .panel a").count() == 0
    links = page.locator("figcaption a").all()
    assert len(links) >= 3
    for link in links:
        assert len(pd.read_csv(tmp_path / link.get_attribute("href")))
    assert page.locator(".panel").count() == page.locator(".panel.js-plotly-plot").count() > 8
    page.set_viewport_size({"width": 380, "height": 700})
    page.wait_for_function("() => document.querySelector('.panel').layout.width < 380")
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    assert 3 <= page.pdf().count(b"/Type /Page\n") <= 8


def test_a_hidden_state_that_wins_leads(tmp_path, opened):
    spin = reference_model("spin").with_detector(js.detectors.Sampling("50us"))
    result = js.fit(js.draw_record(spin, 20))
    page = opened(js.write_report(result, tmp_path))
    assert page.inner_text("#findings .box").startswith("The data prefer a hidden state")
    rates = [str(rate) for rate in result.winner.rates.values() if rate.value > 0]
    assert len(rates) >= 3
    assert [rate for rate in rates if rate not in page.inner_text("#rates")] == []
    assert "one state per level (rejected)" in page.inner_text("#chart-dwell_times .legend")
    table = pd.read_csv(tmp_path / "dwell_times.csv")
    misfits = [
        np.mean(((table[c] - table.density) / table.error) ** 2)
        for c in ("model", "rejected_model")
    ]
    assert misfits[0] < 2 < 10 < misfits[1]


def test_the_reader_pages_through_the_molecules(tmp_path, opened):
    records = Molecules(photons=300, frames=100).many(4, 0)
    names = [NAME.replace("/", "|"), "b", "c", "d"]
    for name, own in zip(names, records, strict=True):
        np.savetxt(tmp_path / f"{name}.txt", own)
    result = js.analyze(tmp_path, colours="0,1", sample_interval=0.1)
    page = opened(js.write_report(result, tmp_path / "out"))
    script = "e => [e.data[1].x, e.data[1].y]"
    for button, k in (("Next", 1), ("Next", 2), ("Previous", 1), ("Previous", 0), ("Previous", 3)):
        page.click(f"#chart-record >> text={button}")
        assert page.input_value("#chart-record select") == f"{names[k]}.txt"
        times, acceptor = page.eval_on_selector("#chart-record .panel", script)
        np.testing.assert_allclose(
            [times, acceptor], [np.arange(100) / 10 + 0.05, records[k][:, 1]]
        )
    assert str(result.rates["0 -> 1"]) in page.text_content("#scheme")
    assert page.locator("#chart-histogram .main-svg, #chart-transitions .main-svg").count() > 1
