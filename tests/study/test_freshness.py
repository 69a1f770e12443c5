"""Results follow the content of code and inputs, and runs keep out of each other's way."""

import hashlib
import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
import tomllib
from contextlib import closing
from pathlib import Path
from urllib.parse import unquote

import nbformat
import numpy as np
import pytest
import yaml
from examples import ROOT, dot, jumpstats
from snakemake.cli import parse_args

import jumpstats as js
from jumpstats.app.sheet import OPTION_COLUMNS, read_sheet
from jumpstats.study import checksums, cluster, liveness, provenance, workflow
from jumpstats.study.environment import conda_environment
from jumpstats.study.launch import prepare
from jumpstats.study.notebook import run_notebook
from jumpstats.support.errors import WriteError
from jumpstats.support.files import write_text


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
    digest = checksums.digest
    monkeypatch.setattr(checksums, "digest", lambda path: reads.append(path) or digest(path))
    file.write_bytes(b"one")
    first, again = (checksums.Checksums(memory).of(file) for _ in range(2))
    assert (first, len(reads)) == (again, 1)
    before = file.stat()
    time.sleep(0.02)
    file.write_bytes(b"two")
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert checksums.Checksums(memory).of(file) == hashlib.sha256(b"two").hexdigest()


def test_a_second_run_is_told_of_the_first(tmp_path):
    workflow.init_study(tmp_path)
    counts = "results/paper/data/deleted-0/bin-100us/counts.h5"
    command = [sys.executable, "-m", "snakemake", "--cores", "1", "-s", ROOT / "Snakefile", counts]
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True) as alive:
        try:
            while not list(tmp_path.glob("results/logs/paper/*")):
                assert alive.poll() is None
                time.sleep(0.01)
            os.killpg(alive.pid, signal.SIGSTOP)
            (log := tmp_path / "results/logs/snakemake.log").write_text("the first's")
            for shown in ("--no-progress", "--progress"):
                done = jumpstats("run", tmp_path, shown, "--", counts)
                assert done.stderr.splitlines()[-1] == f"Error: {liveness.BUSY}"
                assert (done.returncode, "Exception" in done.stderr) == (2, False)
            assert log.read_text() == "the first's"
        finally:
            os.killpg(alive.pid, signal.SIGKILL)
    assert not liveness.is_running(tmp_path)


def prepared(*options):
    """Snakemake's arguments, as `jumpstats run` would start it in this folder."""
    _, args = parse_args(["--snakefile", str(ROOT / "Snakefile"), *options])
    prepare(args)
    return args


@pytest.mark.parametrize(
    ("options", "cores"),
    [([], None), (["--profile", "mine"], 77), (["--profile=mine", "--cores", "8"], 8)],
)
def test_a_profile_keeps_its_cores(options, cores, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine").mkdir()
    Path("mine/config.yaml").write_text('{"cores": 77}')
    assert prepared(*options).cores == (cores or len(os.sched_getaffinity(0)))


def test_results_are_redone_if_snakemake_has_no_records_of_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    backends = [[], ["--persistence-backend", "db"]]
    assert not prepared().forceall
    write_text(provenance.FILE, "{}")
    assert prepared().forceall
    for used in backends:
        provenance.note_records(prepared(*used))
        assert [prepared(*x).forceall for x in backends] == [x != used for x in backends]


def test_a_database_counts_with_its_log(tmp_path):
    for name in ("data", "links"):
        (tmp_path / name).mkdir()
    database = tmp_path / "data/run.db"
    (tmp_path / "links/other.db").symlink_to(database)
    named = [database, database.parent, tmp_path / "links/other.db", tmp_path / "links"]

    def now():
        return [checksums.Checksums(tmp_path / "memory").of(path) for path in named]

    with closing(sqlite3.connect(database, isolation_level=None)) as live:
        live.execute("CREATE TABLE samples (x)")
        live.execute("PRAGMA journal_mode=WAL")
        for _ in range(2):
            stored, before = database.read_bytes(), now()
            live.execute("INSERT INTO samples VALUES (1)")
            assert database.read_bytes() == stored
            assert not set(before) & set(now())
        before, log = now(), Path(f"{database}-wal")
        with Path(f"{database}-shm").open("ab") as index:
            index.write(b"more")
        assert now() == before
        listed = checksums.Checksums(tmp_path / "memory").by_file([str(named[2])])
        assert listed[str(log)] == hashlib.sha256(log.read_bytes()).hexdigest()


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
    args = prepared()
    args.executor = "slurm"  # Snakemake's parser knows it only where its plugin is installed
    prepare(args)
    assert not Path("looks").exists()
    write_text(liveness.UNFINISHED, "")
    prepare(args)
    assert Path("looks").read_text() == "\n" * 3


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


def test_a_figure_that_cannot_be_written_is_a_message(tmp_path):
    code = "from jumpstats.support.errors import WriteError; raise WriteError('close it')"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    nbformat.write(notebook, tmp_path / "a.ipynb")
    with pytest.raises(WriteError, match=r"^close it$"):
        run_notebook(tmp_path / "a.ipynb", tmp_path / "b.ipynb", {})


def test_the_conda_environment_needs_no_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    packages = yaml.safe_load(Path(conda_environment()).read_text())["dependencies"][-1]["pip"]
    assert f"numpy=={np.__version__}" in packages
    assert not [line for line in packages if line.startswith(("-c", "jumpstats", "ptufile"))]
    project = Path(unquote(packages[-1].removeprefix("-e file://")))
    tools = tomllib.loads((project / "pyproject.toml").read_text("utf-8"))["tool"]
    assert Path(tools["setuptools"]["package-dir"]["jumpstats"], "__init__.py").is_file()
    assert not [path for path in project.rglob("*") if path.is_symlink()]


def test_an_older_sheet_keeps_columns_of_its_own(tmp_path):
    (tmp_path / "a.csv").write_text("file,Correct,hum,digitiser\na.h5,yes,off,NI 6361\n")
    (row,) = read_sheet(tmp_path / "a.csv", ["file", *OPTION_COLUMNS])
    assert row.cells == {"file": "a.h5", "hum": "off"}
    assert row.extra == {"Correct": "yes", "digitiser": "NI 6361"}
