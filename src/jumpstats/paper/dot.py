"""The paper's dot: two states and a sensor, as estimated from a record."""

import math
from dataclasses import dataclass

import numpy as np

from jumpstats.sensors import Amplifier, PhotonCounter
from jumpstats.support.files import PathLike, read_versioned
from jumpstats.support.units import Time, seconds
from jumpstats.theory.detectors import Detector
from jumpstats.theory.model import Model
from jumpstats.theory.optics import two_state_dot

# Of a jump, with half of the photons "deleted". It then grows so that at 95 % a trace is misread
# as often as the paper's blinded counter is.
ADDED_NOISE = 0.1


@dataclass(frozen=True)
class TwoStates:
    """What the reference setting says of a dataset. Rates are in 1/s."""

    dataset: str
    simulated: bool
    duration: float
    rate_in: float
    rate_out: float

    @property
    def origin(self) -> str:
        return "simulated data" if self.simulated else "measured data"

    def model(self, detector: Detector | None = None) -> Model:
        return Model(two_state_dot(self.rate_in, self.rate_out), detector=detector)

    def time(self, given: Time, relaxation_times: float, windows: float = 1) -> float:
        """`given`, or for "auto" so many times 1/(Γ_in + Γ_out), if that leaves the `windows`."""
        if given == "auto":
            wanted = relaxation_times / (self.rate_in + self.rate_out)
            return float(f"{min(wanted, self.duration / windows):.2g}")
        return float(seconds(given))


@dataclass(frozen=True)
class Estimates(TwoStates):
    """Behind a photon counter. The photon rates are those with no photon deleted."""

    emission: float
    background: float

    @staticmethod
    def from_file(path: PathLike) -> "Estimates":
        return Estimates(**read_versioned(path))

    def sensor(self, deleted: float, dt: Time) -> PhotonCounter:
        rates = np.array([self.emission + self.background, self.background])
        return PhotonCounter(seconds(dt), rates * (1 - deleted))


@dataclass(frozen=True)
class TraceEstimates(TwoStates):
    """Behind an amplifier. Filtered noise follows no rule, so `noise` has a row for each of `bins`.

    Added noise is stated for the bin `reference`.
    """

    levels: list[float]
    unit: str
    reference: float
    bins: list[float]
    noise: list[list[float]]

    def added_noise(self, deleted: float, dt: Time) -> float:
        """The standard deviation of the white noise that stands for deleted photons."""
        jump = abs(self.levels[0] - self.levels[1])
        return jump * added_share(deleted) * math.sqrt(self.reference / seconds(dt))

    def sensor(self, deleted: float, dt: Time) -> Amplifier:
        own = self.noise[np.abs(np.subtract(self.bins, float(seconds(dt)))).argmin()]
        noise = np.hypot(own, self.added_noise(deleted, dt))
        return Amplifier(seconds(dt), np.array(self.levels), noise)


def added_share(deleted: float) -> float:
    """The added noise in the reference bin, as a share of the jump."""
    return ADDED_NOISE * math.sqrt(deleted / (1 - deleted))


AnyEstimates = Estimates | TraceEstimates


def read_estimates(path: PathLike) -> AnyEstimates:
    saved = read_versioned(path)
    return TraceEstimates(**saved) if "levels" in saved else Estimates(**saved)


def true_rates(path: PathLike) -> tuple[float, float]:
    """Γ_in and Γ_out of a model file: the jumps out of its brightest outcome, and into it."""
    model = Model.from_file(path)
    system, brightest = model.system, 0 if model.ranks is None else model.ranks.argmin()
    bright, share = system.shown == brightest, system.occupation[brightest]
    jumps = (system.basis.trace * ~bright) @ system.liouvillian @ (system.stationary * bright)
    return jumps / share, jumps / (1 - share)
