"""How the trial draws a parameter from its range."""

import math

import numpy as np

DISTURBED = 0.5  # the share of the records that has each disturbance


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def in_half(rng: np.random.Generator, low: float, high: float) -> float:
    """Uniform in half of the records, and zero in the others."""
    return rng.uniform(low, high) if rng.random() < DISTURBED else 0.0
