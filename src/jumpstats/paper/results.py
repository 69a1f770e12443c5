"""The files that a study's stages leave for later stages and for the notebooks."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from jumpstats.cumulants import KINDS, Cumulants, Distribution
from jumpstats.files import PathLike, read_versioned, write_json
from jumpstats.readout import photon_confusion
from jumpstats.records import Counts, Signal, read
from jumpstats.theory.detectors import Detector, Ideal, Integrating, Noise, Sampling
from jumpstats.theory.model import Model
from jumpstats.theory.optics import two_state_dot
from jumpstats.units import Time, seconds

FORMAT = 1


def save(path: PathLike, content: dict[str, Any]) -> None:
    write_json(path, {"format": FORMAT} | content)


@dataclass(frozen=True)
class Estimates:
    """What the reference setting says of a dataset. Rates are in 1/s, with no photon deleted."""

    dataset: str
    simulated: bool
    duration: float
    rate_in: float
    rate_out: float
    emission: float
    background: float

    @staticmethod
    def from_file(path: PathLike) -> "Estimates":
        return Estimates(**read_versioned(path))

    @property
    def origin(self) -> str:
        return "simulated data" if self.simulated else "measured data"

    def photon_rates(self, deleted: float) -> np.ndarray:
        """By outcome, background included."""
        return np.array([self.emission + self.background, self.background]) * (1 - deleted)

    def model(self, detector: Detector | None = None) -> Model:
        return Model(two_state_dot(self.rate_in, self.rate_out), detector=detector)

    def time(self, given: Time, relaxation_times: float) -> float:
        """`given`, or for "auto" about so many times 1/(Γ_in + Γ_out)."""
        if given == "auto":
            return float(f"{relaxation_times / (self.rate_in + self.rate_out):.2g}")
        return float(seconds(given))


def true_rates(path: PathLike) -> tuple[float, float]:
    """Γ_in and Γ_out of a model file: the jumps out of its brightest outcome, and into it."""
    model = Model.from_file(path)
    system, detector = model.system, model.detector
    brightest = detector.photon_rates.argmax() if isinstance(detector, Integrating) else 0
    bright, share = system.shown == brightest, system.occupation[brightest]
    jumps = (system.basis.trace * ~bright) @ system.liouvillian @ (system.stationary * bright)
    return jumps / share, jumps / (1 - share)


@dataclass(frozen=True)
class Readout:
    """One point of the grid: its threshold, the one that the rule gives, and its photon rates."""

    deleted: float
    bin: float
    threshold: int
    rule_threshold: int
    photon_rates: list[float]

    @staticmethod
    def from_file(path: PathLike) -> "Readout":
        return Readout(**read_versioned(path))

    @property
    def confusion(self) -> np.ndarray:
        return photon_confusion(np.array(self.photon_rates) * self.bin, [self.threshold])

    @property
    def false_rates(self) -> np.ndarray:
        """Γ_0^false and Γ_1^false."""
        return self.confusion[[1, 0], [0, 1]] / self.bin

    @property
    def counter(self) -> Integrating:
        return Integrating(self.bin, self.photon_rates, [self.threshold])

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


class Setting:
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
