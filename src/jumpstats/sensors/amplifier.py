"""An analog amplifier: one level for each outcome, with Gaussian noise."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, ClassVar, Self

import numpy as np

from jumpstats.readout import by_outcome, gaussian_regions
from jumpstats.records.kinds import Counts, Samples, Trace
from jumpstats.sensors.analog import AnalogSensor
from jumpstats.sensors.base import Encoding, Matrices, Runs, Sensor, check_length, runs_of_samples
from jumpstats.sensors.gaussian_blocks import REACH, averaged_blocks
from jumpstats.sensors.histogram import Histogram, analog_histogram
from jumpstats.sensors.photon_counter import PhotonCounter
from jumpstats.sensors.trajectory import SIMULATED, Trajectory
from jumpstats.support.errors import InputError
from jumpstats.support.matrix_series import expm
from jumpstats.support.units import round_bins

MAX_CONTRAST = 10_000  # the range of the levels over the noise
CELLS_PER_SIGMA = 4  # reading the signal in such cells costs 0.5 % of the information
MOST_CELLS = 500
CELL_REACH = 6  # standard deviations beyond the outer levels
GLITCH = 1e-9  # the probability of a value that no level explains, so that it favours no state


@dataclass(frozen=True, eq=False, repr=False)
class Amplifier(AnalogSensor):
    """With `instants`, a reading is the mean of so many samples that were each taken at one."""

    kind: ClassVar[str] = "analog"
    threshold_rule: ClassVar[str] = "equally many deviations from both peaks"
    instants: int = 0

    @classmethod
    def suits(cls, samples: Samples) -> bool:
        return True

    @staticmethod
    def histogram_of(samples: Samples) -> Histogram:
        return analog_histogram(samples.recorded())

    def describe(self) -> dict[str, Any]:
        kind = "averaged" if self.aperture else "sampled"
        fitted = {"aperture": self.aperture} if self.free_aperture else {}
        return {"kind": kind, "levels": self.levels, "noise": self.noise} | fitted

    def check(self, outcomes: int, thresholds: np.ndarray) -> None:
        check_length(self.levels, outcomes, "levels", outcomes)
        check_length(thresholds, outcomes - 1, "thresholds", outcomes)
        check_length(self.noise, outcomes, "noise", outcomes)
        if not self.noise.min() * MAX_CONTRAST > max(np.ptp(self.levels), self.noise.max()):
            raise InputError(
                f"noise: it must be positive and above 1/{MAX_CONTRAST} of the range of the levels."
            )

    def thresholds(self, shift: float = 0.0) -> np.ndarray:
        rising = np.argsort(self.levels)
        levels, noise = self.levels[rising], self.noise[rising]
        return levels[:-1] + (noise[:-1] / (noise[:-1] + noise[1:]) + shift) * np.diff(levels)

    def confusion(self, thresholds: np.ndarray) -> np.ndarray:
        """From instants, which give even a rare misreading to its last digit."""
        return AnalogSensor.confusion(self.with_aperture(0.0), thresholds)

    def peaks(self, centres: np.ndarray, means: np.ndarray, spreads: np.ndarray) -> np.ndarray:
        cell, width = centres[1] - centres[0], spreads[:, None]
        bell = np.exp(-0.5 * ((centres - means[:, None]) / width) ** 2)
        return bell * cell / (width * np.sqrt(2 * np.pi))

    def blocks(self, exponent: np.ndarray, shown: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
        return by_outcome(self.regions(exponent, shown, thresholds), self.levels)

    def regions(self, exponent: np.ndarray, shown: np.ndarray, edges: np.ndarray) -> np.ndarray:
        """The blocks of a reading below, between and above the `edges`, for each exponent."""
        levels, noise, each = self.levels[shown], self.noise[shown], exponent[..., None, :, :]
        if not self.aperture:
            return gaussian_regions(levels, noise, edges)[:, :, None] * expm(each)
        blocks = averaged_blocks(exponent * self.aperture, levels, noise, edges, self.instants)
        return blocks if self.aperture == 1 else blocks @ expm(each * (1 - self.aperture))

    def record(self, path: Trajectory, seed: np.random.SeedSequence) -> Trace:
        rng, dt, parts = np.random.default_rng(seed), float(self.dt), []
        offset = self.levels.mean()  # taken out, so that the integral keeps its digits
        signals = self.levels - offset, self.noise**2
        integrals = [path.integral(signal) for signal in signals]
        for bins in path.bins(self.dt):
            ends = bins[1:] * dt
            if self.aperture:
                window = np.array([(bins[1:] - self.aperture) * dt, ends])
                areas = (np.diff(np.interp(window, path.times, i), axis=0)[0] for i in integrals)
                mean, variance = (area / (self.aperture * dt) for area in areas)
            else:
                mean, variance = (signal[path.at(ends)] for signal in signals)
            parts.append(offset + mean + np.sqrt(variance) * rng.standard_normal(len(mean)))
        return Trace(np.concatenate(parts), self.dt, source=SIMULATED)

    def encode(self, readings: Samples) -> Encoding:
        edges = cell_edges(self.levels, self._scale)

        def matrices(sensor: Self, exponents: np.ndarray, shown: np.ndarray) -> np.ndarray:
            return sensor.regions(exponents, shown, edges) + GLITCH * expm(exponents)[:, None]

        return in_cells(readings, edges, matrices)

    def of_instants(self, number: int) -> Self:
        return replace(self, instants=number)

    def work(self, dimension: int) -> float:
        if not self.aperture:
            return 30.0 * MOST_CELLS * dimension**2
        terms = REACH * (np.ptp(self.levels) + 2 * REACH * self.noise.max()) / self._scale.min() / 6
        return terms * (100.0 * dimension**3 + 4 * MOST_CELLS * (dimension**2 + 10))

    def possible_bins(self, relaxation: float, t: Fraction | None) -> list[Fraction]:
        """Its own bin is the converter's, so only multiples can be had."""
        widths = round_bins(self.dt, float(self.dt), max(2 / relaxation, float(self.dt)))
        return [dt for dt in widths if t is None or t % dt == 0] or [self.dt]


class Camera(Amplifier):
    """Counts with a gain, or too many to treat one by one. A wider bin sums them."""

    @classmethod
    def suits(cls, samples: Samples) -> bool:
        return isinstance(samples, Counts)

    def at_bin(self, dt: Fraction) -> Self:
        averaged, gain = super().at_bin(dt), float(dt / self.dt)
        return averaged.with_peaks(averaged.levels * gain, averaged.noise * gain)

    def gains_from(self, finer: Samples) -> bool:
        """Fewer counts to a bin are further from Gaussian, which only a photon counter can bear."""
        return isinstance(finer, Counts) and bool(finer.shot_noise)

    def suited_to(self, readings: Samples) -> Sensor:
        same = self.at_bin(readings.dt)
        if PhotonCounter.suits(readings):
            return PhotonCounter.near(same.means, PhotonCounter.histogram_of(readings), readings.dt)
        return same


def cell_edges(levels: np.ndarray, noise: np.ndarray) -> np.ndarray:
    low, high = (levels - CELL_REACH * noise).min(), (levels + CELL_REACH * noise).max()
    cells = min(int(CELLS_PER_SIGMA * (high - low) / noise.min()), MOST_CELLS)
    return np.linspace(low, high, cells + 1)


def cells_of(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """0 below the first of these even `edges`, and their number above the last."""
    return np.clip(np.ceil((values - edges[0]) / (edges[1] - edges[0])), 0, len(edges))


def in_cells(readings: Samples, edges: np.ndarray, matrices: Matrices) -> Encoding:
    def runs_of(values: np.ndarray) -> Runs:
        return cells_of(values, edges) + 1, np.ones(len(values), np.int64)

    return Encoding(runs_of_samples(readings, runs_of), len(edges) + 2, matrices)
