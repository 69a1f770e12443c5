"""Many traces in one file, or in many, as labs save them."""

import sqlite3

import h5py
import hdf5storage
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import savemat
from signals import fermi_rates, noisy, sweep_states

import jumpstats as js
from jumpstats.app.settings import SweepSettings
from jumpstats.app.sweep_traces import load_traces

GATES = np.array([3.0, 1.5, 0.0, -1.5, -3.0, -4.5])  # swept downwards
SIGNAL = noisy(sweep_states(fermi_rates(GATES), 200)).round(4)
TIME = np.arange(200) * 1e-4
LONG = pd.DataFrame({"gate (mV)": GATES.repeat(200), "time": np.tile(TIME, 6), "I": SIGNAL.ravel()})
ARRAY = xr.DataArray(
    SIGNAL,
    {"gate": ("gate", GATES, {"units": "mV"}), "t": ("t", TIME * 1e3, {"units": "ms"})},
    name="I",
)


def loaded(source, **options):
    traces, axis, _ = load_traces(source, SweepSettings(**options))
    assert {float(trace.dt) for trace in traces} == {1e-4}
    return np.array([trace.values for trace in traces]), axis


def check(source, unit, name="gate", **options):
    values, axis = loaded(source, **options)
    assert values == pytest.approx(SIGNAL[::-1])
    assert (axis.name, axis.unit, axis.values.tolist()) == (name, unit, GATES[::-1].tolist())


def hdf5(path, groups=False):
    with h5py.File(path, "w") as file:
        file.attrs["dt"] = 1e-4
        if groups:
            for k, gate in enumerate(GATES):
                file.create_dataset(f"run{k}/I", data=SIGNAL[k]).parent.attrs["gate"] = f"{gate} mV"
        else:
            file["I"], file["gate"] = SIGNAL.T, GATES
            file["gate"].attrs["units"] = "mV"


def grids(path):
    time, gate = np.meshgrid(TIME, GATES)
    np.savez(path, I=SIGNAL, time=time, gate=gate)


PLAIN = {"I": SIGNAL, "gate": GATES, "time": TIME}
WIDE = pd.DataFrame(
    {"time (s)": TIME} | {f"gate={g}mV": s for g, s in zip(GATES, SIGNAL, strict=True)}
)
WRITERS = {
    "rows.npz": ("", lambda path: np.savez(path, **PLAIN)),
    "columns.npz": ("", lambda path: np.savez_compressed(path, **PLAIN | {"I": SIGNAL.T})),
    "grids.npz": ("", grids),
    "array.h5": ("mV", hdf5),
    "groups.h5": ("mV", lambda path: hdf5(path, groups=True)),
    "old.mat": ("", lambda path: savemat(path, PLAIN)),
    "new.mat": (
        "",
        lambda path: hdf5storage.savemat(str(path), PLAIN, store_python_metadata=False),
    ),
    "three.nc": ("mV", lambda path: ARRAY.to_netcdf(path, engine="scipy")),
    "four.nc": ("mV", lambda path: ARRAY.T.to_netcdf(path, engine="netcdf4")),
    "long.csv": ("mV", lambda path: LONG.to_csv(path, index=False)),
    "german.csv": ("mV", lambda path: LONG.to_csv(path, index=False, sep=";", decimal=",")),
    "indexed.csv": ("mV", lambda path: LONG.assign(sweep=np.arange(1200) // 200, B=2).to_csv(path)),
    "running.csv": (
        "mV",
        lambda path: LONG.assign(time=np.arange(1200) * 1e-4).to_csv(path, index=False),
    ),
    "turns.csv": (
        "mV",
        lambda path: LONG.sort_values("time", kind="stable").to_csv(path, index=False),
    ),
    "wide.csv": ("mV", lambda path: WIDE.to_csv(path, index=False)),
    "long.xlsx": ("mV", lambda path: LONG.to_excel(path, index=False)),
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_file_gives_the_same_traces_and_its_own_axis(tmp_path, name):
    unit, write = WRITERS[name]
    write(tmp_path / name)
    check(tmp_path / name, unit, axis="gate")
    if name != "groups.h5":
        check(tmp_path / name, unit)
    with pytest.raises(js.InputError, match="jumpstats sweep"):
        js.analyze(tmp_path / name)


@pytest.mark.parametrize("name", ["long.csv", "running.csv", "turns.csv", "rows.npz"])
def test_analyze_never_pools_a_sweep(tmp_path, name):
    WRITERS[name][1](tmp_path / name)
    with pytest.raises(js.InputError, match="jumpstats sweep"):
        js.analyze(tmp_path / name, channel="I")


@pytest.mark.parametrize("source", [ARRAY, ARRAY.T, ARRAY.to_dataset(), LONG, WIDE], ids=type)
def test_objects_in_memory(source):
    check(source, "mV")


@pytest.mark.parametrize("source", [SIGNAL, SIGNAL.T, list(SIGNAL), SIGNAL.tolist()], ids=type)
def test_bare_numbers_take_the_values_that_are_given(source):
    check(source, "V", sample_interval="100us", axis="gate (V)", values=GATES)


def test_unnamed_tables(tmp_path):
    tables = {
        "long": LONG.to_numpy(),
        "first_column": np.column_stack([GATES, SIGNAL]),
    }
    for name, table in tables.items():
        np.savetxt(tmp_path / f"{name}.txt", table)
        np.save(tmp_path / f"{name}.npy", table)
        for suffix in ("txt", "npy"):
            check(tmp_path / f"{name}.{suffix}", "", "axis", sample_interval="100us")
    np.savetxt(tmp_path / "wide.txt", np.column_stack([TIME, *SIGNAL]))
    check(tmp_path / "wide.txt", "", "axis", values=GATES)


@pytest.mark.parametrize(
    ("pattern", "unit", "header"),
    [
        ("run{k}_gate_{gate}mV.csv", "mV", ""),
        ("gate_{spelled}V.csv", "V", ""),
        ("gate={gate}/data.csv", "", ""),
        ("run-{k}.csv", "mV", "# Gate: {gate} mV\n"),
    ],
)
def test_one_file_for_each_trace(tmp_path, pattern, unit, header):
    files = []
    for k, gate in enumerate(GATES):
        spelled = str(gate).replace("-", "m").replace(".", "p")
        files.append(path := tmp_path / pattern.format(k=k, gate=gate, spelled=spelled))
        path.parent.mkdir(exist_ok=True)
        table = pd.DataFrame({"time": TIME, "I": SIGNAL[k]}).to_csv(index=False)
        path.write_text(header.format(gate=gate) + table)
    check(files, unit, axis="gate")
    if header:
        assert loaded(files)[1].name == "trace"
        with pytest.raises(js.InputError, match="no value of 'field'"):
            loaded(files, axis="field")
        with pytest.raises(js.InputError, match="a law needs the value"):
            loaded(files, law="fermi")


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    """Written by QCoDeS: as arrays, as single numbers, and with two quadratures."""
    from qcodes import dataset
    from qcodes.parameters import ManualParameter

    folder = tmp_path_factory.mktemp("qcodes")
    with dataset.initialised_database_at(folder / "lab.db"):
        experiment = dataset.load_or_create_experiment("scan", "dot")
        for stored, factor in (("array", 1), ("numeric", 1), ("array", 1 + 1j)):
            gate, t, current = (
                ManualParameter(n, unit=u) for n, u in (("gate", "mV"), ("t", "s"), ("I", "nA"))
            )
            measurement = dataset.Measurement(experiment)
            measurement.register_parameter(gate)
            measurement.register_parameter(t, paramtype=stored)
            measurement.register_parameter(current, setpoints=(gate, t), paramtype=stored)
            with measurement.run() as saver:
                for value, trace in zip(GATES, SIGNAL, strict=True):
                    saver.add_result((gate, value), (t, TIME), (current, trace * factor))
            saver.dataset.export("netcdf", path=folder)
    return folder / "lab.db"


@pytest.mark.parametrize("run", [1, 2])
def test_qcodes_database_and_its_export(database, run):
    before = {path: path.read_bytes() for path in database.parent.iterdir()}
    check(database, "mV", channel=f"{run}/I")
    check(next(database.parent.glob(f"qcodes_{run}_*.nc")), "mV")
    assert {path: path.read_bytes() for path in database.parent.iterdir()} == before


def test_qcodes_quadratures_and_refusals(database, tmp_path):
    for source, options in (
        (database, {"channel": "3/I"}),
        (next(database.parent.glob("qcodes_3_*")), {}),
    ):
        assert loaded(source, **options)[0] == pytest.approx(SIGNAL[::-1] * (1 + 1j))
    with pytest.raises(js.InputError, match="run/parameter: 1/I, 2/I, 3/I"):
        loaded(database)
    with pytest.raises(js.InputError, match="jumpstats sweep"):
        js.analyze(database, channel="1/I")
    with sqlite3.connect(tmp_path / "other.db") as other:
        other.execute("CREATE TABLE notes (text)")
    with pytest.raises(js.InputError, match="QCoDeS"):
        loaded(tmp_path / "other.db")


def test_start_and_stop_count_within_each_trace():
    assert loaded(ARRAY, start="2ms", stop="10ms")[0] == pytest.approx(SIGNAL[::-1, 20:100])


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (ARRAY, {"axis": "field"}, "no axis 'field'.*gate"),
        (ARRAY, {"axis": "gate (V)"}, "stated in mV"),
        (ARRAY, {"values": [1, 2]}, "6 traces, but 2"),
        (ARRAY[0], {}, "2 to 20,000 traces"),
        (ARRAY.assign_coords(field=("gate", GATES**2)), {}, "more than one thing was swept"),
        (xr.Dataset({"I": ARRAY, "Q": -ARRAY}), {}, "several arrays.*I, Q"),
        (SIGNAL, {}, "sample_interval"),
    ],
)
def test_what_is_unclear_is_asked(source, options, message):
    with pytest.raises(js.InputError, match=message):
        loaded(source, **options)


@pytest.mark.parametrize("missing", [np.nan, np.inf])
def test_a_row_without_its_gate_is_named(tmp_path, missing):
    table = LONG.copy()
    table.loc[206, "gate (mV)"] = missing
    table.to_csv(tmp_path / "long.csv", index=False)
    with pytest.raises(js.InputError, match="data row 207 has no gate"):
        loaded(tmp_path / "long.csv")


@pytest.mark.parametrize("cell", ["", "NaN"])
def test_an_empty_column_keeps_its_place(tmp_path, cell):
    table = pd.DataFrame(
        {"time": TIME} | {f"gate={g}mV": s for g, s in zip(GATES, SIGNAL, strict=True)}
    )
    table["gate=1.5mV"] = np.nan
    table.to_csv(tmp_path / "wide.csv", index=False, na_rep=cell)
    points = js.sweep(tmp_path / "wide.csv").points
    empty = ["no-data" in [warning.code for warning in point.warnings] for point in points]
    assert empty == (GATES[::-1] == 1.5).tolist()
