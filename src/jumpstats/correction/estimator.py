"""What the ways of correcting share, and the one that corrects nothing."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import ClassVar

import numpy as np

from jumpstats.correction.ratios import ratios_of
from jumpstats.counting.jackknife import block_number
from jumpstats.counting.uncertain import Uncertain
from jumpstats.counting.weighted import WeightedSignal
from jumpstats.counting.windows import Events
from jumpstats.models.liouvillian import relaxation_rate
from jumpstats.models.system import System
from jumpstats.records.kinds import Signal
from jumpstats.support.extrapolation import at_any_time
from jumpstats.theory.model import Model

MOST_MISSED = 1 / 3  # of the jumps; more can't be restored
MODEL_DOUBT = 0.5  # of a shift that the fitted model gives; one state per level may be too few


@dataclass(frozen=True, eq=False)
class Estimator(ABC):
    """It gives the statistics of a process, starting from its `readings` and a fitted `system`."""

    method: ClassVar[str]
    readings: WeightedSignal
    system: System

    @abstractmethod
    def cumulants(self, times: Sequence[Fraction], order: int, windows: str) -> Uncertain:
        """The factorial ones, by time and order."""

    @abstractmethod
    def occupation(self) -> Uncertain:
        """By outcome."""

    @property
    @abstractmethod
    def assumes(self) -> str:
        """As a sentence or two."""

    @property
    def obstacle(self) -> str:
        """Why nothing that it counts can be trusted, if so."""
        return ""

    @property
    def noisy(self) -> bool:
        """Whether undoing misreadings adds more to the variance than the jumps themselves do."""
        return False

    @property
    def least_fano(self) -> float:
        """A Fano factor that comes out lower by chance gets the error that this one would have."""
        return 0.0

    @property
    def model(self) -> Model:
        """The fitted system behind an ideal detector."""
        return Model(self.system, count=self.readings.count)

    @property
    def dt(self) -> Fraction:
        return self.readings.signal.dt

    @property
    def grain(self) -> Fraction:
        """Of which a long window is a multiple, so that each thinning has whole steps in it."""
        return 6 * self.dt

    @property
    def events(self) -> Events:
        return self.readings.events

    @property
    def recorded(self) -> float:
        """In seconds."""
        return float(self.events.length * self.dt)

    @property
    def unbroken(self) -> Fraction:
        """The longest stretch between gaps."""
        return self.events.longest * self.dt

    @property
    def relaxation_time(self) -> float:
        return 1 / max(relaxation_rate(self.system.liouvillian), 1e-300)

    @property
    def jumps(self) -> float:
        """About how many the record truly holds."""
        return len(self.readings.events.steps)

    def blocks(self, t: Fraction) -> int:
        """Of the jackknife. A jump and the one back are one event."""
        return block_number(self.recorded / float(t), round(self.jumps / 2))


class SteadyEstimator(Estimator):
    """For steady rates, of which the fluctuation relation speaks."""

    @abstractmethod
    def log_ratios(self, t: Fraction, n: np.ndarray) -> Uncertain:
        """ln P(N)/P(−N) at the counts `n`."""


class Uncorrected(SteadyEstimator):
    method = "none"

    def cumulants(self, times: Sequence[Fraction], order: int, windows: str) -> Uncertain:
        return Uncertain.of(resampled(self.readings, times, order, windows))

    def occupation(self) -> Uncertain:
        return Uncertain.of(self.readings.occupation())

    def log_ratios(self, t: Fraction, n: np.ndarray) -> Uncertain:
        return Uncertain.of(ratios_of(self.readings, t, n))

    @property
    def assumes(self) -> str:
        return "Nothing is taken out: the detector is taken to make no errors."


def as_read(signal: Signal, labels: np.ndarray, count: np.ndarray) -> WeightedSignal:
    """Each reading stands for its own outcome."""
    return WeightedSignal(signal, labels, np.eye(len(labels)), count)


def resampled(
    readings: WeightedSignal, times: Sequence[Fraction], order: int, windows: str
) -> np.ndarray:
    """Factorial cumulants by time and order, each followed by the jackknife's deviations."""
    of_windows = partial(readings.cumulants, order=order, windows=windows)
    return at_any_time(times, readings.signal.dt, of_windows)
