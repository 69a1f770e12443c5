"""The analog twin of the photon counter: each bin averages a signal with Gaussian noise."""

import numpy as np
from numpy.typing import ArrayLike

from jumpstats.errors import InputError
from jumpstats.matrix_series import expm
from jumpstats.readout import by_outcome
from jumpstats.theory.detectors.base import Binned, check_length, check_regions, numbers
from jumpstats.theory.system import System
from jumpstats.units import Time

MAX_CONTRAST = 10_000
REACH = 8.5  # a Gaussian is below rounding this many standard deviations out


class Analog(Binned):
    """`levels` are per outcome. `noise` is the standard deviation of one bin, for all or for each.

    A value at or below a threshold reads as the lower level.
    """

    def __init__(
        self, dt: Time, levels: ArrayLike, noise: ArrayLike, thresholds: ArrayLike
    ) -> None:
        super().__init__(dt)
        self.levels = numbers(levels, "levels")
        self.noise = numbers(noise, "noise")
        if len(self.noise) == 1:
            self.noise = np.repeat(self.noise, len(self.levels))
        self.thresholds = np.sort(numbers(thresholds, "thresholds"))

    def check(self, system: System) -> None:
        check_regions(self.levels, self.thresholds, "levels", system)
        check_length(self.noise, system.n_outcomes, "noise", system)
        if not self.noise.min() * MAX_CONTRAST > max(np.ptp(self.levels), self.noise.max()):
            raise InputError(
                f"noise: it must be positive and above 1/{MAX_CONTRAST} of the range of the levels."
            )

    def blocks(self, system: System) -> np.ndarray:
        shown = system.shown
        exponent = system.liouvillian * float(self.dt)
        regions = averaged_blocks(exponent, self.levels[shown], self.noise[shown], self.thresholds)
        return by_outcome(regions, self.levels)


def averaged_blocks(
    exponent: np.ndarray, levels: np.ndarray, noise: np.ndarray, edges: np.ndarray
) -> np.ndarray:
    """One bin's propagator, joint with an average below, between and above the `edges`.

    The characteristic function of the average is exp(W Δt + i k levels − k² noise² / 2). Its
    Fourier series converges like a Gaussian, and is integrated term by term.
    """
    low = levels.min() - REACH * noise.max()
    period = levels.max() + REACH * noise.max() - low
    k = 2 * np.pi * np.arange(1 + np.ceil(REACH * period / (2 * np.pi * noise.min())))
    x = np.concatenate([[0], np.clip((edges - low) / period, 0, 1), [1]])
    weights = np.empty((len(x), len(k)), dtype=complex)
    weights[:, 0] = x
    weights[:, 1:] = 2j * np.exp(-1j * np.outer(x, k[1:])) / k[1:]
    weights = np.diff(weights, axis=0)
    phases = 1j * np.outer(k, (levels - low) / period) - np.outer(k, noise / period) ** 2 / 2
    blocks = np.zeros((len(weights), *exponent.shape))
    batch = max(1, 500_000 // exponent.size)
    for first in range(0, len(k), batch):
        part = slice(first, first + batch)
        characteristic = expm(exponent + phases[part, :, None] * np.eye(len(exponent)))
        blocks += np.tensordot(weights[:, part], characteristic, axes=1).real
    return blocks
