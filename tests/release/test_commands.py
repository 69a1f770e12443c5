"""The commands of release e943cce, and the files they write. These tests are never edited."""

import hashlib
import io
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jumpstats as js

FILES = Path(__file__).parent / "files"
MODELS = FILES / "models"
COLUMNS = ["t", "order", "ordinary", "factorial", "ordinary_err", "factorial_err"]
NUMBER, NONE = (int, float), type(None)
RATE = {"value": NUMBER, "error": NUMBER, "status": str}
COMMON = {
    "format": int,
    "simulated": bool,
    "duration": NUMBER,
    "warnings": [{"code": str, "message": str}],
    "settings": [{"option": str, "value": str, "origin": str}],
    "provenance": {
        "file": str,
        "sha256": str,
        "options": dict,
        "versions": dict.fromkeys(["jumpstats", "python", "numpy", "scipy"], str),
        "command": str,
    },
}
ANY_SUMMARY = COMMON | {
    "kind": str,
    "bin": (*NUMBER, NONE),
    "thresholds": [NUMBER],
    "events": int,
    "rates": dict,
    "verdict": str,
    "reason": str,
    "significance": (*NUMBER, NONE),
}
SUMMARY = ANY_SUMMARY | {
    "rates": {"0 -> 1": RATE, "1 -> 0": RATE},
    "significance": NUMBER,
    "outcomes": [int],
    "levels": [NUMBER],
    "noise": [NUMBER],
    "confusion": [[NUMBER]],
    "false_rates": [NUMBER],
    "typical_time": NUMBER,
    "times": [NUMBER],
    "biased": [[bool]],
    "systematic_error": {"ordinary": [[NUMBER]], "factorial": [[NUMBER]]},
}
FIT = COMMON | {
    "log_likelihood": NUMBER,
    "method": str,
    "rates": dict,
    "bin": NUMBER,
    "readout": {"kind": str},
    "estimates": dict.fromkeys(["dwell", "corrected_dwell", "cumulants", "likelihood"], dict),
    "describes_data": bool,
    "p_value": NUMBER,
    "preferred": str,
    "comparison": [
        {"model": str, "fitted": bool, "states": int, "parameters": int}
        | {"log_likelihood": NUMBER, "bic": NUMBER}
    ],
}
PLAN = {
    "format": int,
    "target": str,
    "reachable": bool,
    "obstacle": str,
    "duration": NUMBER,
    "bin": NUMBER,
    "thresholds": [NUMBER],
    "statistical_error": NUMBER,
    "systematic_error": NUMBER,
}
SAMPLES = {"sample_interval": NUMBER, "samples": int, "unit": str}
SAMPLES |= dict.fromkeys(["minimum", "mean", "maximum"], NUMBER)
SIGNAL = {"kind": str, "duration": NUMBER, "gaps": int, "warnings": COMMON["warnings"]}
INFO = SIGNAL | {"file": str, "format": str, "simulated": bool}


def run(*arguments, status=0, **options):
    """Options become flags: `keep_gaps=True` is --keep-gaps, and a list repeats its flag."""
    words = [*map(str, arguments)]
    for name, values in options.items():
        for value in values if isinstance(values, list) else [values]:
            words += ["--" + name.replace("_", "-")] + [str(value)] * (value is not True)
    command = [sys.executable, "-m", "jumpstats", *words]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


def assert_shape(value, shape, place="top"):
    """Every key of `shape` is there, with its type. Others may be too."""
    if isinstance(shape, dict):
        for key, part in shape.items():
            assert key in value, f"{place} lacks {key}"
            assert_shape(value[key], part, f"{place}.{key}")
    elif isinstance(shape, list):
        assert isinstance(value, list), place
        for item in value:
            assert_shape(item, shape[0], place)
    else:
        assert isinstance(value, shape), place


def load(path, shape):
    content = json.loads(path.read_text("utf-8"))
    assert_shape(content, shape)
    assert content["format"] == 1
    return content


def assert_near(rate, truth):
    assert_shape(rate, RATE)
    assert abs(rate["value"] - truth) < 5 * rate["error"] < truth


@pytest.fixture(scope="module")
def tags(tmp_path_factory):
    """Time tags in µs, and their channels, from a dot with rates of 400 and 300 Hz."""
    model = js.Model.from_file(MODELS / "integrating.yaml")
    counts = js.rebin(js.draw_record(model, "2s", seed=1), "1us").values
    ticks = np.repeat(np.arange(len(counts)), counts)
    path = tmp_path_factory.mktemp("tags") / "tags.csv"
    pd.DataFrame({"time": ticks, "channel": np.arange(len(ticks)) % 2}).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    """The same dot in column 1, every 100 µs."""
    values = js.draw_record(js.Model.from_file(MODELS / "analog.yaml"), "2s", seed=1).values
    path = tmp_path_factory.mktemp("trace") / "trace.npy"
    np.save(path, np.column_stack([np.random.default_rng(1).normal(size=len(values)), values]))
    return path


TAGS = {"kind": "photons", "resolution": "1us", "channel": "0,1", "start": "0.1s", "stop": 1.9}
TRACE = {"kind": "trace", "sample_interval": "100us", "channel": 1, "start": 0.1, "stop": "1.9s"}


def test_version_and_help():
    assert re.search(r"\d+\.\d+", run("--version"))
    commands = {"info", "analyze", "fit", "model", "simulate", "plan", "init", "run"}
    assert commands <= set(re.findall(r"\w+", run("--help")))
    assert "--out" in run("analyze", "-h")


def test_info(tags, trace):
    facts = json.loads(run("info", tags, json=True, **TAGS))
    assert_shape(facts, INFO | {"photons": {"0": int, "1": int}, "count_rate": NUMBER})
    assert (facts["kind"], facts["resolution"]) == ("photons", 1e-6)
    assert facts["duration"] == pytest.approx(1.8)
    facts = json.loads(run("info", trace, json=True, sample_interval="100us"))
    assert_shape(facts, INFO | SAMPLES | {"columns": [str]})
    assert len(facts["channels"]) == 2
    assert_shape(list(facts["channels"].values()), [SIGNAL | SAMPLES])
    facts = json.loads(run("info", FILES / "records" / "states.npz", json=True))
    assert_shape(facts, INFO | {"sample_interval": NUMBER})
    assert (facts["outcomes"], facts["dwells"], facts["jumps"]) == ([0, 1, 2], 4, 2)
    assert "dwells" in run("info", FILES / "records" / "dwells.csv")


def test_simulate(tmp_path):
    run("simulate", MODELS / "analog.yaml", duration="50ms", seed=3, out=tmp_path / "a.npz")
    same = js.draw_record(js.Model.from_file(MODELS / "analog.yaml"), "50ms", seed=3)
    assert_allclose(js.read(tmp_path / "a.npz").values, same.values)


def test_model():
    text = run("model", MODELS / "ideal.yaml", times="1ms,0.02", order=2, duration="10s")
    table = pd.read_csv(io.StringIO(text))
    assert list(table.columns[:6]) == COLUMNS
    expected = js.Model.from_file(MODELS / "ideal.yaml").cumulants([0.001, 0.02], 2, duration=10)
    assert_allclose(table[COLUMNS], expected.to_frame()[COLUMNS])
    assert table["ordinary"][0] == pytest.approx(1.2 / 7)


def test_analyze_photons(tags, tmp_path):
    digitising = {"bin": "200us", "threshold": 3, "levels": 2, "keep_gaps": True}
    counting = {"count": "0 -> 1", "times": "1ms,4ms", "order": 3, "windows": "disjoint"}
    options = TAGS | digitising | counting
    run("analyze", tags, out=tmp_path, delete=0.2, seed=5, z="0.5,1", **options)
    summary = load(tmp_path / "summary.json", SUMMARY)
    assert (summary["kind"], summary["simulated"]) == ("photons", False)
    assert (summary["bin"], summary["thresholds"], summary["outcomes"]) == (2e-4, [3], [0, 1])
    assert (summary["times"], summary["duration"]) == ([0.001, 0.004], pytest.approx(1.8))
    assert summary["verdict"] == "no-violation"
    assert summary["provenance"]["sha256"] == hashlib.sha256(tags.read_bytes()).hexdigest()
    assert (
        np.shape(summary["biased"]) == np.shape(summary["systematic_error"]["ordinary"]) == (2, 3)
    )
    assert_near(summary["rates"]["0 -> 1"], 400)
    assert_near(summary["rates"]["1 -> 0"], 300)

    dark = js.rebin(js.delete(js.read(tags, **TAGS), 0.2, seed=5), "200us").values <= 3
    events = dark[1:] & ~dark[:-1]
    assert summary["events"] == events.sum()
    n = events[: len(events) // 5 * 5].reshape(-1, 5).sum(axis=1)
    table = pd.read_csv(tmp_path / "cumulants.csv")
    assert list(table.columns[:6]) == COLUMNS
    assert_allclose(table["ordinary"][:2], [n.mean(), n.var()])
    generalised = pd.read_csv(tmp_path / "generalised.csv")
    assert list(generalised.columns[:5]) == ["z", "t", "order", "value", "error"]
    assert set(generalised["z"]) == {0.5, 1}
    assert_allclose(generalised.query("z == 1")["value"], table["factorial"], atol=1e-9)
    assert "<html" in (tmp_path / "report.html").read_text("utf-8")


def test_analyze_a_trace(trace, tmp_path):
    run("analyze", trace, out=tmp_path, invert=True, baseline="0.3s", windows="sliding", **TRACE)
    summary = load(tmp_path / "summary.json", SUMMARY)
    assert summary["kind"] == "trace"
    assert summary["levels"][1] - summary["levels"][0] == pytest.approx(1, abs=0.1)
    assert_near(summary["rates"]["0 -> 1"], 300)


def test_analyze_one_level(trace, tmp_path):
    run("analyze", trace, out=tmp_path, sample_interval="100us", channel=0)
    summary = load(tmp_path / "summary.json", ANY_SUMMARY)
    assert (summary["verdict"], summary["events"], summary["rates"]) == ("undecided", 0, {})
    assert "one-level" in [warning["code"] for warning in summary["warnings"]]
    assert list(pd.read_csv(tmp_path / "cumulants.csv").columns[:6]) == COLUMNS
    assert (tmp_path / "report.html").is_file()


def test_fit_photons(tags, tmp_path):
    digitising = {"bin": "200us", "threshold": 3, "levels": 2, "keep_gaps": True}
    models = {"model": MODELS / "ideal.yaml", "compare": [MODELS / "trap.yaml"]}
    options = TAGS | digitising | models
    run("fit", tags, out=tmp_path, fix="occupied -> empty = 310", delete=0.2, seed=5, **options)
    fit = load(tmp_path / "fit.json", FIT)
    assert (fit["method"], fit["bin"], fit["describes_data"]) == ("likelihood", 2e-4, True)
    assert fit["rates"] == fit["estimates"]["likelihood"]
    assert_near(fit["rates"]["empty -> occupied"], 400)
    assert fit["rates"]["occupied -> empty"]["value"] == pytest.approx(310)
    assert fit["rates"]["occupied -> empty"]["status"] == "fixed"
    assert fit["readout"]["kind"] == "photons"
    assert fit["readout"]["photon_rates"][0] == pytest.approx(8e4, rel=0.03)
    names = [row["model"] for row in fit["comparison"]]
    assert fit["preferred"] in names
    assert any("trap" in name for name in names)
    (own,) = (row for row in fit["comparison"] if row["fitted"])
    assert_shape(own["rates"], {"empty -> occupied": RATE})
    assert "<html" in (tmp_path / "report.html").read_text("utf-8")


def test_fit_a_trace(trace, tmp_path):
    options = TRACE | {"invert": True, "baseline": "0.3s", "tie": "0 -> 1 = 1 -> 0"}
    run("fit", trace, out=tmp_path, method="cumulants", **options)
    fit = load(tmp_path / "fit.json", FIT | {"readout": {"levels": [NUMBER], "noise": [NUMBER]}})
    assert (fit["method"], fit["rates"]) == ("cumulants", fit["estimates"]["cumulants"])
    for name in FIT["estimates"]:
        assert_shape(fit["estimates"][name], {"0 -> 1": RATE, "1 -> 0": RATE})
    tied = fit["estimates"]["likelihood"]
    assert tied["0 -> 1"]["value"] == pytest.approx(tied["1 -> 0"]["value"])
    assert_near(tied["0 -> 1"], 2 * 400 * 300 / 700)


def test_plan_a_cumulant(tmp_path):
    options = {"cumulant": 2, "time": "5ms", "ordinary": True, "precision": "10%"}
    run("plan", MODELS / "integrating.yaml", out=tmp_path, **options)
    plan = load(tmp_path / "plan.json", PLAN)
    assert (plan["reachable"], len(plan["thresholds"])) == (True, 1)
    error = np.hypot(plan["statistical_error"], plan["systematic_error"])
    assert error == pytest.approx(0.1, rel=0.05)
    assert {"plan.png", "plan.pdf"} <= {path.name for path in tmp_path.iterdir()}


def test_plan_a_rate(tmp_path):
    options = {"rate": "empty -> occupied", "fix": "occupied -> empty"}
    run("plan", MODELS / "resolution.yaml", out=tmp_path, **options)
    plan = load(tmp_path / "plan.json", PLAN)
    assert (plan["bin"], plan["statistical_error"]) == pytest.approx((1e-4, 0.05))
    assert plan["duration"] == pytest.approx(700 / (400 * 300 * 0.05**2), rel=0.3)


def test_plan_out_of_reach(tmp_path):
    run("plan", MODELS / "resolution.yaml", out=tmp_path, violation=5)
    plan = load(tmp_path / "plan.json", PLAN | {"duration": NONE, "statistical_error": NONE})
    assert plan["reachable"] is False
    assert plan["obstacle"]


def test_bad_input_ends_with_status_2_and_writes_nothing(tmp_path):
    out = tmp_path / "out"
    run("analyze", FILES / "records" / "trace.csv", out=out, kind="photons", status=2)
    run("fit", tmp_path / "missing.h5", out=out, status=2)
    run("simulate", MODELS / "ideal.yaml", out=out, duration="soon", status=2)
    assert not list(tmp_path.iterdir())
