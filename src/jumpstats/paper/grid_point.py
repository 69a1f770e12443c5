"""One point of the paper's grid of deleted fractions and bins, and what was found there."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from jumpstats.cumulants import KINDS, Cumulants, Distribution
from jumpstats.files import PathLike, read_versioned
from jumpstats.measure.digitizer import Digitizer
from jumpstats.paper.dot import Estimates
from jumpstats.records import Counts, Signal, read
from jumpstats.sensors import PhotonCounter
from jumpstats.theory.detectors import Detector, Ideal, Integrating, Noise, Sampling
from jumpstats.units import Time, seconds


@dataclass(frozen=True, eq=False)
class Readout:
    """The share of photons `deleted`, the `sensor` that sees the rest, and its `threshold`."""

    deleted: float
    sensor: PhotonCounter
    threshold: int

    @staticmethod
    def of(dot: Estimates, deleted: float, dt: Time, pinned: int | None = None) -> "Readout":
        sensor = dot.sensor(deleted, dt)
        return Readout(deleted, sensor, int(sensor.thresholds()[0]) if pinned is None else pinned)

    @staticmethod
    def from_file(path: PathLike) -> "Readout":
        saved = read_versioned(path)
        sensor = PhotonCounter(seconds(saved["bin"]), np.array(saved["photon_rates"]))
        return Readout(saved["deleted"], sensor, saved["threshold"])

    def as_json(self) -> dict[str, Any]:
        names = ("deleted", "bin", "threshold", "rule_threshold")
        settings = {name: getattr(self, name) for name in names}
        return settings | {"photon_rates": self.sensor.photon_rates}

    @property
    def bin(self) -> float:
        return float(self.sensor.dt)

    @property
    def rule_threshold(self) -> int:
        return int(self.sensor.thresholds()[0])

    @property
    def digitizer(self) -> Digitizer:
        return Digitizer(self.sensor.dt, np.array([self.threshold]))

    @property
    def confusion(self) -> np.ndarray:
        return self.sensor.confusion(self.digitizer.thresholds)

    @property
    def false_rates(self) -> np.ndarray:
        """Γ_0^false and Γ_1^false."""
        return self.confusion[[1, 0], [0, 1]] / self.bin

    @property
    def counter(self) -> Integrating:
        return Integrating(self.sensor.dt, self.sensor.photon_rates.tolist(), [self.threshold])

    @property
    def detectors(self) -> dict[str, Detector]:
        """No error, each of the paper's two errors, both, and the exact photon counter."""
        return {
            "ideal": Ideal(),
            "resolution": Sampling(self.bin),
            "noise": Noise(dict(zip(["0 -> 1", "1 -> 0"], self.false_rates, strict=True))),
            "sampling": Sampling(self.bin, self.confusion),
            "integrating": self.counter,
        }


class GridPoint:
    """The folder of one point of the grid. Each file is read when it is first asked for."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)

    @cached_property
    def readout(self) -> Readout:
        return Readout.from_file(self.folder / "readout.json")

    @cached_property
    def counts(self) -> Counts:
        counts = read(self.folder / "counts.h5")
        assert isinstance(counts, Counts)
        return counts

    @cached_property
    def signal(self) -> Signal:
        signal = read(self.folder / "signal.h5")
        assert isinstance(signal, Signal)
        return signal

    @cached_property
    def times(self) -> dict[str, float]:
        """The "distribution" time of P_N, and the "error" time, which is among `measured.times`."""
        return read_versioned(self.folder / "times.json")

    @cached_property
    def measured(self) -> Cumulants:
        return Cumulants.from_csv(self.folder / "measured.csv")

    @cached_property
    def distribution(self) -> Distribution:
        return Distribution.from_csv(self.folder / "distribution.csv")

    def expected(self, detector: str) -> Cumulants:
        """The model behind one of `readout.detectors`, with the errors of eq:obs_msd_mom."""
        return Cumulants.from_csv(self.folder / "models" / f"{detector}.csv")

    def relative_errors(self) -> dict[str, dict[str, np.ndarray]]:
        """|seen / true − 1| by order at the "error" time, for each kind.

        It is given for the "data", with their statistical "error", and for both full models.
        """
        row = np.abs(self.measured.times - self.times["error"]).argmin()
        seen = {name: self.expected(name) for name in ("sampling", "integrating")}
        seen["data"], ideal = self.measured, self.expected("ideal")
        errors = {}
        for kind in KINDS:
            true = ideal.of(kind)[0][row]
            errors[kind] = {name: np.abs(c.of(kind)[0][row] / true - 1) for name, c in seen.items()}
            errors[kind]["error"] = self.measured.of(kind)[1][row] / np.abs(true)
        return errors
