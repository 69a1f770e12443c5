"""The sensor behind a histogram, from a mixture fit."""

from dataclasses import dataclass

import numpy as np

from jumpstats.records.kinds import Samples
from jumpstats.sensors import LevelSensor
from jumpstats.sensors.histogram import Histogram

MOST_STEPS = 300
SETTLED = 1e-6  # change of ln L per sample
FIRST_TRANSIT = 0.05  # the share of bins between two levels at the start, against one level's
GLITCH = 1e-12  # a floor under the prediction, so that glitches belong to no level
BORROWED = 100  # samples' worth of the common width, which steadies that of a rare level


@dataclass(frozen=True, eq=False)
class Mixture:
    """A `sensor`, with its levels from the highest down, fitted to the `histogram` of `samples`.

    `weights` are the shares of the bins in each level, and `transit` those between each pair,
    because the signal jumped in them.
    """

    samples: Samples
    histogram: Histogram
    sensor: LevelSensor
    weights: np.ndarray
    transit: np.ndarray

    @property
    def parts(self) -> np.ndarray:
        """The share of the bins in each cell: one row for each level, then for each transit."""
        shares = np.append(self.weights, self.transit)
        return self.sensor.histogram(self.histogram.centres) * shares[:, None]

    @property
    def log_likelihood(self) -> float:
        return float(self.histogram.number @ np.log(self.parts.sum(axis=0) + GLITCH))


def fit_mixture(samples: Samples, guess: np.ndarray) -> Mixture:
    """Expectation maximisation, from one guessed signal for each level."""
    histogram, size = Histogram.of(samples), len(guess)
    x, number, sensor = histogram.centres, histogram.number, histogram.first_sensor(guess)
    shares = np.append(np.ones(size), np.full(size - 1, FIRST_TRANSIT))
    shares /= shares.sum()
    previous = -np.inf
    for _ in range(MOST_STEPS):
        mixture = Mixture(samples, histogram, sensor, shares[:size], shares[size:])
        parts = mixture.parts
        total = parts.sum(axis=0) + GLITCH
        likelihood = number @ np.log(total)
        if abs(likelihood - previous) < SETTLED * number.sum():
            break
        previous, assigned = likelihood, parts * (number / total) + 1e-300
        mass = assigned.sum(axis=1)
        shares, means = mass / mass.sum(), assigned[:size] @ x / mass[:size]
        squares = (assigned[:size] * (x - means[:, None]) ** 2).sum(axis=1)
        pooled = squares.sum() / mass[:size].sum()
        noise = np.sqrt((squares + BORROWED * pooled) / (mass[:size] + BORROWED))
        order = np.argsort(-means, kind="stable")
        sensor = sensor.with_peaks(means[order], np.maximum(noise, histogram.cell / 2)[order])
        shares[:size] = shares[order]
    return mixture
