"""Two quadratures whose levels don't lie on a line, with round Gaussian noise."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, ClassVar, Self

import numpy as np

from jumpstats.records.kinds import Samples, Trace
from jumpstats.sensors.amplifier import Amplifier
from jumpstats.sensors.base import TRANSIT, Runs, Sensor, Spelling, check_length, spelled
from jumpstats.sensors.trajectory import Trajectory
from jumpstats.support.matrix_series import expm

CELLS_PER_SIGMA = 2  # such cells add 2 % to the variance of the noise
MOST_CELLS = 60  # along either side
REACH = 5  # standard deviations beyond the outer levels
GLITCH = 1e-9  # the chance of a value that no level explains


@dataclass(frozen=True, eq=False, repr=False)
class Quadratures(Sensor):
    """`levels` are complex, and `noise` is that of either quadrature; both are by outcome.

    A reading averages over the last share `aperture` of its bin. Within that, one jump at most is
    allowed for. It is digitised as the nearest level.
    """

    kind: ClassVar[str] = "quadratures"
    records: ClassVar[str] = "trace"
    levels: np.ndarray
    noise: np.ndarray
    aperture: float = 1.0

    @property
    def scatter(self) -> tuple[np.ndarray, np.ndarray]:
        return self.levels, self.noise

    @property
    def has_memory(self) -> bool:
        return True

    def at_bin(self, dt: Fraction) -> Self:
        if dt == self.dt:
            return self
        return replace(self, dt=dt, noise=self.noise * math.sqrt(self.dt / dt), aperture=1.0)

    @property
    def reading_time(self) -> float:
        return self.aperture * float(self.dt)

    def with_aperture(self, share: float) -> Self:
        return replace(self, aperture=share)

    def describe(self) -> dict[str, Any]:
        parts = {"levels": self.levels.real, "second_levels": self.levels.imag}
        return {"kind": self.kind, **parts, "noise": self.noise}

    def check(self, outcomes: int, thresholds: np.ndarray) -> None:
        check_length(self.levels, outcomes, "levels", outcomes)

    def confusion(self, thresholds: np.ndarray) -> np.ndarray:
        return np.diagonal(self._read_as(), axis1=1, axis2=2)

    def blocks(self, exponent: np.ndarray, shown: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
        return self._read_as()[:, shown[:, None], shown] * expm(exponent)

    def _read_as(self) -> np.ndarray:
        """The chance of each outcome being read, by the true ones at the bin's end and start."""
        centres = np.add.outer(*self._axes()).ravel()
        member = nearest(centres, self.levels) == np.arange(len(self.levels))[:, None]
        chances = np.tensordot(member, self._densities(centres), axes=1)
        return chances / chances.sum(axis=0)

    def _axes(self) -> tuple[np.ndarray, np.ndarray]:
        """The middles of the cells along the real and the imaginary axis."""
        reach, parts = REACH * self.noise.max(), (self.levels.real, self.levels.imag)
        span = max(np.ptp(part) for part in parts) + 2 * reach
        cell = max(self.noise.min() / CELLS_PER_SIGMA, span / MOST_CELLS)
        real, imaginary = (np.arange(x.min() - reach, x.max() + reach, cell) for x in parts)
        return real, 1j * imaginary

    def _densities(self, centres: np.ndarray, blur: float | None = None) -> np.ndarray:
        """At each of `centres`, by the outcomes at the bin's end and start."""
        blur = np.diff(self._axes()[0][:2])[0] ** 2 / 12 if blur is None else blur
        jump = self.levels[None, :] - self.levels[:, None]
        variance = (self.noise[:, None] ** 2 + self.noise**2) / 2 + blur

        def bell(middle: np.ndarray, variance: np.ndarray) -> np.ndarray:
            return (
                np.exp(-(np.abs(centres[:, None, None] - middle) ** 2) / (2 * variance)) / variance
            )

        smear = np.maximum(variance, np.abs(jump / len(TRANSIT) / 2) ** 2)
        passing = np.mean([bell(self.levels[:, None] + u * jump, smear) for u in TRANSIT], axis=0)
        arrived = bell(self.levels[:, None], self.noise[:, None] ** 2 + blur)
        return self.aperture * passing + (1 - self.aperture) * arrived

    def record(self, path: Trajectory, seed: np.random.SeedSequence) -> Trace:
        parts = (self.levels.real, self.levels.imag)
        real, imaginary = (
            Amplifier(self.dt, part, self.noise, self.aperture).record(path, own)
            for part, own in zip(parts, seed.spawn(2), strict=True)
        )
        return replace(real, values=real.values + 1j * imaginary.values)

    def spell(self, readings: Samples) -> Spelling:
        real, imaginary = self._axes()
        cell, centres = real[1] - real[0], np.add.outer(real, imaginary).ravel()

        def runs_of(values: np.ndarray) -> Runs:
            places = (values - centres[0]) / cell
            row = np.clip(np.rint(places.real), 0, len(real) - 1)
            column = np.clip(np.rint(places.imag), 0, len(imaginary) - 1)
            return row * len(imaginary) + column + 1, np.ones(len(values), np.int64)

        def blocks(sensor: Self, exponent: np.ndarray, shown: np.ndarray) -> np.ndarray:
            chances = sensor._densities(centres, cell**2 / 12) * cell**2 / (2 * np.pi) + GLITCH
            return chances[:, shown[:, None], shown] * expm(exponent)

        return Spelling(spelled(readings, runs_of), len(centres) + 1, blocks)

    @property
    def parameters(self) -> np.ndarray:
        return np.ones(3 * len(self.levels))

    def varied(self, parameters: np.ndarray) -> Self:
        real, imaginary, width = np.split(parameters, 3)
        levels = self.levels + (real - 1 + 1j * (imaginary - 1)) * self.noise
        return replace(self, levels=levels, noise=self.noise * np.abs(width))

    def variants(self, readings: Samples) -> list[Self]:
        return [self] if readings.merged else [self, self.with_aperture(0.0)]

    def work(self, dimension: int) -> float:
        return 300.0 * MOST_CELLS**2 * len(self.levels) ** 2


def nearest(values: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """The number of the level that lies nearest to each value."""
    found, least = np.zeros(len(values), np.int8), np.abs(values - levels[0])
    for a, level in enumerate(levels[1:], 1):
        distance = np.abs(values - level)
        found[distance < least] = a
        least = np.minimum(least, distance)
    return found
