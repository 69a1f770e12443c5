"""The numbers and figures that a user takes from a report's folder."""

import re

import numpy as np
import pandas as pd
import pytest
from closeness import assert_close
from examples import jumpstats
from signals import noisy, telegraph

import jumpstats as js

STATES = telegraph([[0, 150], [250, 0]], 40_000)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("take_away")
    current = noisy(STATES, 0.05)
    current[10_000:11_000] = np.nan
    np.savez(folder / "run.npz", current=current, dt=1e-4)
    done = jumpstats(
        "analyze", "run.npz", "--bin", "100us", "--figures", "--out", "out", cwd=folder
    )
    assert done.returncode == 0, done.stderr
    return folder


def test_every_plot_has_its_numbers_and_a_pdf(folder):
    page = (folder / "out" / "report.html").read_text("utf-8")
    figures = re.findall(r'data-chart="(\w+)".*?href="(\w+\.csv)"', page, re.DOTALL)
    assert len(figures) == page.count("<figure") >= 9
    for name, table in figures:
        assert len(pd.read_csv(folder / "out" / table)) > 1
        pdf = (folder / "out" / f"{name}.pdf").read_bytes()
        assert pdf.startswith(b"%PDF")
        assert b"/Type3" not in pdf  # journals refuse such fonts


def test_the_dwells_are_the_true_ones_and_can_be_read_back(folder):
    table = pd.read_csv(folder / "out" / "dwells.csv")
    outcomes = np.repeat(table.outcome.to_numpy(), np.rint(table.duration / 1e-4).astype(int))
    expected = STATES.astype(float)
    expected[10_000:11_000] = np.nan
    np.testing.assert_array_equal(outcomes, expected)

    again = js.measure_cumulants(js.read(folder / "out" / "dwells.csv"), ["10ms"], 2)
    first = js.measure_cumulants(js.digitize(js.read(folder / "run.npz"), bin="100us"), ["10ms"], 2)
    assert_close(again.factorial, first.factorial)


def test_no_report_leaves_the_same_numbers(folder):
    arguments = ["run.npz", "--bin", "100us", "--no-report", "--out", "plain"]
    assert jumpstats("analyze", *arguments, cwd=folder).returncode == 0
    assert {file.suffix for file in (folder / "plain").iterdir()} == {".csv", ".json"}
    for name in ("cumulants.csv", "corrected.csv", "spectrum.csv"):
        assert (folder / "plain" / name).read_bytes() == (folder / "out" / name).read_bytes()
