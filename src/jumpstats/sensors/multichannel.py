"""Several analog channels on one system, such as two quadratures, with round Gaussian noise."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any, ClassVar, Self

import numpy as np

from jumpstats.records.kinds import Samples, Trace, channels_of
from jumpstats.sensors.amplifier import GLITCH, Amplifier
from jumpstats.sensors.analog import AnalogSensor
from jumpstats.sensors.base import TRANSIT, Encoding, Runs, check_length, runs_of_samples
from jumpstats.sensors.histogram import Histogram, joint_histogram
from jumpstats.sensors.trajectory import Trajectory
from jumpstats.support.matrix_series import expm

CELLS_PER_SIGMA = 2  # such cells add 2 % to the variance of the noise
MOST_CELLS = 3600  # in all channels together
REACH = 5  # standard deviations beyond the outer levels


@dataclass(frozen=True, eq=False, repr=False)
class Multichannel(AnalogSensor):
    """`levels` has the shape (outcomes, channels), and `noise` is that of each channel.

    One jump at most is allowed for within a reading. No threshold parts the levels, so a reading
    is digitised as the nearest.
    """

    kind: ClassVar[str] = ""  # model files have no such detector
    threshold_rule: ClassVar[str] = ""

    @classmethod
    def suits(cls, samples: Samples) -> bool:
        return channels_of(samples.values[:1]).shape[1] > 1

    @staticmethod
    def histogram_of(samples: Samples) -> Histogram:
        return joint_histogram(channels_of(samples.recorded()))

    @property
    def ranks(self) -> None:
        return None

    @property
    def halfway(self) -> np.ndarray:
        return np.empty(0)

    def describe(self) -> dict[str, Any]:
        first, second = self.levels.T
        return {
            "kind": "quadratures",
            "levels": first,
            "second_levels": second,
            "noise": self.noise,
        }

    def check(self, outcomes: int, thresholds: np.ndarray) -> None:
        check_length(self.levels, outcomes, "levels", outcomes)

    def peaks(self, centres: np.ndarray, means: np.ndarray, spreads: np.ndarray) -> np.ndarray:
        squares = (means**2).sum(axis=1)[:, None] - 2 * means @ centres.T + (centres**2).sum(axis=1)
        variances = spreads[:, None] ** 2
        return np.exp(-squares / (2 * variances)) / (2 * np.pi * variances) ** (means.shape[1] / 2)

    @property
    def transits(self) -> list[tuple[int, int]]:
        return list(combinations(range(len(self.levels)), 2))

    def components(self, centres: np.ndarray) -> np.ndarray:
        """Densities, in units of the levels' range. An offset would cost `peaks` its digits."""
        origin, unit = self.levels[0], np.ptp(self.levels, axis=0).max()
        scaled = self.with_peaks((self.levels - origin) / unit, self.noise / unit)
        return AnalogSensor.components(scaled, (centres - origin) / unit)

    def blocks(self, exponent: np.ndarray, shown: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
        centres, cell = self._grid()[:2]
        member = nearest(centres, self.levels) == np.arange(len(self.levels))[:, None]
        read = np.tensordot(member, self._given_ends(centres, cell), axes=1)
        return (read / read.sum(axis=0))[:, shown[:, None], shown] * expm(exponent)

    def _grid(self) -> tuple[np.ndarray, float, list[int]]:
        """The centres of its cells, of the shape (cells, channels); their width; their numbers."""
        reach = REACH * self.noise.max()
        low, high = self.levels.min(axis=0) - reach, self.levels.max(axis=0) + reach
        finest = (high - low).max() / MOST_CELLS ** (1 / len(low))
        cell = max(self.noise.min() / CELLS_PER_SIGMA, finest)
        axes = [np.arange(*ends, cell) for ends in zip(low, high, strict=True)]
        centres = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(low))
        return centres, cell, [len(axis) for axis in axes]

    def _given_ends(self, centres: np.ndarray, cell: float) -> np.ndarray:
        """The probability of each cell, by the outcomes at the bin's end and start."""
        size, channels = self.levels.shape
        blurred = self.with_peaks(self.levels, np.hypot(self.noise, cell / np.sqrt(12)))
        rows = blurred.components(centres) * (cell / np.ptp(self.levels, axis=0).max()) ** channels
        found = np.repeat(rows[:size, None], size, axis=1)
        for (a, b), passing in zip(self.transits, rows[size:], strict=True):
            found[[a, b], [b, a]] += self.aperture * (passing - rows[[a, b]])
        return np.moveaxis(found, -1, 0)

    def record(self, path: Trajectory, seed: np.random.SeedSequence) -> Trace:
        traces = [
            Amplifier(self.dt, levels, self.noise, self.aperture).record(path, own)
            for levels, own in zip(self.levels.T, seed.spawn(self.levels.shape[1]), strict=True)
        ]
        return traces[0].with_channels(np.column_stack([trace.values for trace in traces]))

    def encode(self, readings: Samples) -> Encoding:
        centres, cell, shape = self._grid()

        def runs_of(values: np.ndarray) -> Runs:
            places = np.rint((channels_of(values) - centres[0]) / cell).clip(0, MOST_CELLS)
            cells = np.ravel_multi_index(tuple(places.astype(np.int64).T), shape, mode="clip")
            return cells + 1, np.ones(len(values), np.int64)

        def matrices(sensor: Self, exponents: np.ndarray, shown: np.ndarray) -> np.ndarray:
            given = sensor._given_ends(centres, cell) + GLITCH
            return given[:, shown[:, None], shown] * expm(exponents)[:, None]

        return Encoding(runs_of_samples(readings, runs_of), len(centres) + 1, matrices)

    def work(self, dimension: int) -> float:
        return 20.0 * len(TRANSIT) * MOST_CELLS * len(self.levels) ** 2


def nearest(values: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """The number of the level nearest to each value. Both have a column for each channel."""
    found, least = np.zeros(len(values), np.int8), np.full(len(values), np.inf)
    for a, level in enumerate(levels):
        distance = sum((channel - x) ** 2 for channel, x in zip(values.T, level, strict=True))
        found[distance < least] = a
        least = np.minimum(least, distance)
    return found
