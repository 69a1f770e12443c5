"""The facts that come with the public measurements."""

from fractions import Fraction

import numpy as np
import ptufile
import pyabf
import pytest
from records.made_files import codes, ticks_of
from shared_data import shared_file

from jumpstats.records import describe, holds_time_tags, read


@pytest.mark.parametrize(
    ("name", "duration", "photons"),
    [
        ("blinking_emitter.ptu", 1.0, {"0": 159_298, "1": 224_721}),
        ("steady_light.ptu", 5.0, {"0": 305_565}),
        ("pulsed_emitter.timeres", 5.0, {"0": 160_953, "1": 235_373}),
    ],
)
def test_picoquant(name, duration, photons):
    path = shared_file(name)
    facts = describe(path)
    assert (facts["kind"], facts["duration"], facts["photons"]) == ("photons", duration, photons)
    assert not facts["warnings"] and holds_time_tags(path)
    with ptufile.PtuFile(path) as file:  # whole files with no sync records, which it reads well
        records = file.decode_records()
        assert facts["resolution"] == pytest.approx(file.global_resolution, rel=1e-14, abs=0)
    assert np.array_equal(ticks_of(read(path)), np.sort(records["time"][records["channel"] >= 0]))


def test_qutag():
    path = shared_file("pulsed_emitter.qutag")
    facts = describe(path)
    assert facts["photons"] == {"1": 79_314, "2": 94_287, "5": 94_200}
    assert facts["duration"] == pytest.approx(5.04, abs=0.005)
    assert "sync" in facts["warnings"][0]["message"]
    stored = np.fromfile(path, [("time", "<i8"), ("channel", "<u2")], offset=40)
    assert (np.diff(stored["time"]) < 0).sum() == 173
    record = read(path, channel="1,2")
    assert record.start == stored["time"].min() and not codes(record)
    assert np.array_equal(ticks_of(record), np.sort(stored["time"][stored["channel"] < 5]))


def test_quantum_dot():
    signal = read(shared_file("quantum_dot_dwells.npy"), kind="dwells", resolution="2.5us")
    assert (len(signal.outcomes), signal.labels.tolist()) == (2376, list(range(7)))
    assert signal.duration == pytest.approx(499.1, abs=0.05)
    assert (signal.edges[1:-1] * signal.dt < 50).sum() == 1474


def test_ion_channel():
    trace = read(shared_file("ion_channel.csv"), sample_interval="100us")
    assert (trace.kind, len(trace.values), trace.values[0]) == ("trace", 10_001, -0.859013)
    assert (np.diff((trace.values > 0.15).astype(int)) == 1).sum() == 67


@pytest.mark.parametrize(("name", "rises"), [("one_channel", 928), ("five_channels", 19_852)])
def test_traces_with_their_truth(name, rises):
    path = shared_file(f"{name}_with_truth.csv")
    trace, truth = read(path, channel=1), read(path, channel=2, kind="states")
    assert trace.dt == truth.dt == Fraction(1, 10_000) and not len(trace.gaps)
    assert np.array_equal(trace.values, np.loadtxt(path, delimiter=",", usecols=1))
    assert (np.diff(truth.outcomes) > 0).sum() == rises


def test_abf_sweeps_are_separate_stretches():
    path = shared_file("two_inputs.abf")
    trace = read(path, channel="VmRK")
    assert (trace.unit, trace.dt, len(trace.values)) == ("mV", Fraction(1, 20_000), 103_220)
    abf = pyabf.ABF(path)
    assert len(trace.stretches) == 5
    for sweep, (first, last) in enumerate(trace.stretches):
        abf.setSweep(sweep, channel=1)
        assert np.array_equal(trace.values[first:last], abf.sweepY)
    assert [signal["unit"] for signal in describe(path)["channels"].values()] == ["V", "mV"]


def test_abf_2_with_sweeps_of_two_lengths():
    record = read(shared_file("uneven_sweeps.abf"))
    assert (record.unit, float(record.dt)) == ("pA", 1e-4)
    assert np.diff(record.stretches).ravel().tolist() == [22_040, 11_040]
