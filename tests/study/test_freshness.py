"""Results follow the content of code and inputs, and runs keep out of each other's way."""

import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote

import nbformat
import numpy as np
import pytest
import yaml
from examples import ROOT, dot, jumpstats

import jumpstats as js
from jumpstats.app.sheet import OPTION_COLUMNS, read_sheet
from jumpstats.study import checksums, cluster, liveness, workflow
from jumpstats.study.environment import conda_environment
from jumpstats.study.notebook import run_notebook


def simulate(path, rate):
    js.write(js.draw_record(dot(js.detectors.Sampling("100us"), (rate, 334)), 3), path)


def test_reruns_follow_content_and_say_why(tmp_path):
    checkout, study = tmp_path / "checkout", tmp_path / "study"
    for part in ("src", "workflow", "profiles", "config"):
        shutil.copytree(ROOT / part, checkout / part)
    for file in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / file, checkout)
    workflow.init_study(study)
    simulate(study / "run.h5", 200)
    (study / "config/samples.csv").write_text("file,figures\nrun.h5,no\n")

    def run(*options):
        command = [sys.executable, "-m", "jumpstats", "run", study, "--", *options]
        environment = os.environ | {"PYTHONPATH": str(checkout / "src")}
        done = subprocess.run(command, capture_output=True, text=True, env=environment, check=True)
        return done.stdout + done.stderr

    run()
    record = json.loads((study / "results/provenance.json").read_text("utf-8"))
    assert (record["config"]["deletion_seed"], record["versions"]["numpy"]) == (2, np.__version__)
    listed = record["inputs"] | record["outputs"]
    assert {"run.h5", "results/table.csv", "results/run/analysis/report.html"} < listed.keys()
    for name, checksum in listed.items():
        assert hashlib.sha256((study / name).read_bytes()).hexdigest() == checksum

    (study / "run.h5").touch()
    assert "Nothing to be done" in run("--dry-run")
    simulate(study / "run.h5", 600)
    os.utime(study / "run.h5", (1e9, 1e9))
    assert "Changed since the last run: run.h5." in run()
    summary = json.loads((study / "results/run/analysis/summary.json").read_text("utf-8"))
    assert summary["rates"]["0 -> 1"]["value"] == pytest.approx(600, rel=0.15)
    assert "Nothing to be done" in run("--dry-run")
    module = checkout / "src/jumpstats/support/units.py"
    module.write_text(module.read_text("utf-8") + "# another version\n", "utf-8")
    assert "rule analysis_1" in run("--dry-run")


def test_an_unchanged_file_is_read_once(tmp_path, monkeypatch):
    file, memory, reads = tmp_path / "large", tmp_path / "memory", []
    digest = checksums._digest
    monkeypatch.setattr(checksums, "_digest", lambda path: reads.append(path) or digest(path))
    file.write_bytes(b"one")
    first, again = (checksums.Checksums(memory).of(file) for _ in range(2))
    assert (first, len(reads)) == (again, 1)
    before = file.stat()
    time.sleep(0.02)
    file.write_bytes(b"two")
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert checksums.Checksums(memory).of(file) == hashlib.sha256(b"two").hexdigest()


def test_the_locks_of_a_living_snakemake_stay(tmp_path):
    workflow.init_study(tmp_path)
    counts = "results/paper/data/deleted-0/bin-100us/counts.h5"
    command = [sys.executable, "-m", "snakemake", "--cores", "1", "-s", ROOT / "Snakefile", counts]
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True) as alive:
        try:
            while not list(tmp_path.glob("results/logs/paper/*")):
                assert alive.poll() is None
                time.sleep(0.01)
            os.killpg(alive.pid, signal.SIGSTOP)
            for _ in range(2):
                done = jumpstats("run", tmp_path, "--", counts)
                assert (done.returncode != 0, "LockException" in done.stderr) == (True, True)
            assert list(tmp_path.glob(".snakemake/locks/*"))
        finally:
            os.killpg(alive.pid, signal.SIGKILL)


@pytest.mark.parametrize(
    ("cores", "options", "passed"),
    [
        (None, [], "all"),
        (None, ["--profile", "profiles/slurm"], None),
        (None, ["--profile=profiles/slurm"], None),
        ("8", ["--profile", "profiles/slurm"], "8"),
    ],
)
def test_a_profile_keeps_its_cores(cores, options, passed, tmp_path, monkeypatch):
    workflow.init_study(tmp_path)
    monkeypatch.setattr(subprocess, "call", lambda command, **keywords: command)
    command = workflow.run_study(tmp_path, cores, options)
    assert dict(pairwise(command)).get("--cores") == passed


def test_a_rerun_waits_for_the_jobs_of_a_killed_one(tmp_path, monkeypatch):
    """This squeue lists our job twice, and those of other folders and programs for ever."""
    others = f"8|rule_|{tmp_path.parent}\n9|(null|{tmp_path}"
    script = (
        f"echo >>looks; echo '{others}'; [ $(wc -l <looks) -gt 2 ] || echo '7|rule_|{tmp_path}'"
    )
    (tmp_path / "squeue").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "squeue").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cluster, "PAUSE", 0)
    monkeypatch.setattr(subprocess, "call", lambda *_, **__: (tmp_path / "looks").read_text())
    workflow.init_study(tmp_path)
    (tmp_path / ".snakemake/locks").mkdir(parents=True)
    (tmp_path / ".snakemake/locks/0.output.lock").touch()
    liveness.note_locks()
    assert workflow.run_study(tmp_path, None, ["--profile", "profiles/slurm"]) == "\n" * 3
    assert not (tmp_path / ".snakemake/locks").exists()


def test_a_record_that_suits_no_figure_stops_no_run(tmp_path):
    workflow.init_study(tmp_path)
    steady = np.cumsum(np.random.default_rng(0).exponential(1e-5, 50_000))
    np.save(tmp_path / "steady.npy", steady)
    (tmp_path / "config/samples.csv").write_text("file\nsteady.npy\n")
    done = jumpstats("run", tmp_path, "--cores", 1)
    assert done.returncode == 0, done.stderr
    assert "steady gets none of the paper's figures" in done.stderr


def test_notebooks_run_under_a_long_temporary_folder(tmp_path, monkeypatch, capfd):
    (folder := tmp_path / ("x" * 93)).mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    nbformat.write(
        nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("6 * 7")]), tmp_path / "a.ipynb"
    )
    run_notebook(tmp_path / "a.ipynb", tmp_path / "b.ipynb", {})
    assert '"42"' in (tmp_path / "b.ipynb").read_text()
    assert "interrupt" not in capfd.readouterr().err.lower()


def test_the_conda_environment_needs_no_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    packages = yaml.safe_load(Path(conda_environment()).read_text())["dependencies"][-1]["pip"]
    assert f"numpy=={np.__version__}" in packages
    assert not [line for line in packages if line.startswith(("-c", "jumpstats", "ptufile"))]
    project = Path(unquote(packages[-1].removeprefix("-e file://")))
    assert (project / "src/jumpstats/__init__.py").is_file()


def test_an_older_sheet_keeps_columns_of_its_own(tmp_path):
    (tmp_path / "a.csv").write_text("file,Correct,hum,digitiser\na.h5,yes,off,NI 6361\n")
    (row,) = read_sheet(tmp_path / "a.csv", ["file", *OPTION_COLUMNS])
    assert row.cells == {"file": "a.h5", "hum": "off"}
    assert row.extra == {"Correct": "yes", "digitiser": "NI 6361"}
