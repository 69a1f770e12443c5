"""After a kill or a failure, a folder is the old one or the new one, or says that it isn't."""

import errno
import json
import os
import resource
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from examples import REFERENCE, dot
from interruptions import contents, in_a_fork, judged, killed_at_each_step
from signals import fermi_rates, noisy, sweep_states

import jumpstats as js
from jumpstats.report.outputs import PLAN_FILES, check_outputs, write_outputs
from jumpstats.report.write import contents_of, write_result
from jumpstats.support.errors import WriteError


@pytest.fixture(scope="module")
def writers():
    """By name, what a command does once it has computed and drawn everything."""

    def writer(result):
        files = contents_of(result, True).files(None, report=True, figures=False, study="..")
        return partial(write_result, result, files, force=False)

    def plan(content, folder):
        check_outputs(folder, PLAN_FILES, None)
        files = dict.fromkeys(PLAN_FILES, json.dumps({"format": 1, "reachable": content}))
        write_outputs(folder, files, folder / "plan.json")

    slow, fast = (
        js.draw_record(dot(js.detectors.Sampling("100us"), (r, 334)), 1) for r in (99, 600)
    )
    gates = np.linspace(-3, 3, 4)
    traces = noisy(sweep_states(fermi_rates(gates), 1500))
    return {
        "nothing": lambda folder: None,
        "analyze --z": writer(js.analyze(slow, z=[0.5])),
        "analyze": writer(js.analyze(fast)),
        "fit": writer(js.fit(fast)),
        "sweep": writer(js.sweep(traces, values=gates, sample_interval="100us")),
        "plan": partial(plan, True),
        "another plan": partial(plan, False),
    }


def written(folder, *writers):
    folder.mkdir()
    (folder / "notes.txt").write_text("mine")
    for write in writers:
        write(folder)
    return contents(folder)


@pytest.mark.parametrize(
    ("first", "second"),
    [("analyze --z", "analyze"), ("nothing", "fit"), ("fit", "sweep"), ("plan", "another plan")],
)
def test_a_kill_at_any_step_shows_and_the_same_command_mends_it(first, second, writers, tmp_path):
    old, new = (written(tmp_path / name, writers[name]) for name in (first, second))
    out, seen = tmp_path / "out", set()
    mark = "plan." * (first == "plan") + "OUT_OF_DATE.txt"
    for _ in killed_at_each_step(partial(writers[second], out), out, tmp_path / first):
        seen.add(judged(contents(out), old, new, mark))
        writers[second](out)
        assert contents(out, hidden=True) == new
    assert seen == {"old", "marked", "new"}


@pytest.mark.parametrize("name", ["cumulants.csv", "generalised.csv", "report.html"])
def test_a_file_that_is_open_leaves_the_old_folder_whole(name, writers, tmp_path):
    out = tmp_path / "out"
    old = written(out, writers["analyze --z"])

    def as_on_windows(event, arguments):
        if event in ("os.rename", "os.remove") and str(out / name) in map(str, arguments):
            raise PermissionError(errno.EACCES, "in use")

    def write():
        with pytest.raises(WriteError, match=rf"{name}: cannot be written.*close it"):
            writers["analyze"](out)

    assert in_a_fork(write, as_on_windows) == 0
    assert contents(out, hidden=True) == old


def test_a_plan_leaves_the_mark_of_an_analysis(writers, tmp_path):
    (tmp_path / "OUT_OF_DATE.txt").touch()
    writers["plan"](tmp_path)
    assert (tmp_path / "OUT_OF_DATE.txt").exists()


def test_results_pass_through_no_private_folder(writers, tmp_path):
    """On Windows, files would keep its permissions."""

    def hook(event, arguments):
        assert event != "os.mkdir" or arguments[1] == 0o777

    assert in_a_fork(partial(writers["fit"], tmp_path / "out"), hook) == 0


def test_a_drive_without_locks_can_be_written(writers, tmp_path):
    def hook(event, arguments):
        if event == "fcntl.flock":
            raise OSError(errno.ENOLCK, "no locks")

    assert in_a_fork(partial(writers["fit"], tmp_path / "out"), hook) == 0
    assert "fit.json" in contents(tmp_path / "out")


def command(*words, cwd, preexec_fn=None, **environment):
    return subprocess.run(
        [sys.executable, "-m", "jumpstats", *map(str, words)],
        capture_output=True,
        cwd=cwd,
        env=os.environ | environment,
        preexec_fn=preexec_fn,
        check=False,
    )


def test_no_room_for_the_compiled_code_is_a_message(tmp_path):
    done = command(
        *("simulate", REFERENCE / "models/spin.yaml", "--duration", "1s", "--out", "a.h5"),
        cwd=tmp_path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000)),
        NUMBA_CACHE_DIR=str(tmp_path / "cache"),
        PYTHONDONTWRITEBYTECODE="1",
    )
    (line,) = done.stderr.decode().splitlines()
    assert (done.returncode, "disk is full" in line, "NUMBA_CACHE_DIR" in line) == (2, True, True)


def test_json_is_the_same_in_any_console(tmp_path):
    name = "Γ at 5 µA.npy"
    np.save(tmp_path / name, np.random.default_rng(0).normal(size=99))
    done = command(
        "info", name, "--sample-interval", "1ms", "--json", cwd=tmp_path, PYTHONIOENCODING="cp1252"
    )
    assert Path(json.loads(done.stdout)["file"]).name == name
