"""What the terminal and the warnings say."""

import re
import subprocess
import sys

import numpy as np
import pytest
from signals import noisy, telegraph

import jumpstats as js
from jumpstats.support.findings import Finding, Severity
from results import GATES, HIDDEN, STEADY, STEP, SWEPT, result, scan


def terminal(*arguments, cwd):
    """Both streams, in the order in which a user sees them."""
    command = [sys.executable, "-m", "jumpstats", *arguments, "--out", "out", "--no-report"]
    return subprocess.check_output(command, cwd=cwd, stderr=subprocess.STDOUT, text=True)


@pytest.mark.parametrize(("command", "answer"), [("analyze", "The signal"), ("fit", "The data")])
def test_the_terminal_leads_with_the_result(tmp_path, command, answer):
    np.save(tmp_path / "a.npy", HIDDEN + 0.3 * np.sin(np.arange(len(HIDDEN)) * np.pi / 100))
    shown = terminal(command, "a.npy", "--sample-interval", "100us", cwd=tmp_path)
    marks = [answer, "0 -> 1: ", "How far to trust it", "Note (hum)", "What to do next", "--bin"]
    places = [shown.index(mark) for mark in marks]
    assert places == sorted(places)
    assert (places[0], "--windows" in shown, "asked for" in shown) == (0, False, False)
    assert ("Warning (bad-fit)" in shown) == (command == "analyze")


def test_a_sound_record_gets_no_warning_though_its_json_keeps_the_detectors_shift(tmp_path):
    np.save(tmp_path / "a.npy", STEADY)
    options = ["--sample-interval", "100us", "--bin", "500us"]
    assert "Warning" not in terminal("analyze", "a.npy", *options, cwd=tmp_path)
    assert '"code": "detector-shift"' in (tmp_path / "out" / "summary.json").read_text("utf-8")
    shown = terminal("analyze", "a.npy", *options, "--correct", "none", cwd=tmp_path)
    assert "Warning (detector-shift)" in shown


def test_noise_that_swamps_the_counts_casts_no_doubt_on_the_rates():
    values = noisy(telegraph([[0, 5], [500, 0]], 300_000), 0.3)
    found = js.analyze(values, bin="100us", **STEP)
    assert abs(found.fit.rates["0 -> 1"].value - 5) < 3 * found.fit.rates["0 -> 1"].error
    assert not any(warning.severity.needs_action for warning in found.warnings)
    said = " ".join(warning.message for warning in found.warnings)
    assert "The rates use no threshold, and are not affected" in said
    assert not re.search(r"\d{3}\.?\d* ?%|can't repair", said)
    assert "third order" not in found.corrected.assumes


def test_drift_is_told_by_the_share_of_the_time_in_a_level():
    (message,) = [each.message for each in result("drifting").warnings if each.code == "drift"]
    low, high, level = re.search(r"spends (\S+)% to (\S+)% .* level (\d)", message).groups()
    assert (float(low), float(high), level) == (
        pytest.approx(25, abs=6),
        pytest.approx(67, abs=8),
        "0",
    )


def steadiness(found):
    """The check, and the χ² that a reader would take from the plot."""
    own = found.rates_in_time
    pulls = [(x.value - own.whole[n].value) / x.error for n in own.rates for x in own.rates[n]]
    return next(c for c in found.checks if c.name == "drift"), np.nanmean(np.square(pulls))


def test_rates_that_scatter_in_their_plot_are_not_called_steady():
    rng = np.random.default_rng(0)
    louder = noisy(telegraph([[0, 300], [200, 0]], 100_000), 0.15)
    louder += rng.standard_normal(len(louder)) * np.linspace(0, 0.45, len(louder))
    found = js.analyze(louder, **STEP)
    check, scatter = steadiness(found)
    assert not found.drift.found
    assert (check.result, scatter > 2) == ("failed", True)
    assert "drift" in [warning.code for warning in found.warnings]

    check, scatter = steadiness(result("hidden"))
    assert (check.result, scatter > 2) == ("not tested", True)
    assert "hidden state" in check.detail
    check, scatter = steadiness(result("steady"))
    assert (check.result, scatter < 2) == ("passed", True)


def test_the_chi_square_of_steady_rates_is_its_degrees_of_freedom():
    tests = [
        js.analyze(noisy(telegraph([[0, 900], [500, 0]], 50_000, seed=k), 0.3, k), **STEP)
        for k in range(10)
    ]
    chi_square = sum(each.rates_in_time.chi_square for each in tests)
    freedom = sum(each.rates_in_time.freedom for each in tests)
    assert abs(chi_square - freedom) < 3 * np.sqrt(2 * freedom) < 0.3 * freedom


def test_times_in_warnings_are_the_records_own():
    values = STEADY.copy()
    values[40_000:43_000] = 0.123
    found = js.analyze(values, start="2s", **STEP)
    assert "from 4 s to 4.3 s" in found.warnings[0].message


@pytest.mark.parametrize("axis", [None, "Gate L/R", "Gate L/R (mV)"])
def test_a_slash_is_a_part_of_an_axis_name(tmp_path, axis):
    scan().to_csv(tmp_path / "scan.csv", index=False)
    found = js.sweep(tmp_path / "scan.csv", **({"axis": axis} if axis else {}))
    assert (found.axis.name, found.axis.unit) == ("Gate L/R", "mV")


def test_a_slash_is_a_part_of_the_name_in_the_titles_of_traces(tmp_path):
    table = scan().pivot(index="time (s)", columns="Gate L/R (mV)", values="I (pA)")
    table.rename(columns="L/R = {:g} mV".format).to_csv(tmp_path / "scan.csv")
    assert js.sweep(tmp_path / "scan.csv").axis.label == "L/R (mV)"


def kinds_of(kind):
    return [each for own in kind.__subclasses__() for each in (own, *kinds_of(own))]


def test_whatever_asks_for_action_says_which():
    result("sweep"), result("molecules"), result("turnstile")  # so that all kinds are imported
    concrete = [kind for kind in kinds_of(Finding) if not kind.__abstractmethods__]
    silent = [
        kind.__name__
        for kind in concrete
        if kind.advice is Finding.advice and not kind.__subclasses__()
        if kind.severity is Finding.severity
        or kind.severity in (Severity.SERIOUS, Severity.WARNING)
    ]
    assert (len(concrete) > 60, silent) == (True, [])


def test_noise_with_heavy_tails_never_gets_a_clean_bill():
    rng = np.random.default_rng(0)
    values = 0.125 * rng.standard_t(3, 100_000) - telegraph([[0, 100], [40, 0]], 100_000)
    found = js.analyze(values, keep_gaps=True, **STEP)
    assert [each.code for each in found.warnings if each.severity.needs_action] == ["excess-noise"]


def test_a_law_that_fails_names_the_dead_trace():
    values = SWEPT[[0, 3, 4, 5, 7, 8]]
    values[1] = noisy(np.zeros(values.shape[1]))
    found = js.sweep(values, values=GATES[[0, 3, 4, 5, 7, 8]], law="fermi", **STEP)
    assert "At axis = -1, a rate is under half" in found.warnings[0].message
    assert found.checks[-1].result == "failed"


def test_records_that_differ_are_named():
    rates = [[[0, 100], [160 if k == 6 else 40, 0]] for k in range(10)]
    records = [noisy(telegraph(own, 30_000, seed=k), 0.15, k) for k, own in enumerate(rates)]
    assert "such as record 6," in js.analyze(records, **STEP).warnings[0].advice


def test_a_step_of_the_background_is_not_called_steady():
    light = (
        3 + 30 * telegraph([[0, 50], [30, 0]], 21_000, dt=1e-3) + 100 * (np.arange(21_000) < 1000)
    )
    found = js.analyze(np.random.default_rng(0).poisson(light), kind="counts", sample_interval=1e-3)
    assert (len(found.fit.labels), steadiness(found)[0].result) == (4, "failed")
    assert "between levels 0 and 1, and between levels 2 and 3" in found.warnings[0].message
