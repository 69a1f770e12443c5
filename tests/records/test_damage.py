"""A damaged file gets a message, and a bug of ours is not blamed on the file."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray
from examples import ROOT, jumpstats
from pyabf.abfWriter import writeABF1
from records.made_files import QUTOOLS_HEADER, arrivals, detectors, qutools_bytes, swabian_bytes

import jumpstats as js
from jumpstats.records import describe, holds_time_tags

CASES = Path(__file__).parent / "cases"
OWN = ROOT / "tests" / "release" / "files" / "records"
VALUES = np.random.default_rng(0).normal(size=40)
TICKS, CHANNELS = arrivals(200), detectors(200)
DESCRIPTION = (
    '{"interdependencies": {"paramspecs": ['
    '{"name": "t", "unit": "s", "depends_on": [], "paramtype": "numeric"}, '
    '{"name": "I", "unit": "A", "depends_on": ["t"], "paramtype": "numeric"}]}}'
)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """Files that can be read, by name. SciPy crashes on some damaged MATLAB 5 files."""
    folder = tmp_path_factory.mktemp("sound")
    (folder / "a.qutag").write_bytes(QUTOOLS_HEADER + qutools_bytes(TICKS, CHANNELS))
    (folder / "a.dump").write_bytes(swabian_bytes((0, 0, 1, tick) for tick in TICKS))
    np.savez_compressed(folder / "a.npz", I=VALUES, dt=1e-3, unit="pA")
    writeABF1(np.tile(VALUES, (2, 50)), str(folder / "a.abf"), 10_000)
    frame = pd.DataFrame({"I": VALUES}, index=pd.date_range("2024", periods=40, freq="1s"))
    frame.to_csv(folder / "dates.csv")
    frame.to_excel(folder / "a.xlsx")
    frame.to_hdf(folder / "fixed.h5", key="run")
    with closing(sqlite3.connect(folder / "a.db")) as database, database:
        database.execute("PRAGMA page_size = 512")
        database.execute("CREATE TABLE runs (run_id, result_table_name, run_description)")
        database.execute("INSERT INTO runs VALUES (1, 'run', ?)", [DESCRIPTION])
        database.execute("CREATE TABLE run (id INTEGER PRIMARY KEY, t, I)")
        database.executemany("INSERT INTO run (t, I) VALUES (?, ?)", enumerate(VALUES))
    return {path.name: path for place in (CASES, OWN, folder) for path in place.iterdir()}


def with_damage(content, rng):
    if rng.random() < 0.2:
        return content[: int(len(content) ** rng.random())]
    damaged = np.frombuffer(content, np.uint8).copy()
    used = np.flatnonzero(damaged[:3000])  # headers lie early, between long runs of zeros
    damaged[rng.choice(used, 3)] ^= (1 << rng.integers(8, size=3)).astype(np.uint8)
    return damaged.tobytes()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name",
    [
        *("a.qutag", "a.dump", "a.npz", "a.abf", "dates.csv", "a.xlsx", "a.db", "nc3.nc"),
        *("counts.csv", "photons.npy", "dwells.npz", "states.h5", "h5_dt_units.h5"),
        *("tdms_xunit_ms.tdms", "ptu_events_dropped.ptu", "two_segments.dwt"),
    ],
)
def test_random_damage_is_read_or_refused_by_name(name, sound, saved):
    assert describe(sound[name])["duration"] > 0
    rng, refusals = np.random.default_rng(1), []
    for _ in range(40):
        path = saved(with_damage(sound[name].read_bytes(), rng), name)
        holds_time_tags(path)
        try:
            describe(path)
        except js.InputError as error:
            refusals.append(str(error))
    assert {message.startswith(f"{path}: ") for message in refusals} == {True}


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("counts.csv", b"# rows", b"# raws", "lacks 'rows'"),
        ("counts.csv", b"step: 1/", b"step: 1-", "damaged"),
        ("counts.csv", b"uint16", b"object", "does not fit its data"),
        ("counts.csv", b"gap: 4 6", b"gap: 6 4", "does not fit its data"),
        ("counts.npy", b"'descr'", b"(descr'", "damaged"),
        ("counts.npy", b"(8,), } ", b"(-8,), }", "shape"),
        ("dates.csv", b"00:00:17", b"00:00:77", "time that does not exist.*00:00:77"),
        ("a.db", b"paramspecs", b"paramspocs", "one of QCoDeS"),
        ("mat5_complex.mat", b"IM\x0f", b"IM\x0d", "damaged"),
    ],
)
def test_a_damaged_part_is_named(name, old, new, message, sound, saved):
    content = sound[name].read_bytes()
    assert old in content
    with pytest.raises(js.InputError, match=message):
        js.read(saved(content.replace(old, new, 1), name))


@pytest.mark.parametrize("name", ["states.h5", "photons.h5", "fixed.h5"])
@pytest.mark.parametrize("wrong", [None, {}, b"text", np.ones((3, 2)), np.array([b"a", b"b"])])
def test_hdf5_with_the_wrong_thing_in_each_place(name, wrong, sound, saved):
    places, read = [], []
    with h5py.File(sound[name]) as file:
        file.visit(places.append)
    for place in places:
        with h5py.File(path := saved(sound[name].read_bytes(), name), "r+") as file:
            del file[place]
            if isinstance(wrong, dict):
                file.create_group(place)
            elif wrong is not None:
                file[place] = wrong
        with suppress(js.InputError):
            read.append(describe(path))
    assert len(read) < len(places)


@pytest.mark.parametrize("source", [xarray.Dataset(), [10**400, 1], "a\0b", "~no-such-user/a.csv"])
def test_other_sources_that_hold_no_record(source):
    with pytest.raises(js.InputError):
        js.read(source, sample_interval="1ms")


def test_a_tag_without_a_channel(saved):
    rows = [f"{tick},{'nan' if k == 9 else k % 2}\n" for k, tick in enumerate(TICKS)]
    with pytest.raises(js.InputError, match="no channel number"):
        describe(saved("time (ps),channel\n" + "".join(rows)))


def test_the_command_prints_one_line(sound, saved):
    done = jumpstats("info", saved(sound["states.h5"].read_bytes()[:900], "cut.h5"))
    assert (done.returncode, done.stderr.count("\n"), "damaged" in done.stderr) == (2, 1, True)


@pytest.mark.parametrize(
    "bug", [TypeError, AttributeError, NameError, KeyError, IndexError, ValueError]
)
@pytest.mark.parametrize(
    ("name", "function"),
    [
        ("dates.csv", "text.layout_of"),
        ("h5_dt_units.h5", "hdf5_tree.stored"),
        ("tdms_xunit_ms.tdms", "tdms.joined"),
        ("a.db", "qcodes.column"),
        ("a.xlsx", "workbook._text"),
        ("photons.npy", "own_header.tags_of"),
    ],
)
def test_a_bug_in_a_reader_surfaces(name, function, bug, sound, monkeypatch):
    def broken(*arguments):
        raise bug("ours")

    monkeypatch.setattr(f"jumpstats.records.formats.{function}", broken)
    with pytest.raises(bug, match="ours") as caught:
        js.read(sound[name])
    assert caught.type is bug


def test_a_bug_surfaces_from_within_numpy_while_streaming_and_at_a_glance(sound, monkeypatch):
    record = js.read(sound["photons.npy"])
    monkeypatch.setattr("jumpstats.records.tags.in_order", np.diff)
    with pytest.raises(ValueError, match=r"^diff requires"):
        list(record.chunks())
    monkeypatch.setattr("jumpstats.records.formats.own_header.is_photons", None)
    with pytest.raises(TypeError):
        holds_time_tags(sound["photons.npy"])
