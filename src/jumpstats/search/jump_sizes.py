"""A proposal of sources from the histogram of the jumps' sizes.

Among five or six sources, sums with wrong amplitudes can mimic the signal so well that no small
change improves them. Where the noise is that low, single jumps show the amplitudes.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import chdtri

from jumpstats.models.sources import MOST_SOURCES, Sources
from jumpstats.sensors.noise import sample_noise

STAY = 4  # readings on either side of a jump, whose means give its size
STEADY = 0.1  # the chance that such readings without a further jump are taken to hold one
SIGNIFICANT = 4.0  # standard errors of a jump's size, and of the height of a peak
PEAK_WIDTH = 2.5  # errors of a size
CELLS = 256


def commonest_jumps(values: np.ndarray) -> Iterator[Sources]:
    """A source for each clear peak, if there are several; and then one more, for the next highest.

    Rates are per reading.
    """
    sizes, error, share = _lone_jumps(values)
    grid, by_chance = np.linspace(0, sizes.max(initial=0), CELLS), np.ones(CELLS)
    found = Sources(np.empty(0), np.empty((0, 2)))

    def bell(size: float | np.ndarray) -> np.ndarray:
        return np.exp(-((np.subtract.outer(grid, size) / error) ** 2) / 2)

    clear = True
    while clear and len(found) < MOST_SOURCES:
        excess = bell(sizes).sum(axis=1) - by_chance
        significant = excess > SIGNIFICANT * np.sqrt(by_chance)
        if not (clear := bool(significant.any())):
            if len(found) < 2:
                return
            yield found
        size = grid[np.argmax(excess * significant if clear else excess / np.sqrt(by_chance))]
        if not (own := np.abs(sizes - size) < PEAK_WIDTH * error).any():
            return
        # Two jumps in one reading give the sum of their sizes, or the difference.
        together = bell(size + found.amplitudes) + bell(np.abs(size - found.amplitudes))
        by_chance += own.sum() * (bell(size) + together @ found.rates[:, 0])
        found += Sources(np.array([size]), np.full((1, 2), own.sum() / share / len(values)))
        sizes = sizes[~own]
    yield found


def _lone_jumps(values: np.ndarray) -> tuple[np.ndarray, float, float]:
    """Their sizes, the error of those, and the share of all jumps that are lone."""
    noise, stays = sample_noise(values) + 1e-3 * np.ptp(values), sliding_window_view(values, STAY)
    means, squares = stays.mean(axis=1), stays.var(axis=1) * STAY / noise**2
    sizes, error = np.abs(means[STAY + 1 :] - means[: -STAY - 1]), noise * np.sqrt(2 / STAY)
    steady = squares[STAY + 1 :] + squares[: -STAY - 1] < chdtri(2 * STAY - 2, STEADY)
    sizes *= steady
    nearby = sliding_window_view(np.pad(sizes, STAY // 2), len(sizes))
    lone = (sizes == nearby.max(axis=0)) & (sizes > SIGNIFICANT * error)
    return sizes[lone], error, max(steady.mean(), 1e-3)
