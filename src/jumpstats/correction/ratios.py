"""ln P(N)/P(−N), as read and as a model has it."""

from fractions import Fraction

import numpy as np

from jumpstats.counting.jackknife import replicates
from jumpstats.counting.weighted import WeightedSignal
from jumpstats.counting.windows import BLOCKS
from jumpstats.theory.model import Model


def both_ways(readings: WeightedSignal, t: Fraction, highest: int) -> np.ndarray:
    """The number of sliding windows by the sign of N, its size from 0 to `highest`, and block."""
    events = readings.counted
    block, n, number = events.tally(t, "sliding", events.divide(BLOCKS))
    sums, near = np.zeros((2, highest + 1, BLOCKS)), np.abs(n) <= highest
    np.add.at(sums, ((n[near] < 0).astype(int), np.abs(n[near]), block[near]), number[near])
    return sums


def ratios_of(readings: WeightedSignal, t: Fraction, n: np.ndarray) -> np.ndarray:
    """For each of the counts `n`, the value and then the jackknife's deviations."""

    def log_ratios(sums: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log(sums[0] / sums[1])

    sums = both_ways(readings, t, n.max())[:, n]
    whole = log_ratios(sums.sum(axis=-1, keepdims=True))
    return np.hstack([whole, replicates(sums, BLOCKS, log_ratios)])


def ratios_in(model: Model, t: Fraction, n: np.ndarray) -> np.ndarray:
    probabilities = model.distribution(t)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(probabilities.at(n) / probabilities.at(-n))
