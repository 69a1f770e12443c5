"""Sweeps that were made without the simulator."""

import json
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from examples import jumpstats
from scipy import signal
from shared_data import shared_file
from signals import fermi_rates, noisy, sweep_states, two_state

import jumpstats as js
from jumpstats.app.sweep import analysis_of
from jumpstats.sweeps.law_fit import fit_law
from jumpstats.sweeps.statistics import ideal_statistics
from jumpstats.validation.calibration import calibrate

X = np.linspace(-6, 6, 15)
RATES = fermi_rates(X)
STATES = sweep_states(RATES, 3000)


def swept(traces, values=X, **options):
    return js.sweep(traces, sample_interval="100us", values=values, **options)


def pull(number, true):
    return abs(number.value - true) / number.error


def codes(found):
    return {warning.code for warning in found.warnings}


def check(found, rates=RATES):
    assert pull(found.law.parameters["centre"], 0) < 3.5
    assert pull(found.law.parameters["width"], 1) < 3.5
    for point, true in zip(found.points, rates, strict=True):
        assert pull(point.occupation[1], true[0] / true.sum()) < 4
        for rate, value in zip(point.rates.values(), true, strict=True):
            assert rate.status == "undetermined" or pull(rate, value) < 4
    statuses = [rate.status for point in found.points for rate in point.rates.values()]
    assert statuses.count("fitted") > len(statuses) / 2


def disturbed(kind):
    rng, place, t = np.random.default_rng(5), X[:, None] / 6, np.arange(3000) * 1e-4
    clean = noisy(STATES, 0.15)
    return {
        "steady": clean,
        "moving": clean * (1 + 0.5 * place) + 2.5 * place + place**2,
        "picoamperes": (clean + place + 100) * 1e-12,
        "scattered": clean + rng.uniform(-0.12, 0.12, (15, 1)),
        "filtered": signal.lfilter(*signal.bessel(4, 0.4, norm="mag"), noisy(STATES, 0.3) - 0.5)
        + place,
        "humming": clean + 0.4 * np.sin(2 * np.pi * (150 * t + rng.random((15, 1)))) + place,
        "drifting": clean + 2 * t * rng.uniform(-1, 1, (15, 1)) * (t - 0.3) * 10 / 3,
        "quadratures": (clean + place) * np.exp(0.6j)
        + 0.15j * np.exp(0.6j) * rng.standard_normal(clean.shape),
        "photons": rng.poisson(np.where(STATES, 0.5, 12 * (1 + 0.4 * place))),
        "camera": rng.poisson(np.where(STATES, 900, 1200) + 150 * place),
        "states": STATES,
    }[kind]


KINDS = {"photons": "counts", "camera": "counts", "states": "states"}


@pytest.mark.parametrize(
    "kind",
    [
        "steady",
        "moving",
        "scattered",
        "filtered",
        "humming",
        "drifting",
        "quadratures",
        "picoamperes",
        *KINDS,
    ],
)
def test_every_trace_and_the_law_agree_with_the_truth(kind):
    found = swept(disturbed(kind), kind=KINDS.get(kind), law="fermi")
    check(found)
    assert codes(found) <= {"hum", "baseline"}
    assert ("hum" in codes(found)) == (kind == "humming")


def test_a_wing_gets_its_own_few_events_and_limits():
    states = STATES.copy()
    states[:2] = 0
    states[1, 500:512] = states[1, 2000:2008] = 1
    none, two = swept(noisy(states, 0.2) + X[:, None] / 6).points[:2]
    assert (none.events, two.events) == (0, 2)
    assert none.occupation[0].value == pytest.approx(1, abs=none.occupation[0].error / 2)
    assert pull(two.occupation[1], 20 / 3000) < 1
    # With no jump in T, two standard deviations are at 3.8 / T. Brief visits go unseen.
    quiet = swept(noisy(states, 0.1)).points[0]
    assert 3.8 < quiet.rates["0 -> 1"].below * 0.3 < 5
    assert quiet.rates["0 -> 1"].below < none.rates["0 -> 1"].below
    assert not none.rates["1 -> 0"].limits
    assert two.rates["1 -> 0"].above < 1000 < two.rates["1 -> 0"].below


def test_a_level_that_can_not_be_told_is_withheld():
    x = np.linspace(-14, 6, 21)
    traces = noisy(sweep_states(fermi_rates(x), 3000))
    traces[:4] -= 0.5
    found = swept(traces, x, law="fermi")
    assert [bool(point.occupation[0].reason) for point in found.points] == [True] * 4 + [False] * 17
    assert "which-level" in codes(found)
    assert found.law.traces == 17


def test_a_sweep_that_was_stopped_keeps_a_point_for_each_empty_trace(tmp_path):
    traces = noisy(STATES)
    traces[3], traces[-1], traces[-2, 2000:] = 0, np.nan, np.nan
    found = swept(traces, law="fermi")
    empty = [k for k, point in enumerate(found.points) if point.occupation[0].reason]
    assert (empty, found.law.traces, codes(found)) == ([3, 14], 13, {"gap", "no-data"})
    assert pull(found.law.parameters["width"], 1) < 3.5
    js.write_report(found, tmp_path, figures=True)
    assert (tmp_path / "map.csv").read_text().splitlines()[4].rstrip(",") == "-3.42857142857"


def test_rates_that_ignore_the_axis_give_no_width():
    found = swept(noisy(sweep_states([[100, 200]] * 15, 2000)), law="fermi")
    assert found.summary["law"]["width"]["value"] is None
    assert "bad-law" in codes(found)


def test_invert_only_renames():
    plain, inverted = (swept(disturbed("moving"), invert=flag) for flag in (False, True))
    for one, other in zip(plain.points, inverted.points, strict=True):
        assert other.occupation[1].value == pytest.approx(one.occupation[0].value, abs=1e-3)
        assert other.levels == pytest.approx(one.levels[::-1])


def test_statistics_of_many_rates_are_the_theory_s():
    rates = {"0 -> 1": 300, "1 -> 0": 50, "1 -> 2": 700, "2 -> 0": 120, "0 -> 2": 40}
    model = js.Model(js.System.from_rates([0, 1, 2], rates), count={"2 -> 0": 2, "0 -> 2": -1})
    (found,) = ideal_statistics(model.system.liouvillian[None], model.count, 0.01, 3)
    table, (mean, variance) = model.cumulants(0.01, 3), model.cumulant_rates(2)["ordinary"]
    assert found == pytest.approx([mean, variance / mean, *table.ordinary[0], *table.factorial[0]])


def test_a_degeneracy_is_found_or_given_and_a_lever_arm_gives_the_temperature():
    rates = fermi_rates(X, 600, degeneracy=2)
    traces = noisy(sweep_states(rates, 6000))
    found = swept(traces, law="fermi", axis="gate (mV)", lever_arm=0.1)
    check(found, rates)
    assert pull(found.law.parameters["degeneracy"], 2) < 3.5
    width, temperature = (found.law.parameters[name].value for name in ("width", "temperature"))
    assert temperature == pytest.approx(width * 1e-4 * 11604.5, rel=1e-4)
    assert not swept(traces, law="fermi", degeneracy=0.5).law.parameters["degeneracy"].error
    with pytest.raises(js.InputError, match="eV per volt"):
        swept(traces, law="fermi", lever_arm=0.1)


def test_arrhenius_and_a_law_of_one_s_own():
    celsius = np.linspace(-20, 60, 9)
    rates = np.array([3e7, 1e10]) * np.exp(
        -np.array([0.3, 0.45]) * 11604.5 / (celsius[:, None] + 273.15)
    )
    traces = noisy(sweep_states(rates, 4000))
    law = swept(traces, celsius, axis="T (°C)", law="arrhenius").law
    assert pull(law.parameters["barrier 0 -> 1"], 0.3) < 3.5
    assert pull(law.parameters["barrier 1 -> 0"], 0.45) < 3.5

    def activated(t, a=10.0, b=20.0, up=0.2, down=0.5):
        beta = 11604.5 / (t + 273.15)
        return {"1->0": np.exp(b - down * beta), "0 → 1": np.exp(a - up * beta)}

    own = swept(traces, celsius, law=activated).law
    for name, other in (("up", "barrier 0 -> 1"), ("down", "barrier 1 -> 0")):
        assert own.parameters[name].value == pytest.approx(law.parameters[other].value, rel=1e-3)
        assert own.parameters[name].error == pytest.approx(law.parameters[other].error, rel=1e-2)
    with pytest.raises(js.InputError, match="above zero"):
        swept(traces, celsius, law="arrhenius")


def test_a_function_may_share_the_name_of_a_built_in_law():
    def fermi(x, kT=2.0, total=500.0):
        return dict(zip(["0 -> 1", "1 -> 0"], fermi_rates(x / kT, total).T, strict=True))

    gates = np.linspace(-3, 3, 7)
    law = swept(noisy(sweep_states(fermi_rates(gates), 2000)), gates, law=fermi).law
    assert (law.name, pull(law.parameters["kT"], 1) < 3.5) == ("own fermi", True)


def test_a_wrong_law_is_rejected():
    rates = RATES * (1 + 2 * np.exp(-((X[:, None] - 1.5) ** 2)))
    found = swept(noisy(sweep_states(rates, 3000)), law="fermi")
    assert not found.law.describes_data
    assert "bad-law" in codes(found)


def test_traces_that_begin_loaded():
    x, rng = np.linspace(-3, 3, 7), np.random.default_rng(0)
    rates = fermi_rates(x, 600)
    states = np.array([[two_state(*pair, 50, 1e-4, rng, 1) for _ in range(100)] for pair in rates])
    array = xr.DataArray(noisy(states), {"x": x, "shot": range(100), "time": np.arange(50) * 1e-4})
    cut = swept(noisy(states).reshape(7, -1), x, period="5ms", law="fermi")
    for found in (js.sweep(array, shots=True, law="fermi"), cut):
        check(found, rates)
        assert all(point.fano.reason for point in found.points)
    unasked = js.sweep(array[:, :30], law="fermi")
    assert "shots" in codes(unasked)
    assert pull(unasked.law.parameters["centre"], 0) < 3.5


def test_the_errors_of_the_law_are_its_scatter():
    """The mean square of 16 pulls lies outside these limits once in 500 times."""
    pulls = []
    for seed in range(8):
        traces = noisy(sweep_states(RATES, 600, seed=seed), 0.15, seed)
        found = swept(traces, law="fermi").law.parameters
        pulls += [pull(found["centre"], 0), pull(found["width"], 1)]
    assert 0.25 < np.mean(np.square(pulls)) < 2.45


def test_the_calibration_sees_a_law_s_errors_that_are_too_small(monkeypatch):
    def overconfident(*arguments):
        law = fit_law(*arguments)
        small = {name: replace(x, error=x.error / 1000) for name, x in law.parameters.items()}
        return replace(law, parameters=small)

    monkeypatch.setattr("jumpstats.validation.sweep_calibration.fit_law", overconfident)
    rows = {(row["check"], row["of"]): row["value"] for row in calibrate("sweep-fermi", 2, seed=0)}
    assert rows["sweep coverage", "width"] == 0
    assert rows["sweep four errors off", "all traces"] < 0.02


def test_no_trace_fits_a_sensor_of_its_own(monkeypatch):
    analysed = []

    def recorded(signal, settings, model, fit):
        analysed.append(fit)
        return analysis_of(signal, settings, model, fit)

    monkeypatch.setattr("jumpstats.app.sweep.analysis_of", recorded)
    swept(noisy(sweep_states(RATES[5:10], 10_000), 0.15), X[5:10])
    assert len(analysed) == 5
    assert all(list(fit.maximum.parameters.free) == ["0 -> 1", "1 -> 0"] for fit in analysed)


def test_the_public_scan_from_one_command(tmp_path):
    options = "--channel signal --axis detuning --start 0.46ms --stop 1.14ms --law fermi"
    done = jumpstats("sweep", shared_file("detuning_scan.npz"), *options.split(), "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    found = json.loads((tmp_path / "sweep.json").read_text("utf-8"))
    for name, stated in (("centre", 0.004), ("width", 0.040)):
        assert abs(found["law"][name]["value"] - stated) < 0.002
    assert (
        len(found["points"])
        == len((tmp_path / "sweep.csv").read_text("utf-8").splitlines()) - 1
        == 240
    )
    assert 2 * sum(point["events"] for point in found["points"]) == pytest.approx(970, rel=0.03)
    assert all(point["occupation"]["0"]["error"] for point in found["points"])


def test_rates_that_outrun_a_filter_are_never_fitted_wrongly():
    x, fine = np.linspace(-5, 5, 11), 5
    rates = fermi_rates(x, 4000)
    signals = noisy(sweep_states(rates, 10_000 * fine, 1e-4 / fine), 0.3)
    filtered = signal.lfilter(*signal.bessel(4, 0.5 / fine, norm="mag"), signals - 0.5)
    found = swept(filtered[:, ::fine], x)
    for point, true in zip(found.points, rates, strict=True):
        for rate, value in zip(point.rates.values(), true, strict=True):
            assert rate.status != "fitted" or abs(rate.value - value) < 4 * rate.error + value / 10
    assert "too-slow" in codes(found)


@pytest.mark.parametrize("stepping", [1, 6, 8])
def test_a_step_within_one_trace_does_not_spoil_its_neighbours(stepping):
    x = np.linspace(-3, 3, 9)
    rates = fermi_rates(x, 300)
    traces = noisy(sweep_states(rates, 30_000), 0.15)
    traces[stepping, 15_000:] += 2.25
    points = js.sweep(traces, values=x, sample_interval="100us").points
    for k, point in enumerate(points):
        if k != stepping or not point.warnings:
            found = point.rates["0 -> 1"]
            assert abs(found.value - rates[k, 0]) < 4 * found.error


@pytest.mark.parametrize("background", [3, 0])
def test_a_trace_without_photons_is_empty_if_the_others_have_a_background(background):
    x = np.array([-2, -1, 0, 1, 2, 12])
    light = background + 30 * (1 - sweep_states(fermi_rates(x, 50), 5000, 1e-3))
    counts = np.random.default_rng(0).poisson(light)
    counts[5] = 0
    found = js.sweep(counts, kind="counts", values=x, sample_interval="1ms", law="fermi")
    assert [warning.code for warning in found.points[5].warnings] == ["no-data"] * bool(background)
    assert pull(found.law.parameters["width"], 1) < 3
