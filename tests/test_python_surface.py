"""The Python interface as a user meets it: in `help`, in an editor and in a notebook."""

import doctest
import inspect
import re
import subprocess
import sys
from fractions import Fraction
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from signals import fermi_rates, noisy, sweep_states

import jumpstats as js
from jumpstats.counting.statistics import MeasuredCumulants
from jumpstats.counting.uncertain import Quantity
from jumpstats.cumulants import Distribution, GeneralisedCumulants
from jumpstats.planning.targets import Option
from jumpstats.rates.parameters import ParameterEstimate
from jumpstats.records import describe
from jumpstats.sweeps.law_fit import LawFit
from jumpstats.sweeps.points import SweepPoint

ROOT = Path(__file__).parents[1]
METHODS = [
    *(f"System.from_{source}" for source in ("rates", "operators", "liouvillian")),
    *(f"Model.{name}" for name in ("from_file", "with_detector")),
    *(f"Cumulants.{name}" for name in ("of", "to_frame", "to_csv")),
    *(f"optics.Exciton.{name}" for name in ("emitter", "photon_cumulants")),
]
THEORY_TABLES = re.findall(r"^\|.*", (ROOT / "docs/theory.md").read_text("utf-8"), re.MULTILINE)
IN_THEORY = [
    name
    for name in re.findall(r"`(\w+\.[\w.]+)`", "\n".join(THEORY_TABLES))
    if name.split(".")[0] in js.__all__
]
NAMES = sorted({*js.__all__, *METHODS, *IN_THEORY, *(f"plot.{name}" for name in js.plot.__all__)})
UNEXPORTED = [describe, Distribution, GeneralisedCumulants, MeasuredCumulants, Option, Quantity]
UNEXPORTED += [LawFit, ParameterEstimate, SweepPoint]
PUBLIC = {
    name: found
    for name in NAMES
    if not inspect.ismodule(found := reduce(getattr, name.split("."), js))
} | {each.__qualname__: each for each in [*UNEXPORTED, MeasuredCumulants.covariance]}
NEVER_CONSTRUCTED = {
    *("Analysis", "Cumulants", "DecodedPath", "Distribution", "Estimate", "Fit", "FitResult"),
    *("GeneralisedCumulants", "MeasuredCumulants", "Measurement", "OneLevelError"),
    *("Correction", "Option", "Plan", "Quantity", "System", "Trap", "Verdict"),
    *("Durations", "LawFit", "Sweep", "SweepPoint"),
    *("JointFit", "LogLikelihood", "ParameterEstimate", "PooledAnalysis"),
    *("Drive", "Thermodynamics"),
}


@pytest.fixture(scope="module")
def model():
    amplifier = js.detectors.Analog("100us", [1, 0], 0.1, [0.5])
    return js.Model(js.optics.two_state_dot(346, 334), detector=amplifier)


@pytest.fixture(scope="module")
def trace(model):
    return js.draw_record(model, 5)


def section(docstring, title):
    """The text under a NumPy-style heading, or None if there is no such heading."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True)).get(title)


def entries(text):
    """The names that a section explains; "a, b : float" gives two."""
    heads = re.findall(r"^([\w*][\w*, ]*?)(?: :|$)", text or "", re.MULTILINE)
    return {name.strip(" *") for head in heads for name in head.split(",")}


def test_the_theory_table_is_found():
    assert {"Model.cumulants", "detectors.Analog", "optics.Exciton.dot"} <= set(PUBLIC)


@pytest.mark.parametrize("name", PUBLIC)
def test_docstring_explains_the_arguments_and_the_result(name):
    public = PUBLIC[name]
    docstring = inspect.cleandoc(public.__doc__)
    if name in NEVER_CONSTRUCTED:
        assert entries(section(docstring, "Attributes"))
    elif public is not js.InputError:  # it takes a message, as any exception does
        signature = inspect.signature(public)
        assert entries(section(docstring, "Parameters")) == set(signature.parameters) - {"self"}
        if not inspect.isclass(public) and signature.return_annotation is not None:
            assert section(docstring, "Returns")


@pytest.mark.parametrize("name", PUBLIC)
def test_examples_run(name, model, trace, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gates = np.linspace(-6, 6, 7)
    given = {"js": js, "np": np, "model": model, "trace": trace}
    given |= {"gates": gates, "traces": noisy(sweep_states(fermi_rates(gates), 2000))}
    examples = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, given, name, None, None)
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(examples, out=report.append)
    pyplot.close("all")
    assert outcome.attempted
    assert not outcome.failed, "".join(report)


def test_importing_the_package_imports_no_numpy():
    code = "import sys, jumpstats; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


RIGHT_CALLS = [
    "import jumpstats as js",
    'record = js.read("f", stop="4s")',
    'signal = js.digitize(record, bin="100us", levels=2)',
    'js.measure_cumulants(signal, ["1ms", 0.02], order=3).to_csv("table.csv")',
    'verdict: str = js.analyze("f", bin="100us", order=3).verdict.name',
    'rate: float = js.fit(signal).rates["0 -> 1"].value',
    'model = js.Model(js.optics.two_state_dot(346, 334), detector=js.detectors.Sampling("1ms"))',
    'js.write(js.draw_record(model, "5s", seed=1), "run.h5")',
]
WRONG_CALLS = ['js.analyze("f", nonsense=1)', 'js.digitize(record, levels="x")', "js.nonsense"]


@pytest.fixture(scope="module")
def mypy_says(tmp_path_factory):
    """Mypy's messages on a user's script, by the line that they are about."""
    pytest.importorskip("mypy")
    folder = tmp_path_factory.mktemp("typing")
    lines = [*RIGHT_CALLS, *WRONG_CALLS, *(f"reveal_type(js.{name})" for name in NAMES)]
    (folder / "script.py").write_text("\n".join(lines))
    command = [sys.executable, "-m", "mypy", "--config-file=", "--follow-imports=silent"]
    run = subprocess.run([*command, "script.py"], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 1, run.stdout + run.stderr
    messages = dict.fromkeys(lines, "")
    for number, message in re.findall(r"^script\.py:(\d+): (.*)", run.stdout, re.MULTILINE):
        messages[lines[int(number) - 1]] += message
    return messages


def test_mypy_accepts_right_calls(mypy_says):
    assert not {line: mypy_says[line] for line in RIGHT_CALLS if mypy_says[line]}


@pytest.mark.parametrize("line", WRONG_CALLS)
def test_mypy_rejects_wrong_calls(mypy_says, line):
    assert "error:" in mypy_says[line]


def test_no_public_name_is_any(mypy_says):
    for name in NAMES:
        message = mypy_says[f"reveal_type(js.{name})"]
        assert message.startswith("note: Revealed type is"), name
        assert not message.endswith('"Any"'), name
        if name != "Cumulants.to_frame":  # pandas comes without types
            assert not message.endswith('-> Any"'), name


DETECTORS = {
    "Ideal": js.detectors.Ideal(),
    "Noise": js.detectors.Noise({"0 -> 1": 10}),
    "FirstOrder": js.detectors.FirstOrder("100us", {"0 -> 1": 10}),
    "Sampling": js.detectors.Sampling("100us", [[0.99, 0], [0.01, 1]]),
    "Integrating": js.detectors.Integrating("100us", [3e5, 300], [14]),
    "Analog": js.detectors.Analog("100us", [1, 0], 0.1, [0.5]),
}
NAMING_STATES = ["System", "Model", "Fit", "FitResult", "Plan"]


@pytest.fixture(scope="module")
def results(trace):
    """One result of each kind, from a system with a state whose name is markup."""
    system = js.System.from_rates({"<b>": 0, "full": 1}, {"<b> -> full": 346, "full -> <b>": 334})
    model = js.Model(system, detector=DETECTORS["Analog"])
    records = {
        f"record of {name}": js.draw_record(model.with_detector(detector), 0.1)
        for name, detector in DETECTORS.items()
    }
    signal, times = js.digitize(trace, bin="100us"), np.arange(1, 101) * 1e-4
    analysis, result = js.analyze(signal), js.fit(signal, model=model)
    plan = js.plan_rate(model.with_detector(DETECTORS["Sampling"]), "<b> -> full", 0.05)
    return {
        **DETECTORS,
        **records,
        "Counts": js.rebin(records["record of Integrating"], "100us"),
        "Measurement": signal,
        "computed cumulants": model.cumulants(times),
        "measured cumulants": js.measure_cumulants(signal, times),
        "generalised cumulants": model.generalised_cumulants(times, 0.5),
        "computed distribution": model.distribution("1s"),
        "measured distribution": js.measure_distribution(signal, "20ms"),
        "Fit": result.fit,
        "FitResult": result,
        "Analysis": analysis,
        "Correction": analysis.corrected,
        "Verdict": analysis.verdict,
        "Plan": plan,
        "Plan with an obstacle": js.plan_violation(model.with_detector(None), 5),
        "Option": plan.best,
        "System": system,
        "Model": model,
    }


def test_results_are_brief_at_a_prompt(results):
    for name, result in results.items():
        assert len(repr(result)) < 500, name
        assert " object at 0x" not in repr(result), name


def test_results_are_tables_in_a_notebook(results):
    for name, result in results.items():
        html = result._repr_html_()
        assert "<table" in html, name
        assert "<b>" not in html, name
        assert "&lt;b&gt;" in html or name not in NAMING_STATES, name


def test_times_are_floats_and_dt_is_exact(results):
    fit, best, analysis = results["Fit"], results["Plan"].best, results["Analysis"]
    for time in (fit.bin, best.bin, analysis.typical_time):
        assert np.asarray(time).dtype == (time * np.arange(3)).dtype == np.float64
    for timed in (analysis.cumulants, analysis.signal, results["record of Analog"]):
        assert np.asarray(timed.times).dtype == np.float64
    for binned in (fit, best, analysis.signal, results["Counts"], results["Analog"]):
        assert type(binned.dt) is Fraction
