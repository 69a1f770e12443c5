"""What jumpstats writes comes back as it was."""

from dataclasses import replace
from fractions import Fraction

import h5py
import numpy as np
import pytest
from records.made_files import arrivals, codes, ticks_of

from jumpstats.records import (
    GAP,
    Counts,
    Photons,
    Signal,
    Source,
    Trace,
    holds_time_tags,
    read,
    write,
)
from jumpstats.records.findings import Gap
from jumpstats.support.errors import InputError

SUFFIXES = [".h5", "", ".npy", ".npz", ".csv", ".tsv"]
SOURCE = Source(simulated=True, findings=(Gap('In "µ", 5 %;\nagain: 1,2'),))
TICKS, GAPS = arrivals(70_000) + 2**60, np.array([[2, 2], [5, 8]])
VALUES = np.random.default_rng(8).normal(size=50)


def photons(ticks=TICKS, pieces=3):
    tick, ends = Fraction(1, 80_028_680), (2**60 - 5, int(TICKS[-1]) + 10**12)
    return Photons(
        lambda: iter(np.array_split(ticks, pieces)), tick, *ends, GAPS + 2**60, SOURCE, 1e-7
    )


RECORDS = {
    "photons": photons(),
    "darkness": photons(TICKS[:0]),
    "counts": Counts(np.arange(50, dtype=np.uint16), Fraction(1, 3), GAPS, SOURCE),
    "trace": Trace(VALUES * 1e-12, Fraction(81, 10**12), GAPS, SOURCE, "µA"),
    "float32": Trace(VALUES.astype(np.float32), Fraction(2)),
    "states": Signal(np.int16([1, GAP, 1]), np.array([4, 0, 2]), Fraction(1, 7), "states", SOURCE),
    "one dwell": Signal(np.int16([3]), np.array([10**11 + 1]), Fraction(1, 10**9), "dwells"),
}


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("name", RECORDS)
def test_round_trip(tmp_path, name, suffix):
    record, path = RECORDS[name], tmp_path / f"run{suffix}"
    write(record, path)
    back = read(path)
    assert type(back) is type(record) and holds_time_tags(path) == (record.kind == "photons")
    assert replace(back.source, name="array", format="array") == record.source
    for key, value in vars(record).items():
        if key == "chunks":
            assert np.array_equal(ticks_of(back), ticks_of(record))
        elif key != "source":
            np.testing.assert_array_equal(getattr(back, key), value, strict=True)


@pytest.mark.parametrize("suffix", SUFFIXES[1:-1])
def test_bytes_depend_on_the_record_alone(tmp_path, suffix):
    write(photons(pieces=1), tmp_path / f"a{suffix}")
    write(photons(pieces=11), tmp_path / f"b{suffix}")
    assert (tmp_path / f"a{suffix}").read_bytes() == (tmp_path / f"b{suffix}").read_bytes()


def test_other_programs_read_the_files(tmp_path):
    for suffix in (".h5", ".npy", ".npz"):
        write(photons(), tmp_path / f"run{suffix}")
    with h5py.File(tmp_path / "run.h5") as file, np.load(tmp_path / "run.npz") as archive:
        assert file.attrs["format_name"] == b"Photon-HDF5"
        assert file["photon_data/timestamps_specs/timestamps_unit"][()] == 1 / 80_028_680
        assert np.array_equal(file["photon_data/timestamps"], TICKS)
        assert np.array_equal(archive["photons"], TICKS)
    assert np.array_equal(np.load(tmp_path / "run.npy"), TICKS)


@pytest.mark.parametrize("suffix", [".h5", ".npy", ".csv"])
def test_a_newer_version_is_refused(tmp_path, saved, suffix):
    write(RECORDS["trace"], path := tmp_path / f"run{suffix}")
    with pytest.raises(InputError, match=r"version 2.*Upgrade"):
        read(saved(path.read_bytes().replace(b"jumpstats format: 1", b"jumpstats format: 2")))


def test_text_that_lost_its_end(tmp_path, saved):
    write(RECORDS["counts"], path := tmp_path / "run.csv")
    counts = read(saved(path.read_text().removesuffix("48\n49\n")))
    assert counts.values.tolist() == list(range(48)) and "truncated" in codes(counts)


@pytest.mark.parametrize("suffix", SUFFIXES[1:-1])
def test_a_failed_write_leaves_the_old_file(tmp_path, saved, suffix):
    def chunks():
        yield TICKS
        raise KeyboardInterrupt

    path = saved("old", f"run{suffix}")
    with pytest.raises(KeyboardInterrupt):
        write(replace(photons(), chunks=chunks), path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]
