"""Order, units and ends of time tags, whatever their format."""

import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from records.made_files import arrivals, codes, detectors, ticks_of

from jumpstats.records import describe, read
from jumpstats.support.errors import InputError

TICKS = arrivals()


@pytest.mark.parametrize("spread", [1e5, 2e7])
def test_slight_disorder_is_repaired(any_chunks, spread):
    ticks = TICKS + np.random.default_rng(3).uniform(0, spread, len(TICKS)).astype(int)
    given = ticks.copy()
    record = read(given, kind="photons", resolution="1ps")
    assert np.array_equal(ticks_of(record), np.sort(ticks)) and record.stop == ticks.max()
    assert np.array_equal(given, ticks)


@pytest.mark.parametrize("rest", [TICKS[:900], np.zeros(200, int)], ids=["second run", "padding"])
def test_a_clock_that_jumps_back(tmp_path, any_chunks, rest):
    np.save(tmp_path / "run.npy", np.concatenate([TICKS, rest]))
    with pytest.raises(
        InputError, match=r"run\.npy: the clock jumps back at tag 2,001, from 1\.98"
    ):
        ticks_of(read(tmp_path / "run.npy", resolution="1ps"))


@pytest.mark.parametrize(
    ("offset", "from_zero"), [(0, 1), (1e7, 1), (3e7, 0), (2.6e17, 0), (-1e9, 0)]
)
def test_where_the_record_starts(offset, from_zero):
    ticks = TICKS + int(offset)
    record = read(ticks, resolution="1ps")
    assert (record.start, record.stop) == (0 if from_zero else ticks[0], ticks[-1])


def test_parts_add_up(any_chunks):
    ticks = TICKS + 10**15
    edge = Fraction(int(ticks[700] - ticks[0]), 10**12)
    early, late = (
        read(ticks, resolution="1ps", **part) for part in ({"stop": edge}, {"start": edge})
    )
    assert np.array_equal(ticks_of(early), ticks[:700]) and early.stop == late.start == ticks[700]
    assert np.array_equal(ticks_of(late), ticks[700:])
    assert describe(ticks, resolution="1ps", start=edge)["photons"] == {"0": 1300}


@pytest.mark.parametrize("length", [1, 1000, 100_000])
def test_float_tags_lie_exactly_on_bin_edges(length):
    bins = np.unique(np.random.default_rng(4).integers(0, 10_000 * length, 3000))
    record = read(bins / 10_000, kind="photons")
    width = Fraction(1, 10_000) / record.resolution
    assert width.denominator == 1 and record.blur == 0
    assert np.array_equal(ticks_of(record), bins * int(width))


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_float32_tags_tell_their_rounding(dtype):
    times = (arrivals(spacing=1e8) / 1e9).astype(np.float32)
    assert read(times.astype(dtype)).blur == np.spacing(times[-1]) == 2**-16


def test_tags_printed_with_six_digits_tell_their_rounding(saved):
    path = saved("".join(f"{tick / 1e9:g}\n" for tick in arrivals(spacing=1e8)))
    assert read(path).blur == pytest.approx(1e-3)


@pytest.mark.parametrize(
    ("tags", "options", "message"),
    [
        (TICKS, {}, "whole numbers with no unit.*`resolution`"),
        (TICKS.astype(float), {}, "whole numbers with no unit.*`resolution`"),
        (TICKS + 0.5, {}, "days, so their unit must be wrong"),
        (TICKS * 10**7, {"resolution": "1ns"}, "days, so their unit must be wrong"),
        (
            (300 + TICKS / 1e11).astype("f4"),
            {"kind": "photons"},
            "float32 tags are rounded to 31 µs",
        ),
        (TICKS.astype("u8") + 2**63, {"resolution": "1ps"}, "above 2\\^63"),
        ([0.1, np.nan, 0.3], {"kind": "photons"}, "data row 2 has no time tag"),
        ([0.1], {"kind": "photons"}, "at least two"),
        ([], {"kind": "photons"}, "no column of numbers"),
    ],
)
def test_tags_that_cannot_be_trusted(tags, options, message):
    with pytest.raises(InputError, match=message):
        read(tags, **options)


def test_a_dozen_tags():
    assert np.array_equal(ticks_of(read(list(TICKS[:12]), resolution="1ns")), TICKS[:12])


@pytest.mark.parametrize("name", ["time (ps)", "t/ps", "Timestamp [ps]", "time_ps", "# time in ps"])
def test_a_unit_in_the_header_is_stated(saved, name):
    path = saved(f"{name}\n" + "\n".join(map(str, TICKS)))
    record = read(path)
    assert record.resolution == Fraction(1, 10**12) and np.array_equal(ticks_of(record), TICKS)
    assert not codes(record)
    with pytest.raises(InputError, match="states 1 ps"):
        read(path, resolution="1ns")


def test_detectors_in_one_column_or_in_arrays_of_their_own(tmp_path):
    channels = detectors()
    np.savez(tmp_path / "a.npz", channels=channels, timestamps=TICKS, resolution=1e-12)
    np.savez_compressed(tmp_path / "b.npz", left=TICKS[channels == 0], right=TICKS[channels == 1])
    assert np.array_equal(ticks_of(read(tmp_path / "a.npz", channel=1)), TICKS[channels == 1])
    both = read(tmp_path / "b.npz", channel=["left", "right"], resolution="1ps")
    assert np.array_equal(ticks_of(both), TICKS)


def test_a_file_over_2_gb_streams_in_little_memory(tmp_path):
    size, path = 2**28 + 10**6, tmp_path / "long.npy"
    sparse = np.lib.format.open_memmap(path, "w+", np.int64, (size,))
    sparse[-2000:] = TICKS
    del sparse
    tracemalloc.start()
    record = read(path, kind="photons", resolution="1ps")
    seen = [(len(chunk), int(chunk[-1])) for chunk in record.chunks()]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sum(number for number, _ in seen) == size and seen[-1][1] == record.stop == TICKS[-1]
    assert peak < 20e6


def test_a_title_does_not_turn_channels_into_decimals(saved):
    rows = "".join(f"{tick},{1 + tick % 2}\n" for tick in TICKS[:100])
    record = read(saved("Run 7 at 4 K\n" + rows), resolution="1ps", channel=2)
    assert ticks_of(record).tolist() == [tick for tick in TICKS[:100] if tick % 2]
