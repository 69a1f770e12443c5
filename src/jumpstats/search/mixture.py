"""The sensor behind a histogram, from a mixture fit."""

from dataclasses import dataclass

import numpy as np

from jumpstats.counting.digitizer import Digitizer
from jumpstats.records.kinds import Samples, channels_of
from jumpstats.search.found_sources import FoundSources
from jumpstats.search.plausibility import main_axis
from jumpstats.search.proposals import squared_distances
from jumpstats.sensors import LevelSensor, sensor_for
from jumpstats.sensors.histogram import Histogram

MOST_STEPS = 300
SETTLED = 1e-6  # change of ln L per sample
FIRST_TRANSIT = 0.05  # the share of bins between two levels at the start, against one level's
GLITCH = 1e-12  # a floor under the prediction, so that glitches belong to no level
BORROWED = 100  # samples' worth of the common width and the guessed place steady a rare level


@dataclass(frozen=True, eq=False)
class Mixture:
    """A `sensor`, with its levels from the highest down, fitted to the `histogram` of `samples`.

    `weights` are the shares of the bins in each level, and `transit` those between two,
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
        return self.sensor.components(self.histogram.centres) * shares[:, None]

    def digitizer(self, thresholds: np.ndarray | None = None) -> Digitizer:
        """With these thresholds, or those of the sensor's own rule."""
        return Digitizer.of(
            self.sensor, self.sensor.thresholds() if thresholds is None else thresholds
        )


def fit_mixture(
    samples: Samples, guess: np.ndarray, sources: FoundSources | None = None
) -> Mixture:
    """Expectation maximisation, from levels at `guess`, of the shape (levels, channels).

    The peaks of `sources` overlap too much for a histogram to place them, so they are held.
    """
    kind, (size, channels) = sensor_for(samples), guess.shape
    histogram, guess = kind.histogram_of(samples), guess[np.argsort(-guess @ main_axis(guess))]
    sensor = kind.near(guess.reshape(size, *histogram.centres.shape[1:]), histogram, samples.dt)
    sensor = sources.sensor_at(samples.dt) if sources else sensor
    x, number = histogram.centres.reshape(-1, channels), histogram.number
    shares = np.append(np.ones(size), np.full(len(sensor.transits), FIRST_TRANSIT))
    shares /= shares.sum()
    previous, values = -np.inf, channels_of(samples.recorded())
    reached = np.all((values.min(axis=0) <= guess) & (guess <= values.max(axis=0)), axis=1)
    for _ in range(MOST_STEPS):
        mixture = Mixture(samples, histogram, sensor, shares[:size], shares[size:])
        parts = mixture.parts
        total = parts.sum(axis=0) + GLITCH
        likelihood = number @ np.log(total)
        if abs(likelihood - previous) < SETTLED * number.sum():
            break
        previous, assigned = likelihood, parts * (number / total) + 1e-300
        mass = assigned.sum(axis=1)
        shares, lacking = mass / mass.sum(), np.maximum(BORROWED - mass[:size, None], 0)
        if sources:
            continue
        # Only a level between others is drawn off by their edges, or one that the histogram lacks.
        lacking[[0, -1]] = np.maximum(1 - mass[[0, size - 1], None], 0) * reached[[0, -1], None]
        means = (assigned[:size] @ x + lacking * guess) / (mass[:size, None] + lacking)
        squares = (assigned[:size] * squared_distances(x, means)).sum(axis=1) / channels
        relative = means[:, 0].clip(1) if samples.kind == "counts" else 1  # as for shot noise
        pooled = (squares / relative).sum() / mass[:size].sum() * relative
        noise = np.sqrt((squares + BORROWED * pooled) / (mass[:size] + BORROWED))
        sensor = sensor.with_peaks(
            means.reshape(sensor.means.shape), np.maximum(noise, histogram.cell / 2)
        )
        if sensor.ranks is not None:
            order = np.argsort(sensor.ranks)
            sensor, shares[:size], guess = sensor.renumbered(order), shares[order], guess[order]
    return mixture
