"""ln P(N)/P(−N) of a counter that takes both directions."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from jumpstats.correction.estimator import SteadyEstimator
from jumpstats.correction.ratios import both_ways, ratios_in
from jumpstats.counting.statistics import spread_times
from jumpstats.support.quantity import Quantity
from jumpstats.support.units import show_time

FEWEST_WINDOWS = 8  # disjoint ones that count N, and as many that count −N
WANTED_COUNTS = 2  # so that a line can be told from a curve
LENGTHS = 12  # of windows, that are tried
MOST_LENGTHS = 50  # the longest of them fits into the record so many times
HIGHEST_COUNT = 200
EVENTS_PER_WINDOW = (0.5, 200)


@dataclass(frozen=True, eq=False)
class Fluctuation:
    """`ratios` = ln P(N)/P(−N) at the counts `n`, in windows of length `t`.

    `slope` is that of a line through zero. `expected` has the ratios of the fitted model.
    """

    t: Fraction
    n: np.ndarray
    ratios: np.ndarray
    errors: np.ndarray
    slope: Quantity
    expected: np.ndarray

    def rows(self) -> list[dict[str, Any]]:
        columns = zip(self.n, self.ratios, self.errors, self.expected, strict=True)
        return [
            {"t": float(self.t), "N": n, "log_ratio": ratio, "error": error, "model": expected}
            for n, ratio, error, expected in columns
        ]

    def __str__(self) -> str:
        return f"{self.slope} per count, at t = {show_time(self.t)}"


def fluctuation(estimator: SteadyEstimator) -> Fluctuation | None:
    """At the longest t that has enough windows against the current. There may be none."""
    readings, dt = estimator.readings, estimator.dt
    if not len(steps := readings.counted.steps):
        return None
    shortest, longest = (n * estimator.recorded / len(steps) for n in EVENTS_PER_WINDOW)
    unbroken = float(readings.counted.longest * dt)
    longest = min(longest, unbroken / 2, estimator.recorded / MOST_LENGTHS)
    windows = {
        t: both_ways(readings, t, HIGHEST_COUNT).sum(axis=-1) / int(t / dt)
        for t in spread_times(dt, min(shortest, longest), longest, LENGTHS)
    }
    common = {t: np.flatnonzero(each.min(axis=0) >= FEWEST_WINDOWS) for t, each in windows.items()}
    t = max(common, key=lambda t: (min(len(common[t]), WANTED_COUNTS), t))
    if not len(n := common[t]):
        return None
    ratios, blocks = estimator.log_ratios(t, n), estimator.blocks(t)
    if not (known := np.isfinite(ratios.error(blocks))).any():
        return None
    n, ratios = n[known], ratios[known]
    weights = n / (1 / windows[t][:, n]).sum(axis=0)
    slope = ratios.through(lambda r: weights @ r / (weights @ n)).quantity(blocks)
    expected = ratios_in(estimator.model, t, n)
    return Fluctuation(t, n, ratios.value, ratios.error(blocks), slope, expected)
