"""What all detectors share."""

from abc import ABC, abstractmethod

import numpy as np

from jumpstats.models.system import System
from jumpstats.sensors import Sensor
from jumpstats.support.display import Displayed
from jumpstats.support.errors import InputError
from jumpstats.theory.generating import GeneratingFunction

Terms = dict[int, np.ndarray]
"""Matrices by the power of z that they go with."""


class Detector(ABC, Displayed):
    """Something that turns a system and a counter into the statistics that would be seen."""

    sensor: Sensor | None = None  # the paper's limiting cases have none
    thresholds = np.empty(0)

    @abstractmethod
    def generating_function(self, system: System, count: np.ndarray) -> GeneratingFunction:
        """The statistics of a counter that steps by count[b, b′] when the reading goes b′ → b."""

    @abstractmethod
    def check(self, system: System) -> None:
        """Raise an InputError unless this detector has as many outcomes as the system."""

    def error_terms(self, system: System, count: np.ndarray) -> tuple[Terms, Terms]:
        """W_z^false and W_z^miss: its two errors to first order."""
        raise InputError(
            "error rates are defined for the paper's detector. Use a sampling one, with "
            "p(b|a) from photon_confusion or gaussian_confusion."
        )

    def _facts(self) -> dict[str, object]:
        return {"errors": "none"}


def counted(matrix: np.ndarray, count: np.ndarray, shown: np.ndarray) -> dict[int, np.ndarray]:
    """Z[matrix] of Eq. (S4), by power of z. `shown` is the outcome of each component."""
    steps = count[np.ix_(shown, shown)]
    return {int(n): matrix * (steps == n) for n in np.unique(steps)}
