"""A photon counter: it sums photons over each bin, while the state may change."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from jumpstats.errors import InputError, located
from jumpstats.matrix_series import Polynomial
from jumpstats.readout import by_outcome
from jumpstats.theory.detectors.base import Binned, check_regions, numbers
from jumpstats.theory.system import System
from jumpstats.units import Rate, Time, hertz

MAX_PHOTONS_PER_BIN = 5000


class Integrating(Binned):
    """`photon_rates` are per outcome, background included. n ≤ threshold reads as the darker."""

    def __init__(self, dt: Time, photon_rates: Sequence[Rate], thresholds: ArrayLike) -> None:
        super().__init__(dt)
        with located("photon_rates"):
            if np.ndim(photon_rates) != 1:
                raise InputError("expected a list with one rate per outcome.")
            self.photon_rates = np.array([hertz(rate) for rate in photon_rates])
        self.thresholds = np.sort(numbers(thresholds, "thresholds"))
        if self.thresholds.min(initial=0) < 0:
            raise InputError("thresholds: a photon number cannot be negative.")

    def check(self, system: System) -> None:
        check_regions(self.photon_rates, self.thresholds, "photon_rates", system)

    def photon_blocks(self, system: System) -> np.ndarray:
        """One bin's propagator, joint with 0, 1, 2, … photons."""
        dt = float(self.dt)
        return photon_blocks(system.liouvillian * dt, self.photon_rates[system.shown] * dt)

    def blocks(self, system: System) -> np.ndarray:
        parts = np.split(self.photon_blocks(system), self.thresholds.astype(np.int64) + 1)
        return by_outcome(np.array([part.sum(axis=0) for part in parts]), self.photon_rates)


def photon_blocks(exponent: np.ndarray, means: np.ndarray, floor: float = 1e-40) -> np.ndarray:
    """The coefficients of y^n in exp[W Δt + (y − 1) diag(means)], until they fall below `floor`."""
    if means.max() > MAX_PHOTONS_PER_BIN:
        raise InputError(
            f"{means.max():.0f} photons per bin are past the limit of {MAX_PHOTONS_PER_BIN}. "
            "Use the analog detector, with the square root of each level as its noise."
        )
    emission = np.diag(means)
    blocks = Polynomial.from_terms({0: exponent - emission, 1: emission}, floor).exp()
    return np.pad(blocks.coefficients, [(blocks.lowest, 0), (0, 0), (0, 0)])
