"""The paper's detector (eq:mastereq_vector)."""

import numpy as np
from numpy.typing import ArrayLike

from jumpstats.errors import InputError
from jumpstats.matrix_series import expm
from jumpstats.theory.detectors.base import Binned, numbers
from jumpstats.theory.system import System
from jumpstats.units import Time


class Sampling(Binned):
    """Reads the outcome a at one instant per bin, and reports b with p(b|a) = confusion[b][a].

    Without `confusion` only the resolution is limited (eq:mastereq_timeres).
    """

    def __init__(self, dt: Time, confusion: ArrayLike | None = None) -> None:
        super().__init__(dt)
        self.confusion = None
        if confusion is not None:
            matrix = numbers(confusion, "confusion", ndim=2)
            if matrix.min(initial=0) < 0:
                raise InputError(f"confusion: {matrix.min():g} is negative; give probabilities.")
            sums = matrix.sum(axis=0)
            for a in np.flatnonzero(np.abs(sums - 1) > 1e-9):
                raise InputError(
                    f"confusion: column {a} sums to {sums[a]:.12g}, not to one. Row b is the "
                    "reading and column a the true outcome."
                )
            self.confusion = matrix / sums

    def check(self, system: System) -> None:
        size = system.n_outcomes
        if self.confusion is not None and self.confusion.shape != (size, size):
            rows, columns = self.confusion.shape
            raise InputError(
                f"confusion: {size} outcomes need {size} × {size} numbers, not {rows} × {columns}."
            )

    def blocks(self, system: System) -> np.ndarray:
        confusion = np.eye(system.n_outcomes) if self.confusion is None else self.confusion
        return sampled_blocks(system.liouvillian * float(self.dt), confusion[:, system.shown])


def sampled_blocks(exponent: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """F_b exp(W Δt), from W Δt and the probabilities[b, component] of each reading."""
    return probabilities[:, :, None] * expm(exponent)
