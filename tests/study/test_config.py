from fractions import Fraction
from pathlib import Path

import pytest
import yaml
from examples import ROOT

from jumpstats import InputError
from jumpstats.study.config import Point, Study, safe_name
from jumpstats.study.table import column_values, in_one_unit
from jumpstats.study.workflow import init_study


@pytest.fixture
def load(tmp_path, monkeypatch):
    init_study(tmp_path)
    monkeypatch.chdir(tmp_path)

    def load(sheet=None, edit=("", ""), encoding="utf-8"):
        if sheet is not None:
            Path("config/samples.csv").write_bytes(sheet.encode(encoding))
        config = yaml.safe_load(Path("config/config.yaml").read_text().replace(*edit))
        return Study.load(config, ROOT / "workflow" / "schemas")

    return load


def test_default_study_has_the_papers_settings(load):
    paper, us = load().datasets["paper"], Fraction(1, 10**6)
    assert len(paper.grid) == 12
    assert {
        role: (p.deleted, p.bin / us, paper.thresholds[p]) for role, p in paper.roles.items()
    } == {
        "reference": (0, 100, 13),
        "fast": (0, 50, 5),
        "blinded": (0.95, 300, 0),
        "noisy": (0.95, 100, 0),
    }


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            ("fractions: [0, 0.5, 0.95, 0.99]", "fractions: [0, 95]"),
            "defaults.fractions.1: .*Write 95 % as 0.95",
        ),
        (("[50us,", "[50 lightyears,"), "defaults.bins.0: '50 lightyears' is not a time"),
        (("deletion_seed", "deletion_seed: 1\ndeletion_sead"), "unknown key 'deletion_sead'"),
        (
            ("    error_time: 20ms", "    eror_time: 20ms"),
            "datasets.paper: unknown key 'eror_time'",
        ),
        (("duration: 369s", "duration: -3"), "simulation.duration: a time must be positive"),
        (("seed: 1", "seed: one"), "seed"),
    ],
)
def test_bad_config_names_the_key(load, edit, message):
    with pytest.raises(InputError, match=message):
        load(edit=edit)


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("dataset,file\na,x.csv\nA,y.csv", "line 3: the dataset 'A' is there twice"),
        ("dataset,file\na,", "line 2: 'file' is a required"),
        ("file,bin\nx.csv,fast", "line 2: bin: 'fast' is not a time"),
        ("file,kind\nx.csv,fotons", "line 2: kind"),
        ("file,chanel\nx.csv,1", "did you mean the column 'channel'"),
        ("file;threshold\nx.csv;0,15", "one number or two"),
        ("file;stop\nx.csv;1,500", "ambiguous"),
        ("file,bins\nx.ptu,1us,2us", "stands in no column"),
        ("name,gate\na,1", "no row names the column 'file'"),
        ("dataset,file\n", "lists 0 datasets"),
    ],
)
def test_bad_sheet_names_the_line(load, sheet, message):
    with pytest.raises(InputError, match=f"samples.csv: .*{message}"):
        load(sheet)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_sheet_as_excel_saves_it(load, encoding):
    clean = load(
        "dataset,file,sample_interval,kind,invert,gate\nJörg's,a/b.csv,0.1ms,trace,true,2\n"
    )
    excel = "Sweep 3;;;;;;\r\n;;;;;;\r\nName;File;Sample Interval;KIND;Invert;gate;\r\n"
    excel += "Jörg's;a\\b.csv;0,1ms;Trace;TRUE;2;\r\n;;;;;;\r\n"
    assert load(excel, encoding=encoding) == clean
    assert [each.extra for each in clean.datasets.values()] == [{"gate": "2"}]


def test_one_line_gives_a_photon_file_its_own_grid(load):
    Path("run 7.ptu").write_bytes(b"PQTTTR\0\0")
    (dataset,) = load("file,bins\nrun 7.ptu,1us 2 us 4us").datasets.values()
    assert dataset.figures
    assert dataset.roles["blinded"] == Point(0.95, Fraction(4, 10**6))


def test_appending_a_row_disturbs_one_batch(load):
    rows = ["file", *(f"{i}.csv" for i in range(201))]
    before, after = (load("\n".join(part)).batches() for part in (rows[:-2], rows[:-1]))
    assert len(after) == 16
    assert before[:-1] == after[:-1]


def test_names_become_distinct_harmless_folders():
    names = ["a b", "a_b", "../a b", "<script>", "=1+1", "logs", "量子点", "{x}", "run-7"]
    folders = [safe_name(name) for name in names]
    assert len(set(folders)) == len(names)
    assert all(folder.replace("-", "").replace("_", "").isalnum() for folder in folders)
    assert (folders[5] != "logs", folders[-1]) == (True, "run-7")


def test_sweep_columns_are_numbers_only_beyond_doubt():
    assert column_values(["-0,5", "1,500", ""]) == [-0.5, 1.5, None]
    assert column_values(["1,500", "2,500"]) == ["1,500", "2,500"]
    cells, unit = in_one_unit(["1 T", "", "500mT"])
    assert (column_values(cells), unit) == ([1, None, 0.5], "T")
    assert in_one_unit(["1a", "1b"]) == (["1a", "1b"], "")


def test_init_replaces_nothing(load):
    with pytest.raises(InputError, match="there already"):
        init_study(".")


@pytest.mark.parametrize(
    ("stored", "column", "cell"),
    [(1, "period", "5ms"), (2, "trap", "1"), (2, "traps", "2"), (2, "dead_time", "50ns")],
)
def test_a_stored_sheet_keeps_its_own_column_of_a_later_name(load, stored, column, cell):
    sheet = f"file,{column}\nrun.csv,{cell}\n"
    old, new = load(sheet, ("format: 3", f"format: {stored}")), load(sheet)
    assert [list(study.datasets["run"].extra) for study in (old, new)] == [[column], []]
    assert f"format: {stored + 1}" in old.notices[0]
