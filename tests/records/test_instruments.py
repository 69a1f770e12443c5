"""Made-up files as instruments and their software write them, with their right values."""

import shutil
import zipfile
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest
from records.made_files import codes

import jumpstats as js
from jumpstats.records import GAP, describe
from jumpstats.records.collection import items_in
from jumpstats.records.formats.qcodes import address_of
from jumpstats.records.options import Options
from jumpstats.records.stacks.reader import read_stack

CASES = Path(__file__).parent / "cases"


@pytest.mark.parametrize(
    ("name", "channel", "duration", "unit"),
    [
        ("rigol_start_increment.csv", "CH1", 0.4, "Volt"),
        ("tek_settings_beside.csv", "4", 0.4, "V"),
        ("b1500_sampling.csv", "Id", 8, "A"),
        ("clarius.xlsx", "DrainI", 40, ""),
        ("remarks_first.xlsx", "I", 0.4, "pA"),
        ("quantify_trace.hdf5", "y0", 0.4, "A"),
        ("quantify_trace.hdf5", "sensor", 0.4, "A"),
        ("nc_global_scale.nc", "current", 0.4, "pA"),
        ("qcodes_live.db", "current", 0.4, "A"),
        ("qcodes_null_description.db", "2/current", 0.4, "A"),
        ("qcodes_named_S.db", "S", 0.4, "V"),
        ("units_in_cells.tsv", "signal", 0.4, ""),
    ],
)
def test_one_signal(name, channel, duration, unit):
    for record in (js.read(CASES / name), js.read(CASES / name, channel=channel)):
        assert (len(record.values), record.duration, record.unit) == (4000, duration, unit)
        assert (record.kind, codes(record)) == ("trace", [])


@pytest.mark.parametrize(
    ("name", "least", "most", "gaps"),
    [
        ("nc_missing_values.nc", 0.43, 3.58, [100, 50]),
        ("nc_valid_range.nc", 0.49, 3.55, [100]),
        ("nc_int64_fill.nc", 504, 3481, [100]),
        ("nc_global_scale.nc", 0.41, 3.51, []),
    ],
)
def test_netcdf_conventions(name, least, most, gaps):
    record = js.read(CASES / name)
    values = record.recorded()
    assert [values.min(), values.max()] == pytest.approx([least, most], abs=0.005)
    assert np.diff(record.gaps).ravel().tolist() == gaps


@pytest.mark.parametrize(
    ("name", "duration", "gaps", "down", "up"),
    [("logic_changes.csv", 1.302302, 0, 342, 174), ("clampfit_no_unit.csv", 1.23255, 2, 522, 159)],
)
def test_dwells(name, duration, gaps, down, up):
    record, facts = js.read(CASES / name), describe(CASES / name)
    assert (facts["dwells"], facts["gaps"], facts["duration"]) == (300, gaps, duration)
    means = [record.lengths[record.outcomes == k].mean() * float(record.dt) for k in (1, 0)]
    assert 1 / np.array(means) == pytest.approx([down, up], rel=0.01)


@pytest.mark.parametrize("kind", ["dwells", "states"])
def test_changes_of_level_may_be_called_either(kind):
    assert js.read(CASES / "logic_changes.csv", kind=kind).duration == 1.302302


def test_a_logic_analyser_with_several_channels_and_a_pause(saved):
    rng = np.random.default_rng(0)
    times = np.cumsum(rng.integers(1, 5000, 200))
    toggles = rng.random(200) < 0.5
    first, second = np.cumsum(toggles) % 2, (np.cumsum(~toggles) % 2).astype(object)
    second[100:110] = "X"
    rows = [f"{t / 1e6:.9f},{a},{b},0\n" for t, a, b in zip(times, first, second, strict=True)]
    path = saved("Time [s],Channel 0,Channel 1,Channel 2\n" + "".join(rows))
    with pytest.raises(js.InputError, match=r"several signals.*Channel 1"):
        js.read(path)
    for name, levels in (("Channel 0", first), ("Channel 1", np.where(second == "X", GAP, second))):
        record = js.read(path, channel=name)
        assert float(record.dt) == 1e-6
        sampled = np.repeat(levels[:-1].astype(int), np.diff(times))
        assert np.array_equal(np.repeat(record.outcomes, record.lengths), sampled)


@pytest.mark.parametrize(
    ("name", "unit", "values", "durations"),
    [
        ("qcodes_ragged.nc", "mV", [-3, -1, 1, 3], [0.12, 0.1, 0.14, 0.04]),
        ("quantify_sweep.hdf5", "V", [-0.102, -0.101, -0.1, -0.099], [0.1] * 4),
        ("pandas_float_names.h5", "", [-1.5, -0.5, 0.5, 1.5], [0.1] * 4),
        ("qcodes_two_times.db", "s", [0.001, 0.002, 0.003, 0.004], [0.1] * 4),
    ],
)
def test_sweeps(name, unit, values, durations):
    stack = read_stack(CASES / name, Options(), swept=True)
    assert (stack.axis.unit, [trace.duration for trace in stack.traces]) == (unit, durations)
    assert stack.axis.values == pytest.approx(values)
    with pytest.raises(js.InputError, match="jumpstats sweep"):
        js.analyze(CASES / name)


def test_info_on_a_sweep_says_so_and_leads_with_its_signal():
    facts = describe(CASES / "qcodes_two_times.db")
    assert (facts["unit"], facts["sample_interval"]) == ("A", 1e-4)
    assert "4 traces along wait" in facts["warnings"][0]["message"]


def test_categories_keep_their_values():
    assert describe(CASES / "pandas_categorical.h5")["outcomes"] == [1, 2]


@pytest.mark.parametrize("name", ["cells_v5.mat", "cells_v73.mat"])
def test_a_cell_has_one_name(name):
    cells = [f"traces/{row}/{column}" for row in (0, 1) for column in (0, 1)]
    assert [js.read(CASES / name, channel=c).duration for c in cells] == [0.1, 0.12, 0.14, 0.16]


def test_a_cell_of_matlab_73_keeps_its_single_number():
    assert js.read(CASES / "cells_v73.mat", channel="traces/2").duration == 0.12


def test_a_live_database_through_a_link_and_in_an_archive(tmp_path):
    files = [Path(shutil.copy(file, tmp_path)) for file in sorted(CASES.glob("qcodes_live.db*"))]
    before = [file.read_bytes() for file in files]
    (tmp_path / "link.db").symlink_to(files[0])
    assert js.read(tmp_path / "link.db").duration == 0.4
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for file in files:
            archive.write(file, f"runs/{file.name}")
    with items_in([tmp_path / "all.zip"]) as items:
        assert [js.read(item.source).duration for item in items] == [0.4]
    assert [file.read_bytes() for file in files] == before and len(list(tmp_path.iterdir())) == 4


@pytest.mark.parametrize(
    ("path", "address"),
    [
        (r"\\lab\data\a b.db", "file:////lab/data/a%20b.db"),
        (r"C:\data\50%#1.db", "file:///C:/data/50%25%231.db"),
    ],
)
def test_sqlite_gets_no_host_in_its_address(path, address):
    assert address_of(PureWindowsPath(path)) == address
