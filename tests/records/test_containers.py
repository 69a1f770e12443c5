"""One set of signals in every container, written by that container's own library."""

import datetime
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

import h5py
import hdf5storage
import netCDF4
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray
from nptdms import ChannelObject, GroupObject, RootObject, TdmsWriter
from numpy.testing import assert_allclose
from records.made_files import codes
from scipy.io import savemat

import jumpstats as js
from jumpstats.records import read_cells
from jumpstats.records.options import Options
from jumpstats.records.stacks.reader import read_stack

SAMPLES = 40  # for all signals alike, so that each could take any other's clock
STEPS = [Fraction(k, 10**p) for k in (2, 5) for p in (3, 4, 6)]
UNITS = {"s": 1, "ms": 10**3, "us": 10**6}
VALUES = np.random.default_rng(0).normal(size=SAMPLES)
WRITERS = {}


@dataclass
class Node:
    """A group, or a signal if it has `values`. `notes` are its attributes."""

    notes: dict = field(default_factory=dict)
    members: dict = field(default_factory=dict)
    values: np.ndarray | None = None


def writer(name):
    return lambda function: WRITERS.setdefault(name, function)


@writer("plain.h5")
def write_hdf5(path, root):
    def fill(place, node):
        place.attrs.update(node.notes)
        for name, member in node.members.items():
            group = member.values is None
            fill(
                place.create_group(name)
                if group
                else place.create_dataset(name, data=member.values),
                member,
            )

    with h5py.File(path, "w") as file:
        fill(file, root)


def as_structs(node):
    """MATLAB has no attributes, so a variable's notes are named after it."""
    found = dict(node.notes)
    for name, member in node.members.items():
        if member.values is None:
            found[name] = as_structs(member)
        else:
            found |= {name: member.values} | {f"{name}_{k}": v for k, v in member.notes.items()}
    return found


@writer("five.mat")
def write_matlab(path, root):
    savemat(path, as_structs(root))


@writer("seven.mat")
def write_matlab_73(path, root):
    hdf5storage.savemat(str(path), as_structs(root), store_python_metadata=False)


@writer("arrays.npz")
def write_npz(path, root):
    def flat(struct, prefix):
        for name, value in struct.items():
            yield from (
                flat(value, f"{prefix}{name}/")
                if isinstance(value, dict)
                else [(prefix + name, value)]
            )

    np.savez(path, **dict(flat(as_structs(root), "")))


@writer("four.nc")
def write_netcdf(path, root, form="NETCDF4"):
    def fill(place, node):
        place.setncatts(node.notes)
        for name, member in node.members.items():
            if member.values is None:
                fill(place.createGroup(name), member)
            else:
                variable = place.createVariable(name, member.values.dtype, ("sample",))
                variable[:] = member.values
                variable.setncatts(member.notes)

    with netCDF4.Dataset(path, "w", format=form) as file:
        file.createDimension("sample", SAMPLES)
        fill(file, root)


@writer("three.nc")
def write_classic_netcdf(path, root):
    write_netcdf(path, root, "NETCDF3_CLASSIC")


@writer("labview.tdms")
def write_tdms(path, root):
    objects = [RootObject(root.notes)]
    for name, group in root.members.items():
        objects.append(GroupObject(name, group.notes))
        objects += [ChannelObject(name, k, m.values, m.notes) for k, m in group.members.items()]
    with TdmsWriter(str(path)) as file:
        file.write_segment(objects)


DEPTHS = {"three.nc": (0, 0), "labview.tdms": (1, 1)}  # of its signals, at least and at most


def state_step(rng, node, is_group):
    """In one of the ways in which files do."""
    step, unit = STEPS[rng.integers(len(STEPS))], str(rng.choice(list(UNITS)))
    number, way = float(step * UNITS[unit]), rng.integers(4 + is_group)
    if way == 4:
        node.members["time"] = Node({"units": unit}, values=np.arange(SAMPLES) * number)
    else:
        node.notes |= [
            {"dt": float(step)},
            {"dt": number, "dt_unit": unit},
            {"sample_interval": f"{number:g} {unit}"},
            {"sample_rate": float(1 / step)},
        ][way]
    return step


def random_group(rng, depths, path=(), step=None, unit=""):
    """The group, and the step, the unit and the values of each signal below it."""
    node, truth = Node(), {}
    holds_arrays = len(path) >= depths[0]
    if step is None or rng.random() < 0.6:
        step = state_step(rng, node, holds_arrays)
    if rng.random() < 0.4:
        node.notes["units"] = unit = str(rng.choice(["pA", "V"]))
    for name in ("current", "voltage")[: rng.integers(1, 3) * holds_arrays]:
        signal, values = Node(values=rng.normal(size=SAMPLES)), None
        own = state_step(rng, signal, False) if rng.random() < 0.3 else step
        if rng.random() < 0.4:
            signal.notes |= {"units": "nA", "scale_factor": 0.01, "add_offset": 0.5}
            signal.values = rng.integers(-999, 999, SAMPLES).astype(np.int16)
            values = signal.values * 0.01 + 0.5
        node.members[name] = signal
        stated = signal.notes.get("units", unit)
        truth["/".join([*path, name])] = own, stated, signal.values if values is None else values
    for name in ("a", "z")[: rng.integers(1, 3) * (len(path) < depths[1])]:
        node.members[name], below = random_group(rng, depths, (*path, name), step, unit)
        truth |= below
    return node, truth


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("name", WRITERS)
def test_each_signal_gets_its_nearest_step_unit_and_scale(name, seed, tmp_path):
    root, truth = random_group(np.random.default_rng(seed), DEPTHS.get(name, (0, seed % 4)))
    WRITERS[name](tmp_path / name, root)
    assert truth
    for channel, (step, unit, values) in truth.items():
        record = js.read(tmp_path / name, channel=channel)
        assert (record.dt, record.unit) == (step, unit), channel
        assert_allclose(record.values, values)


def saved(name, folder, notes, **others):
    """One signal, in a group where the container has any."""
    members = {key: Node(values=values) for key, values in others.items()}
    group = Node(notes, {**members, "current": Node(values=VALUES)})
    WRITERS[name](folder / name, group if name == "three.nc" else Node({}, {"run": group}))
    return folder / name


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize(
    ("notes", "others", "message"),
    [
        ({"dt": 1e-3, "fs": 1e4}, {}, "states both dt.*and fs.*disagree"),
        ({"dt": 1e-4}, {"time": np.arange(SAMPLES) * 1e-3}, "steps of 1 ms, but a note.*100 µs"),
        ({"dt": 0.1, "dt_unit": "jiffies"}, {}, "0.1 jiffies, whose unit is not clear"),
        ({}, {"time_jiffies": np.arange(SAMPLES) * 0.1}, "unknown unit 'jiffies'"),
        ({}, {"time": np.zeros(SAMPLES)}, "does not say how far apart"),
    ],
)
def test_what_is_unclear_is_asked_and_can_be_answered(name, notes, others, message, tmp_path):
    path = saved(name, tmp_path, notes, **others)
    with pytest.raises(js.InputError, match=f"{message}.*`sample_interval`"):
        js.read(path)
    assert js.read(path, sample_interval="100us").duration == pytest.approx(SAMPLES * 1e-4)


@pytest.mark.parametrize("name", WRITERS)
def test_a_placeholder_named_time_is_no_axis(name, tmp_path):
    path = saved(name, tmp_path, {"dt": 2.0, "dt_unit": "s"}, time=np.zeros(SAMPLES))
    assert js.read(path).dt == 2


def test_axes_side_by_side(tmp_path):
    times = {"t1": np.arange(SAMPLES) * 1e-3, "t2": np.arange(SAMPLES) * 1e-4}
    write_hdf5(
        path := tmp_path / "a.h5",
        Node(
            {},
            {
                k: Node(values=v)
                for k, v in (times | dict.fromkeys(("I1", "I2", "V"), VALUES)).items()
            },
        ),
    )
    assert [float(js.read(path, channel=name).dt) for name in ("I1", "I2")] == [1e-3, 1e-4]
    with pytest.raises(js.InputError, match="several time axes"):
        js.read(path, channel="V")


def test_only_a_group_without_signals_lends_its_clock(tmp_path):
    clock = {"time": Node(values=np.arange(SAMPLES) * 1e-3)}
    signal = {"I": Node(values=VALUES)}
    write_hdf5(tmp_path / "a.h5", Node({}, {"axes": Node({}, clock), "data": Node({}, signal)}))
    assert js.read(tmp_path / "a.h5").dt == Fraction(1, 1000)
    write_hdf5(tmp_path / "b.h5", Node({}, {"a": Node({}, clock | signal), "b": Node({}, signal)}))
    with pytest.raises(js.InputError, match="does not say how far apart"):
        js.read(tmp_path / "b.h5", channel="b/I")


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf_ties_a_signal_to_its_dimension(form, tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w", format=form) as file:
        for name, unit in (("quick", "microseconds"), ("slow", "days since 2024-01-01")):
            file.createDimension(name, SAMPLES)
            file.createVariable(name, "i4", (name,))[:] = np.arange(SAMPLES)
            file[name].units = unit
        file.createVariable("a", "i2", ("slow",))[:30] = np.arange(30) % 7
        file.createVariable("b", "f4", ("quick",))[:] = VALUES
    unwritten = js.read(tmp_path / "a.nc", channel="a", kind="trace")
    assert (unwritten.dt, unwritten.gaps.tolist()) == (86400, [[30, 40]])
    assert js.read(tmp_path / "a.nc", channel="b").dt == Fraction(1, 10**6)


def test_an_array_of_structs_in_matlab_73(tmp_path):
    runs = np.array([(VALUES, 1e-3), (VALUES, 1e-4)], [("I", object), ("dt", object)])
    hdf5storage.savemat(str(tmp_path / "a.mat"), {"run": runs}, store_python_metadata=False)
    steps = [float(js.read(tmp_path / "a.mat", channel=f"run/{k}/I").dt) for k in (0, 1)]
    assert steps == [1e-3, 1e-4]


@pytest.mark.filterwarnings("ignore::tables.NaturalNameWarning")
@pytest.mark.parametrize("form", ["fixed", "table"])
@pytest.mark.parametrize(
    "index",
    [
        pd.Index(np.arange(SAMPLES) * 0.1, name="t (ms)"),
        pd.date_range("2024-01-01", periods=SAMPLES, freq="100us"),
        pd.timedelta_range(0, periods=SAMPLES, freq="100us"),
    ],
    ids=["numbers", "dates", "spans"],
)
def test_what_pandas_saves(form, index, tmp_path):
    frame = pd.DataFrame({"gate": 1, "I (pA)": VALUES, "note": "x", "V": 2 * VALUES}, index=index)
    frame.to_hdf(tmp_path / "frame.h5", key="run", format=form)
    frame["I (pA)"].to_hdf(tmp_path / "series.h5", key="run", format=form)
    for record in (js.read(tmp_path / "frame.h5", channel="I"), js.read(tmp_path / "series.h5")):
        assert (float(record.dt), record.unit) == (1e-4, "pA")
        assert_allclose(record.values, VALUES)


def test_a_missing_filter_is_named(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        options = {"compression": 32008, "allow_unknown_filter": True, "chunks": (SAMPLES,)}
        file.create_dataset("I", (SAMPLES,), float, **options).id.write_direct_chunk((0,), b"x")
    with pytest.raises(js.InputError, match="filter bitshuffle, which is not installed") as caught:
        js.read(tmp_path / "a.h5", sample_interval="1ms")
    assert "damaged" not in str(caught.value)


def tdms_segments(path, starts):
    with TdmsWriter(str(path)) as file:
        for start in starts:
            clock = np.datetime64("2024-01-01", "us") + np.timedelta64(start, "ms")
            notes = {"wf_increment": 1e-3, "wf_start_time": clock}
            file.write_segment([ChannelObject("g", "I", VALUES, notes)])
    return path


def test_a_pause_between_tdms_segments_is_a_gap(tmp_path):
    record = js.read(tdms_segments(tmp_path / "a.tdms", [0, 40, 60_000, 60_040]))
    assert (record.gaps.tolist(), codes(record)) == ([[80, 80]], ["gap"])


@pytest.mark.parametrize("kept", [10, 40, 150])
def test_a_tdms_file_cut_in_a_segment(kept, tmp_path, capfd, caplog):
    size = tdms_segments(tmp_path / "a.tdms", [0]).stat().st_size
    path = tdms_segments(tmp_path / "b.tdms", [0, 40])
    path.write_bytes(path.read_bytes()[: size + kept])
    record = js.read(path)
    assert codes(record) == ["truncated"]
    assert record.values[:SAMPLES].tolist() == VALUES.tolist()
    assert not capfd.readouterr().err + caplog.text


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_workbooks(tmp_path):
    rows = [["Run 7"], [], ["t (ms)", "I (pA)"], *([k / 10, v] for k, v in enumerate(VALUES))]
    record = js.read(workbook(tmp_path / "a.xlsx", notes=[["cooled on Monday"]], data=rows))
    assert (float(record.dt), record.unit) == (1e-4, "pA")
    assert_allclose(record.values, VALUES)
    noon, second = datetime.datetime(2024, 1, 1, 12), datetime.timedelta(seconds=1)
    dated = [["when", "I"], *([noon + k * second, v] for k, v in enumerate(VALUES))]
    both = workbook(tmp_path / "b.xlsx", quick=rows, slow=dated)
    assert [float(js.read(both, channel=f"{name}/I").dt) for name in ("quick", "slow")] == [1e-4, 1]
    rows[10][1] = "overload"
    with pytest.raises(js.InputError, match="11 has 'overload'"):
        js.read(workbook(tmp_path / "c.xlsx", data=rows))


def test_a_workbook_as_a_sheet(tmp_path):
    path = workbook(tmp_path / "a.xlsx", list=[[], ["file", "bin", "fit"], ["a.h5", 5e-5, True]])
    assert read_cells(path) == [(2, ["file", "bin", "fit"]), (3, ["a.h5", "5e-05", "True"])]


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize(
    ("dtype", "notes", "bad"),
    [
        ("i2", {"scale_factor": 0.01, "add_offset": -1.0, "valid_range": np.int16([0, 500])}, 999),
        ("i4", {"valid_min": np.int32(-900)}, -1000),
        ("f8", {"valid_max": 400.0}, 500),
        ("f4", {"missing_value": np.float32([-99.9, -88.8])}, -88.8),
        ("f4", {"scale_factor": np.float32(1e-3)}, None),
    ],
)
def test_netcdf_is_masked_and_scaled_as_by_its_own_library(form, dtype, notes, bad, tmp_path):
    with netCDF4.Dataset(path := tmp_path / "a.nc", "w", format=form) as file:
        file.createDimension("sample", SAMPLES)
        file.setncatts({"dt": 1e-3, "add_offset": 7.0, "missing_value": 0.0})
        variable = file.createVariable("I", dtype, ("sample",))
        variable[:30] = np.abs(VALUES[:30]) * 30
        if bad is not None:
            variable[30:] = bad
        variable.setncatts(notes | {"units": "pA"})
    with netCDF4.Dataset(path) as file:
        right = file["I"][:].compressed()
    assert len(right) == 30
    assert_allclose(js.read(path).recorded(), right, rtol=1e-6)
    assert_allclose(js.read(xarray.load_dataset(path)).values[:30], right, rtol=1e-6)


def test_a_sweep_with_a_sheet_for_each_run(tmp_path):
    runs = {
        f"Run{k}": [
            ["Time", "DrainI", "GateV"],
            *([n / 100, v, gate] for n, v in enumerate(VALUES)),
        ]
        for k, gate in enumerate([0.45, 0.4, 0.5])
    }
    settings = [["Test Name", "rtn"], ["Interval", "0.01"], ["Step", "N/A", "N/A"], ["Bias", 1, 0]]
    path = workbook(tmp_path / "a.xlsx", **runs, Settings=settings * 30)
    stack = read_stack(path, Options(channel="DrainI"), "GateV", swept=True)
    assert stack.axis.values.tolist() == [0.45, 0.4, 0.5]
    assert [trace.duration for trace in stack.traces] == [0.4] * 3


@pytest.mark.parametrize("axis", [None, "gate", "x1", "Gate voltage"])
@pytest.mark.parametrize("planned", [(), ("x0", "x1")])
def test_a_sweep_of_quantify_that_was_stopped(axis, planned, tmp_path):
    columns = {
        "x0": (np.arange(SAMPLES) % 10 * 1e-3, {"name": "delay", "units": "s"}),
        "x1": (np.arange(SAMPLES) // 10 * 0.5, {"name": "gate", "long_name": "Gate voltage"}),
        "y0": (VALUES, {"name": "sensor", "units": "A"}),
    }
    done = np.arange(SAMPLES) < 25
    members = {
        k: Node(notes, values=np.where(done | (k in planned), x, np.nan))
        for k, (x, notes) in columns.items()
    }
    write_hdf5(tmp_path / "a.h5", Node({}, members))
    stack = read_stack(tmp_path / "a.h5", Options(), axis, swept=True)
    assert (stack.axis.name, stack.axis.values.tolist()) == ("gate", [0, 0.5, 1])
    assert [trace.duration for trace in stack.traces] == [0.01, 0.01, 0.005]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("form", ["fixed", "table"])
@pytest.mark.parametrize("names", [[2**40, 5], pd.MultiIndex.from_tuples([("a", 1), ("a", 2)])])
def test_a_frame_keeps_its_columns_whatever_their_names(form, names, tmp_path):
    frame = pd.DataFrame(np.column_stack([VALUES, -VALUES]), columns=names)
    frame.to_hdf(tmp_path / "a.h5", key="run", format=form)
    assert_allclose(js.read(tmp_path / "a.h5", channel=1, sample_interval=1).values, -VALUES)


@pytest.mark.parametrize(
    "write", [savemat, partial(hdf5storage.savemat, store_python_metadata=False)]
)
def test_a_matrix_of_structs(write, tmp_path):
    runs = np.array([(VALUES, k / 1e4) for k in (1, 2, 3, 4)], [("I", object), ("dt", object)])
    write(str(tmp_path / "a.mat"), {"run": runs.reshape(2, 2)})
    assert float(js.read(tmp_path / "a.mat", channel="run/1/0/I").dt) == 3e-4


def test_no_sheet_of_data_is_passed_over(tmp_path):
    header = ["label", "state", "duration (s)"]
    rows = [[("closed", "open")[k % 2], k % 2, abs(v)] for k, v in enumerate(VALUES)]
    path = workbook(tmp_path / "a.xlsx", first=[header, *rows], short=[header, *rows[:5]])
    assert len(js.read(path).lengths) == SAMPLES
    assert len(js.read(path, channel="short/state,short/duration (s)").lengths) == 5


def test_a_sweep_whose_dimension_only_numbers_the_rows(tmp_path):
    rows = np.arange(SAMPLES)
    columns = {"gate": np.array([1.0, 2, 2, 1])[rows // 10], "time": rows % 10 / 1e3, "I": VALUES}
    dataset = xarray.Dataset({k: ("index", x) for k, x in columns.items()}, {"index": rows})
    stack = read_stack(dataset, Options(), swept=True)
    assert [trace.duration for trace in stack.traces] == [0.01] * 4
