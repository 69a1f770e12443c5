"""A study keeps its results, marked as out of date, until it has new ones."""

import os
import re
import shutil
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from examples import ROOT, dot
from interruptions import BANNER, contents, judged, killed_at_each_step

import jumpstats as js
from jumpstats.report.write import contents_of, write_result
from jumpstats.study import renewal
from jumpstats.study.index import index_page, settle_figures
from jumpstats.study.jobs import run_batch
from jumpstats.study.workflow import init_study
from jumpstats.support.errors import InputError

# Every Python of a run loads this, and so can be stopped just before it replaces a certain file.
TRAP = """\
import os, signal, sys

def hook(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith(os.environ["TRAP_AT"]):
        if os.environ["TRAP"] == "open":
            raise PermissionError(13, "in use")
        if os.environ["TRAP"] == "touch":
            os.utime("a.h5")
        elif arguments[0] != arguments[1]:
            os.killpg(0, signal.SIGKILL)

if "TRAP" in os.environ:
    sys.addaudithook(hook)
"""


def record(rate):
    return js.draw_record(dot(js.detectors.Sampling("100us"), (rate, 334)), 2)


def run(study, *options, trap=None, at=""):
    """From a Python, and with a package, whose paths hold a space."""
    home = study.parents[1]
    environment = os.environ | {"PYTHONPATH": f"{home}{os.pathsep}{home / 'checkout' / 'src'}"}
    python = home / "venv" / Path(sys.executable).relative_to(sys.prefix)
    return subprocess.run(
        [python, "-m", "jumpstats", "run", study, "--cores", "1", *options],
        env=environment | ({"TRAP": trap, "TRAP_AT": at} if trap else {}),
        capture_output=True,
        text=True,
        start_new_session=True,
        check=False,
    )


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    home = tmp_path_factory.mktemp("home") / "Ada Lovelace"
    home.mkdir()
    (home / "venv").symlink_to(sys.prefix)
    (home / "checkout").symlink_to(ROOT)
    (home / "sitecustomize.py").write_text(TRAP)
    init_study(study := home / "finished" / "my study")
    js.write(record(200), study / "a.h5")
    (study / "config/samples.csv").write_text("file,figures\na.h5,no\n")
    done = run(study)
    assert done.returncode == 0, done.stderr
    (study / "results/a/analysis/notes.txt").write_text("mine")
    return study


@pytest.fixture
def study(finished, request):
    return shutil.copytree(finished, finished.parents[1] / request.node.name / finished.name)


def marks(study):
    return sorted(p.relative_to(study / "results").as_posix() for p in study.rglob("*OUT_OF_DATE*"))


def index_of(study):
    """Its text, once its links have been tried."""
    page = (study / "results/index.html").read_text("utf-8")
    links = re.findall('(?:href|src)="(?!data:|#)(.*?)"', page)
    assert "a/analysis/report.html" in links
    assert [link for link in links if not (study / "results" / link).exists()] == []
    return page


def test_a_run_that_is_killed_or_fails_keeps_the_results_and_marks_them(study):
    folder, table = study / "results/a/analysis", study / "results/table.csv"
    old, old_table, left = contents(folder), table.read_bytes(), []
    js.write(record(600), study / "a.h5")
    for trap, at in [("kill", "dwells.csv"), ("open", "table.csv"), ("kill", "provenance.json")]:
        done = run(study, trap=trap, at=at)
        if trap == "open":
            assert re.search(r"table.csv: cannot be written.*close it.*\n$", done.stderr)
            assert (done.returncode, "Traceback" in done.stderr) == (2, False)
            assert "close it" in index_of(study)
        else:
            assert done.returncode == -signal.SIGKILL
        assert "Out of date." in index_of(study)
        assert (table.read_bytes() == old_table) == ("table.OUT_OF_DATE.txt" in marks(study))
        left.append(contents(folder))
    assert run(study).returncode == 0
    assert [judged(each, old, contents(folder)) for each in left] == ["marked", "new", "new"]
    assert (marks(study), list(study.rglob(".jumpstats*"))) == ([], [])
    assert "Out of date" not in index_of(study)
    assert (folder / "notes.txt").read_text() == "mine"
    rates = pd.read_csv(table).query("transition == '0 -> 1'")
    assert rates.value.tolist() == pytest.approx([600], rel=0.2)


def test_what_is_marked_is_redone_though_no_input_has_changed(study):
    run(study, "--", "--forceall", trap="kill", at="dwells.csv")
    assert "a/analysis/OUT_OF_DATE.txt" in marks(study)
    assert (run(study).returncode, marks(study)) == (0, [])


def test_a_sheet_that_has_gone_bad_marks_the_index_unless_the_run_is_dry(study):
    (study / "config/samples.csv").write_text("file,bin\na.h5,soon\n")
    assert (run(study, "--", "--dry-run").returncode, marks(study)) == (2, [])
    assert (run(study).returncode, "soon" in index_of(study)) == (2, True)


def test_a_file_that_has_gone_bad_keeps_its_results(study):
    folder = study / "results/a/analysis"
    old, good = contents(folder), (study / "a.h5").read_bytes()
    (study / "a.h5").write_bytes(good[:2000])
    for target in ([], ["--", "check"], []):
        done = run(study, *target)
        assert re.search(r"Error: these datasets failed.*\n  a: a.h5: .*\n$", done.stderr)
        assert (done.returncode, re.findall("Exception|Traceback|WorkflowError", done.stderr)) == (
            2,
            [],
        )
    now = contents(folder)
    cause = now.pop("error.txt").strip()
    assert cause in now.pop("OUT_OF_DATE.txt")
    assert b"a.h5: " in BANNER.search(now["report.html"])[0]
    assert {name: BANNER.sub(b"", content) for name, content in now.items()} == old
    table = pd.read_csv(study / "results/table.csv")
    assert (table.verdict.tolist(), table.value.count()) == (["failed"], 0)
    assert ("out of date" in index_of(study), " Hz" in index_of(study)) == (True, False)

    (study / "a.h5").write_bytes(good)
    assert run(study).returncode == 0
    assert (marks(study), contents(folder)) == ([], old)


@pytest.mark.parametrize("fails", [False, True])
def test_a_kill_at_any_step_of_the_marking_and_of_a_job(fails, finished, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result, folder, results = js.analyze(record(600)), "results/a/analysis", Path("results")
    files = contents_of(result, False).files("a", report=True, figures=False, study="../..")
    earlier = shutil.copytree(finished / results, "earlier", ignore=lambda *_: ["plotly.min.js"])

    def work(dataset, folder):
        if fails:
            raise InputError("a.h5: is cut off.")
        write_result(result, files, folder, True)

    def steps():
        renewal.mark_begun([folder])
        run_batch(work, [{"name": "a"}], [folder])

    shutil.copytree(earlier, results)
    old = contents(Path(folder))
    steps()
    new = contents(Path(folder))
    for _ in killed_at_each_step(steps, results, earlier, hidden=False):
        now = contents(Path(folder))
        if judged(now, old, old | new if fails else new) != "old":
            untouched = all(now.get(name) == old[name] for name in old)
            assert (results / "index.OUT_OF_DATE.txt").exists()
            assert untouched or "Out of date." in index_of(tmp_path)
            assert "table.OUT_OF_DATE.txt" in marks(tmp_path)
        steps()
        assert contents(Path(folder)) == new


def test_figures_that_are_no_longer_drawn_stay_and_say_why(tmp_path):
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures/fig2.pdf").touch()
    dataset = {"folders": [tmp_path / "analysis"], "reason": "a.h5: is cut off."}
    settle = partial(settle_figures, names=["fig2", "fig3"])
    settle(dataset | {"figures": []})
    assert b"is cut off" in contents(tmp_path / "figures")["fig2.OUT_OF_DATE.txt"]
    settle(dataset | {"figures": ["fig2"]})
    assert contents(tmp_path / "figures") == {"fig2.pdf": b""}


def test_the_index_shows_no_sweep_of_a_column_that_is_no_longer_swept(study, monkeypatch):
    monkeypatch.chdir(study)
    shutil.copytree("results/a/analysis", "results/sweep/gate")
    dataset = {"name": "a", "extra": {}, "folders": ["results/a/analysis"], "figures": []}
    page = partial(index_page, [dataset | {"drawn from": None}], {}, {"gate": "results/sweep/gate"})
    assert ["gate/report.html" in page(None, swept) for swept in (["gate"], [])] == [True, False]


def test_a_receipt_for_a_result_that_was_deleted_is_void(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for path in map(Path, [*map(renewal.receipt_of, ["kept", "deleted"]), "kept"]):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    renewal.drop_void_receipts()
    assert list(contents(renewal.RECEIPTS)) == ["kept"]


def test_what_was_deleted_is_made_again(study):
    for name in ("a/analysis/report.html", "plotly.min.js"):
        (study / "results" / name).unlink()
    assert (run(study).returncode, marks(study)) == (0, [])
    assert (study / "results/plotly.min.js").exists() and "Out of date" not in index_of(study)


def test_an_input_that_is_written_to_during_a_run_marks_its_results(study):
    js.write(record(600), study / "a.h5")
    done = run(study, trap="touch", at="dwells.csv")
    assert (done.returncode, "a.h5 changed while the study ran" in done.stderr) == (0, True)
    assert marks(study) == ["a/analysis/OUT_OF_DATE.txt", "index.OUT_OF_DATE.txt"]
    assert (run(study).returncode, marks(study)) == (0, [])


def test_a_row_that_is_taken_out_leaves_marked_results(study):
    (study / "config/samples.csv").write_text("dataset,file,figures\nb,a.h5,no\n")
    assert (run(study).returncode, marks(study)) == (0, ["a/analysis/OUT_OF_DATE.txt"])


def test_a_config_that_is_no_yaml(study):
    with (study / "config/config.yaml").open("a") as file:
        file.write("a: [b\n")
    done = run(study)
    assert (done.returncode, "config.yaml: line" in done.stderr) == (2, True)
    assert "not valid YAML" in index_of(study)
