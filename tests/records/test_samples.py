"""Counts, traces, states and dwells, from memory and from the binary containers."""

from fractions import Fraction

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
from nptdms import ChannelObject, TdmsWriter
from records.made_files import arrivals, codes

from jumpstats.records import GAP, read
from jumpstats.support.errors import InputError

RANDOM = np.random.default_rng(6)
VALUES, COUNTS = RANDOM.normal(size=3000), RANDOM.poisson(5, 3000)
TIMES, DT = np.arange(3000) / 10_000, Fraction(1, 10_000)


def table(*columns):
    return np.column_stack(columns)


@pytest.mark.parametrize(
    ("dt", "rounded"),
    [
        (DT, lambda t: t.round(4)),
        (DT, lambda t: (t + 100).astype("f4")),
        (DT, lambda t: t + 1.7e9),
        (DT, lambda t: np.array([float(f"{x:g}") for x in t + 99.9])),
        (DT, lambda t: t + np.random.default_rng(1).uniform(-3e-5, 3e-5, len(t))),
        (Fraction(1, 30_000), lambda t: t.round(5)),
        (Fraction(1, 30_000), lambda t: t.round(4)),
        (Fraction(1, 44_100), lambda t: t.round(6)),
        (Fraction(21, 20_000), lambda t: t.round(3)),
        (Fraction(64, 10**7), lambda t: t - 0.005),
    ],
)
def test_the_step_is_exact_in_spite_of_rounding(dt, rounded):
    times = rounded(np.arange(3000) * float(dt))
    trace = read(pd.DataFrame({"time": times, "I": VALUES}))
    assert trace.dt == dt and not len(trace.gaps)


def test_jumps_in_time_and_nan_are_gaps():
    values = VALUES.copy()
    values[[0, 99, 2000]] = values[2900:] = np.nan
    kept = np.delete(np.arange(3000), [*range(100, 150), 700])
    trace = read(table(TIMES[kept], values[kept]))
    assert trace.gaps.tolist() == [[0, 1], [99, 150], [700, 701], [2000, 2001], [2900, 3000]]
    assert trace.dt == DT and np.isfinite(trace.values).all() and set(codes(trace)) == {"gap"}
    assert np.array_equal(trace.recorded(), VALUES[kept][np.isfinite(values[kept])])
    part = read(table(TIMES[kept], values[kept]), start="12ms", stop="70ms")
    assert part.gaps.tolist() == [[0, 30]] and np.array_equal(part.recorded(), VALUES[150:700])


@pytest.mark.parametrize("restart", [0, 1e6])
def test_sweeps_and_long_pauses_part_the_record(restart):
    times = np.concatenate([TIMES[:1500], TIMES[:1500] + restart])
    assert read(table(times, VALUES)).gaps.tolist() == [[1500, 1500]]
    signal = read(table(times, np.full(3000, 4)), kind="states")
    assert (signal.outcomes.tolist(), signal.lengths.tolist()) == ([4, GAP, 4], [1500, 0, 1500])


def test_states_keep_their_numbers():
    signal = read([7, 7, -1, None, None, -1, 3], kind="states", sample_interval="1ms")
    assert signal.outcomes.tolist() == [7, -1, GAP, -1, 3]
    assert signal.lengths.tolist() == [2, 1, 2, 1, 1] and signal.duration == 0.007
    part = read([7, 7, -1, -1, 3], kind="states", sample_interval=1, start=1, stop=3)
    assert (part.outcomes.tolist(), part.lengths.tolist()) == ([7, -1], [1, 1])


@pytest.mark.parametrize(
    ("name", "values", "kind"),
    [
        ("x", VALUES, "trace"),
        ("x", COUNTS > 4, "states"),
        ("x", COUNTS * 100 - RANDOM.integers(0, 999, 3000), "trace"),
        ("x", np.append(np.zeros(20_000), VALUES), "trace"),
        ("I (pA)", COUNTS, "trace"),
        ("Counts", COUNTS, "counts"),
        ("level", COUNTS % 3, "states"),
    ],
)
def test_kinds_that_are_evident(name, values, kind):
    assert read(pd.Series(values, name=name), sample_interval=DT).kind == kind


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (COUNTS, {"sample_interval": 1}, "`kind='counts'`.*`kind='states'`.*`kind='trace'`"),
        (table(COUNTS * 0 + np.arange(3000) % 2, abs(VALUES)), {}, "`kind='dwells'`"),
        (table(arrivals() / 1e9, np.arange(2000) % 2), {}, "`kind='photons'`.*`kind='dwells'`"),
        (table(np.arange(2000) % 2, arrivals() / 1e9), {"kind": "dwells"}, "keeps rising"),
        (VALUES, {}, "`sample_interval`"),
        (VALUES, {"kind": "counts", "sample_interval": 1}, "whole numbers.*data row 1 "),
        (VALUES, {"kind": "count"}, "Did you mean 'counts'"),
        (VALUES, {"sample_interval": "fast"}, "`sample_interval`: 'fast' is not a time"),
        (table(TIMES, VALUES), {"sample_interval": "1ms"}, "the file states 100 µs"),
        (table(TIMES, VALUES), {"channel": 0}, "column 0 holds the times"),
        (table(TIMES[::-1], VALUES), {}, "several signals"),
        (table(np.arange(3000) * 50, VALUES), {}, "time column has no known unit"),
        (table(TIMES, VALUES, VALUES), {}, "`channel`.*: 1, 2"),
        (table(TIMES, COUNTS % 2, COUNTS % 2), {"channel": "1,2", "kind": "states"}, "only counts"),
        ([[0, 1000], [1, 3000]], {"kind": "dwells"}, "`resolution`"),
        ([[0, 0.1], [1, -0.3]], {"kind": "dwells"}, "data row 2 has a dwell of length -0.3"),
        ([np.nan] * 3, {"kind": "trace", "sample_interval": 1}, "all of its values"),
        (np.zeros((2, 2, 2)), {}, "one or two dimensions"),
        (None, {}, "expected a path"),
    ],
)
def test_what_is_unclear_is_asked_for(source, options, message):
    with pytest.raises(InputError, match=message):
        read(source, **options)


def test_counts_of_several_detectors_are_summed():
    counts = read(table(TIMES, COUNTS, 60 * COUNTS), kind="counts", channel=[1, 2])
    assert counts.values.dtype.kind == "u" and np.array_equal(counts.values, 61 * COUNTS)


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(TIMES),
        pd.Index(np.arange(3000) * 100, name="t (us)"),
        pd.to_timedelta(np.arange(3000) * 100, unit="us"),
        pd.date_range("2024-03-01", periods=3000, freq="100us", tz="Europe/Berlin"),
    ],
)
def test_a_pandas_index_gives_the_times(index):
    frame = pd.DataFrame({"a": COUNTS, "b, raw": VALUES}, index=index)
    for trace in (read(frame["b, raw"]), read(frame, channel=1), read(frame, channel="b, raw")):
        assert trace.dt == DT and np.array_equal(trace.values, VALUES)


def test_dwells_on_a_grid_keep_it():
    signal = read([[2, 0.0003], [2, 0.0001], [0, 0.0], [5, 0.0012]], kind="dwells")
    assert (signal.outcomes.tolist(), signal.lengths.tolist(), signal.dt) == ([2, 5], [4, 12], DT)


def test_dwells_of_any_length_get_a_fine_tick():
    outcomes = np.arange(3000) % 2
    lengths = np.random.default_rng(7).exponential(np.where(outcomes, 3e-3, 2.0))
    lengths[5] = 1e-13
    signal = read(pd.DataFrame({"dwell time (ms)": lengths * 1000, "state": outcomes}))
    assert (signal.kind, signal.dt) == ("dwells", Fraction(1, 10**8))
    assert np.array_equal(signal.outcomes, outcomes)
    assert signal.lengths * 1e-8 == pytest.approx(lengths, abs=1e-8)


def hdf5(path, **storage):
    with h5py.File(path, "w") as file:
        file["notes"], file["run 7/time"], file["run 7/counts"] = "text", TIMES, COUNTS
        file.create_dataset("run 7/Ström <script>", data=VALUES, **storage)
        file.attrs["unit"] = "pA"
    return {"channel": "Ström <script>"}


def matlab_73(path, **storage):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("data", data=[COUNTS, VALUES], **storage)
        file["Fs"] = [[1e4]]
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    return {"channel": 1}


def tdms(path):
    properties = {"wf_increment": 1e-4, "unit_string": "V"}
    with TdmsWriter(path) as writer:
        for part in np.split(VALUES, 3):
            writer.write_segment([ChannelObject("dot", "I", part, properties)])


CONTAINERS = {
    "rows.npy": lambda path: np.save(path, table(TIMES, VALUES)),
    "lines.npy": lambda path: np.save(path, [TIMES, VALUES]),
    "fortran.npy": lambda path: np.save(path, np.array([TIMES, VALUES]).T),
    "fortran lines.npy": lambda path: np.save(path, table(TIMES, VALUES).T),
    "fields.npy": lambda path: np.save(
        path, np.rec.fromarrays([VALUES.astype(">f8"), TIMES], names="I,t")
    ),
    "plain.npz": lambda path: np.savez(path, x=VALUES, dt=1e-4, settings={"gate": 1}),
    "packed.npz": lambda path: np.savez_compressed(path, TIMES, VALUES),
    "plain.h5": hdf5,
    "packed.h5": lambda path: hdf5(path, compression="gzip"),
    "struct.mat": lambda path: scipy.io.savemat(
        path, {"run": {"I": VALUES, "fs": 1e4}, "by": "me"}
    ),
    "v4.mat": lambda path: scipy.io.savemat(path, {"t": TIMES, "I": VALUES}, format="4"),
    "v73.mat": matlab_73,
    "packed v73.mat": lambda path: matlab_73(path, compression="gzip"),
    "run.tdms": tdms,
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_containers(tmp_path, name):
    options = CONTAINERS[name](tmp_path / name) or {}
    trace = read(tmp_path / name, **options)
    assert (trace.kind, trace.dt, codes(trace)) == ("trace", DT, [])
    assert np.array_equal(trace.values, VALUES)


@pytest.mark.parametrize("name", ["rows.npy", "run.tdms"])
def test_containers_that_are_cut_off(tmp_path, saved, name):
    CONTAINERS[name](tmp_path / name)
    trace = read(saved((tmp_path / name).read_bytes()[:-803]))
    assert codes(trace) == ["truncated"] and 2890 < len(trace.values) < 2950
    assert np.array_equal(trace.values, VALUES[: len(trace.values)])


@pytest.mark.parametrize("name", CONTAINERS)
def test_damaged_containers_give_a_message(tmp_path, saved, name):
    CONTAINERS[name](tmp_path / name)
    with pytest.raises(InputError, match=name):
        read(saved((tmp_path / name).read_bytes()[:27], name))


def test_three_copies_of_one_sensor_say_what_it_says():
    values = read(table(TIMES, VALUES, VALUES, VALUES), channel="1,2,3").values
    assert abs(np.corrcoef(values.real, VALUES)[0, 1]) == pytest.approx(1)
    assert np.std(values.imag) < 1e-6 * np.std(values.real)
