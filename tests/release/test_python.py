"""The Python interface of release e943cce. These tests are never edited."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import jumpstats as js
from jumpstats.records import describe, read, write

MODELS = Path(__file__).parent / "files" / "models"
COLUMNS = ["t", "order", "ordinary", "factorial", "ordinary_err", "factorial_err"]
IN, OUT = 400, 300
TOTAL, CURRENT = IN + OUT, IN * OUT / (IN + OUT)
STATES = {"empty": 0, "occupied": 1}
RATES = {"empty -> occupied": IN, "occupied -> empty": OUT}
FALSE = {"0 -> 1": 20, "1 -> 0": 10}


def both(function, *arguments, **named):
    """The results with `named` passed by position, and by keyword."""
    return function(*arguments, *named.values()), function(*arguments, **named)


def factorial_cumulants(t):
    """C_F,1 and C_F,2 of the ideal two-state dot."""
    return [CURRENT * t, -2 * CURRENT**2 * (TOTAL * t - 1 + np.exp(-TOTAL * t)) / TOTAL**2]


def assert_near(rate, truth):
    assert rate.status == "fitted"
    assert 0 < rate.error < 0.2 * truth
    assert abs(rate.value - truth) < 5 * rate.error


@pytest.fixture(scope="module")
def ideal():
    return js.Model(js.optics.two_state_dot(IN, OUT))


@pytest.fixture(scope="module")
def model(ideal):
    return ideal.with_detector(js.detectors.Integrating("100us", ["100kHz", 300], [3]))


@pytest.fixture(scope="module")
def photons(model):
    return js.draw_record(model, "2s", seed=1)


@pytest.fixture(scope="module")
def signal(photons):
    return js.digitize(photons, bin="100us", thresholds=[3])


@pytest.fixture(scope="module")
def fit(signal):
    return js.fit_rates(signal)


@pytest.fixture(scope="module")
def steps():
    """Outcomes in steps of 1 ms, and a clean trace that shows them."""
    rng = np.random.default_rng(1)
    outcomes = np.repeat(np.arange(400) % 2, rng.geometric(0.1, 400))
    return outcomes, 1 - outcomes + rng.normal(0, 0.03, len(outcomes))


def readings(signal):
    return np.repeat(signal.outcomes, signal.lengths)


# Records


@pytest.mark.parametrize("reader", [js.read, read])
def test_read(reader):
    values = np.random.default_rng(1).normal(size=(100, 2))
    part = reader(
        source=values, kind="trace", sample_interval="1ms", channel=1, start="10ms", stop=0.06
    )
    assert (part.kind, part.duration) == ("trace", pytest.approx(0.05))
    assert_array_equal(part.values, values[10:60, 1])
    times = np.arange(100) * 1e-3
    assert reader(pd.Series(values[:, 0], index=times)).dt == part.dt
    assert reader(pd.DataFrame({"t": times, "counts": np.arange(100) % 7})).kind == "counts"
    tags = reader([0, 3, 10, 11, 25, 40], kind="photons", resolution="1us")
    assert (tags.kind, tags.duration) == ("photons", pytest.approx(40e-6))
    dwells = reader([[0, 5], [1, 2], [0, 9]], kind="dwells", resolution="1ms")
    assert (dwells.kind, list(dwells.lengths)) == ("dwells", [5, 2, 9])


def test_write_and_describe(tmp_path):
    record = read([0.5, 1.5, 0.25, 1.0], sample_interval=0.1)
    js.write(record=record, path=tmp_path / "a.h5")
    write(record=record, path=str(tmp_path / "b.h5"))
    assert (tmp_path / "a.h5").read_bytes() == (tmp_path / "b.h5").read_bytes()
    assert describe(tmp_path / "a.h5")["duration"] == pytest.approx(0.4)
    assert describe(source=str(tmp_path / "a.h5"), stop=0.2)["samples"] == 2


def test_bad_input(ideal, model, tmp_path):
    assert issubclass(js.InputError, ValueError)
    with pytest.raises(js.InputError):
        js.read(tmp_path / "missing.h5")
    with pytest.raises(js.InputError):
        ideal.cumulants("soon")
    with pytest.raises(js.InputError):
        model.cumulants("150us")


def test_delete(photons):
    every = js.rebin(photons, "1ms").values
    half, same = (
        js.rebin(record, "1ms").values
        for record in (js.delete(photons, 0.5, seed=1), js.delete(photons, fraction=0.5, seed=1))
    )
    tenth = js.rebin(js.delete(photons=photons, fraction=0.9, seed=1), "1ms").values
    assert half.sum() / every.sum() == pytest.approx(0.5, abs=0.02)
    assert_array_equal(half, same)
    assert np.all(tenth <= half)
    assert not np.array_equal(half, js.rebin(js.delete(photons, 0.5), "1ms").values)


def test_rebin():
    tags = js.read([0, 3, 10, 11, 19, 25, 34], kind="photons", resolution="1us")
    for counts in both(js.rebin, record=tags, dt="10us"):
        assert (counts.kind, list(counts.values), float(counts.dt)) == ("counts", [2, 3, 1], 1e-5)
    trace = js.rebin(js.read([0.5, 1.5, 2.5, 4.5, 9.5], sample_interval=1), 2)
    assert (trace.kind, list(trace.values), trace.dt) == ("trace", [1, 3.5], 2)


def test_draw_record(model, photons):
    assert (photons.kind, photons.duration) == ("photons", pytest.approx(2))
    again = js.draw_record(model=model, duration=2, seed=1)
    counts = js.rebin(photons, "100us").values
    assert_array_equal(js.rebin(again, "100us").values, counts)
    truth = js.draw_record(model.with_detector(None), "2s", seed=1)
    assert truth.kind == "dwells"
    true = readings(js.digitize(truth, bin="100us"))[:19000]
    assert np.mean(true == (counts[:19000] <= 3)) > 0.9


# Measuring


def test_digitize(steps):
    outcomes, values = steps
    trace = js.read(values, sample_interval="1ms")
    signal = js.digitize(record=trace, bin="1ms", levels=2, thresholds=[0.5], keep_gaps=True)
    assert_array_equal(readings(signal), outcomes)
    assert (list(signal.labels), list(signal.thresholds), float(signal.dt)) == ([0, 1], [0.5], 1e-3)
    assert_allclose(signal.confusion, np.eye(2), atol=0.01)
    assert_array_equal(readings(js.digitize(trace, bin=1e-3, invert=True)), 1 - outcomes)
    drifting = js.read(values + np.linspace(0, 1.5, len(values)), sample_interval="1ms")
    level = js.digitize(drifting, bin="1ms", baseline="200ms")
    assert np.mean(readings(level) == outcomes) > 0.98


def test_digitize_photons(photons, signal):
    assert_array_equal(readings(signal), js.rebin(photons, "100us").values <= 3)
    assert (signal.kind, signal.duration) == ("states", pytest.approx(2))
    bins = 0.0021 / float(js.digitize(photons, times=["2.1ms"]).dt)
    assert bins == pytest.approx(round(bins))


@pytest.mark.parametrize("suffix", ["h5", "npz", "csv"])
def test_a_digitised_signal_is_written(signal, suffix, tmp_path):
    js.write(signal, tmp_path / f"signal.{suffix}")
    back = js.read(tmp_path / f"signal.{suffix}")
    assert back.dt == signal.dt
    assert_array_equal(readings(back), readings(signal))


@pytest.mark.parametrize("windows", ["disjoint", "sliding"])
def test_counting(steps, windows):
    outcomes, values = steps
    signal = js.digitize(js.read(values, sample_interval="1ms"), bin="1ms", thresholds=[0.5])
    events = np.diff(outcomes) == 1
    n = np.convolve(events, np.ones(20, int), "valid")[:: 20 if windows == "disjoint" else 1]
    options = {"count": "0 -> 1", "windows": windows}
    for table in (
        js.measure_cumulants(signal, ["20ms"], 2, **options),
        js.measure_cumulants(signal=signal, times=[0.02], order=2, **options),
    ):
        assert_allclose(table.ordinary, [[n.mean(), n.var()]])
        assert_allclose(table.factorial, [[n.mean(), n.var() - n.mean()]])
    for found in (
        js.measure_distribution(signal, "20ms", **options),
        js.measure_distribution(signal=signal, t=0.02, **options),
    ):
        assert_allclose(found.p, [np.mean(n == k) for k in found.n])
        assert sum(found.p) == pytest.approx(1)
        assert np.shape(found.errors) == np.shape(found.p)
    for found in (
        js.measure_generalised(signal, ["20ms"], 0.8, 1, **options),
        js.measure_generalised(signal=signal, times=[0.02], z=0.8, order=1, **options),
    ):
        assert_allclose(found.values, [[np.mean(n * 0.8 ** (n - 1)) / np.mean(0.8**n)]])
        assert found.errors[0, 0] > 0


def test_counters(signal):
    down = js.measure_cumulants(signal, "2ms,10ms", 3).ordinary
    for count in ("1 -> 0", {"1 -> 0": 1}, np.array([[0, 1], [0, 0]])):
        assert_allclose(js.measure_cumulants(signal, "2ms,10ms", 3, count=count).ordinary, down)
    net = js.measure_cumulants(signal, "10ms", 1, count="1 -> 0: 1, 0 -> 1: -1")
    assert abs(net.ordinary[0, 0]) < 0.01


def test_tables(signal, model, tmp_path):
    times = ["1ms", "5ms"]
    measured, computed = js.measure_cumulants(signal, times), model.cumulants(times, duration=2)
    for table in (measured, computed):
        assert_allclose(table.times, [0.001, 0.005])
        for values, errors in both(table.of, kind="ordinary"):
            assert_array_equal([values, errors], [table.ordinary, table.ordinary_err])
        assert_array_equal(table.of("factorial"), [table.factorial, table.factorial_err])
        table.to_csv(tmp_path / "a.csv")
        table.to_csv(path=str(tmp_path / "b.csv"))
        for frame in (table.to_frame(), *(pd.read_csv(tmp_path / f"{n}.csv") for n in "ab")):
            assert list(frame.columns[:6]) == COLUMNS
            assert list(frame["order"]) == [1, 2, 3, 4] * 2
            assert_allclose(frame["factorial"], table.factorial.ravel())
    assert np.all(abs(measured.factorial - computed.factorial) < 5 * computed.factorial_err)
    assert_array_equal(measured.biased, np.zeros((2, 4), bool))
    assert_allclose(np.diag(measured.covariance()), measured.factorial_err.ravel() ** 2)
    for covariance in both(measured.covariance, kind="ordinary"):
        assert_allclose(np.diag(covariance), measured.ordinary_err.ravel() ** 2)


# Inference


def test_analyze_a_digitised_signal(signal):
    options = {"count": "0 -> 1", "times": ["1ms", "5ms"], "order": 3, "windows": "disjoint"}
    analysis = js.analyze(record=signal, **options)
    assert_array_equal(readings(analysis.signal), readings(signal))
    assert list(analysis.signal.thresholds) == [3]
    assert_allclose(analysis.cumulants.factorial, js.measure_cumulants(signal, **options).factorial)
    assert_near(analysis.fit.rates["0 -> 1"], IN)
    expected = analysis.model.cumulants(["1ms", "5ms"], 1).ordinary
    assert_allclose(expected, analysis.cumulants.ordinary[:, :1], rtol=0.1)
    assert analysis.verdict.name == "no-violation"
    assert isinstance(analysis.verdict.reason, str)
    assert analysis.verdict.significance < 4


def test_analyze_a_short_record(model):
    analysis = js.analyze(js.draw_record(model, "0.2s"))
    assert analysis.verdict.name == "undecided"
    assert {warning.code: warning.message for warning in analysis.warnings}["few-events"]


def test_fit(fit, signal, photons):
    assert_near(fit.rates["0 -> 1"], IN)
    assert_near(fit.rates["1 -> 0"], OUT)
    assert math.isnan(fit.rates["0 -> 1"].below)
    assert_allclose(fit.system.occupation, [OUT / TOTAL, IN / TOTAL], atol=0.08)
    assert fit.readout["photon_rates"][0] == pytest.approx(1e5, rel=0.03)
    assert fit.bic > -2 * fit.log_likelihood > 0
    seen = js.Model(fit.system, detector=fit.detector).cumulants("5ms", 1).ordinary
    assert_allclose(seen, js.measure_cumulants(signal, "5ms", 1).ordinary, rtol=0.1)
    assert js.digitize(photons, bin=fit.bin).dt == fit.bin
    assert js.rebin(photons, fit.bin).dt == fit.bin
    assert js.fit_rates(photons, bin=fit.bin).bin == fit.bin


def test_fit_a_model(photons, signal, ideal):
    held = js.fit_rates(signal, ideal, fixed=["empty -> occupied"], bin="100us")
    assert held.bin == signal.dt
    assert float(held.bin) == 1e-4
    assert held.rates["empty -> occupied"].value == pytest.approx(IN)
    assert held.rates["empty -> occupied"].status == "fixed"
    assert_near(held.rates["occupied -> empty"], OUT)
    given = js.fit_rates(photons, fixed=["0 -> 1 = 390"])
    assert given.rates["0 -> 1"].value == pytest.approx(390)
    tied = js.fit_rates(record=photons, model=ideal, tied=["empty -> occupied = occupied -> empty"])
    first, second = (tied.rates[name].value for name in RATES)
    assert first == pytest.approx(second)
    assert OUT < first < IN * 1.1


def test_compare_models():
    trap = js.Model.from_file(MODELS / "trap.yaml")
    plain = js.fit_rates(js.draw_record(trap, "2s", seed=1))
    for rivals in both(js.compare_models, fit=plain, others={"trap": trap}):
        assert rivals["trap"].bic < plain.bic - 6
        assert_near(rivals["trap"].rates["bright -> dark"], 800)
    assert min(rival.bic for rival in js.compare_models(plain).values()) < plain.bic - 6


def test_plan_cumulant(model, photons):
    for plan in (
        js.plan_cumulant(model, 2, "5ms", 0.1),
        js.plan_cumulant(model=model, order=2, t=0.005, precision=0.1, ordinary=True),
    ):
        best = plan.best
        assert not plan.obstacle
        assert 0.05 < best.duration < 50
        assert math.hypot(best.systematic, best.statistical) == pytest.approx(0.1, rel=0.05)
        signal = js.digitize(photons, bin=best.bin, thresholds=best.thresholds)
        assert signal.dt == best.bin
        assert list(signal.thresholds) == list(best.thresholds)


def test_plan_rate_and_violation(ideal):
    model = ideal.with_detector(js.detectors.Sampling("100us"))
    for plan in (
        js.plan_rate(model, "empty -> occupied", 0.05),
        js.plan_rate(
            model=model, transition="empty -> occupied", precision=0.05, fixed=["occupied -> empty"]
        ),
    ):
        assert not plan.obstacle
        assert plan.best.duration == pytest.approx(1 / (0.05**2 * CURRENT), rel=0.3)
    assert js.plan_violation(model=model, significance=5).obstacle
    plan = js.plan_violation(js.Model.from_file(MODELS / "trap.yaml"), 5)
    assert not plan.obstacle
    assert 0 < plan.best.duration < 100


def test_plots(signal, model, ideal):
    table, found = (
        js.measure_cumulants(signal, "1ms,5ms", 2),
        js.measure_distribution(signal, "5ms"),
    )
    expected, true = model.cumulants("1ms,5ms", 2), ideal.cumulants("1ms,5ms", 2)
    for plot, arguments in [
        (js.plot.signal, {"digitised": signal}),
        (js.plot.histogram, {"digitised": signal}),
        (js.plot.dwell_times, {"digitised": signal, "model": model}),
        (js.plot.distribution, {"measured": found, "expected": model.distribution("5ms")}),
        (js.plot.cumulants, {"measured": table, "expected": expected, "error_free": true}),
    ]:
        own = Figure()
        assert plot(**arguments, figure=own) is own
        for figure in (own, plot(*arguments.values())):
            assert isinstance(figure, Figure)
            assert any(axes.has_data() for axes in figure.axes)


# Theory


def test_systems():
    jumps = [np.sqrt([[0, 0], [IN, 0]]), np.sqrt([[0, OUT], [0, 0]])]
    matrix = np.array([[-IN, OUT], [IN, -OUT]])
    for system in (
        *both(js.System.from_rates, states=STATES, rates=RATES),
        *both(js.System.from_operators, states=STATES, hamiltonian=np.zeros((2, 2)), jumps=jumps),
        *both(js.System.from_liouvillian, states=STATES, liouvillian=matrix),
        *both(js.optics.two_state_dot, rate_in=IN, rate_out="0.3kHz"),
    ):
        assert isinstance(system, js.System)
        assert (list(system.names), list(system.outcomes)) == (list(STATES), [0, 1])
        assert_allclose(system.occupation, [OUT / TOTAL, IN / TOTAL])
        assert_allclose(
            js.Model(system).cumulants(0.005, 2).factorial, [factorial_cumulants(0.005)]
        )


def test_a_coherent_system():
    system = js.System.from_rates(
        {"empty": 0, "left": 1, "right": 1},
        {"empty -> left": 1000, "right -> empty": 2000},
        energies={"left": 500},
        couplings={"left <-> right": 1000},
    )
    model = js.Model(system=system, count={"1 -> 0": 2, "0 -> 1": -1}, detector=None)
    for stored in both(js.Model.from_file, path=str(MODELS / "coherent.yaml")):
        assert_allclose(model.cumulants("2ms").ordinary, stored.cumulants("2ms").ordinary)


def test_model(ideal):
    first, second = factorial_cumulants(0.005)
    for table in both(ideal.cumulants, times=["5ms"], order=2):
        assert_allclose(table.ordinary, [[first, first + second]])
        assert np.isnan(table.ordinary_err).all()
    error = ideal.cumulants("5ms", duration="5s").ordinary_err[0, 0]
    assert error == pytest.approx(np.sqrt((first + second) / 1000))
    for rates in both(ideal.cumulant_rates, order=2):
        assert_allclose(rates["factorial"], [CURRENT, -2 * CURRENT**2 / TOTAL])
        assert_allclose(rates["ordinary"], [CURRENT, CURRENT - 2 * CURRENT**2 / TOTAL])
    for found in both(ideal.generalised_cumulants, times=["5ms"], z=1, order=2):
        assert_allclose(found.values, [[first, second]])
    for found in both(ideal.distribution, t="5ms"):
        assert found.n @ found.p == pytest.approx(first)
    found = ideal.distribution("5ms", duration=5)
    assert_allclose(found.errors, np.sqrt(found.p * (1 - found.p) / 1000))
    t = np.array([0.001, 0.004])
    for density in both(ideal.waiting_times, times=t):
        assert_allclose(density, IN * OUT / (IN - OUT) * (np.exp(-OUT * t) - np.exp(-IN * t)))
    for density in both(ideal.dwell_times, outcome=0, times=t):
        assert_allclose(density, IN * np.exp(-IN * t))


@pytest.mark.parametrize(
    ("name", "arguments", "values"),
    [
        ("Ideal", {}, [0.8571429, -0.3034972]),
        ("Sampling", {"dt": "100us"}, [0.8278308, -0.3028464]),
        (
            "Sampling",
            {"dt": "100us", "confusion": [[0.99, 0.02], [0.01, 0.98]]},
            [1.551049, -0.3888746],
        ),
        ("Noise", {"false_rates": FALSE}, [0.9285714, -0.3007152]),
        ("FirstOrder", {"dt": "100us", "false_rates": FALSE}, [0.8985714, -0.3007152]),
        (
            "Integrating",
            {"dt": "100us", "photon_rates": [1e5, 300], "thresholds": [3]},
            [1.02695, -0.2760495],
        ),
        (
            "Analog",
            {"dt": "100us", "levels": [1, 0], "noise": 0.2, "thresholds": [0.5]},
            [1.110121, -0.3290215],
        ),
    ],
)
def test_detectors(ideal, name, arguments, values):
    """C_F,1 and C_F,2 at 5 ms."""
    for detector in both(getattr(js.detectors, name), **arguments):
        for model in both(ideal.with_detector, detector=detector):
            assert_allclose(model.cumulants("5ms", 2).factorial, [values], rtol=1e-5)


def test_systematic(ideal):
    noisy = ideal.with_detector(js.detectors.Noise({"0 -> 1": 20, "1 -> 0": 20}))
    first, second = factorial_cumulants(0.005)
    # Equal false rates add a Poisson process, with a mean of 0.1 in 5 ms.
    for found in both(js.systematic.systematic_distribution, model=noisy, t="5ms", up_to=3):
        assert_allclose(found.p, stats.poisson.pmf(range(4), 0.1), rtol=1e-6)
        assert list(found.n) == [0, 1, 2, 3]
    for errors in both(js.systematic.relative_errors, model=noisy, times="5ms", order=2):
        assert_allclose(errors["ordinary"], [[0.1 / first, 0.1 / (first + second)]])
        assert_allclose(errors["factorial"], [[0.1 / first, 0]], atol=1e-9)
    for false, missed in both(js.systematic.error_rates, model=noisy):
        assert (false[1], missed.get(1, 0)) == pytest.approx((20, 0))
    for shift in both(js.systematic.short_time_correction, model=noisy, z=0.5, t="5ms"):
        assert shift == pytest.approx(-0.05)


def test_statistical(ideal):
    found = ideal.distribution("5ms")
    spread = np.sqrt((found.n - CURRENT * 0.005) ** 2 @ (found.p * (1 - found.p)) / 1000)
    for errors in both(
        js.statistical.errors_from_distribution, distribution=found, t="5ms", duration=5, order=3
    ):
        assert_allclose([errors["ordinary"][0], errors["factorial"][0]], spread)
        assert len(errors["ordinary"]) == len(errors["factorial"]) == 3
    for errors in both(
        js.statistical.long_time_errors, variance_rate=100, t=0.04, duration=4, order=2
    ):
        assert_allclose(errors, [0.2, 4 * np.sqrt(0.02)])
    for times in both(js.statistical.resolvable_times, rates=ideal.cumulant_rates(2), duration=4):
        assert_allclose(times["ordinary"], [np.inf, 2])
        assert 0 < times["factorial"][1] < np.inf


def test_readout():
    for p in both(js.readout.ambiguous_distribution, mean=10):
        assert_allclose(p[:20], stats.poisson.sf(range(20), 10) / 10)
    for thresholds in both(js.readout.photon_thresholds, means=[30, 0.03]):
        assert list(thresholds) == [14]
    dark = stats.poisson.cdf(3, [10, 0.5])
    for confusion in both(js.readout.photon_confusion, means=[10, 0.5], thresholds=[3]):
        assert_allclose(confusion, [1 - dark, dark])
    low = stats.norm.cdf(0.4, [1, 0], 0.2)
    for confusion in both(
        js.readout.gaussian_confusion, levels=[1, 0], noise=0.2, thresholds=[0.4]
    ):
        assert_allclose(confusion, [1 - low, low])


def test_photon_statistics(ideal):
    counter = js.detectors.Integrating("100us", [1e5, 0], [3])
    for found in both(js.optics.photon_distribution, system=ideal.system, detector=counter):
        assert found.n @ found.p == pytest.approx(10 * OUT / TOTAL)
    for parts in both(js.optics.photon_parts, rate_in=IN, rate_out=OUT, emission=1e5, dt="100us"):
        assert sum(parts[name][0] for name in ("occupied", "empty", "ambiguous")) == pytest.approx(
            1
        )
        weight, p = parts["empty"]
        assert weight == pytest.approx(OUT / TOTAL * np.exp(-IN * 1e-4))
        assert_allclose(p[:20], stats.poisson.pmf(range(20), 10))


def test_exciton():
    for exciton in both(js.optics.Exciton, rabi=1e6, decay=1e6, dephasing=5e5, efficiency=0.1):
        assert (exciton.photon_rate, exciton.blocking) == pytest.approx((25000, 0.75))
        dot = exciton.dot(into_up=200, into_down=200, from_up=300, from_down=300, spin_flip=50)
        assert_allclose(dot.occupation, [0.5, 0.5], atol=1e-3)
