"""Looking at the data behind a number, in real browsers."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from examples import jumpstats
from pointing import click, curve, drag, hover, shown_range
from signals import noisy, telegraph

import jumpstats as js
from results import GATES, MOLECULES, STEADY, STEP, SWEPT, result, shots

OVERVIEW, CLOSE_UP = (f"#chart-signal .panel:nth-child({k})" for k in (1, 2))
TRACE = "#chart-trace_plot .panel"
LONG = noisy(telegraph([[0, 30], [30, 0]], 1_500_000), 0.1).astype("f4")
LONG[812_300:812_340] = 0.5 + 1e-5 * np.arange(40)


def assert_samples(page, panel, values, dt=1e-4, fewest=20):
    """The signal in the panel is these values, each at its own time in seconds."""
    x, y = curve(page, panel, "signal")
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    assert len(x) >= fewest
    assert y == pytest.approx(values[(x / dt).astype(int)], abs=1e-4)
    return x, y


def test_the_signal_zooms_and_shows_its_own_values_at_the_records_own_time(report, opened):
    page = opened(report("steady"))
    page.click("text=Whole record")
    assert shown_range(page, CLOSE_UP) == shown_range(page, OVERVIEW) == [2, 6]
    assert "Zoom in" in page.inner_text(".hint")
    drag(page, CLOSE_UP, [3.2], [3.4])
    drag(page, CLOSE_UP, [3.26], [3.27])
    assert shown_range(page, CLOSE_UP) == pytest.approx([3.26, 3.27], abs=0.001)
    x, y = assert_samples(page, CLOSE_UP, STEADY)
    assert not page.inner_text(".hint")
    k = int(np.abs(y - y.round())[5:-5].argmax()) + 5  # well away from the counted path
    shown = re.findall(r"-?[\d.]+", hover(page, CLOSE_UP, x[k], y[k]))
    assert list(map(float, shown)) == pytest.approx([x[k], y[k]], abs=2e-4)


def test_a_stretch_of_the_rates_in_time_opens_its_signal(report, opened):
    page, panel = opened(path := report("steady")), "#chart-rates_in_time .panel"
    row = pd.read_csv(path.with_name("rates_in_time.csv")).iloc[0]
    middle = (row.start + row.stop) / 2
    assert row.start == shown_range(page, panel)[0] == 2
    assert f"{row.rate:.5g} ± {row.error:.2g}" in hover(page, panel, middle, row.rate)
    click(page, panel, middle, row.rate)
    assert np.mean(shown_range(page, CLOSE_UP)) == pytest.approx(middle)


def test_the_overview_zooms_and_the_vertical_range_of_the_close_up_does_not_stick(report, opened):
    page = opened(report("steady"))
    drag(page, OVERVIEW, [4], [4.2])
    assert shown_range(page, OVERVIEW) == pytest.approx([4, 4.2], abs=0.01)
    assert_samples(page, OVERVIEW, STEADY, fewest=1900)
    start, stop = shown_range(page, CLOSE_UP)
    drag(page, CLOSE_UP, [0.8 * start + 0.2 * stop, 0.7], [0.5 * (start + stop), 0.2])
    assert shown_range(page, CLOSE_UP, "y") == pytest.approx([0.2, 0.7], abs=0.05)
    click(page, OVERVIEW, 4.1)
    assert np.mean(shown_range(page, CLOSE_UP)) == pytest.approx(4.1, abs=0.001)
    (low, high), (_, y) = shown_range(page, CLOSE_UP, "y"), assert_samples(page, CLOSE_UP, STEADY)
    assert low < y.min() < y.max() < high


@pytest.fixture(scope="module")
def long_report(tmp_path_factory):
    np.save(file := tmp_path_factory.mktemp("long") / "a long one.npy", LONG)
    return js.write_report(js.analyze(file, bin="100us", start=1, **STEP), file.with_name("out"))


def test_a_long_record_shows_what_was_clicked_or_gives_the_command_for_it(long_report, opened):
    assert long_report.stat().st_size < 7e6
    page = opened(long_report)
    page.click("text=Most doubtful")
    (start, stop), (_, y) = shown_range(page, CLOSE_UP), assert_samples(page, CLOSE_UP, LONG)
    assert start < 81.232 < stop
    assert np.sum(np.abs(y - 0.5) < 1e-3) >= 40
    held = page.eval_on_selector(OVERVIEW, "e => e.layout.shapes.slice(1).map((s) => [s.x0, s.x1])")
    click(page, OVERVIEW, inside := np.mean(held[2]))
    assert np.mean(shown_range(page, CLOSE_UP)) == pytest.approx(inside, abs=0.3)
    assert_samples(page, CLOSE_UP, LONG)
    assert not page.inner_text(".hint")

    holes = np.reshape(np.ravel(held)[1:-1], (-1, 2))
    click(page, OVERVIEW, outside := holes[np.diff(holes).argmax()].mean())
    assert np.mean(shown_range(page, CLOSE_UP)) == pytest.approx(outside, abs=0.3)
    assert "isn't in the page" in page.inner_text(".hint")
    _, *words = shlex.split(page.inner_text(".hint code"))
    assert words.count("--start") == 1
    assert jumpstats(*words, cwd=long_report.parents[1]).returncode == 0
    page = opened(long_report.parents[1] / "part" / "report.html")
    click(page, OVERVIEW, outside)
    assert np.mean(shown_range(page, CLOSE_UP)) == pytest.approx(outside, abs=0.1)
    assert_samples(page, CLOSE_UP, LONG)


def test_a_step_that_a_note_names_is_in_the_page(tmp_path, opened):
    values = LONG[:900_000].copy()
    values[333_000:] += 2.5
    page = opened(js.write_report(js.analyze(values, bin="100us", **STEP), tmp_path))
    page.click("button:has-text('Step at 33.3')")
    start, stop = shown_range(page, CLOSE_UP)
    assert (start < 33.3 < stop, page.inner_text(".hint")) == (True, "")


def test_the_path_runs_to_the_end_of_each_shot_and_shots_are_marked(report, opened):
    page = opened(report("shots"))  # its times are in milliseconds
    page.eval_on_selector(CLOSE_UP, "e => void Plotly.relayout(e, {'xaxis.range': [51, 74]})")
    page.wait_for_selector("text=Shots 11 to 15")
    assert np.unique(curve(page, CLOSE_UP, "a shot begins")[0])[:-1].tolist() == [55, 60, 65, 70]
    x, y = curve(page, CLOSE_UP, "counted path")
    lengths = np.diff(x.clip(51, 74))[np.diff(y) == 0]
    assert lengths.sum() == pytest.approx(23)
    assert_samples(page, CLOSE_UP, shots().ravel(), dt=0.05)


def test_the_path_runs_up_to_a_gap(tmp_path, opened):
    values = STEADY[:20_000].copy()
    values[10_000:10_050] = np.nan
    page = opened(js.write_report(js.analyze(values, bin="100us", **STEP), tmp_path))
    page.eval_on_selector(CLOSE_UP, "e => void Plotly.relayout(e, {'xaxis.range': [0.98, 1.02]})")
    x, y = curve(page, CLOSE_UP, "counted path")
    assert np.diff(x.clip(0.98, 1.02))[np.diff(y) == 0].sum() == pytest.approx(0.035)
    assert np.nanmax(curve(page, CLOSE_UP, "a gap ends")[0]) == pytest.approx(1.005)


def assert_trace(page, k):
    """The k-th trace of the sweep is on the screen, with its levels and its counted jumps."""
    point = result("sweep").points[k]
    assert page.text_content(f"{TRACE} .gtitle") == f"Gate L/R = {GATES[k]:g} mV"
    assert 0 <= page.locator(TRACE).bounding_box()["y"] < 600
    x, y = curve(page, TRACE, "signal")
    assert y == pytest.approx(SWEPT[k].reshape(len(x), -1).mean(axis=1), abs=1e-5)
    assert np.unique(curve(page, TRACE, "levels")[1])[:2] == pytest.approx(point.levels[::-1])
    jumps, _ = curve(page, TRACE, "counted jumps")
    assert len(jumps) == point.events
    times, path = curve(page, TRACE, "most likely path")
    assert times[1:][np.diff(path) > 0.5] == pytest.approx(jumps)


def test_a_point_a_row_of_the_map_or_the_table_and_a_warning_open_their_trace(report, opened):
    page, points = opened(report("sweep")), result("sweep").points
    click(page, "#chart-rates .panel", GATES[3], points[3].rates["0 -> 1"].value)
    assert_trace(page, 3)
    click(page, "#chart-map .panel", 100, GATES[7])
    assert_trace(page, 7)
    click(page, "#chart-occupations .panel", GATES[5], points[5].occupation[0].value)
    assert_trace(page, 5)
    page.click("#points tr:nth-child(2) td:nth-child(3)")
    assert_trace(page, 0)
    note = page.locator("[id^=warning-]", has_text="Hum was subtracted")
    assert "3 of the 9 traces, at Gate L/R = -3 to -2, 2 mV" in note.inner_text()
    note.get_by_role("button", name="2 mV", exact=True).click()
    assert_trace(page, 6)


def test_the_reader_pages_through_the_molecules_or_clicks_one(report, opened):
    page, panel = opened(report("molecules")), "#chart-record .panel"

    def assert_molecule(k):
        assert page.input_value("#chart-record select") == f"record {k}"
        expected = [np.arange(200) / 10 + 0.05, MOLECULES[k][:, 1]]
        np.testing.assert_allclose(curve(page, panel, "acceptor"), expected)

    for button, k in (("Next", 1), ("Previous", 0), ("Previous", 4)):
        page.click(f"#chart-record >> text={button}")
        assert_molecule(k)
    page.click("text=Every record")
    page.click("#records >> text=record 2")
    assert_molecule(2)
    row = max(result("molecules").fit.records, key=lambda row: row["rate 0 -> 1"])
    page.select_option("#chart-record select", index=(row["number"] + 1) % 5)
    click(page, "#chart-own_rates .panel", row["number"], row["rate 0 -> 1"])
    assert_molecule(row["number"])
    assert str(result("molecules").rates["0 -> 1"]) in page.text_content("#scheme")
