"""Two quadratures, from a complex array or from two columns."""

import json
from fractions import Fraction

import h5py
import numpy as np
import pandas as pd
import pytest
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

from jumpstats.records import describe, read, write
from jumpstats.support.errors import InputError
from jumpstats.support.files import json_text

Z = np.random.default_rng(1).normal(size=(200, 2)) @ [1, 1j]
TIMES = np.arange(len(Z)) * 1e-4
STEP = {"sample_interval": "100us"}


def assert_is_z(trace, values=Z):
    assert (trace.kind, trace.dt) == ("trace", Fraction(1, 10_000))
    assert trace.values.dtype == values.dtype
    np.testing.assert_array_equal(trace.values, values)


def compound(names, part="f8"):
    rows = np.empty(len(Z), [(name, part) for name in sorted(names)])
    rows[names[0]], rows[names[1]] = Z.real, Z.imag
    return rows


@pytest.mark.parametrize("source", [Z, list(Z), Z[None], Z[:, None], Z.astype(">c16")])
def test_complex_arrays(source):
    assert_is_z(read(source, **STEP))


def test_pandas():
    assert_is_z(read(pd.Series(Z, index=TIMES)))
    assert_is_z(read(pd.DataFrame({"time": TIMES, "x": Z})))
    frame = pd.DataFrame({"time": TIMES, "Q (V)": Z.imag, "I (V)": Z.real})
    assert_is_z(read(frame, channel="I,Q"))
    assert read(frame, channel=[2, 1]).unit == "V"


def test_numpy_matlab_and_tdms_files(tmp_path):
    np.save(tmp_path / "z.npy", Z)
    assert_is_z(read(tmp_path / "z.npy", **STEP))
    np.savez(tmp_path / "z.npz", z=Z, t=TIMES)
    savemat(tmp_path / "z.mat", {"run": {"z": Z, "dt": 1e-4, "gain": 1j}})
    with TdmsWriter(tmp_path / "z.tdms") as file:
        file.write_segment([ChannelObject("run", "z", Z, {"wf_increment": 1e-4})])
    for name in ("z.npz", "z.mat", "z.tdms"):
        assert_is_z(read(tmp_path / name))


@pytest.mark.parametrize("shape", [(-1,), (1, -1), (-1, 1)])
@pytest.mark.parametrize("rows", [Z, compound(("r", "i")), compound(("real", "imag"))])
def test_hdf5(tmp_path, rows, shape):
    with h5py.File(tmp_path / "z.h5", "w") as file:
        file["z"] = rows.reshape(shape)
    assert_is_z(read(tmp_path / "z.h5", **STEP))


def test_a_compound_of_integers(tmp_path):
    with h5py.File(tmp_path / "z.h5", "w") as file:
        file["z"] = compound(("real", "imag"), "i2")
    assert_is_z(read(tmp_path / "z.h5", **STEP), np.trunc(Z.real) + 1j * np.trunc(Z.imag))


def test_a_complex_column_beside_others():
    frame = pd.DataFrame({"z": Z, "gate": Z.real})
    with pytest.raises(InputError, match="several signals"):
        read(frame, **STEP)
    assert_is_z(read(frame, channel="z", **STEP))
    assert_is_z(read(frame, channel=0, **STEP))
    assert_is_z(read(frame, channel="gate", **STEP), Z.real)
    assert set(describe(frame, **STEP)["channels"]) == {"z", "gate"}


def test_counts_are_summed_and_a_converters_codes_are_not():
    codes = np.random.default_rng(2).poisson(5, (200, 2))
    assert np.array_equal(read(codes, kind="counts", channel="0,1", **STEP).values, codes.sum(1))
    assert_is_z(read(codes, kind="trace", channel="0,1", **STEP), codes @ [1, 1j])
    assert_is_z(read(codes - [0, 5000], channel="0,1", **STEP), codes @ [1, 1j] - 5000j)


def test_gaps_in_either_and_a_cut():
    rows = np.column_stack([Z.real, Z.imag])
    rows[10:12, 0], rows[50, 1], rows[70, 1] = np.nan, np.inf, 9.9e37
    trace = read(rows, channel="0,1", start="0.5ms", stop="10ms", **STEP)
    assert trace.gaps.tolist() == [[5, 7], [45, 46], [65, 66]]
    assert np.isfinite(trace.values).all()
    assert np.array_equal(trace.values[7:45], Z[12:50])
    masked = read(np.ma.array(Z, mask=np.arange(len(Z)) == 3), **STEP)
    assert (masked.gaps.tolist(), masked.values[4]) == ([[3, 4]], Z[4])


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
@pytest.mark.parametrize("suffix", ["h5", "npy", "npz", "csv", "tsv", "txt"])
def test_written_and_read_back(tmp_path, suffix, dtype):
    trace = read(np.where(np.arange(len(Z)) == 7, np.nan, Z).astype(dtype), **STEP)
    assert trace.values.dtype == dtype
    write(trace, path := tmp_path / f"z.{suffix}")
    assert_is_z(read(path), trace.values)
    assert_is_z(read(path, channel="I,Q"), trace.values)
    assert_is_z(read(path, channel="Q"), trace.values.imag)
    assert read(path).gaps.tolist() == [[7, 8]]


def test_only_quadratures_have_the_second_version(tmp_path):
    for values, version in [(Z, 2), (Z.real, 1)]:
        write(read(values, **STEP), tmp_path / "z.csv")
        assert (tmp_path / "z.csv").read_text().startswith(f"# jumpstats format: {version}\n")


def test_described():
    facts = json.loads(json_text(describe(Z, **STEP)))
    assert (facts["kind"], facts["quadratures"], facts["samples"]) == ("trace", 2, 200)
    assert facts["mean"] == pytest.approx([Z.real.mean(), Z.imag.mean()])


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"a": Z.real, "b": Z.imag}, {"channel": "a,b", "kind": "states"}, "single `channel`"),
        ({"a": Z}, {"kind": "counts"}, "Leave `kind` out"),
    ],
)
def test_refusals(columns, options, message):
    with pytest.raises(InputError, match=message):
        read(pd.DataFrame(columns), **options, **STEP)


def test_columns_of_unequal_length(tmp_path):
    np.savez(tmp_path / "z.npz", I=Z.real, Q=Z.imag[1:])
    with pytest.raises(InputError, match="differ in length: 200 and 199"):
        read(tmp_path / "z.npz", channel="I,Q", **STEP)
