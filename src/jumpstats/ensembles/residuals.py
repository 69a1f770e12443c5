"""What the levels leave unexplained of the frames, in the direction of the jumps."""

import numpy as np

from jumpstats.fitting.frame_likelihood import FrameLikelihood
from jumpstats.models.parameters import Values

SEED = 0
SIGNIFICANT = 4  # standard errors
HARMLESS = 0.1  # a correlation of neighbours that moves no rate


def noise_correlation(likelihood: FrameLikelihood, values: Values) -> float:
    """Of neighbouring frames within a dwell, or zero if it is harmless or may be chance.

    The dwells are those of a path that is drawn from the posterior, which biases no residual.
    """
    sensor, own, size = likelihood.sensor, likelihood.own, len(likelihood.labels)
    heights, rng = sensor.heights(values, own, likelihood.labels), np.random.default_rng(SEED)
    pairs = []
    for k, chain in enumerate(likelihood.chains(values)):
        levels, frames = likelihood.shown[chain.sample_path(rng)], likelihood.frames
        signal, weight = sensor.along(values, own, k, frames.values[k] / frames.merged[k]).T
        left = signal - weight * heights[k, np.minimum(levels, size - 1)]
        still = (levels[2:] < size) & (levels[2:] == levels[1:-1]) & (levels[2:] == levels[:-2])
        both = np.array([left[1:-1], left[2:]])[:, still]
        both = both[:, np.isfinite(both).all(axis=0)]
        pairs.append(both / (np.sqrt(np.mean(both**2)) if both.any() else 1))
    first, second = np.hstack(pairs).clip(-SIGNIFICANT, SIGNIFICANT)
    found = float(first @ second / (first @ first + 1e-300))
    return found if found > max(HARMLESS, SIGNIFICANT / np.sqrt(len(first) + 1)) else 0.0
