"""The paper's dot: two states and a photon counter, as estimated from a record."""

from dataclasses import dataclass

import numpy as np

from jumpstats.files import PathLike, read_versioned
from jumpstats.sensors import PhotonCounter
from jumpstats.theory.detectors import Detector
from jumpstats.theory.model import Model
from jumpstats.theory.optics import two_state_dot
from jumpstats.units import Time, seconds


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

    def sensor(self, deleted: float, dt: Time) -> PhotonCounter:
        rates = np.array([self.emission + self.background, self.background])
        return PhotonCounter(seconds(dt), rates * (1 - deleted))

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
    system, brightest = model.system, 0 if model.ranks is None else model.ranks.argmin()
    bright, share = system.shown == brightest, system.occupation[brightest]
    jumps = (system.basis.trace * ~bright) @ system.liouvillian @ (system.stationary * bright)
    return jumps / share, jumps / (1 - share)
