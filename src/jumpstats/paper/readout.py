"""The detector at one point of the paper's grid."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from jumpstats.counting.digitizer import Digitizer
from jumpstats.paper.dot import AnyEstimates, Estimates, added_share
from jumpstats.sensors import Amplifier, LevelSensor, PhotonCounter
from jumpstats.support.files import PathLike, read_versioned
from jumpstats.support.units import Time, seconds
from jumpstats.theory.detectors import Binned, Detector, Ideal, Integrating, Noise, Sampling


@dataclass(frozen=True, eq=False)
class AnyReadout(ABC):
    """The share of photons `deleted`, the `sensor` that sees the rest, and its `threshold`."""

    deleted: float
    sensor: LevelSensor
    threshold: float

    @abstractmethod
    def as_json(self) -> dict[str, Any]:
        """The content of readout.json."""

    @property
    @abstractmethod
    def loss(self) -> str:
        """What was done to the record, in words."""

    @property
    @abstractmethod
    def threshold_label(self) -> str:
        """For a figure."""

    @property
    def bin(self) -> float:
        return float(self.sensor.dt)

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
    def counter(self) -> Binned:
        """The exact detector, which integrates while the state may change."""
        return Binned.of(self.sensor, self.digitizer.thresholds)

    @property
    def detectors(self) -> dict[str, Detector]:
        """No error, each of the paper's two errors, both, and the exact detector."""
        return {
            "ideal": Ideal(),
            "resolution": Sampling(self.bin),
            "noise": Noise(dict(zip(["0 -> 1", "1 -> 0"], self.false_rates, strict=True))),
            "sampling": Sampling(self.bin, self.confusion),
            "integrating": self.counter,
        }


@dataclass(frozen=True, eq=False)
class Readout(AnyReadout):
    """Of a photon counter."""

    sensor: PhotonCounter
    threshold: int

    @staticmethod
    def of(dot: Estimates, deleted: float, dt: Time, pinned: int | None = None) -> "Readout":
        sensor = dot.sensor(deleted, dt)
        return Readout(deleted, sensor, int(sensor.thresholds()[0]) if pinned is None else pinned)

    def as_json(self) -> dict[str, Any]:
        names = ("deleted", "bin", "threshold", "rule_threshold")
        settings = {name: getattr(self, name) for name in names}
        return settings | {"photon_rates": self.sensor.photon_rates}

    @property
    def loss(self) -> str:
        return f"{100 * self.deleted:.10g} % deleted"

    @property
    def threshold_label(self) -> str:
        return rf"$n_\mathrm{{th}}$ = {self.threshold}"

    @property
    def rule_threshold(self) -> int:
        return int(self.sensor.thresholds()[0])

    @property
    def counter(self) -> Integrating:
        return Integrating(self.sensor.dt, self.sensor.photon_rates.tolist(), [self.threshold])


class TraceReadout(AnyReadout):
    """Of an amplifier, to whose trace noise was added in the place of deleting photons."""

    def as_json(self) -> dict[str, Any]:
        settings = {name: getattr(self, name) for name in ("deleted", "bin", "threshold")}
        return settings | {"levels": self.sensor.means, "noise": self.sensor.spreads}

    @property
    def loss(self) -> str:
        return f"added noise {added_share(self.deleted):.2g}"

    @property
    def threshold_label(self) -> str:
        return f"threshold {self.threshold:.4g}"


def readout_of(dot: AnyEstimates, deleted: float, dt: Time, pinned: int | None) -> AnyReadout:
    """Only a number of photons can be `pinned`."""
    if isinstance(dot, Estimates):
        return Readout.of(dot, deleted, dt, pinned)
    sensor = dot.sensor(deleted, dt)
    return TraceReadout(deleted, sensor, float(sensor.thresholds()[0]))


def read_readout(path: PathLike) -> AnyReadout:
    saved = read_versioned(path)
    deleted, dt, threshold = saved["deleted"], seconds(saved["bin"]), saved["threshold"]
    if "levels" not in saved:
        return Readout(deleted, PhotonCounter(dt, np.array(saved["photon_rates"])), threshold)
    sensor = Amplifier(dt, np.array(saved["levels"]), np.array(saved["noise"]))
    return TraceReadout(deleted, sensor, threshold)
