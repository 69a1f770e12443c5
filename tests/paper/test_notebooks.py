import csv
import json
from pathlib import Path

import matplotlib as mpl
import pytest
from examples import ROOT
from matplotlib.figure import Figure
from paper.small_study import write_study

from jumpstats.paper.grid_point import GridPoint
from jumpstats.report import style
from jumpstats.study.notebook import run_notebook

NOTEBOOKS = ROOT / "workflow" / "notebooks"
NAME = r"run $\oops{ 7$"  # no valid formula


def code_cells(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return [cell for cell in cells if cell["cell_type"] == "code"]


def run_here(name, **parameters):
    """Run a notebook without a kernel. Returns its figure and the rows of its CSV."""
    names = {}
    with mpl.rc_context():
        for cell in code_cells(NOTEBOOKS / f"{name}.ipynb"):
            exec("".join(cell["source"]), names)
            if cell["metadata"].get("tags") == ["parameters"]:
                names |= parameters
    text = Path(f"{parameters['out']}.csv").read_text(encoding="utf-8")
    return names["plate"].figure, list(csv.DictReader(text.splitlines()))


@pytest.fixture(scope="module")
def poor(tmp_path_factory):
    """Two windows of the longest length, and no event at all once photons are deleted."""
    told = write_study(tmp_path_factory.mktemp("poor"), 0.15, name=NAME, blind=["blinded", "noisy"])
    return told | {"grid": [told["fast"], told["reference"], told["noisy"]]}


@pytest.fixture
def table_only(monkeypatch):
    """Laying a figure out already typesets all of it; rendering it twice only takes time."""
    monkeypatch.setattr(Figure, "savefig", lambda self, target, **options: None)


def test_each_notebook_is_clean_and_has_parameters_and_a_caption():
    paths = list(NOTEBOOKS.glob("*.ipynb"))
    assert len(paths) == 16
    for path in paths:
        cells = code_cells(path)
        assert cells[0]["metadata"]["tags"] == ["parameters"], path
        assert not any(cell["outputs"] or cell["execution_count"] for cell in cells), path
        assert (ROOT / "workflow" / "report" / f"{path.stem.removesuffix('_trace')}.rst").is_file()


@pytest.mark.parametrize("name", ["fig2", "fig3", "fig5", "figS2", "figS5", "errors"])
def test_a_poor_record_is_drawn_and_named(name, poor, table_only, tmp_path):
    figure, rows = run_here(name, out=tmp_path / name, **poor)
    assert style.plain(NAME) in figure.get_suptitle()
    assert "simulated" in figure.get_suptitle()
    assert {"a", "b"} <= {row["panel"] for row in rows}
    if name == "fig5":
        expected = GridPoint(poor["blinded"]).expected("integrating")
        last = [float(rows[-1][column]) for column in ("data", "integrating")]
        assert last == pytest.approx([0, -expected.factorial[-1, 3] / expected.times[-1]])


def test_the_scan_of_rates_shows_the_truth_and_survives_an_undetermined_rate(
    poor, table_only, tmp_path
):
    scan = tmp_path / "scan.csv"
    lines = [
        f"{deleted},likelihood,{transition},{estimate},0.001"
        for deleted, estimate in (("0.99", ","), ("0", "340,2"))
        for transition in ("0 -> 1", "1 -> 0")
    ]
    scan.write_text("\n".join(["deleted,method,transition,value,error,bin", *lines]))
    truth = ROOT / "config" / "models" / "paper_dot.yaml"
    _, rows = run_here("rates", out=tmp_path / "rates", scan=[scan], truth=truth, **poor)
    assert [row["value"] for row in rows] == ["346", "340", "", "334", "340", ""]


def test_a_kernel_writes_the_same_bytes_and_shows_the_figure(tmp_path):
    executed = tmp_path / "executed.ipynb"
    run_notebook(NOTEBOOKS / "figS3.ipynb", executed, {"out": str(tmp_path / "kernel")})
    run_here("figS3", out=tmp_path / "here")
    for ending in ("pdf", "png", "csv"):
        first, second = (tmp_path / f"{stem}.{ending}" for stem in ("kernel", "here"))
        assert first.read_bytes() == second.read_bytes()
    assert "image/png" in code_cells(executed)[-1]["outputs"][0]["data"]
