"""Files that are no records, and the command that says what a file is."""

import gzip
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
import typer
from records.made_files import HYDRAHARP_T2, arrivals, detectors, ptu_bytes, ptu_words
from typer.testing import CliRunner

from jumpstats.cli.info import info
from jumpstats.records import holds_time_tags, read, write
from jumpstats.support.errors import InputError

PTU = ptu_bytes(HYDRAHARP_T2, ptu_words(HYDRAHARP_T2, arrivals(), detectors()), milliseconds=2)
NOISE = np.random.default_rng(9).bytes(4000)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.ptu", b"", "is empty"),
        ("a.ptu", PTU[:200], "header is cut off"),
        ("a.ptu", ptu_bytes(HYDRAHARP_T2, np.uint32([0x80000005])), "no photons"),
        ("a.ptu", ptu_bytes(7, np.uint32([1])), "unknown PTU record type"),
        ("a.h5", NOISE, "does not begin as a .h5 file"),
        ("a.bin", NOISE, "no format that jumpstats knows"),
        ("a.bin", bytes(4000), "no format that jumpstats knows"),
        ("a.abf", b"ABF2" + NOISE, "less than its ABF header promises"),
        ("a.qutag", b"\x87\xb3\x91\xfa" + NOISE, "no records that fit"),
        ("a.csv", gzip.compress(b"1\n2\n"), "Unpack it"),
        ("a.xlsx", b"PK\x03\x04" + NOISE, "CSV"),
        ("a.ttbin", NOISE, "Dump"),
        ("a.npy", pickle.dumps(np.arange(9)), "pickle"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_cause_is_named(saved, name, content, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read(saved(content, name))


def test_folders_and_missing_files(tmp_path):
    for path, message in [(tmp_path, "is a folder"), (tmp_path / "gone.h5", "no such file")]:
        assert not holds_time_tags(path)
        with pytest.raises(InputError, match=message):
            read(path)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("the file was unpickled",)


@pytest.mark.parametrize(("save", "name"), [(np.save, "a.npy"), (np.savez, "a.npz")])
def test_pickles_stay_closed(tmp_path, save, name):
    save(tmp_path / name, np.array([Trap(), Trap()]))
    with pytest.raises(InputError, match="pickled"):
        read(tmp_path / name)


def test_reading_photons_imports_little(tmp_path):
    write(read(arrivals(), resolution="1ps"), tmp_path / "run.h5")
    script = (
        "import sys, jumpstats.records as records; list(records.read(sys.argv[1]).chunks());"
        "sys.exit(any(name in sys.modules for name in ('pandas', 'scipy', 'numba')))"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "run.h5"], check=True)


def run_info(*arguments):
    app = typer.Typer()
    app.command()(info)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def test_info_on_photons(saved):
    ones = int(detectors().sum())
    facts = json.loads(run_info(saved(PTU), "--json"))
    assert facts["photons"] == {"0": 2000 - ones, "1": ones} and facts["resolution"] == 1e-12
    assert (facts["duration"], facts["count_rate"]) == (0.002, 1e6)
    assert f"photons          {ones:,} on channel 1\n" in run_info(saved(PTU), "--channel", "1")


def test_info_on_several_signals(saved):
    path = saved("t,I (pA),counts\n0.1,1.5,3\n0.2,2.5,4\n0.3,0.5,2\n")
    channels = json.loads(run_info(path, "--json"))["channels"]
    assert channels["I (pA)"]["mean"] == 1.5 and channels["counts"]["count_rate"] == 30
    assert "--channel counts\nkind             counts\n" in run_info(path)
