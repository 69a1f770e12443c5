"""Each plot's CSV against the result that it came from, and against the plot."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jumpstats as js
from jumpstats.app.analyze import analyze_file
from jumpstats.app.settings import AnalysisSettings
from jumpstats.report.outputs import RESULT_FILES
from jumpstats.report.write import contents_of
from results import GATES, MAKERS, MOLECULES, STEADY, SWEPT, result

KINDS = ("ordinary", "factorial")
SECONDS = {"s": 1, "ms": 1e-3, "µs": 1e-6}
CHECKS = {}


def checks(chart, *names):
    """The function compares this chart's table with these results."""

    def register(function):
        CHECKS.update({(chart, name): function for name in names})
        return function

    return register


def same(table, **columns):
    assert len(table)
    for name, expected in columns.items():
        assert_allclose(table[name].astype(float), expected, 1e-6, 1e-12, err_msg=name)


def series(table, name):
    """Its rows, with any times in seconds."""
    rows = table[table.series == name]
    unit = re.search(r"\((\w?s)\)$", rows.x_axis.iloc[0])
    return rows.assign(x=rows.x * SECONDS[unit[1]]) if unit else rows


def parts(estimates, *names):
    return {name: [getattr(each, name) for each in estimates] for name in names}


@checks("signal", "steady", "shots", "turnstile")
def dwells(table, found):
    signal, start = found.signal, 2 * (found is result("steady"))
    outcomes = np.where(signal.outcomes < 0, np.nan, signal.outcomes)
    lengths = signal.lengths * float(signal.dt)
    same(table, start=start + signal.times, duration=lengths, outcome=outcomes)


@checks("histogram", "steady")
def histogram(table, found):
    rows = series(table, "data")
    half = np.diff(rows.x).mean() / 2
    by_hand, _ = np.histogram(STEADY[20_000:], np.append(rows.x - half, rows.x.max() + half))
    assert np.abs(by_hand - rows.y).max() <= 1
    same(series(table, "threshold"), x=found.signal.thresholds)


@checks("plane", "plane")
def plane(table, found):
    for label, (x, y) in enumerate(found.signal.sensor.centres):
        same(series(table, f"level {label}"), x=x, y=y)


@checks("rates_in_time", "steady", "drifting")
def rates_in_time(table, found):
    own = found.rates_in_time
    for name, rates in own.rates.items():
        rows = table[table.transition == name].assign(value=table.rate)
        same(rows, start=own.edges[:-1], stop=own.edges[1:], model=found.fit.rates[name].value)
        same(rows, **parts(rates, "value", "error", "below", "above"))


@checks("spectrum", "steady", "traps")
def spectrum(table, found):
    own = found.spectrum
    same(table, frequency=own.frequencies, power=own.power, error=own.errors, model=own.expected)


def assert_numbers(rows, lengths):
    cells = zip(rows.shortest - 1e-9, rows.longest + 1e-9, strict=True)
    same(rows, number=[np.sum((low < lengths) & (lengths < high)) for low, high in cells])


@checks("dwell_times", "hidden")
def dwell_times(table, found):
    lengths, outcomes = found.signal.lengths[1:-1], found.signal.outcomes[1:-1]
    for a, rows in table.query("number > 0").groupby("outcome"):
        assert_numbers(rows, lengths[outcomes == a] * float(found.signal.dt))
        same(rows, error=rows.density / rows.number**0.5)


@checks("waiting_times", "steady")
def waiting_times(table, found):
    counts = found.signal.times[1:][found.signal.outcomes[1:] == 0]
    assert_numbers(table, np.diff(counts))
    widths = table.longest - table.shortest + float(found.signal.dt)
    assert (table.density * widths).sum() == pytest.approx(1, abs=0.02)


@checks("distribution", "steady")
def distribution(table, found):
    own = js.measure_distribution(found.signal, table.t[0])
    same(table, N=own.n, P=own.p, error=own.errors)


@checks("cumulants", "steady", "turnstile", "molecules")
def cumulants(table, found):
    for m in range(1, 5):
        for kind, symbol in zip(KINDS, (f"κ_{m}/t (Hz)", f"C_F,{m}/t (Hz)"), strict=True):
            rows = table[table.y_axis == symbol].replace("few windows", "data")
            for name, own in (("data", found.cumulants), ("corrected", found.corrected.cumulants)):
                values, errors = (part[:, m - 1] / own.times for part in own.of(kind))
                same(series(rows, name).sort_values("x"), x=own.times, y=values, error=errors)


@checks("fluctuation", "ring")
def fluctuation(table, found):
    own = found.corrected.fluctuation
    same(table, t=float(own.t), N=own.n, log_ratio=own.ratios, error=own.errors)


@checks("sensitivity", "steady")
def sensitivity(table, found):
    rows = series(table[table.x_axis.str.startswith("bin")], "factorial")
    for width, value in rows[rows.y_axis.str.endswith("2")][["x", "y"]].to_numpy():
        signal = js.digitize(found.signal, bin=f"{width:.6g}")
        counted = js.measure_cumulants(signal, found.sensitivity.t, 2).factorial[0, 1]
        assert value == pytest.approx(counted, rel=0.01)
    assert len(rows) >= 9


@checks("occupation", "shots")
def occupation(table, found):
    own = found.shots
    same(table, t=own.times.repeat(2), occupation=own.shares.ravel(), error=own.errors.ravel())


@checks("methods", "hidden fit")
def methods(table, found):
    best, rows = (
        found.estimates["likelihood"],
        table[table.series.str.contains("umulant", na=False)],
    )
    own = [found.estimates["cumulants"][name] for name in best]
    scale = np.array([rate.value for rate in best.values()])
    assert rows.y.tolist() == ["0 → 1", "1 → 0"]
    same(rows, x=[x.value for x in own] / scale, error=[x.error for x in own] / scale)


@checks("trap_paths", "traps")
def trap_paths(table, found):
    for k, trap in enumerate(found.traps):
        rows = series(table[table.panel == f"trap {k}"], "most likely path")
        edges, high = trap.path.edges[: len(rows) + 1], trap.path.outcomes[: len(rows)] == 0
        middles = (edges[1:] + edges[:-1]) / 2 * float(trap.path.dt)
        same(rows, x=middles, y=high * trap.amplitude.value)


@checks("time_lag", "traps")
def time_lag(table, found):
    values = found.fit.samples.recorded()
    assert table.number.sum() == pytest.approx(len(values), rel=1e-3)
    product = np.average(table.reading * table.next, weights=table.number)
    assert product == pytest.approx(np.mean(values[1:] * values[:-1]), rel=1e-3)


@checks("rates_in_phase", "turnstile")
def rates_in_phase(table, found):
    own = found.drive.rates
    middles, rates = (own.edges[1:] + own.edges[:-1]) / 2, own.rates["0 -> 1"]
    known = np.array([rate.value > 0 for rate in rates])
    values, errors = np.array(list(parts(rates, "value", "error").values()))[:, known]
    same(series(table, "0 → 1"), x=middles[known], y=values, error=errors)
    mean = series(table, "level 0").y.mean()
    assert mean == pytest.approx(found.corrected.occupation[0].value, abs=0.01)


@checks("per_period", "turnstile")
def per_period(table, found):
    own = found.drive.distribution
    same(table, N=own.n, P=own.p, error=own.errors)


@checks("map", "sweep")
def sweep_map(table, found):
    assert table.columns[0].startswith("value against time (ms); unit of value (mV); of cells (pA)")
    times = table.columns[1:].astype(float).to_numpy()
    width = round(times[1] / 0.1)
    whole = SWEPT.shape[1] // width
    by_hand = SWEPT[:, : whole * width].reshape(len(GATES), whole, width).mean(axis=2)
    assert_allclose(table.iloc[:, : whole + 1], np.column_stack([GATES, by_hand]), 1e-5, 1e-6)


@checks("trace_plot", "sweep")
def trace_plot(table, found):
    (title,) = set(table.panel)
    k = [f"Gate L/R = {gate:g} mV" for gate in GATES].index(title)
    rows = series(table, "signal")
    assert_allclose(rows.y, SWEPT[k].reshape(len(rows), -1).mean(axis=1), 1e-5, 1e-6)
    assert len(series(table, "counted jumps")) == found.points[k].events


def points(table, found):
    same(table, value=[point.value for point in found.points])
    for k, point in enumerate(found.points):
        own = {f"rate {name}": rate for name, rate in point.rates.items()}
        own |= {"occupation 0": point.occupation[0], "current": point.current, "fano": point.fano}
        cells = {name: each.value for name, each in own.items()}
        cells |= {f"{name} error": each.error for name, each in own.items()}
        cells |= {f"{kind} 2": point.cumulants.of(kind)[0][0, 1] for kind in KINDS}
        same(table[k : k + 1], **cells, **{"level 0": point.levels[0]})


for chart in ("levels", "rates", "occupations", "fano", "cumulants"):
    checks(chart, "sweep", "wide sweep")(points)


@checks("pooled_rates", "wide sweep")
def pooled_rates(table, found):
    places, rates, _, errors, _ = found.law.pooled.T
    same(series(table, "0 → 1"), x=places, y=rates, error=errors)
    law = series(table, "law")[:201]
    same(law, y=found.law.rates(law.x)["0 -> 1"])


@checks("record", "molecules")
def record(table, found):
    same(series(table, "donor"), x=np.arange(200) / 10 + 0.05, y=MOLECULES[0][:, 0])


@checks("histogram", "molecules")
def efficiencies(table, found):
    same(series(table, "levels"), x=found.summary["levels"])
    assert series(table, "frames").y.sum() == sum(map(len, MOLECULES))


@checks("transitions", "molecules")
def transitions(table, found):
    assert table.jumps.sum() == sum(row["jumps"] for row in found.fit.records)


@checks("dwell_times", "molecules")
def dwell_histograms(table, found):
    for own in found.fit.judgement.tests[found.fit.preferred].histograms:
        rows = table[table.outcome == own.outcome]
        same(rows, shortest=own.edges[:-1], longest=own.edges[1:], number=own.ended)


@checks("own_rates", "molecules")
def own_rates(table, found):
    columns = ("duration", "rate 0 -> 1", "error 0 -> 1")
    same(table, **{name: [row[name] for row in found.fit.records] for name in columns})


@checks("profiles", "few jumps")
def profiles(table, found):
    own = found.parameters["0 -> 1"].profile
    same(series(table[table.x_axis == "0 → 1 (Hz)"], "profile"), x=list(own), y=list(own.values()))


@pytest.mark.parametrize(("chart", "name"), CHECKS)
def test_a_plots_table_holds_the_numbers_of_its_result(report, chart, name):
    page = report(name).read_text("utf-8")
    file = re.search(rf'id="chart-{chart}".*?Numbers: <a href="(.*?)"', page, re.DOTALL)[1]
    CHECKS[chart, name](pd.read_csv(report(name).with_name(file)), result(name))


def test_the_plot_of_a_record_with_one_level_holds_its_samples(tmp_path):
    np.save(tmp_path / "flat.npy", values := np.random.default_rng(0).normal(size=5000))
    found = analyze_file(tmp_path / "flat.npy", AnalysisSettings(sample_interval=1e-3, start=2))
    js.write_report(found, tmp_path / "out")
    rows = pd.read_csv(tmp_path / "out" / "one_level.csv").query("x_axis == 'time (s)'")
    same(rows, x=2.0005 + np.arange(3000) / 1000, y=values[2000:])


def test_no_plot_goes_without_a_comparison():
    plots = {name.removesuffix(".pdf") for name in RESULT_FILES if name.endswith(".pdf")}
    assert plots == {chart for chart, _ in CHECKS} | {"one_level"}
    drawn = {chart.name for name in MAKERS for chart in contents_of(result(name), False).charts}
    assert drawn == plots - {"one_level"}


@pytest.mark.parametrize("name", MAKERS)
def test_every_table_states_its_units(report, name):
    folder = report(name).parent
    beside = pd.read_csv(folder / "units.csv") if "sweep" not in name else pd.DataFrame()
    for file in folder.glob("*.csv"):
        table = pd.read_csv(file)
        if file.name in set(beside.get("file", ())):
            named = set(beside[beside.file == file.name].column)
            assert named == set(table.columns) - {"record"}
        elif "x_axis" in table:
            labels = {*table.x_axis, *table.y_axis.dropna()}
            bare = [x for x in labels if re.search("time|rate|bin$|→", x) and "(" not in x]
            assert [label for label in bare if " / " not in label] == []
        elif len(table) and file.name != "units.csv":
            assert any("unit of" in column for column in table.columns), file.name


def test_released_layouts_still_unpack_and_numbers_still_load(report):
    folder = report("steady").parent

    def columns(name):
        return np.loadtxt(folder / name, delimiter=",", skiprows=1, unpack=True)

    t, _, _, factorial, _, _ = columns("cumulants.csv")
    start, _, duration = columns("dwells.csv")
    assert factorial.tolist() == result("steady").cumulants.factorial.ravel().tolist()
    assert (start[0], duration.sum()) == pytest.approx((2, 4))
    assert columns("distribution.csv")[2].sum() == pytest.approx(1)
    assert js.read(folder / "dwells.csv").duration == pytest.approx(4)
    assert json.loads((folder / "summary.json").read_text("utf-8"))["times"][0] == t[0]
