"""A study of release e943cce still runs. These tests are never edited."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jumpstats as js

FILES = Path(__file__).parent / "files"
COLUMNS = ["t", "order", "ordinary", "factorial", "ordinary_err", "factorial_err"]
SETTING = "data/deleted-0/bin-100us"
RESULTS = f"results/dot/{SETTING}"


def run(*arguments, succeeds=True):
    command = [sys.executable, "-m", "jumpstats", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
    return done.stdout + done.stderr


def load(path):
    content = json.loads(path.read_text("utf-8"))
    assert content["format"] == 1
    return content


def make_study(folder):
    shutil.copytree(FILES / "study", folder)
    shutil.copytree(FILES / "models", folder / "models")
    trace = js.draw_record(js.Model.from_file(folder / "models/analog.yaml"), "1.2s", seed=1)
    np.save(folder / "current.npy", np.column_stack([-trace.values, trace.values]))
    return folder


@pytest.fixture
def study(tmp_path):
    return make_study(tmp_path / "study")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    study = make_study(tmp_path_factory.mktemp("run") / "study")
    run("run", study, "--cores", 1, "--", "results/table.csv", f"{RESULTS}/times.json")
    return study / "results"


def test_init(tmp_path):
    run("init", tmp_path / "new")
    for name in ("config/config.yaml", "config/samples.csv", "profiles/slurm/config.yaml"):
        assert (tmp_path / "new" / name).is_file()
    model = js.Model.from_file(tmp_path / "new/config/models/paper_dot.yaml")
    assert_allclose(model.system.occupation, [334 / 680, 346 / 680])


def test_every_key_and_column_is_accepted(study):
    planned = run("run", study, "--", "--dry-run", "all", "calibration")
    for name in ("dot/figures/fig3.pdf", "claims.md", "claims.csv", "calibration/calibration.csv"):
        assert f"results/{name}" in planned
    assert not (study / "results/table.csv").exists()


def test_a_bad_config_fails_before_any_job(study):
    config = study / "config/config.yaml"
    config.write_text(config.read_text().replace("duration: 2s", "duration: soon"))
    run("run", study, succeeds=False)
    assert not (study / "results/dot").exists()


def test_stage_files(results):
    estimates = load(results / "dot/estimates.json")
    assert (estimates["dataset"], estimates["simulated"]) == ("dot", True)
    assert estimates["duration"] == pytest.approx(2)
    assert [estimates["rate_in"], estimates["rate_out"]] == pytest.approx([400, 300], rel=0.25)
    assert estimates["emission"] == pytest.approx(99700, rel=0.03)
    assert estimates["background"] == pytest.approx(300, rel=0.5)
    readout = load(results / "dot" / SETTING / "readout.json")
    assert (readout["deleted"], readout["bin"], readout["threshold"]) == (0, 1e-4, 2)
    assert readout["rule_threshold"] in (4, 5)
    assert readout["photon_rates"] == pytest.approx([1e5, 300], rel=0.5)
    times = load(results / "dot" / SETTING / "times.json")
    assert (times["distribution"], times["error"]) == (0.005, 0.001)
    measured = pd.read_csv(results / "dot" / SETTING / "measured.csv")
    assert list(measured.columns[:6]) == COLUMNS
    assert (measured["t"].max(), measured["order"].max()) == (0.002, 5)
    distribution = pd.read_csv(results / "dot" / SETTING / "distribution.csv")
    assert list(distribution.columns[:3]) == ["N", "P", "error"]


def test_the_sheet_sets_the_options(results):
    dot = load(results / "dot/analysis/summary.json")
    assert (dot["bin"], dot["thresholds"], dot["times"]) == (2e-4, [3], [0.001, 0.004])
    assert dot["levels"][0] == pytest.approx(0.8 * 20, rel=0.05)
    current = load(results / "current/analysis/summary.json")
    assert (current["kind"], current["duration"]) == ("trace", pytest.approx(1))
    assert current["levels"][0] < current["levels"][1]
    rates = load(results / "current/fit/fit.json")["rates"]
    assert rates["dark -> trap"]["value"] == pytest.approx(1)
    assert rates["bright -> dark"]["value"] == pytest.approx(rates["dark -> bright"]["value"])
    assert not (results / "dot/fit").exists()


def test_table(results):
    table = pd.read_csv(results / "table.csv")
    assert {"dataset", "simulated", "verdict", "warnings", "quantity"} <= set(table.columns)
    assert {"transition", "t", "order", "value", "error"} <= set(table.columns)
    assert {"events", "duration", "bin", "rate", "ordinary", "factorial"} <= set(table["quantity"])
    dot = table[table["dataset"] == "dot"]
    rate = dot[(dot["quantity"] == "rate") & (dot["transition"] == "0 -> 1")].iloc[0]
    assert abs(rate["value"] - 400) < 5 * rate["error"] < 400
    cumulants = pd.read_csv(results / "dot/analysis/cumulants.csv")
    assert_allclose(dot[dot["quantity"] == "factorial"]["value"], cumulants["factorial"], rtol=1e-6)


def test_columns_of_the_user_stay_theirs(results):
    own = pd.read_csv(results / "table.csv")[["dataset", "z (T)", "method"]].drop_duplicates()
    assert sorted(own.to_numpy().tolist()) == [["current", 1, 2], ["dot", 0.5, 1]]
    for name in ("z.png", "z.pdf", "method.png", "method.pdf"):
        assert (results / "sweep" / name).is_file()


@pytest.mark.parametrize(
    ("rule", "missing"),
    [("threshold", "signal.h5"), ("count", "measured.csv"), ("model", "models")],
)
def test_a_stage_carries_on_from_stored_files(study, rule, missing):
    shutil.copytree(FILES / "stages", study / "results/dot")
    made, stored = study / RESULTS / missing, FILES / "stages" / SETTING / missing
    made.unlink(missing_ok=True)
    for path in (study / "results").rglob("*"):
        os.utime(path, (1e9, 1e9))
    run("run", study, "--cores", 1, "--", f"{RESULTS}/{missing}", "--allowed-rules", rule)
    if rule == "threshold":
        assert list(js.read(made).lengths) == list(js.read(stored).lengths)
    elif rule == "count":
        ours, theirs = (pd.read_csv(path).query("t == 0.001") for path in (made, stored))
        assert len(ours) == 5
        assert_allclose(ours["factorial"], theirs["factorial"])
    else:
        assert {"sampling", "integrating", "noise", "resolution"} <= {
            p.stem for p in made.iterdir()
        }
        mean = pd.read_csv(made / "ideal.csv").query("order == 1")
        rates = load(FILES / "stages/estimates.json")
        assert_allclose(
            mean["ordinary"], mean["t"] / (1 / rates["rate_in"] + 1 / rates["rate_out"])
        )
