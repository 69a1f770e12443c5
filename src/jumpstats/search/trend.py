"""A slow change: a broken line with as many knots as the likelihood pays for."""

from dataclasses import dataclass

import numpy as np

KNOTS = (1, 2, 3, 5, 9, 17, 33)
KNOT_COST = 8.0  # in ln L; chance gains this much once in 15,000 times
STIFFNESS = 1e-6  # of the mean weight; it keeps the line straight where nothing was measured
FEWEST_FOR_SCATTER = 10  # values
MEDIAN_SQUARE = 0.455  # of a standard normal number
PARTS = 64  # of a long series, whose means are followed


@dataclass(frozen=True, eq=False)
class Trend:
    """It has these `heights` at its evenly spaced `knots`, and goes on straight beyond them."""

    knots: np.ndarray
    heights: np.ndarray

    @property
    def steady(self) -> bool:
        return len(self.knots) == 1

    @property
    def cost(self) -> float:
        """In ln L, beyond that of a constant."""
        return KNOT_COST * (len(self.knots) - 1)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        inside = np.interp(x, self.knots, self.heights)
        if self.steady:
            return inside
        first, last = (np.diff(self.heights) / np.diff(self.knots))[[0, -1]]
        return (
            inside
            + first * np.minimum(x - self.knots[0], 0)
            + last * np.maximum(x - self.knots[-1], 0)
        )


def fit_trend(
    x: np.ndarray, values: np.ndarray, weights: np.ndarray, most_knots: int = KNOTS[-1]
) -> Trend:
    """By least squares. The `weights` are inverse variances, and zero where nothing is known.

    Where neighbours differ more than those allow, that is noise too, and no trend.
    """
    x, values, weights = (each[weights > 0] for each in (x, values, weights))
    if len(x) > FEWEST_FOR_SCATTER:
        squares = np.diff(values, 2) ** 2 / np.convolve(1 / weights, [1, 4, 1], "valid")
        weights = weights / max(np.median(squares) / MEDIAN_SQUARE, 1)
    mean = np.average(values, weights=weights)
    best, least = Trend(x[:1], np.array([mean])), weights @ (values - mean) ** 2 / 2
    for number in KNOTS[1:]:
        if number > min(len(set(x)), 4 * len(best.knots) + 1, most_knots) or least < KNOT_COST * (
            number - 1
        ):
            break
        knots, bends = np.linspace(x.min(), x.max(), number), np.diff(np.eye(number), 2, axis=0)
        hats = np.maximum(1 - np.abs(x[:, None] - knots) / (knots[1] - knots[0]), 0)
        normal = (hats.T * weights) @ hats + STIFFNESS * weights.mean() * bends.T @ bends
        trend = Trend(knots, np.linalg.solve(normal, hats.T @ (weights * values)))
        if (cost := weights @ (values - hats @ trend.heights) ** 2 / 2 + trend.cost) < least:
            best, least = trend, cost
    return best


def slow_part(series: np.ndarray) -> np.ndarray:
    """The trend of each channel of a series of the shape (bins, channels), whatever its noise."""
    parts = min(PARTS, len(series))
    firsts = np.arange(parts) * len(series) // parts
    sizes = np.diff(firsts, append=len(series))
    middles, means = firsts + (sizes - 1) / 2, np.add.reduceat(series, firsts) / sizes[:, None]
    trends = (fit_trend(middles, channel, np.full(parts, 1e12)) for channel in means.T)
    return np.column_stack([trend(np.arange(len(series))) for trend in trends])
