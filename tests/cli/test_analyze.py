"""Through the function behind the command, and through the command itself where that matters."""

import json
import os
import pty
import shlex
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from examples import REFERENCE, dot, jumpstats
from shared_data import shared_file

import jumpstats as js
from jumpstats.app import analyze as app
from jumpstats.app.settings import AnalysisSettings
from jumpstats.theory.detectors import Analog, Integrating


def analyze_file(file, out, options):
    js.write_report(app.analyze_file(file, AnalysisSettings.by_name(options)), out)
    return json.loads((out / "summary.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def tags():
    """In picoseconds."""
    record = js.draw_record(dot(Integrating("100us", [298288, 288], [14])), 3)
    return np.concatenate(list(record.chunks())) * 81


def test_disjoint_windows_equal_ten_lines_of_numpy(tmp_path, tags):
    file = tmp_path / "Jörg's run 7.npy"
    np.save(file, tags)
    options = [
        "--resolution",
        "1ps",
        "--bin",
        "0.0001",
        "--threshold",
        13,
        "--times",
        "0.0003,20ms",
    ]
    done = jumpstats("analyze", file, *options, "--windows", "disjoint", "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    table = pd.read_csv(tmp_path / "out" / "cumulants.csv")
    assert list(table) == ["t", "order", "ordinary", "factorial", "ordinary_err", "factorial_err"]

    dark = np.bincount(tags // 100_000_000)[:-1] <= 13
    events = dark[:-1] & ~dark[1:]
    for t, w in ((0.0003, 3), (0.02, 200)):
        n = events[: len(events) // w * w].reshape(-1, w).sum(axis=1)
        d = n - n.mean()
        k = np.array([n.mean(), np.mean(d**2), np.mean(d**3), np.mean(d**4) - 3 * n.var() ** 2])
        f = np.array([[1, 0, 0, 0], [-1, 1, 0, 0], [2, -3, 1, 0], [-6, 11, -6, 1]]) @ k
        np.testing.assert_allclose(
            table[table.t == t][["ordinary", "factorial"]].T, [k, f], rtol=1e-9
        )

    summary = json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))
    assert [summary[key] for key in ("format", "bin", "thresholds")] == [1, 1e-4, [13]]
    assert (summary["events"], summary["verdict"]) == (events.sum(), "no-violation")
    assert set(summary["rates"]) == {"0 -> 1", "1 -> 0"}

    again = jumpstats(*shlex.split(summary["provenance"]["command"])[1:], cwd=tmp_path)
    assert again.stdout == done.stdout.replace(str(tmp_path / "out"), "repeated")
    for name in ("cumulants.csv", "summary.json", "report.html"):
        assert (tmp_path / "repeated" / name).read_bytes() == (tmp_path / "out" / name).read_bytes()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"times": "5s"}, "no window of t = 5 s fits"),
        ({"bin": "100us", "times": "0.25ms"}, "no multiple"),
        ({"bin": "100us", "threshold": "500"}, "leave a level empty"),
        ({"bin": "10s"}, "longer than the record"),
        ({"bin": "0,1ms"}, "decimal point"),
        ({"count": "2 -> 0"}, "unknown outcome '2'"),
        ({"order": "9"}, "from 1 to 8"),
        ({"delete": "95"}, "from 0 to below 1"),
        ({"levels": "1"}, "from 2 to 20"),
        ({"windows": "tiled"}, "unknown kind of windows"),
        ({"baseline": "1s"}, "analog trace only"),
    ],
)
def test_bad_options_leave_no_output(tmp_path, tags, options, message):
    np.save(tmp_path / "tags.npy", tags[:200_000])
    with pytest.raises(js.InputError, match=message):
        analyze_file(tmp_path / "tags.npy", tmp_path / "out", {"resolution": "1ps"} | options)
    assert not (tmp_path / "out").exists()


def test_bad_input_exits_with_two_and_no_traceback(tmp_path):
    (tmp_path / "empty.csv").touch()
    for file in ("empty.csv", "missing.ptu"):
        done = jumpstats("analyze", file, "--out", "out", cwd=tmp_path)
        assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
        assert file in done.stderr


def test_input_is_never_replaced(tmp_path):
    (tmp_path / "cumulants.csv").write_text("0\n1\n" * 99)
    with pytest.raises(js.InputError, match="would replace this input"):
        analyze_file(
            tmp_path / "cumulants.csv", tmp_path, {"kind": "states", "sample_interval": "1"}
        )


@pytest.mark.parametrize(
    "outcomes", [[0] * 50, [0] * 25 + [1] * 25, [3, 7] * 2, [-1] * 9 + [1] * 9 + [-1] * 9]
)
def test_next_to_no_events_still_give_a_report(tmp_path, outcomes):
    np.save(tmp_path / "s.npy", outcomes)
    summary = analyze_file(
        tmp_path / "s.npy", tmp_path, {"kind": "states", "sample_interval": "1ms"}
    )
    assert summary["verdict"] == "undecided"
    assert {"one-level", "few-events"} & {warning["code"] for warning in summary["warnings"]}


def test_text_as_excel_and_labview_save_it(tmp_path):
    values = js.draw_record(dot(Analog("100us", [1, 0], 0.1, [0.5])), 1).values
    rows = [f"{i / 1e4:.4f},{value:.5f}" for i, value in enumerate(values)]
    clean = "\n".join(["time,current", *rows])
    files = {
        "clean.csv": clean.encode(),
        "excel.csv": ("Run 7;\n;\n" + clean.replace(",", ";").replace(".", ","))
        .replace("\n", "\r\n")
        .encode("utf-8-sig"),
        "labview.txt": clean.replace(",", "\t")
        .replace(".", ",")
        .replace("\n", "\r\n")
        .encode("utf-16"),
    }
    tables = set()
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
        analyze_file(tmp_path / name, tmp_path / "out", {"order": "2", "z": "0.5"})
        tables.add((tmp_path / "out" / "cumulants.csv").read_text())
    assert len(tables) == 1
    assert pd.read_csv(tmp_path / "out" / "cumulants.csv").ordinary.min() > 0
    assert set(pd.read_csv(tmp_path / "out" / "generalised.csv").z) == {0.5}


@pytest.mark.parametrize(
    ("name", "options", "levels"),
    [
        ("blinking_emitter.ptu", {}, 2),
        ("quantum_dot_dwells.npy", {"kind": "dwells", "resolution": "2.5us"}, 7),
        ("ion_channel.csv", {"sample_interval": "100us"}, 3),
        ("one_channel_with_truth.csv", {"channel": "1"}, 2),
        ("five_channels_with_truth.csv", {"channel": "1"}, 6),
        ("steady_light.ptu", {}, 0),
    ],
)
def test_public_records_give_a_report(tmp_path, name, options, levels):
    summary = analyze_file(shared_file(name), tmp_path, options)
    assert len(summary.get("outcomes", [])) == levels
    assert ("only one level" in (tmp_path / "report.html").read_text("utf-8")) == (levels == 0)


def test_simulate_fit_and_plan_commands(tmp_path):
    model = REFERENCE / "models" / "spin.yaml"
    for out in ("a.h5", "b.h5"):
        jumpstats("simulate", model, "--duration", 30, "--seed", 4, "--out", out, cwd=tmp_path)
    assert (tmp_path / "a.h5").read_bytes() == (tmp_path / "b.h5").read_bytes()
    done = jumpstats(
        "fit", "a.h5", "--model", model, "--fix", "down -> up", "--out", "fit", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    fit = json.loads((tmp_path / "fit" / "fit.json").read_text("utf-8"))
    rate = fit["rates"]["down -> empty"]
    assert abs(rate["value"] - 1500) < 3 * rate["error"] < 200
    assert (fit["format"], fit["describes_data"], fit["preferred"]) == (1, True, str(model))
    assert "simulated data" in (tmp_path / "fit" / "report.html").read_text("utf-8")

    model = REFERENCE / "models" / "dot_integrating.yaml"
    done = jumpstats(
        "plan", model, "--cumulant", 2, "--time", "21ms", "--out", "plan", cwd=tmp_path
    )
    plan = json.loads((tmp_path / "plan" / "plan.json").read_text("utf-8"))
    assert np.hypot(plan["statistical_error"], plan["systematic_error"]) == pytest.approx(0.05)
    assert (tmp_path / "plan" / "plan.png").read_bytes().startswith(b"\x89PNG")


def test_a_terminal_shows_progress(tmp_path, tags):
    np.save(tmp_path / "tags.npy", tags)
    reader, terminal = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "jumpstats",
        "analyze",
        "tags.npy",
        "--resolution=1ps",
        "--out=o",
    ]
    shown = b""
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(terminal)
        with suppress(OSError):  # how Linux says that the other end has closed
            while chunk := os.read(reader, 4096):
                shown += chunk
    assert (process.returncode, b"Writing the report" in shown) == (0, True)


def test_help_imports_no_numerics_and_every_command_has_an_example():
    code = "import sys, jumpstats.cli; print({'numpy', 'yaml'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
    for command in ("info", "analyze", "fit", "sweep", "model", "simulate", "plan", "init", "run"):
        assert f"jumpstats {command} " in jumpstats(command, "--help").stdout.split("Example:")[1]
