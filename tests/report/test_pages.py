"""What the pages say, on a screen, on a phone and on paper."""

import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from examples import dot
from pointing import curve
from pypdf import PdfReader
from shared_data import shared_file

import jumpstats as js
from results import GATES, SWEPT, result

NAME = "</script><script>document.title='run'</script><img src=x onerror=alert(1)> $x^$ &amp;"
UNIT = "<b>%{x}$</b></script>"
PHONE = 380, 700
FIRST_SCREENS = {
    "steady": ("0 → 1 (high to low)", "All 3 checks passed", "quote these numbers"),
    "drifting": ("0 → 1", "The rates change during the record", "--start and --stop"),
    "hidden": ("The jumps are correlated", "doesn't fit", "jumpstats fit"),
    "hidden fit": ("3 states: a hidden state in level 1", "All 3 checks passed", "time constants"),
    "unreadable fit": ("can't be told", "Don't rely on these numbers", "leave them out"),
    "ring": ("Detailed balance is broken", "checks passed", "quote"),
    "traps": ("sum of 2 traps", "checks passed", "Quote"),
    "turnstile": ("follow a drive at 3", "checks passed", "quote"),
    "sweep": ("Fermi function describes", "Both checks passed", "quote the law"),
    "molecules": ("In 5 records", "checks passed", "quote"),
}
OFF_THE_SCREEN = """() => [...document.querySelectorAll('td, dd')]
    .filter((e) => e.getBoundingClientRect().right > innerWidth && !e.closest('#correlation'))
    .map((e) => e.textContent)"""


def text_of(page, selector):
    return " ".join(page.inner_text(selector).split())


@pytest.mark.parametrize("name", FIRST_SCREENS)
def test_a_phone_shows_the_answer_the_trust_and_the_next_step_at_once(report, opened, name):
    page, (answer, trust, step) = opened(report(name), *PHONE), FIRST_SCREENS[name]
    assert answer in f"{text_of(page, '.answer')} {text_of(page, '#main')}"
    assert trust in text_of(page, "#trust")
    assert step in text_of(page, "#next")
    lead = page.locator("#lead").bounding_box()
    assert lead["y"] + lead["height"] <= PHONE[1]
    failed = page.locator("#checks .failed").count()
    assert page.locator("#trust li").count() >= failed
    assert bool(failed) == ("checks passed" not in trust)
    assert not re.search("cumulant|outcome|BIC|[a-z]-violation", text_of(page, "#lead"))
    page.evaluate("document.querySelectorAll('details').forEach((e) => { e.open = true; })")
    assert page.evaluate(OFF_THE_SCREEN) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE[0]
    assert page.locator(".panel").count() == page.locator(".panel.js-plotly-plot").count() > 5


def test_each_cell_is_named_on_a_phone(report, opened):
    page = opened(report("hidden fit"), *PHONE)
    script = "e => getComputedStyle(e, '::before').content + e.dataset.head"
    cell = page.locator("#comparison tr:nth-child(2) td:nth-child(2)")
    assert cell.inner_text() == "yes"
    assert re.fullmatch(r"(?!none).+Describes the data", cell.evaluate(script))


def test_every_trace_is_printed_though_its_table_is_folded(report, opened):
    page = opened(report("wide sweep"))
    assert not page.locator("#points").is_visible()
    sheets = PdfReader(io.BytesIO(page.pdf())).pages
    printed = "".join("".join(sheet.extract_text().split()) for sheet in sheets)
    values = [f"{point.value:.6g}" for point in result("wide sweep").points]
    assert [value for value in values if value not in printed] == []
    assert 4 <= len(sheets) <= 10


def trace_with_unit():
    trace = js.draw_record(dot(js.detectors.Analog("100us", [1, 0], 0.15, [0.5])), 5)
    return replace(trace, unit=UNIT)


def of_analyze():
    return js.analyze(trace_with_unit())


def of_fit():
    system = js.System.from_rates({NAME: 0, "b": 1}, {f"{NAME} -> b": 300, f"b -> {NAME}": 300})
    return js.fit(trace_with_unit(), model=js.Model(system))


def of_sweep():
    like = trace_with_unit()
    traces = [replace(like, values=row) for row in SWEPT]
    return js.sweep(traces, values=GATES, axis=f"{NAME} ({UNIT})", law="fermi")


def of_records():
    like = trace_with_unit()
    source = replace(like.source, name=NAME)
    return js.analyze([replace(like, values=own, source=source) for own in SWEPT[[3, 3]]])


@pytest.mark.parametrize("make", [of_analyze, of_fit, of_sweep, of_records])
def test_a_page_stands_alone_and_keeps_text_as_text(tmp_path, opened, make):
    page = opened(js.write_report(make(), tmp_path, title=NAME))
    assert page.inner_text("h1") == f"{NAME} simulated data"
    assert page.title() == f"{NAME} · jumpstats"
    assert any(f"({UNIT})" in text for text in page.locator(".ytitle").all_text_contents())
    assert page.locator("img, .panel a, script[src]").count() == 0
    links = page.locator("figcaption a").all()
    assert len(links) >= 3
    for link in links:
        assert len(pd.read_csv(tmp_path / link.get_attribute("href")))
    page.set_viewport_size({"width": 380, "height": 700})
    page.wait_for_function("() => document.querySelector('.panel').layout.width < 380")
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_a_hidden_state_that_wins_leads_with_its_own_numbers(report, opened):
    page, found = opened(path := report("hidden fit")), result("hidden fit")
    rates = [str(rate) for rate in found.winner.rates.values() if rate.value > 0]
    assert len(rates) >= 3
    assert [rate for rate in rates if rate not in page.inner_text("#rates")] == []
    times = [f"{each.time.value * 1e3:.3g}"[:3] for each in found.dwell_components]
    assert [time for time in times if time not in page.inner_text("#main")] == []
    assert "asked for" not in page.inner_text("body")
    assert "one state per level (rejected)" in page.inner_text("#chart-dwell_times .legend")
    table = pd.read_csv(path.with_name("dwell_times.csv"))
    misfits = [
        np.mean(((table[c] - table.density) / table.error) ** 2)
        for c in ("model", "rejected_model")
    ]
    assert misfits[0] < 2 < 10 < misfits[1]


@pytest.fixture(scope="module")
def blinking_fit():
    return js.fit(shared_file("blinking_emitter.ptu"))


def test_the_photon_rates_are_the_winners_and_say_so(tmp_path, blinking_fit, opened):
    shown = opened(js.write_report(blinking_fit, tmp_path)).inner_text("#readout")
    fits = blinking_fit.winner, blinking_fit.fit
    own, losers = (f"{fit.readout['photon_rates'][0]:,.0f} in level 0" for fit in fits)
    assert (blinking_fit.preferred in shown, own in shown, losers in shown) == (True, True, False)


def test_no_model_is_preferred_after_a_failed_readout(report, opened):
    found = result("unreadable fit")
    assert found.winner is not found.fit  # by the likelihood, which the hum has misled
    page = opened(report("unreadable fit"))
    assert not re.search(r"prefer a |\(preferred\)|wired", page.inner_text("body"))
    assert page.inner_text("#main").count("(unreliable)") == 2


def test_error_bars_are_whole_and_points_stand_at_their_own_times(report, opened):
    page, found = opened(path := report("hidden")), result("hidden")
    table = pd.read_csv(path.with_name("dwell_times.csv")).query("outcome == 0 and number > 0")
    script = "e => e.data[0].error_y.array.map((error, i) => error / e.data[0].y[i])"
    shares = page.eval_on_selector("#chart-dwell_times .panel", script)
    assert shares == pytest.approx((table.error / table.density).tolist())
    assert max(shares) > 0.9
    for name in ("data", "corrected"):
        times, _ = curve(page, "#chart-cumulants .panel", name)
        assert times == pytest.approx(found.cumulants.times * 1e3)


def test_the_detectors_shift_has_one_value_and_is_no_warning(tmp_path, opened):
    found = js.analyze(shared_file("blinking_emitter.ptu"))
    page = opened(js.write_report(found, tmp_path))
    assert "detector-shift" in [warning["code"] for warning in found.summary["warnings"]]
    assert "detector-shift" not in page.inner_text("body")
    said = text_of(page, ".detail:has-text('mean count')")
    values = re.search(r"is (.*) as counted, and (.*) when corrected", said).groups()
    assert list(values) == page.locator("#systematic tr:nth-child(2) td").all_inner_texts()[1:3]
    assert "Shift" not in page.inner_text("#systematic")


def test_the_first_stretch_of_the_quantum_dot_has_its_rates(tmp_path, opened):
    file = shared_file("quantum_dot_dwells.npy")
    found = js.analyze(file, kind="dwells", resolution="2.5us")
    page, stop = opened(js.write_report(found, tmp_path)), found.rates_in_time.edges[1]
    levels, lengths = np.load(file)[:, :2].T
    inside = np.cumsum(lengths) * 2.5e-6 < stop
    jumps = np.sum(inside[:-1] & (levels[:-1] == 2) & (levels[1:] == 1))
    by_hand = jumps / (2.5e-6 * lengths[inside & (levels == 2)].sum())
    times, rates = curve(page, "#chart-rates_in_time .panel", "2 → 1")
    assert (times[0], rates[0]) == pytest.approx((stop / 2, by_hand), rel=0.05)
