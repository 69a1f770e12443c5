"""One candidate for what a trace holds: levels that a chain hops between, on a slow baseline.

Values have time as their first axis and the quadratures as their second.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jumpstats.search.baseline import Baseline, follow, slide_levels, slow_products
from jumpstats.search.chain import Reading, first_hops
from jumpstats.search.spectrum import log_density

WORST_MISFIT = 25.0  # in ln L, so that a glitch favours no level
OUTLIER = 3.0  # standard deviations; a bin further from its level holds a jump or a glitch
QUIETEST = 0.01  # of the smallest gap between levels; less noise than this changes no reading
SMALLEST_STEP = 0.15  # of that gap; the smooth baseline takes smaller ones
EDGE_REACH = 3  # bins on either side of a jump that its edge may cover
TREND_PARTS = 16
FEWEST_SLOW = 16  # of the slowest waves say nothing of the levels, however few the jumps
LONGEST_EDGE = 8  # bins on either side of a jump; a slower filter calls for wider bins
ARRIVED = 0.015  # of a jump
MOST_ON_EDGES = 0.4  # of all bins
LEVEL_COST = 30.0  # in ln L: its height, its hops, and the search for it
STEP_COST = 25.0  # in ln L: its place and its size


@dataclass(frozen=True, eq=False)
class AnalogLevels:
    """`levels` has a row for each, in no order. The baseline follows no period below `slowest`.

    With `slowest` infinite it is constant.
    """

    values: np.ndarray
    levels: np.ndarray
    noise: float
    hops: np.ndarray
    baseline: Baseline
    slowest: float = 0.0

    @staticmethod
    def started(
        values: np.ndarray, levels: np.ndarray, slowest: float, *, slide: bool
    ) -> "AnalogLevels":
        """With the levels as they are, or with `slide` wherever they fit the trace best."""
        offsets = np.zeros_like(values)
        if slide and slowest < np.inf:
            along = main_axis(levels)
            offsets = np.outer(slide_levels(values @ along, levels @ along), along)
        noise = smallest_gap(levels) / 4
        hops = first_hops(len(levels))
        return AnalogLevels(values, levels, noise, hops, Baseline(offsets), slowest)

    @property
    def axis(self) -> np.ndarray:
        return main_axis(self.levels)

    @cached_property
    def cleaned(self) -> np.ndarray:
        return self.values - self.baseline.values

    @cached_property
    def squares(self) -> np.ndarray:
        """The squared distance of each bin from each level."""
        from jumpstats.search.kernels import squared_distances

        return squared_distances(self.cleaned, self.levels)

    @cached_property
    def reading(self) -> Reading:
        return Reading(np.maximum(self.squares * (-0.5 / self.noise**2), -WORST_MISFIT), self.hops)

    @cached_property
    def expected(self) -> np.ndarray:
        """The level of each bin, on average over the paths."""
        return self.reading.chances @ self.levels

    def improved(self, steps: int = 1, *, hold_levels: bool = False) -> "AnalogLevels":
        """Alternately read the levels given the baseline, and follow the baseline given them."""
        for _ in range(steps):
            self = self._step(hold_levels)
        return self

    def _step(self, hold_levels: bool) -> "AnalogLevels":
        chances, reach = self.reading.chances, OUTLIER * self.noise
        gap, quadratures = smallest_gap(self.levels), self.values.shape[1]
        tamed = np.minimum(self.squares, (quadratures + 1) * reach**2)
        noise = np.sqrt(np.vdot(chances, tamed) / self.values.size)
        left = self.cleaned - self.expected
        residual = self.baseline.values + np.clip(left, -reach, reach)
        residual = _bridged(residual, _on_edges(self.reading.level, self.levels, left))
        baseline, gain, levels = self.baseline, np.ones(1), self.levels
        if self.slowest < np.inf:
            baseline, gain = follow(residual, SMALLEST_STEP * gap, self.slowest)
        if not hold_levels:
            # What is slower than the jumps is the baseline's. What is far faster, a filter weakens.
            hopped = self.reading.hopped
            gain = gain[: max(int(hopped.sum() - hopped.trace()), FEWEST_SLOW)]
            rest, size = residual - baseline.staircase, len(levels)
            fast = chances.T @ chances, chances.T @ rest
            slow = slow_products(chances, rest, gain)
            shifts = np.linalg.solve(fast[0] - slow[0] + np.eye(size), fast[1] - slow[1])
            shifts -= self.reading.occupation @ shifts
            levels = levels + shifts + (self.slowest == np.inf) * residual.mean(axis=0)
        noise, hops = max(noise, QUIETEST * gap, 1e-9), self.reading.likeliest_hops
        return replace(self, levels=levels, noise=noise, hops=hops, baseline=baseline)

    @property
    def trend(self) -> Baseline:
        """The baseline without its quick part, which would hide a level that is still missing."""
        staircase = self.baseline.staircase
        return replace(self.baseline, values=trend_of(self.baseline.values - staircase) + staircase)

    def score(self, clipped: np.ndarray | None) -> float:
        """A lower bound on ln p of the trace, less the cost of the levels and the steps.

        What a path leaves is taken as noise of any spectrum, so slow or filtered noise earns no
        level, and a baseline that follows real jumps gains nothing by it.
        """
        path, log_prior = self.reading.draw()
        signal = self.levels[path]
        jumps = np.diff(signal, axis=0, prepend=signal[:1])
        signal = signal + _edges(jumps, self.cleaned - signal)
        timing, costs = _timing(jumps, self.cleaned - signal, self.noise)
        signal += timing
        costs += LEVEL_COST * (len(self.levels) - 1) + STEP_COST * len(self.baseline.steps)
        return (
            log_density(self.values - self.baseline.staircase - signal, clipped) + log_prior - costs
        )


def trend_of(series: np.ndarray) -> np.ndarray:
    """A broken line through the means of a few long parts."""
    parts = np.array_split(np.arange(len(series)), min(TREND_PARTS, len(series)))
    middles, bins = [part.mean() for part in parts], np.arange(len(series))
    means = np.transpose([series[part[0] : part[-1] + 1].mean(axis=0) for part in parts])
    return np.column_stack([np.interp(bins, middles, column) for column in means])


def main_axis(levels: np.ndarray) -> np.ndarray:
    """The direction along which the levels lie furthest apart. Its larger part is positive."""
    along = np.linalg.svd(levels - levels.mean(axis=0))[2][0]
    return along * np.sign(along[np.abs(along).argmax()])


def on_a_line(levels: np.ndarray, noise: float) -> bool:
    along = main_axis(levels)
    return bool(np.linalg.norm(np.ptp(levels - np.outer(levels @ along, along), axis=0)) < noise)


def smallest_gap(levels: np.ndarray) -> float:
    distances = np.linalg.norm(levels[:, None] - levels[None], axis=-1)
    return float(distances[np.triu_indices(len(levels), 1)].min())


def _on_edges(level: np.ndarray, levels: np.ndarray, residual: np.ndarray) -> np.ndarray:
    """The bins around the jumps in which a filtered signal is, on average, still on its way."""
    at = np.flatnonzero(np.diff(level)) + 1
    at = at[(at > LONGEST_EDGE + 1) & (at < len(level) - LONGEST_EDGE - 2)]
    marked, jumps = np.zeros(len(level), dtype=bool), levels[level[at]] - levels[level[at - 1]]
    for side, first in ((1, at), (-1, at - 1)):
        near = residual[first[:, None] + side * np.arange(LONGEST_EDGE + 2)]
        short = -side * np.einsum("jkq,jq->k", near, jumps) / max(np.vdot(jumps, jumps), 1e-300)
        for k in range(LONGEST_EDGE):
            # Against a later bin, since the level itself may still be off.
            if short[k] - short[k + 2] < ARRIVED or marked.mean() > MOST_ON_EDGES:
                break
            marked[first + side * k] = True
    return marked


def _bridged(series: np.ndarray, left_out: np.ndarray) -> np.ndarray:
    """With straight lines over the bins that are left out."""
    missing, kept = np.flatnonzero(left_out), np.flatnonzero(~left_out)
    for column in series.T if len(missing) else ():
        column[missing] = np.interp(missing, kept, column[kept])
    return series


def _timing(jumps: np.ndarray, residual: np.ndarray, noise: float) -> tuple[np.ndarray, float]:
    """What is explained by when in its bin each jump happens, and the cost of stating that.

    Without it, a level that the signal merely passes would be worth its price.
    """
    at, explained, cost = np.flatnonzero(jumps.any(axis=1)), np.zeros(residual.shape), 0.0
    size = np.linalg.norm(jumps[at], axis=1)
    price = np.log(np.maximum(size / noise, np.e))
    for bins, sign in ((at - 1, 1), (at, -1)):
        along = sign * jumps[at] / size[:, None]
        towards = np.minimum((residual[bins] * along).sum(axis=1), size)
        worth = towards > noise * np.sqrt(2 * price)
        explained[bins[worth]] = (along * towards[:, None])[worth]
        cost += price[worth].sum()
    return explained, cost


def _edges(jumps: np.ndarray, residual: np.ndarray) -> np.ndarray:
    """What a filter makes of the jumps, by least squares."""
    length = len(jumps)
    padded = np.pad(jumps, [(EDGE_REACH, EDGE_REACH), (0, 0)])
    shifted = np.array([padded[k : k + length].ravel() for k in range(2 * EDGE_REACH)])
    shape = np.linalg.lstsq(shifted @ shifted.T, shifted @ residual.ravel())[0]
    return (shape @ shifted).reshape(jumps.shape)
