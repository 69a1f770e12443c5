"""The levels of a signal, from a mixture fit to its histogram."""

from dataclasses import dataclass

import numpy as np

from jumpstats import readout
from jumpstats.measure.histogram import Histogram

_TRANSIT = (np.arange(8) + 0.5) / 8  # where on its way a signal that jumps within a bin ends up


@dataclass(frozen=True, eq=False)
class Levels:
    """Poisson or Gaussian peaks, from the highest down: mean per bin, noise, share of the bins.

    `transit` is the share of bins that lie between each pair, because the signal jumped in them.
    """

    means: np.ndarray
    noise: np.ndarray
    weights: np.ndarray
    transit: np.ndarray
    poissonian: bool

    @property
    def thresholds(self) -> np.ndarray:
        """Rising. The paper's rule for photons, else equally many deviations from both levels."""
        if self.poissonian:
            return readout.photon_thresholds(self.means)
        share = self.noise[:-1] / (self.noise[:-1] + self.noise[1:])
        return (self.means[:-1] + share * np.diff(self.means))[::-1]

    def confusion(self, thresholds: np.ndarray) -> np.ndarray:
        """p(b|a)."""
        if self.poissonian:
            return readout.photon_confusion(self.means, thresholds)
        return readout.gaussian_confusion(self.means, self.noise, thresholds)

    def parts(self, histogram: Histogram) -> np.ndarray:
        """The share of the bins in each cell: one row for each level, then for each transit."""
        size = len(self.means)
        position = np.append(np.arange(size), np.add.outer(np.arange(size - 1), _TRANSIT))
        means = np.interp(position, np.arange(size), self.means)[:, None]
        x = histogram.centres
        if self.poissonian:
            log_factorial = np.cumsum(np.log(np.maximum(x, 1)))
            peaks = np.exp(x * np.log(np.maximum(means, 1e-300)) - means - log_factorial)
        else:
            noise = np.interp(position, np.arange(size), self.noise)
            spacing = np.repeat(-np.diff(self.means), len(_TRANSIT)) / len(_TRANSIT)
            noise[size:] = np.maximum(noise[size:], spacing / 2)
            peaks = np.exp(-0.5 * ((x - means) / noise[:, None]) ** 2)
            peaks *= (x[1] - x[0]) / (noise[:, None] * np.sqrt(2 * np.pi))
        between = peaks[size:].reshape(size - 1, len(_TRANSIT), len(x)).mean(axis=1)
        return (
            np.concatenate([peaks[:size], between]) * np.append(self.weights, self.transit)[:, None]
        )


def fit_levels(histogram: Histogram, guess: np.ndarray) -> Levels:
    """Expectation maximisation, from one guessed signal for each level."""
    x, size = histogram.centres, len(guess)
    cell = histogram.edges[1] - histogram.edges[0]
    means = np.sort(np.maximum(guess, 0.05) if histogram.poissonian else guess)[::-1].astype(float)
    spacing = np.abs(np.diff(means)).min(initial=np.ptp(histogram.edges))
    noise = np.full(size, max(spacing / 4, cell))
    shares = np.append(np.ones(size), np.full(size - 1, 0.05))
    shares /= shares.sum()
    previous = -np.inf
    for _ in range(300):
        levels = Levels(means, noise, shares[:size], shares[size:], histogram.poissonian)
        parts = levels.parts(histogram)
        total = parts.sum(axis=0) + 1e-12  # a floor, so that glitches belong to no level
        likelihood = histogram.number @ np.log(total)
        if abs(likelihood - previous) < 1e-6 * histogram.number.sum():
            break
        previous, assigned = likelihood, parts * (histogram.number / total) + 1e-300
        mass = assigned.sum(axis=1)
        shares, means = mass / mass.sum(), assigned[:size] @ x / mass[:size]
        if histogram.poissonian:
            noise = np.sqrt(means)
        else:
            squares = (assigned[:size] * (x - means[:, None]) ** 2).sum(axis=1)
            # A rare level borrows its width from the others.
            pooled = squares.sum() / mass[:size].sum()
            noise = np.maximum(np.sqrt((squares + 100 * pooled) / (mass[:size] + 100)), cell / 2)
        order = np.argsort(-means, kind="stable")
        means, noise, shares[:size] = means[order], noise[order], shares[order]
    return levels
