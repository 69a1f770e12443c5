"""Files of release e943cce open whole. These tests are never edited."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jumpstats as js
from jumpstats.records import describe, read, write

FILES = Path(__file__).parent / "files"
SUFFIXES = ["h5", "hdf5", "npz", "npy", "csv", "tsv", "txt"]
every_suffix = pytest.mark.parametrize("suffix", SUFFIXES)


@pytest.fixture(params=["as stored", "written again"])
def stored(request, tmp_path):
    """Open a record, each of which has one gap and one warning."""

    def opened(kind, suffix, duration):
        path = FILES / "records" / f"{kind}.{suffix}"
        if request.param == "written again":
            write(read(path), tmp_path / path.name)
            path = tmp_path / path.name
        record, facts = read(path), describe(path)
        assert record.kind == facts["kind"] == kind
        assert [record.duration, facts["duration"]] == pytest.approx([duration] * 2, rel=1e-12)
        assert facts["gaps"] == 1
        assert facts["simulated"] is (kind == "dwells")
        assert "truncated" in [warning["code"] for warning in facts["warnings"]]
        return record, facts

    return opened


def dwells(signal):
    """Rows of outcome and length, without the gaps."""
    rows = zip(signal.outcomes, signal.lengths, strict=True)
    return [(outcome, length) for outcome, length in rows if outcome in list(signal.labels)]


@every_suffix
def test_photons(stored, suffix):
    record, facts = stored("photons", suffix, 100e-6)
    assert facts["resolution"] == 1e-6
    assert facts["photons"] == {"0": 9}
    assert facts["count_rate"] == pytest.approx(9 / 80e-6)  # the gap lasts 20 µs
    counts = js.rebin(record, "1us").values
    assert np.flatnonzero(counts).tolist() == [0, 3, 10, 19, 20, 55, 71, 72, 99]


@every_suffix
def test_counts(stored, suffix):
    record, facts = stored("counts", suffix, 8e-4)
    assert float(record.dt) == facts["sample_interval"] == 1e-4
    assert np.delete(record.values, [4, 5]).tolist() == [3, 0, 7, 300, 1, 12]
    assert facts["mean"] == pytest.approx(323 / 6)


@every_suffix
def test_trace(stored, suffix):
    record, facts = stored("trace", suffix, 8 / 30000)
    values = [0.5, -1.25, 0.1, 1 / 3, 2e-7, 4]
    assert float(record.dt) == 1 / 30000
    assert np.delete(record.values, [3, 4]).tolist() == values
    assert facts["mean"] == pytest.approx(np.mean(values))
    assert facts["unit"] == "pA"


@every_suffix
def test_states(stored, suffix):
    record, facts = stored("states", suffix, 15e-4)
    assert float(record.dt) == 1e-4
    assert dwells(record) == [(0, 3), (1, 2), (2, 1), (0, 5)]
    assert facts["jumps"] == 2  # none across the gap


@every_suffix
def test_dwells(stored, suffix):
    record, facts = stored("dwells", suffix, 5.00000021)
    assert float(record.dt) == 1e-9
    assert dwells(record) == [(1, 120), (0, 7), (1, 5_000_000_000), (3, 33)]
    assert facts["jumps"] == 2


DETECTORS = {
    "ideal": (js.detectors.Ideal, (), "dwells"),
    "resolution": (js.detectors.Sampling, (1e-4,), "states"),
    "sampling": (js.detectors.Sampling, (1e-4, [[0.99, 0.02], [0.01, 0.98]]), "states"),
    "noise": (js.detectors.Noise, ({"0 -> 1": 20, "1 -> 0": 10},), "dwells"),
    "first_order": (js.detectors.FirstOrder, (1e-4, {"0 -> 1": 20, "1 -> 0": 10}), "states"),
    "integrating": (js.detectors.Integrating, (1e-4, [1e5, 300], [3]), "photons"),
    "analog": (js.detectors.Analog, (1e-4, [1, 0], 0.1, [0.5]), "trace"),
    "analog_by_outcome": (js.detectors.Analog, (1e-4, [1, 0], [0.15, 0.1], [0.4]), "trace"),
}


@pytest.mark.parametrize("name", DETECTORS)
def test_model_file_with_each_detector(name):
    detector, arguments, kind = DETECTORS[name]
    expected = js.Model(js.optics.two_state_dot(400, 300), detector=detector(*arguments))
    model = js.Model.from_file(FILES / "models" / f"{name}.yaml")
    assert list(model.system.names) == ["empty", "occupied"]
    assert_allclose(model.cumulants("5ms").factorial, expected.cumulants("5ms").factorial)
    assert js.draw_record(model, "50ms").kind == kind


def test_model_file_with_a_hamiltonian_and_a_counter():
    model = js.Model.from_file(FILES / "models" / "coherent.yaml")
    # The current through a double dot (Stoof and Nazarov); each electron counts 2 − 1.
    entering, leaving, coupling, detuning = 1000, 2000, 1000, 500
    width = leaving**2 / 4 + detuning**2 + coupling**2 * (2 + leaving / entering)
    assert model.cumulant_rates(1)["ordinary"][0] == pytest.approx(coupling**2 * leaving / width)
    assert model.distribution("1ms").n.min() < 0


def test_model_file_with_a_hidden_state():
    system = js.Model.from_file(FILES / "models" / "trap.yaml").system
    assert list(system.outcomes) == [0, 1, 1]
    assert_allclose(system.occupation, [15 / 43, 28 / 43])
