"""Nothing of the user's is lost, and no folder mixes two runs."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from examples import REFERENCE, dot

import jumpstats as js
from jumpstats import cli
from jumpstats.support.files import whole_file

MODEL = REFERENCE / "models" / "spin.yaml"


@pytest.fixture(scope="module")
def record():
    return js.draw_record(dot(js.detectors.Sampling("100us")), 3)


@pytest.fixture(scope="module")
def analysis(record):
    return js.analyze(record, z=[0.5])


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def in_process(monkeypatch, capsys, *words):
    monkeypatch.setattr(sys, "argv", ["jumpstats", *map(str, words)])
    with pytest.raises(SystemExit) as end:
        cli.main()
    return end.value.code, capsys.readouterr().err


@pytest.mark.parametrize("name", ["run.csv", "run.h5", "run.npz", "run.npy"])
def test_simulate_replaces_only_simulations(name, tmp_path, monkeypatch, capsys):
    out = tmp_path / name
    command = [monkeypatch, capsys, "simulate", MODEL, "--duration", "0.1s", "--out", out]
    measured = js.read([0.1, 0.7, 0.3], sample_interval="1ms")
    for save in (lambda: out.write_text("t,I\n0,1.5\n1,2.5\n"), lambda: js.write(measured, out)):
        save()
        before = out.read_bytes()
        status, message = in_process(*command)
        assert (status, "--force" in message, out.read_bytes()) == (2, True, before)
    assert in_process(*command, "--force")[0] == 0
    assert in_process(*command, "--seed", 1)[0] == 0
    assert names(tmp_path) == [name]


@pytest.mark.parametrize(
    ("words", "name"),
    [
        (["analyze", "run.h5"], "report.html"),
        (["analyze", "run.h5"], "summary.json"),
        (["fit", "run.h5"], "fit.json"),
        (["plan", MODEL, "--violation", 3], "plan.pdf"),
    ],
)
def test_a_foreign_file_stays_unless_forced(words, name, record, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    js.write(record, "run.h5")
    (tmp_path / name).write_text('{"mine": 1}')
    command = [monkeypatch, capsys, *words, "--out", "."]
    status, message = in_process(*command)
    assert (status, name in message, "--force" in message) == (2, True, True)
    assert names(tmp_path) == sorted([name, "run.h5"])
    assert in_process(*command, "--force")[0] == 0
    assert (tmp_path / name).read_bytes() != b'{"mine": 1}'


def test_a_folder_holds_one_run(record, analysis, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "fluctuation.csv").write_text("mine too")
    js.write_report(analysis, tmp_path)
    assert "generalised.csv" in names(tmp_path)
    js.write_report(js.analyze(record), tmp_path)
    assert "generalised.csv" not in names(tmp_path)
    js.write_report(analysis, tmp_path, figures=True)
    js.write_report(js.fit(record), tmp_path, report=False)
    js.write_report(js.fit(record), tmp_path / "alone", report=False)
    assert set(names(tmp_path)) == {
        *names(tmp_path / "alone"),
        "alone",
        "fluctuation.csv",
        "notes.txt",
    }
    js.write_report(analysis, tmp_path)
    assert "fit.json" not in names(tmp_path)


def test_two_writers_of_one_file_each_write_it_whole(tmp_path):
    both = Barrier(2)

    def write(letter):
        with whole_file(tmp_path / "out") as scratch, scratch.open("w", buffering=1) as file:
            for _ in range(3):
                print(letter, file=file)
                both.wait(30)

    list(ThreadPoolExecutor(2).map(write, "ab"))
    assert (tmp_path / "out").read_text() in ("a\n" * 3, "b\n" * 3)
    assert names(tmp_path) == ["out"]


def test_a_rerun_clears_what_a_killed_run_left(tmp_path):
    script = (
        "import os; from jumpstats.support.files import whole_file\n"
        "with whole_file('out') as scratch: scratch.write_text('half'); os._exit(1)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=False)
    assert [path.read_text() for path in tmp_path.glob(".*/out")] == ["half"]
    with whole_file(tmp_path / "out") as scratch:
        scratch.write_text("whole")
    assert names(tmp_path) == ["out"]


def test_running_out_of_memory_is_a_message(record, tmp_path, monkeypatch, capsys):
    def exhausted(*arguments, **keywords):
        raise MemoryError

    js.write(record, tmp_path / "run.h5")
    monkeypatch.setattr("jumpstats.app.uncorrected.fit_rates", exhausted)
    words = ["analyze", tmp_path / "run.h5", "--out", tmp_path / "out"]
    status, message = in_process(monkeypatch, capsys, *words)
    assert (status, "not enough memory" in message, names(tmp_path)) == (2, True, ["run.h5"])


@pytest.mark.parametrize("detector", [None, js.detectors.Integrating(1e6, [1e-6, 1e-8])])
def test_a_simulation_whose_ticks_overflow_is_refused(detector):
    with pytest.raises(js.InputError, match="shorter duration"):
        js.draw_record(dot(detector, (1e-12, 1e-12)), 1e15)


def test_loops_compile_where_no_cache_can_be_written():
    """numba finds no place for the cache of code that has no file, as if all were read-only."""
    script = (
        "from jumpstats.support.compiling import compiled\n"
        "exec(compile('def twice(x): return 2 * x', '/nowhere/loops.py', 'exec'))\n"
        "assert compiled()(twice)(4) == 8"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
