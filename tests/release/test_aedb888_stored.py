"""Records and studies of release aedb888 still open. These tests are never edited."""

import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import jumpstats as js
from jumpstats.records import describe

FILES = Path(__file__).parent / "files" / "aedb888"
VALUES = np.array([0.5 + 1j, -1.25 - 2j, 0.1 + 1j / 3, 2e-7, 4 - 0.75j, -3j])
GAP = [3, 4]
every_suffix = pytest.mark.parametrize("suffix", ["h5", "hdf5", "npz", "npy", "csv", "tsv", "txt"])


@every_suffix
@pytest.mark.parametrize("written_again", [False, True])
def test_two_quadratures(suffix, written_again, tmp_path):
    path = FILES / "records" / f"quadratures.{suffix}"
    if written_again:
        js.write(js.read(path), tmp_path / path.name)
        path = tmp_path / path.name
    record, facts = js.read(path), describe(path)
    assert (record.kind, record.dt) == ("trace", Fraction(1, 40_000))
    assert np.delete(record.values, GAP).tolist() == VALUES.tolist()
    assert (facts["unit"], facts["gaps"], facts["samples"]) == ("mV", 1, 8)
    assert (facts["minimum"], facts["maximum"]) == ([-1.25, -3], [4, 1])
    assert facts["mean"] == pytest.approx([VALUES.real.mean(), VALUES.imag.mean()])
    assert "gap" in [warning["code"] for warning in facts["warnings"]]


@every_suffix
def test_one_quadrature(suffix):
    for channel, part in (("I", VALUES.real), ("Q", VALUES.imag)):
        record = js.read(FILES / "records" / f"quadratures.{suffix}", channel=channel)
        assert np.delete(record.values, GAP).tolist() == part.tolist()


def test_a_model_file_with_disturbances():
    expected = js.detectors.Analog(
        "100us",
        [1, 0],
        0.12,
        lowpass={"poles": 4, "cutoff": "5kHz"},
        flicker=0.01,
        hum={"frequency": "50Hz", "amplitude": 0.3},
        drift=0.6,
    )
    models = (
        js.Model.from_file(FILES / "inputs/lab.yaml"),
        js.Model(js.optics.two_state_dot(400, 300), detector=expected),
    )
    ours, theirs = (js.draw_record(model, "0.1s", seed=1).values for model in models)
    assert len(ours) == 1000
    assert ours == pytest.approx(theirs)


def test_a_study_of_format_2(tmp_path):
    study = shutil.copytree(FILES / "study", tmp_path / "study")
    shutil.copytree(FILES / "inputs", study / "inputs")
    shutil.copytree(FILES.parent / "models", study / "models")
    wanted = [
        *(f"trial/{name}" for name in ("records.csv", "trial.csv", "trial.pdf", "trial.png")),
        *("index.html", "table.csv", "provenance.json", "calibration/calibration.csv"),
        *("sweep/gate", "lab/fit", "plane/analysis", "shots/analysis", "pulsed/analysis", "scan/"),
    ]
    command = [sys.executable, "-m", "jumpstats", "run", str(study), "--", "--dry-run"]
    done = subprocess.run(
        [*command, "all", "calibration", "trial"], capture_output=True, encoding="utf-8"
    )
    planned = done.stdout + done.stderr
    assert done.returncode == 0, planned
    assert [name for name in wanted if f"results/{name}" not in planned] == []
