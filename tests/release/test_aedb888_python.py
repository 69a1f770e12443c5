"""The Python interface of release aedb888. These tests are never edited."""

import inspect
from functools import reduce
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import jumpstats as js

FILES = Path(__file__).parent / "files" / "aedb888"
DOCUMENTED = yaml.safe_load((FILES / "python.yaml").read_text("utf-8"))
WITH_MEMBERS = [name for name, entry in DOCUMENTED.items() if entry.keys() - {"call"}]
Parameter = inspect.Parameter


def find(name):
    """js.x.y is reached by attributes, and jumpstats.x.y by `from jumpstats.x import y`."""
    if name.startswith("js."):
        return reduce(getattr, name.split(".")[1:], js)
    module, _, member = name.rpartition(".")
    return getattr(import_module(module), member)


def assert_takes(function, released):
    """Every call that the release took is still taken, and means the same."""
    before = inspect.signature(eval(f"lambda {released[1:-1]}: None")).parameters
    now = inspect.signature(function).parameters
    positional = [name for name, old in before.items() if old.kind == old.POSITIONAL_OR_KEYWORD]
    assert list(now)[: len(positional)] == positional
    for name, old in before.items():
        if old.kind == Parameter.VAR_KEYWORD:
            assert Parameter.VAR_KEYWORD in [new.kind for new in now.values()]
            continue
        assert now[name].kind == old.kind, name
        assert old.default is Parameter.empty or now[name].default is not Parameter.empty, name
    for name in now.keys() - before.keys():
        variadic = now[name].kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
        assert variadic or now[name].default is not Parameter.empty, f"{name} is new, and required"


@pytest.fixture(scope="module")
def examples():
    """One object of each documented class, by the name of the class."""
    system = js.optics.two_state_dot(400, 300)
    model = js.Model(system, detector=js.detectors.Analog("100us", [1, 0], 0.12, [0.5]))
    reader = js.detectors.Sampling("200us")
    trace = js.draw_record(model, "0.5s", seed=1)
    analysis, signal = js.analyze(trace), js.digitize(trace)
    sweep = js.sweep(FILES / "inputs/scan.npz", law="fermi")
    plan = js.plan_cumulant(model, 2, "2ms", 0.1)
    shots = js.analyze(FILES / "inputs/shots.npy", sample_interval="100us", shots=True)
    with pytest.raises(js.OneLevelError) as caught:
        js.analyze(np.random.default_rng(0).normal(size=5000), sample_interval="1ms")
    return {
        "Analysis": analysis,
        "Correction": analysis.corrected,
        "Cumulants": model.cumulants("2ms"),
        "DecodedPath": js.decode(analysis.fit),
        "Distribution": js.measure_distribution(signal, "5ms"),
        "Durations": js.measure_waiting_times(signal),
        "Estimate": analysis.fit.rates["0 -> 1"],
        "Exciton": js.optics.Exciton(1e9, 1e9),
        "Fit": analysis.fit,
        "FitResult": js.fit(js.draw_record(js.Model(system, detector=reader), "0.3s", seed=1)),
        "GeneralisedCumulants": js.measure_generalised(signal, ["2ms"], 0.5),
        "LawFit": sweep.law,
        "MeasuredCumulants": js.measure_cumulants(signal, ["2ms"]),
        "Measurement": signal,
        "Model": model,
        "OneLevelError": caught.value,
        "Option": plan.best,
        "Plan": plan,
        "Quantity": analysis.corrected.current,
        "RatesInTime": analysis.rates_in_time,
        "Shots": shots.shots,
        "Spectrum": analysis.spectrum,
        "Sweep": sweep,
        "SweepPoint": sweep.points[3],
        "System": system,
        "Verdict": analysis.verdict,
    }


@pytest.mark.parametrize("name", DOCUMENTED)
def test_names_and_parameters(name):
    found = find(name)
    if "call" in DOCUMENTED[name]:
        assert_takes(found, DOCUMENTED[name]["call"])
    else:
        assert inspect.isclass(found)


@pytest.mark.parametrize("name", WITH_MEMBERS)
def test_attributes_and_methods(name, examples):
    example, entry = examples[name.rpartition(".")[2]], DOCUMENTED[name]
    assert isinstance(example, find(name))
    for attribute in entry.get("attributes", "").split():
        assert not inspect.ismethod(getattr(example, attribute)), attribute
    for method, released in entry.get("methods", {}).items():
        assert_takes(getattr(example, method), released)


def test_errors():
    assert issubclass(js.OneLevelError, js.InputError)
    assert issubclass(js.InputError, ValueError)


def test_results_hold_what_they_are_named_for(examples):
    current, width = examples["Quantity"], examples["LawFit"].parameters["width"]
    assert abs(current.value - 400 * 300 / 700) < 5 * current.error < 170
    assert abs(width.value - 0.05) < 5 * width.error < 0.05
    assert [point.value for point in examples["Sweep"].points] == pytest.approx(
        np.linspace(-0.2, 0.2, 7)
    )
    shots = examples["Shots"]
    assert (shots.number, bool(shots.stationary)) == (200, False)
    assert shots.start[1].value > 0.9


def test_a_law_of_ones_own():
    def fermi(gate, centre=0.01, kT=0.1, rate=500.0):
        filled = 1 / (1 + np.exp((centre - gate) / kT))
        return {"0 -> 1": rate * filled, "1 -> 0": rate * (1 - filled)}

    kT = js.sweep(FILES / "inputs/scan.npz", law=fermi).law.parameters["kT"]
    assert abs(kT.value - 0.05) < 5 * kT.error < 0.05


@pytest.mark.parametrize(
    ("kind", "read_as"), [("trace", "trace"), ("photons", "photons"), ("quadratures", "trace")]
)
def test_the_trial_draws_each_kind(kind, read_as):
    record, truth, parameters = drawn = find("jumpstats.infer.trial.draw")(kind, 1)
    assert drawn.record is record and drawn.truth is truth and drawn.parameters is parameters
    assert (record.kind, record.duration) == (read_as, pytest.approx(10))


def test_the_trial_scores_a_record():
    from jumpstats.infer.trial import run_trial, summarise

    rows = run_trial("photons", [1])
    (row,) = pd.DataFrame(rows).to_dict("records")
    assert (row["kind"], row["seed"]) == ("photons", 1)
    assert row["outcome"] in ("right", "declined", "wrong")
    assert {"levels", "verdict", "warnings"} <= row.keys()
    (total,) = pd.DataFrame(summarise(rows)).to_dict("records")
    assert {"kind", "right", "declined", "wrong", "coverage"} <= total.keys()
