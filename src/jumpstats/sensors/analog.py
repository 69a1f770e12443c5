"""What analog sensors share, whatever the number of their channels."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import ClassVar, Self

import numpy as np

from jumpstats.models.parameters import Parameter, Parameters, Values
from jumpstats.records.kinds import Samples
from jumpstats.sensors.base import LevelSensor
from jumpstats.sensors.histogram import Histogram
from jumpstats.sensors.noise import sample_noise

QUIETEST = 1 / 400  # of the range of the levels; less noise than this changes no rate
LEAST_NOISE = 0.1  # of the noisiest level; a level that shows less is clipped
RESOLVED = 4  # standard deviations between peaks, from which on a histogram pins them down
WIDER = 1.4  # times the width of its peak, which no level's noise can then be
# Narrower bins must show this share of the noise that white noise would. If neighbours correlate
# by ρ, the share is √((1 − ρ) / (1 + 2ρ)), and a fit can bear a ρ of 0.12.
WHITE_ENOUGH = 0.84
HARMLESS_SHARE = 0.002  # of the jumps may be faked by noise, whatever its spectrum
PARTIAL_APERTURES = (0.2, 0.8)  # starts; one of them beats both ends if the truth lies between
MOST_WORK = 1e8  # for the matrices of an average; past it, readings are taken as instants


@dataclass(frozen=True, eq=False, repr=False)
class AnalogSensor(LevelSensor):
    """`levels` and `noise`, the standard deviation of one reading, are by outcome.

    A reading averages over the last share `aperture` of its bin; at 0 it is taken at one instant.
    With `free_aperture`, a fit moves that share too.
    """

    records: ClassVar[str] = "trace"
    has_memory: ClassVar[bool] = True
    levels: np.ndarray
    noise: np.ndarray
    aperture: float = 1.0
    free_aperture: bool = field(default=False, kw_only=True)

    @classmethod
    def near(cls, means: np.ndarray, histogram: Histogram, dt: Fraction) -> Self:
        spacing = smallest_distance(means.reshape(len(means), -1))
        return cls(dt, means, np.full(len(means), max(spacing / 4, histogram.cell)))

    @property
    def means(self) -> np.ndarray:
        return self.levels

    @property
    def spreads(self) -> np.ndarray:
        return self.noise

    def with_peaks(self, means: np.ndarray, spreads: np.ndarray) -> Self:
        return replace(self, levels=means, noise=spreads)

    def at_bin(self, dt: Fraction) -> Self:
        if dt == self.dt:
            return self
        return replace(self.with_aperture(1.0), dt=dt, noise=self.noise * math.sqrt(self.dt / dt))

    @property
    def reading_time(self) -> float:
        return self.aperture * float(self.dt)

    def with_aperture(self, share: float) -> Self:
        return replace(self, aperture=share, free_aperture=False)

    def variants(self, readings: Samples) -> list[Self]:
        if self.work(len(self.levels)) > MOST_WORK:
            return [self.with_aperture(0.0)]
        # The mean of several samples is an average, however each of them was taken.
        forms = [self] if readings.merged else [self, self.with_aperture(0.0)]
        # With a level between others, the aperture decides what is a leap and what a visit.
        shares = PARTIAL_APERTURES if len(self.levels) > 2 else ()
        return forms + [replace(self, aperture=x, free_aperture=True) for x in shares]

    @property
    def _floor(self) -> float:
        return float(np.ptp(self.levels, axis=0).max()) * QUIETEST

    @property
    def _scale(self) -> np.ndarray:
        return np.maximum(self.noise, max(self._floor, LEAST_NOISE * self.noise.max()))

    @property
    def parameters(self) -> Parameters:
        found, scale = Parameters(), self._scale
        for (a, channel), level in np.ndenumerate(self.centres):
            found[f"level {a} in channel {channel}"] = Parameter(float(level), scale[a])
        if self.free_aperture:  # as sin² of an angle, so that 0 and 1 are in reach
            found["aperture angle"] = Parameter(math.asin(math.sqrt(self.aperture)), 0.3)
        return Parameters(
            found | {f"variance {a}": Parameter.above_zero(s**2) for a, s in enumerate(scale)}
        )

    def with_values(self, values: Values) -> Self:
        levels = [values[f"level {a} in channel {c}"] for a, c in np.ndindex(self.centres.shape)]
        variances = np.array([values[f"variance {a}"] for a in range(len(self.levels))])
        aperture = math.sin(values["aperture angle"]) ** 2 if self.free_aperture else self.aperture
        return replace(self, aperture=aperture).with_peaks(
            np.reshape(levels, self.levels.shape), np.sqrt(variances + self._floor**2)
        )

    def contradicts(self, fitted: Self) -> bool:
        resolved = smallest_distance(self.centres) > RESOLVED * self._scale.max()
        shift = np.linalg.norm(fitted.centres - self.centres, axis=1) / self._scale
        return bool(resolved and (shift.max() > 1 or (fitted.noise / self._scale).max() > WIDER))

    def gains_from(self, finer: Samples) -> bool:
        """Not if the noise is filtered."""
        return sample_noise(finer.recorded()) > WHITE_ENOUGH * self.at_bin(finer.dt).noise.min()


def noise_can_mislead(centres: np.ndarray, spreads: np.ndarray, jumps: float) -> bool:
    """Whether that of any level fakes enough to matter beside so many true `jumps` per reading."""
    halfway = np.sort(np.linalg.norm(centres[:, None] - centres, axis=-1))[:, 1] / 2
    return math.erfc(np.min(halfway / spreads) / math.sqrt(2)) / 2 > HARMLESS_SHARE * jumps


def smallest_distance(levels: np.ndarray) -> float:
    """Between two rows of an array of the shape (levels, channels)."""
    distances = np.linalg.norm(levels[:, None] - levels, axis=-1)
    return float(distances[~np.eye(len(levels), dtype=bool)].min())
