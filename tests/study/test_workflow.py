"""Real Snakemake on small studies. The full one runs in .ci/run."""

import filecmp
import json
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
from examples import dot, jumpstats
from molecules import Molecules
from signals import fermi_rates, noisy, sweep_states, telegraph

import jumpstats as js
from jumpstats.study.columns import column_chart
from jumpstats.study.workflow import init_study

SETTING = "results/paper/data/deleted-0.95/bin-300us"
TARGETS = [f"{SETTING}/models", "results/paper/data/deleted-0/bin-50us/models"]


def edit(folder, old, new):
    config = folder / "config" / "config.yaml"
    assert old in config.read_text()
    config.write_text(config.read_text().replace(old, new))


def planned(folder):
    done = jumpstats("run", folder, "--", "--dry-run", *TARGETS)
    assert done.returncode == 0, done.stderr
    return sorted(re.findall(r"^rule (\w+):", done.stdout + done.stderr, re.MULTILINE))


def test_full_disk_then_exact_reruns(tmp_path):
    study = tmp_path / "Jörg's study"
    init_study(study)
    edit(study, "duration: 369s", "duration: 5s")

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3_000_000, 3_000_000))

    command = [sys.executable, "-m", "jumpstats", "run", study, "--", *TARGETS]
    done = subprocess.run(
        command, capture_output=True, text=True, preexec_fn=small_disk, check=False
    )
    assert done.returncode == 2
    assert "raw.h5: cannot be written" in done.stderr.splitlines()[-1]
    assert not list(study.glob("results/paper/data/*"))

    done = jumpstats("run", study, "--cores", 2, "--", *TARGETS)
    assert done.returncode == 0, done.stderr
    assert not list(study.glob("results/paper/data/*/photons.h5"))
    assert planned(study) == []

    edit(study, "bin: 300us, threshold: 0", "bin: 300us, threshold: 1")
    edit(study, "illustration_seed: 1", "illustration_seed: 5")
    assert planned(study) == ["count", "model", "threshold"]
    edit(study, "deletion_seed: 2", "deletion_seed: 3")
    assert planned(study) == ["bin", "count", "delete", "model", "threshold"]
    edit(study, "windows: disjoint", "windows: tiled")
    done = jumpstats("run", study)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert "config: defaults.windows" in done.stderr


def test_the_same_command_completes_a_killed_run(tmp_path):
    counts = "results/paper/data/deleted-0/bin-100us/counts.h5"
    for study in (tmp_path / "killed", tmp_path / "whole"):
        init_study(study)
        edit(study, "duration: 369s", "duration: 60s")
        command = [sys.executable, "-m", "jumpstats", "run", study, "--", counts]
        if study.name == "killed":
            with subprocess.Popen(command, start_new_session=True) as run:
                while not list(study.glob("results/paper/data/.*.partial/raw.h5")):
                    assert run.poll() is None
                    time.sleep(0.002)
                os.killpg(run.pid, signal.SIGKILL)
            assert not (study / counts).exists()
        subprocess.run(command, check=True)
    assert filecmp.cmp(tmp_path / "killed" / counts, tmp_path / "whole" / counts, shallow=False)


def test_one_bad_file_stops_no_other(tmp_path):
    init_study(tmp_path)
    for name, rate in (("Jörg's {run}.h5", 200), ("b.h5", 600)):
        js.write(
            js.draw_record(dot(js.detectors.Sampling("100us"), (rate, 334)), 10), tmp_path / name
        )
    (tmp_path / "broken.ptu").write_bytes(b"PQTTTR\0\0 and no more")
    rows = [
        "Dataset;File;Gate (V);$x^;Fit",
        "<script>;Jörg's {run}.h5;-0,5;=A1;yes",
        "=1+1;b.h5;0,25;$b^$;",
    ]
    sheet = tmp_path / "config" / "samples.csv"
    sheet.write_text(
        "\r\n".join([*rows, "broken;broken.ptu;1;;", "lost;lost.csv;2;;"]), "utf-8-sig"
    )

    done = jumpstats("run", tmp_path, "--cores", 2, "--progress")
    assert done.returncode == 2
    assert len(done.stderr.splitlines()) < 30
    assert "rule sweep:" in (tmp_path / "results/logs/snakemake.log").read_text("utf-8")
    assert re.search(r"broken: .*broken.ptu.*\n +lost: .*lost.csv", done.stderr)
    table = pd.read_csv(tmp_path / "results" / "table.csv")
    rates = table[table.transition == "0 -> 1"]
    assert rates.dataset.tolist() == ["<script>", "<script>", "'=1+1"]
    assert rates.quantity.tolist() == ["rate", "fitted rate", "rate"]
    assert rates["Gate (V)"].tolist() == [-0.5, -0.5, 0.25]
    assert rates.value.tolist() == pytest.approx([200, 200, 600], rel=0.1)
    assert table[table.verdict == "failed"].dataset.tolist() == ["broken", "lost"]
    assert len(list(tmp_path.glob("results/sweep/*.png"))) == 2
    assert len(list(tmp_path.glob("results/*/analysis/report.html"))) == 2

    shutil.copy(tmp_path / "b.h5", tmp_path / "lost.csv")
    sheet.write_text("\r\n".join([*rows, "lost;lost.csv;2;;"]), "utf-8-sig")
    done = jumpstats("run", tmp_path, "--cores", 2, "--progress")
    assert (done.returncode, done.stdout) == (0, f"Done. Open {tmp_path}/results/index.html\n")
    index = (tmp_path / "results" / "index.html").read_text("utf-8")
    links = re.findall('(?:href|src)="(?!data:)(.*?)"', index)
    assert sum(link.endswith("report.html") for link in links) == 4
    assert all((tmp_path / "results" / link).exists() for link in links)
    assert ("<script>" in index, "&lt;script&gt;" in index) == (False, True)


def test_a_row_and_a_column_can_be_sweeps(tmp_path):
    init_study(tmp_path)
    gates = np.linspace(-4, 4, 5)
    traces = noisy(sweep_states(fermi_rates(gates), 1500))
    np.savez(tmp_path / "scan.npz", current=traces, gate=gates, dt=1e-4)
    rows = [
        "dataset,file,law,figures,no_report,gate",
        "scan,scan.npz,fermi,yes,,",
        "plain,scan.npz,,no,yes,",
    ]
    for k, gate in enumerate(gates):
        np.savez(tmp_path / f"{k}.npz", current=traces[k], dt=1e-4)
        rows.append(f"t{k},{k}.npz,,no,,{gate} mV")
    (tmp_path / "config" / "samples.csv").write_text("\n".join(rows))
    edit(tmp_path, "sweeps: {}", "sweeps: {gate: {law: fermi}}")
    done = jumpstats("run", tmp_path, "--cores", 2)
    assert done.returncode == 0, done.stderr

    results = tmp_path / "results"
    row, column = (
        json.loads((results / f / "sweep.json").read_text())
        for f in ("scan/analysis", "sweep/gate")
    )
    assert row["law"]["width"] == pytest.approx(column["law"]["width"])
    assert column["axis"] == {"name": "gate", "unit": "mV"}
    table = pd.read_csv(results / "table.csv")
    assert table[table.quantity == "width"].value.tolist() == pytest.approx(
        [row["law"]["width"]["value"]]
    )
    assert sorted(set(table[table.dataset == "plain"].swept_value)) == gates.tolist()
    assert (results / "scan/analysis/rates.pdf").exists()
    assert not (results / "plain/analysis/report.html").exists()
    for page in (results / "t2/analysis/report.html", results / "sweep/gate/report.html"):
        (script,) = re.findall('<script src="(.*?)"', page.read_text("utf-8"))
        assert (page.parent / script).stat().st_size > 4 * page.stat().st_size

    (tmp_path / "2.npz").write_bytes(b"gone bad")
    done = jumpstats("run", tmp_path, "--cores", 2)
    assert (done.returncode, re.findall(r"\n  (\w+): .*2.npz", done.stderr)) == (2, ["t2", "gate"])
    assert json.loads((results / "sweep/gate/sweep.json").read_text()) == column
    assert "2.npz" in (results / "sweep/gate/OUT_OF_DATE.txt").read_text("utf-8")
    assert "The sweep failed." in (results / "index.html").read_text("utf-8")
    points = [{"folders": [results / "t2/analysis"]}, {"folders": [results / "t3/analysis"]}]
    drawn = column_chart("gate", [0, 2], points)[0].panels[0].series[0]
    assert np.asarray(drawn.x)[np.isfinite(drawn.y)].tolist() == [2]


def test_a_row_can_be_a_folder_of_molecules_with_a_condition(tmp_path):
    init_study(tmp_path)
    (tmp_path / "dyes").mkdir()
    records = Molecules(photons=40, frames=150).many(9, 0)
    for k, own in enumerate(records[:-1]):
        np.save(tmp_path / "dyes" / f"{k}.npy", own)
    (tmp_path / "m.yaml").write_text(
        "format: 2\nstates: {a: 0, b: 1}\nconditions: [c]\nparameters: {kon: 1, koff: 1}\n"
        "rates: {a -> b: kon * c, b -> a: koff}"
    )
    sheet = 'file,colors,sample_interval,model,c\ndyes,"0,1",0.1,m.yaml,4\n'
    (tmp_path / "config" / "samples.csv").write_text(sheet)
    done = jumpstats("run", tmp_path, "--cores", 2)
    assert done.returncode == 0, done.stderr
    summary = json.loads((tmp_path / "results/dyes/analysis/summary.json").read_text("utf-8"))
    fit = json.loads((tmp_path / "results/dyes/fit/fit.json").read_text("utf-8"))
    rate = summary["rates"]["0 -> 1"]["value"]
    assert 4 * fit["parameters"]["kon"]["value"] == pytest.approx(rate, rel=0.01)
    table = pd.read_csv(tmp_path / "results/table.csv")
    assert table[table.quantity == "rate"].value.iloc[0] == pytest.approx(rate)
    np.save(tmp_path / "dyes" / "new.npy", records[-1])
    again = jumpstats("run", tmp_path, "--", "--dry-run")
    assert "rule analysis_1" in again.stdout + again.stderr


def test_the_one_job_of_a_trace_writes_what_the_stages_do_and_follows_the_config(tmp_path):
    init_study(tmp_path)
    edit(tmp_path, "fractions: [0, 0.5, 0.95, 0.99]", "fractions: [0, 0.95]")
    states = telegraph([[0, 300], [400, 0]], 30_000)
    np.savez(tmp_path / "a.npz", current=noisy(states), dt=1e-4)
    (tmp_path / "config" / "samples.csv").write_text("dataset,file,bins\na,a.npz,100us 300us\n")
    figure, setting = "results/a/figures/fig5.png", "results/a/data/deleted-0.95/bin-300us"

    def rules(*options):
        done = jumpstats("run", tmp_path, "--cores", 2, "--", *options)
        assert done.returncode == 0, done.stderr
        return set(re.findall(r"^(?:local)?rule (\w+):", done.stdout + done.stderr, re.MULTILINE))

    assert rules(figure) == {"clean", "estimate", "trace_grid", "figure_5", "keep_figure_5"}
    assert rules(figure, "--dry-run") == set()
    together = {x: x.read_bytes() for x in (tmp_path / setting).rglob("*.*")}
    assert len(together) == 11
    shutil.rmtree(tmp_path / setting)
    assert {"add_noise", "bin", "threshold", "count", "model"} <= rules(f"{setting}/models")
    assert {x: x.read_bytes() for x in together} == together
    edit(tmp_path, "deletion_seed: 2", "deletion_seed: 3")
    assert {"trace_grid", "figure_5"} <= rules(figure, "--dry-run")
    assert "count" in rules("results/a/data/deleted-0.95/bin-100us/measured.csv", "--dry-run")
