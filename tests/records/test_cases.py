"""Made-up files, each of which stands for a kind of fault, with their right values."""

from pathlib import Path

import numpy as np
import pytest
from records.made_files import codes, ticks_of

import jumpstats as js
from jumpstats.records import describe

CASES = Path(__file__).parent / "cases"


@pytest.mark.parametrize(
    ("name", "channel", "duration"),
    [
        ("h5_groups_time.h5", "run1/current", 0.4),
        ("h5_groups_time.h5", "run2/current", 4),
        ("tdms_groups_time_wf.tdms", "fast/I", 0.4),
        ("tdms_groups_time_wf.tdms", "env/Temp", 400),
        ("h5_parent_dt.h5", None, 0.4),
        ("h5_dt_vs_fs.h5", None, 0.4),
        ("h5_dt_units.h5", None, 0.4),
        ("tdms_xunit_ms.tdms", None, 0.4),
        ("tdms_slow.tdms", None, 8000),
        ("millis.csv", None, 0.4),
        ("lvm_two_rates.lvm", "A", 4),
        ("lvm_two_rates.lvm", "B", 0.4),
        ("nc_datetime.nc", None, 0.4),
        ("nc3.nc", None, 0.4),
        ("pandas_table.h5", None, 0.4),
        ("mat5_complex.mat", None, 0.4),
        ("mat73_cell.mat", "traces/0", 0.4),
        ("mat73_cell.mat", "traces/1", 0.2),
    ],
)
def test_each_signal_has_its_own_clock(name, channel, duration):
    record = js.read(CASES / name, channel=channel)
    assert (record.kind, record.duration, codes(record)) == ("trace", duration, [])
    assert np.iscomplexobj(record.values) == ("complex" in name)


@pytest.mark.parametrize("name", ["lvm_segments_dx_200.lvm", "tdms_segments.tdms"])
@pytest.mark.parametrize("given", [None, "1ms"])
def test_segments_with_two_steps_are_not_spliced(name, given):
    with pytest.raises(js.InputError, match=r"not one signal.*100 µs.*1 ms"):
        js.read(CASES / name, sample_interval=given)


@pytest.mark.parametrize("name", ["nc_packed.nc", "nc_default_fill.nc"])
def test_packed_values_and_fill_values(name):
    record = js.read(CASES / name)
    assert (record.unit, np.diff(record.gaps).tolist()) == ("pA", [[100]])
    assert [record.recorded().min(), record.recorded().max()] == pytest.approx([0.3, 3.8], abs=0.02)


def test_a_detector_on_the_sync_input():
    path = CASES / "ptu_t2_detector_on_sync.ptu"
    facts = describe(path)
    assert (facts["photons"], facts["not_summed"]) == ({"1": 1232}, {"sync": 1182})
    assert "1,182" in facts["warnings"][0]["message"]
    chosen = [js.read(path, channel=channel) for channel in (None, "sync", "1,sync")]
    assert [len(ticks_of(record)) for record in chosen] == [1232, 1182, 2414]
    assert not codes(chosen[2])


def test_dropped_events():
    assert "dropped" in codes(js.read(CASES / "ptu_events_dropped.ptu"))


def test_times_from_software():
    record = js.read(CASES / "uneven_times.csv")
    assert (len(record.values), len(record.gaps), codes(record)) == (3000, 0, ["uneven-steps"])
    assert record.duration == pytest.approx(77.6, abs=0.1)


def test_dwell_files():
    qub = describe(CASES / "two_segments.dwt")
    assert (qub["dwells"], qub["gaps"], round(qub["duration"], 3)) == (240, 1, 2.69)
    assert describe(CASES / "clampfit_small.csv")["dwells"] == 302


def test_brief_dwells_are_not_taken_for_misreadings():
    found = js.analyze(CASES / "bursts_states.csv")
    slow, fast = sorted(rate.value for rate in found.fit.rates.values())
    assert (slow >= 118, fast >= 1337, found.verdict.name) == (True, True, "correlated")
