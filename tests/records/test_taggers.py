"""PicoQuant, qutools, Swabian, Photon-HDF5 and raw files."""

from fractions import Fraction

import h5py
import numpy as np
import ptufile
import pytest
from records.made_files import (
    HYDRAHARP_T2,
    PTU_TYPES,
    QUTOOLS_HEADER,
    arrivals,
    codes,
    detectors,
    ptu_bytes,
    ptu_words,
    qutools_bytes,
    swabian_bytes,
    ticks_of,
)

from jumpstats.records import describe, holds_time_tags, read
from jumpstats.support.errors import InputError

TICKS, CHANNELS = arrivals(spacing=5e7), detectors()  # 0.1 s in picoseconds
SYNC_NOTE = ["channels"]  # these words hold sync records too
WORDS = ptu_words(HYDRAHARP_T2, TICKS, CHANNELS)


@pytest.mark.parametrize("code", PTU_TYPES, ids=hex)
def test_every_ptu_layout(saved, any_chunks, code):
    ticks, channels = arrivals(300, 1.5 * PTU_TYPES[code][1]), detectors(300)
    path = saved(ptu_bytes(code, ptu_words(code, ticks, channels)))
    assert np.array_equal(ticks_of(read(path)), ticks)
    assert np.array_equal(ticks_of(read(path, channel=0)), ticks[channels == 0])
    with ptufile.PtuFile(path) as file:  # channel 1, because it takes a sync for channel 0
        theirs = file.decode_records()
    assert np.array_equal(ticks_of(read(path, channel=1)), theirs["time"][theirs["channel"] == 1])


@pytest.mark.parametrize("count", [0, 100])
def test_ptu_header_that_counts_too_few_records(saved, count):
    record = read(saved(ptu_bytes(HYDRAHARP_T2, WORDS, count=count)))
    assert np.array_equal(ticks_of(record), TICKS) and codes(record) == SYNC_NOTE


@pytest.mark.parametrize("lost", [2, 400, 401])
def test_ptu_cut_off(saved, lost):
    record = read(saved(ptu_bytes(HYDRAHARP_T2, WORDS, milliseconds=102)[:-lost]))
    ticks = ticks_of(record)
    assert 1900 < len(ticks) < 2000 and np.array_equal(ticks, TICKS[: len(ticks)])
    assert codes(record) == [*SYNC_NOTE, "truncated"] and record.stop == ticks[-1]


@pytest.mark.parametrize(
    ("milliseconds", "stop", "warned"),
    [
        (102, 102 * 10**9, []),
        (90, TICKS[-1], []),
        (50, TICKS[-1], ["overrun"]),
        (0, TICKS[-1], []),
        (900, TICKS[-1], ["truncated"]),
    ],
)
def test_a_stated_duration_counts_if_it_fits(saved, milliseconds, stop, warned):
    record = read(saved(ptu_bytes(HYDRAHARP_T2, WORDS, milliseconds=milliseconds)))
    assert (record.start, record.stop, codes(record)) == (0, stop, SYNC_NOTE + warned)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resolution": "1ns"}, "`resolution` is 1 ns, but the file states 1 ps"),
        ({"kind": "trace"}, "holds photons, but `kind` says trace"),
        ({"channel": "0,3"}, "unknown channel '3'.*0, 1"),
        ({"sample_interval": "1ms"}, "`bin`"),
        ({"start": 5}, "nothing lies between"),
    ],
)
def test_options_that_contradict_the_file(saved, options, message):
    with pytest.raises(InputError, match=message):
        read(saved(ptu_bytes(HYDRAHARP_T2, WORDS)), **options)


def test_qutools_markers_are_not_photons(saved, any_chunks):
    ticks, channels = TICKS + 2**58, detectors(choices=(1, 2, 104))
    records = qutools_bytes(ticks, channels)
    text = "".join(f"{tick},{channel}\n" for tick, channel in zip(ticks, channels, strict=True))
    for content, unit in [(QUTOOLS_HEADER + records, None), (records, "1ps"), (text, "1ps")]:
        record = read(saved(content), resolution=unit)
        assert np.array_equal(ticks_of(record), ticks[channels < 100])
        assert codes(record) == ["channels"] and record.start == ticks[channels < 100][0]
        assert np.array_equal(
            ticks_of(read(saved(content), resolution=unit, channel=2)), ticks[channels == 2]
        )


def test_qutools_units(saved):
    path = saved(QUTOOLS_HEADER + qutools_bytes(TICKS, CHANNELS))
    assert read(path, resolution="81ps").resolution == Fraction(81, 10**12)
    with pytest.raises(InputError, match="states 1 ps"):
        read(path, resolution="1ns")


def test_compressed_qutools_wraps_around(saved, any_chunks):
    ticks = arrivals(spacing=1e9)
    swapped = ticks.copy()
    swapped[701] = ticks[700] - 500
    packed = (int(t) % 2**37 | int(c) << 37 for t, c in zip(swapped, CHANNELS, strict=True))
    path = saved(QUTOOLS_HEADER + b"".join(word.to_bytes(5, "little") for word in packed))
    assert ticks[-1] > 10 * 2**37
    assert np.array_equal(ticks_of(read(path, channel=1)), np.sort(swapped[CHANNELS == 1]))


def test_swabian_losses_are_gaps(saved, any_chunks):
    rows = [(0, 0, 1, tick) for tick in TICKS]
    rows[1500:1500] = [(4, 9, 1, TICKS[1499] + 5)]
    rows[500:900] = [(2, 0, 0, TICKS[500]), (4, 400, 1, TICKS[600]), (3, 0, 0, TICKS[899])]
    path = saved(swabian_bytes(rows))
    record = read(path)
    assert record.resolution == Fraction(1, 10**12) and holds_time_tags(path)
    assert np.array_equal(ticks_of(record), np.delete(TICKS, slice(500, 900)))
    assert record.gaps.tolist() == [[TICKS[500], TICKS[899]], [TICKS[1499] + 1, TICKS[1500]]]
    assert codes(record) == ["gap"] and not codes(read(path, stop="1ms"))


@pytest.mark.parametrize("dtype", ["<i8", ">i8", "<u4", ">u4", "<f8", ">f8", "<f4"])
@pytest.mark.parametrize("spacing", [30, 1e6])
def test_raw_tags(saved, dtype, spacing):
    ticks = arrivals(spacing=spacing)
    floats = "f" in dtype
    path = saved((ticks / 1e9 if floats else ticks).astype(dtype).tobytes())
    record = read(path, resolution=None if floats else "1ns")
    times = ticks_of(record) * float(record.resolution)
    assert times == pytest.approx(ticks / 1e9, rel=1e-7 if dtype == "<f4" else 1e-14, abs=1e-12)


def photon_hdf5(path, groups=("photon_data",), **storage):
    with h5py.File(path, "w") as file:
        file["acquisition_duration"] = 0.102
        for k, name in enumerate(groups):
            group = file.create_group(name)
            group.create_dataset("timestamps", data=TICKS + k, **storage)
            group.create_dataset(
                "detectors", data=detectors(choices=(0, 1, 9)), dtype="u1", **storage
            )
            group["timestamps_specs/timestamps_unit"] = np.float32(1e-12)
            group["measurement_specs/detectors_specs/non_photon_id1"] = [9]
    return path


@pytest.mark.parametrize("storage", [{}, {"chunks": (300,)}, {"compression": "gzip"}])
def test_photon_hdf5(tmp_path, any_chunks, storage):
    path, channels = photon_hdf5(tmp_path / "run.hdf5", **storage), detectors(choices=(0, 1, 9))
    record = read(path)
    assert (record.resolution, record.duration) == (Fraction(1, 10**12), 0.102)
    assert np.array_equal(ticks_of(record), TICKS[channels != 9])
    assert np.array_equal(ticks_of(read(path, channel=[1])), TICKS[channels == 1])


def test_photon_hdf5_with_several_spots(tmp_path):
    path = photon_hdf5(tmp_path / "run.h5", ["photon_data0", "photon_data1"])
    with pytest.raises(InputError, match="`channel`: photon_data0, photon_data1"):
        read(path)
    expected = TICKS[detectors(choices=(0, 1, 9)) == 0] + 1
    assert np.array_equal(ticks_of(read(path, channel="photon_data1,0")), expected)
    assert describe(path)["channels"]["photon_data1"]["photons"]["0"] == len(expected)
