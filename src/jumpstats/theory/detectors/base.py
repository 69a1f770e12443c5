"""What all detectors share, and what those share that give one reading per bin."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from jumpstats.errors import InputError, located
from jumpstats.theory.generating import GeneratingFunction
from jumpstats.theory.system import System
from jumpstats.units import Time, seconds

MAX_JOINT_DIMENSION = 600


class Detector(ABC):
    @abstractmethod
    def generating_function(self, system: System, count: np.ndarray) -> GeneratingFunction:
        """The statistics of a counter that steps by count[b, b′] when the reading goes b′ → b."""

    @abstractmethod
    def check(self, system: System) -> None:
        """Raise an InputError unless this detector has as many outcomes as the system."""


class Binned(Detector):
    """A detector that gives one reading every `dt` seconds."""

    def __init__(self, dt: Time) -> None:
        with located("dt"):
            self.dt = seconds(dt)

    @abstractmethod
    def blocks(self, system: System) -> np.ndarray:
        """B[b]: the propagator of one bin, joint with the reading b."""

    def generating_function(self, system: System, count: np.ndarray) -> GeneratingFunction:
        """eq:mastereq_vector, with the blocks B_b in the place of F_b exp(W Δt)."""
        blocks = self.blocks(system)
        reading, component = np.nonzero(blocks.any(axis=2))  # pairs that can occur
        if len(reading) > MAX_JOINT_DIMENSION:
            raise InputError(
                f"the model has {len(reading)} pairs of a state and a reading; the limit is "
                f"{MAX_JOINT_DIMENSION}. Merge outcomes, or drop states."
            )
        rows = blocks[reading, component]
        return GeneratingFunction(
            counted(rows[:, component], count, reading),
            rows @ system.stationary,
            system.basis.trace[component],
            self.dt,
            stepped=True,
        )


def counted(matrix: np.ndarray, count: np.ndarray, shown: np.ndarray) -> dict[int, np.ndarray]:
    """Z[matrix] of eq:mastereq_z, by power of z. `shown` is the outcome of each component."""
    steps = count[np.ix_(shown, shown)]
    return {int(n): matrix * (steps == n) for n in np.unique(steps)}


def numbers(values: Any, key: str, ndim: int = 1) -> np.ndarray:
    """A detector's list (or table) of finite numbers."""
    try:
        array = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        array = np.array([np.nan])
    if array.ndim != ndim or not np.isfinite(array).all():
        expected = "a list of numbers" if ndim == 1 else "rows of numbers, all of one length"
        raise InputError(f"{key}: expected {expected}, written with a decimal point.")
    return array


def check_length(values: np.ndarray, expected: int, key: str, system: System) -> None:
    if len(values) != expected:
        raise InputError(
            f"{key}: a system with {system.n_outcomes} outcomes needs {expected}, "
            f"not {len(values)}."
        )


def check_regions(levels: np.ndarray, thresholds: np.ndarray, key: str, system: System) -> None:
    check_length(levels, system.n_outcomes, key, system)
    check_length(thresholds, system.n_outcomes - 1, "thresholds", system)
