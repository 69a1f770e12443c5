"""The sensor behind readings of two quadratures."""

import numpy as np

from jumpstats.records.kinds import Samples
from jumpstats.sensors.quadratures import Quadratures, nearest

STEPS = 5
MOST_SAMPLES = 1 << 18
MEDIAN_RADIUS = np.sqrt(2 * np.log(2))  # of round Gaussian noise, in standard deviations
QUIETEST = 1 / 200  # of the distance between the outer levels


def fit_plane(samples: Samples, guess: np.ndarray) -> Quadratures:
    """Medians around each level, which the bins that hold a jump hardly move."""
    values, levels = samples.recorded(), guess.astype(complex)
    values = values[:: 1 + len(values) // MOST_SAMPLES]
    for _ in range(STEPS):
        level = nearest(values, levels)
        for a in np.unique(level):
            own = values[level == a]
            levels[a] = complex(np.median(own.real), np.median(own.imag))
    noise = np.median(np.abs(values - levels[level])) / MEDIAN_RADIUS
    quietest = QUIETEST * np.abs(levels - levels[0]).max()
    return Quadratures(samples.dt, levels, np.full(len(levels), max(noise, quietest)))
