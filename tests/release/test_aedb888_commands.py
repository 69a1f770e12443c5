"""The commands of release aedb888, and the files they write. These tests are never edited."""

import json
import runpy
import sys
from pathlib import Path
from unittest.mock import patch

import pandas as pd
import pytest
import yaml

FILES = Path(__file__).parent / "files" / "aedb888"
INPUTS = FILES / "inputs"
FLAGS = yaml.safe_load((FILES / "flags.yaml").read_text("utf-8"))

CUMULANTS = "t,order,ordinary,factorial,ordinary_err,factorial_err"
PLOT = "x_axis,y_axis,series,x,y,error"
COLUMNS = {
    "corrected": CUMULANTS,
    "cumulant_plot": PLOT,
    "cumulants": CUMULANTS,
    "distribution": "t,N,P,error,model",
    "dwell_times": "outcome,t,shortest,longest,number,density,error,model",
    "dwells": "start,outcome,duration",
    "fluctuation": "t,N,log_ratio,error,model",
    "generalised": "z,t,order,value,error",
    "histogram": PLOT,
    "occupation": "t,outcome,occupation,error,model",
    "rates_in_time": "start,stop,transition,rate,error,below,model",
    "sensitivity": PLOT,
    "spectrum": "frequency,power,error,model,noise_floor,as_recorded",
    "waiting_times": "t,shortest,longest,number,density,error,model",
}
STATIONARY = "cumulants corrected dwells rates_in_time spectrum dwell_times distribution"
STATIONARY += " cumulant_plot sensitivity"

NUMBER, NONE = (int, float), type(None)
VALUE = {"value": NUMBER, "error": NUMBER}
WITHHELD = {"value": NONE, "reason": str}
RATE = VALUE | {"status": str}
WARNINGS = [{"code": str, "message": str}]
COMMON = {
    "format": int,
    "simulated": bool,
    "sensor": {"bin": NUMBER, "reliable": bool},
    "warnings": WARNINGS,
    "provenance": {"versions": dict, "command": str},
}
SUMMARY = COMMON | {
    **dict.fromkeys(["bin", "duration", "typical_time"], NUMBER),
    **dict.fromkeys(["kind", "verdict", "reason"], str),
    **dict.fromkeys(["thresholds", "false_rates", "times"], list),
    "events": int,
    "outcomes": [int],
    "significance": (*NUMBER, NONE),
    "correction": {"method": str, "removes": str, "assumes": str, "left_out": [str]},
    "checks": [{"result": str, "detail": str}],
    "settings": [{"option": str, "value": str, "origin": str}],
    "biased": [[bool]],
    "systematic_error": {"ordinary": list, "factorial": list},
}
CORRECTED = {
    "current": VALUE,
    "fano": VALUE,
    "occupation": {"0": VALUE, "1": VALUE},
    "correction": {"bin": NUMBER},
}
MIXTURE = {"levels": [NUMBER], "noise": [NUMBER], "confusion": [[NUMBER]]}
CLEANED = {
    "sensor": {
        "hum": [{"frequency": NUMBER, "amplitude": NUMBER}],
        "baseline": {"range": NUMBER, "steps": [{"time": NUMBER, "size": NUMBER}]},
    }
}
SHOTS = {
    "shots": {
        "number": int,
        "start": {"0": VALUE, "1": VALUE},
        "stationary": bool,
        "p_value": NUMBER,
    }
}
FIT = COMMON | {
    "log_likelihood": NUMBER,
    "readout": dict,
    "estimates": {"dwell": dict, "likelihood": dict},
    "describes_data": bool,
    "comparison": [{"model": str}],
    "preferred": str,
}

# The truth behind the inputs.
DOT = {"0 -> 1": 400, "1 -> 0": 300}
PULSED = {"0 -> 1": 100, "1 -> 0": 500}
RING = dict.fromkeys(["0 -> 1", "1 -> 2", "2 -> 0"], 300)
RING |= dict.fromkeys(["1 -> 0", "2 -> 1", "0 -> 2"], 150)


def run(*arguments):
    """In this process, since starting one takes longer than most of these commands."""
    with patch.object(sys, "argv", ["jumpstats", *map(str, arguments)]):
        try:
            runpy.run_module("jumpstats", run_name="__main__")
        except SystemExit as stop:
            return stop.code or 0
    return 0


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


def load(path, *shapes):
    content = json.loads(path.read_text("utf-8"))
    for shape in shapes:
        assert_shape(content, shape)
    assert content["format"] == 1
    return content


def assert_columns(path, names):
    table = pd.read_csv(path)
    assert [name for name in names if name not in table.columns] == [], path.name
    assert len(table), path.name
    return table


def assert_files(folder, names):
    assert "<html" in (folder / "report.html").read_text("utf-8")
    for name in names.split():
        assert_columns(folder / f"{name}.csv", COLUMNS[name].split(","))


def assert_near(found, truth):
    assert abs(found["value"] - truth) < 5 * found["error"] < 2 * abs(truth)


def assert_rates(rates, truth):
    assert_shape(rates, dict.fromkeys(truth, RATE))
    for transition, rate in truth.items():
        assert_near(rates[transition], rate)


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    """All flags are parsed before --help answers. A wrong one, or a wrong form, is an error."""
    for flag in FLAGS[command].split():
        assert run(command, f"{flag}1" if flag.endswith("=") else flag, "--help") == 0, flag
    assert run(command, "--no-such-flag", "--help") == 2


def test_analyze_a_trace_with_hum_and_drift(tmp_path):
    options = ["--sample-interval", "100us", "--z", 0.5, "--out", tmp_path]
    assert run("analyze", INPUTS / "hum_and_drift.npy", *options) == 0
    assert_files(tmp_path, f"{STATIONARY} waiting_times histogram generalised")
    summary = load(tmp_path / "summary.json", SUMMARY, CORRECTED, MIXTURE, CLEANED)
    assert_rates(summary["rates"], DOT)
    assert {"hum", "baseline"} <= {warning["code"] for warning in summary["warnings"]}
    assert summary["sensor"]["hum"][0]["frequency"] == pytest.approx(50, abs=1)
    assert len(summary["checks"]) >= 4


def test_fit_a_trace_with_hum_and_drift(tmp_path):
    options = ["--sample-interval", "100us", "--stop", "0.6s", "--out", tmp_path]
    assert run("fit", INPUTS / "hum_and_drift.npy", *options) == 0
    assert_files(tmp_path, "dwells dwell_times spectrum histogram cumulant_plot")
    estimates = {"estimates": {"corrected_dwell": dict, "cumulants": dict}}
    assert_rates(load(tmp_path / "fit.json", FIT, CLEANED, estimates)["rates"], DOT)


@pytest.mark.parametrize("command", ["analyze", "fit"])
def test_shots(command, tmp_path):
    options = ["--sample-interval", "100us", "--shots", "--stop", "4ms", "--out", tmp_path]
    assert run(command, INPUTS / "shots.npy", *options) == 0
    assert_files(tmp_path, "occupation dwells histogram")
    if command == "fit":
        found = load(tmp_path / "fit.json", FIT, SHOTS)
    else:
        withheld = {"current": WITHHELD, "fano": WITHHELD}
        found = load(tmp_path / "summary.json", SUMMARY, MIXTURE, SHOTS, withheld)
        assert found["verdict"] == "undecided"
    assert_rates(found["rates"], PULSED)
    assert (found["shots"]["number"], found["shots"]["stationary"]) == (200, False)
    assert found["shots"]["start"]["1"]["value"] > 0.9


def test_two_quadratures_with_three_levels_off_a_line(tmp_path):
    options = ["--sample-interval", "100us", "--channel", "0,1", "--stop", 0.5, "--out", tmp_path]
    assert run("analyze", INPUTS / "three_levels.npy", *options) == 0
    assert_files(tmp_path, f"{STATIONARY} waiting_times")
    summary = load(tmp_path / "summary.json", SUMMARY, CORRECTED)
    assert summary["outcomes"] == [0, 1, 2]
    assert_shape(summary["rates"], dict.fromkeys(RING, RATE))
    # Levels in a plane have no order, so only the set of rates is known.
    rates = sorted(summary["rates"].values(), key=lambda rate: rate["value"])
    for rate, truth in zip(rates, sorted(RING.values()), strict=True):
        assert_near(rate, truth)


def test_a_counter_in_both_directions(tmp_path):
    options = ["--count", "1 -> 0: 1, 0 -> 1: -1", "--out", tmp_path]
    assert run("analyze", INPUTS / "ring.csv", *options) == 0
    assert_files(tmp_path, f"{STATIONARY} fluctuation")
    fluctuation = {"fluctuation": {"t": NUMBER, "slope": VALUE}}
    summary = load(tmp_path / "summary.json", SUMMARY, CORRECTED, fluctuation)
    assert_rates(summary["rates"], RING)
    assert_near(summary["current"], (150 - 300) / 3)
    assert summary["fluctuation"]["slope"]["value"] < 0


def test_a_sweep_with_the_fermi_law(tmp_path):
    options = ["--law", "fermi", "--lever-arm", 0.1, "--out", tmp_path]
    assert run("sweep", INPUTS / "scan.npz", *options) == 0
    assert_files(tmp_path, "")
    point = {"value": NUMBER, "trace": int, "events": int, "warnings": list}
    point |= {"rates": {name: {"status": str} for name in DOT}}
    point |= dict.fromkeys(["occupation", "current", "fano"], dict)
    law = dict.fromkeys(["centre", "width", "rate", "temperature"], VALUE)
    law |= {"name": str, "describes_data": bool, "p_value": NUMBER}
    shape = {"axis": {"name": str, "unit": str}, "points": [point], "law": law}
    found = load(tmp_path / "sweep.json", COMMON, shape)
    assert (found["axis"]["name"], found["axis"]["unit"], len(found["points"])) == ("gate", "mV", 7)
    assert_near(found["law"]["width"], 0.05)
    assert_near(found["law"]["rate"], 1500)
    assert_near(found["law"]["temperature"], 0.05e-3 * 0.1 / 8.617e-5)

    curves = ["occupation 0", "occupation 1", "current", "fano"]
    curves += [f"{kind} {order}" for kind in ("ordinary", "factorial") for order in (1, 2, 3)]
    assert_columns(tmp_path / "law.csv", ["value", *DOT, *curves])
    parts = ("", " error", " status", " above", " below")
    names = ["value", "trace", "events", "level 0", "level 1", "verdict", "warnings", "t"]
    names += [f"rate {transition}{part}" for transition in DOT for part in parts]
    names += [*curves, *(f"{name} error" for name in curves)]
    table = assert_columns(tmp_path / "sweep.csv", names)
    assert table["trace"].tolist() == list(range(7))
    assert table["value"].tolist() == pytest.approx([p["value"] for p in found["points"]])
    assert len(pd.read_csv(tmp_path / "map.csv")) == 7
