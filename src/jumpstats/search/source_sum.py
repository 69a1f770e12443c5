"""A candidate for a trace of one channel: independent two-state sources on a slow baseline.

A reading may hold a jump, or it would pass for a flicker of a smaller source. Candidates are
improved by stochastic expectation maximisation, which needs only the forward pass: a path is drawn
from the posterior, and the parameters become those that make it likeliest.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from jumpstats.models.sources import Sources, high_sources
from jumpstats.search.baseline import RESTLESS, Baseline, follow, slow_products
from jumpstats.search.candidate import spread_pieces
from jumpstats.search.noise_spectrum import log_density, quick_length
from jumpstats.search.trace_levels import FEWEST_SLOW, SMALLEST_STEP, STEP_COST
from jumpstats.sensors.analog import QUIETEST
from jumpstats.sensors.summing import DrawnPath, Sum

# In ln L. It is a little more than a level's, so that equal sources, which only levels can
# describe, stay levels.
SOURCE_COST = 35.0
PIECE = 1 << 13  # readings in a row, where a window doesn't hold them all
# The factor on the noise, and the baseline's shortest period as a share of the window.
ANNEALING = ((4, 0.1), (4, 0.1), (3, 0.03), (3, 0.015), (2, 0.007), (2, 0.003), (1.5, 0))
MOST_CHANGES = 0.8  # the sum of a source's chances to jump in a reading; 1 is an infinite speed


@dataclass(frozen=True, eq=False)
class SourceWindow:
    """The `values` of the readings with the numbers `places`, both of the shape (readings,).

    The baseline follows no period of fewer than `shortest_period` of them.
    """

    values: np.ndarray
    places: np.ndarray
    shortest_period: float

    def pieces(self, most: int) -> "SourceWindow":
        """From all over it, so that even the slowest source shows both of its values."""
        if (length := len(self.values)) <= most:
            return self
        places = spread_pieces(length, most, PIECE)
        return SourceWindow(self.values[places], places, self.shortest_period * most / length)

    @cached_property
    def restarts(self) -> np.ndarray:
        return np.flatnonzero(np.diff(self.places) > 1) + 1

    def line(self, series: np.ndarray) -> np.ndarray:
        """The straight one that fits a series best; level, if the baseline is to be."""
        time = self.places - self.places.mean()
        return series.mean() + time * (time @ series / (time @ time) * self.moves)

    @property
    def moves(self) -> bool:
        return self.shortest_period < np.inf


@dataclass(frozen=True, eq=False)
class SourceSum:
    """The `baseline` is the signal when all `sources` are low. Their rates are per reading."""

    window: SourceWindow
    sources: Sources
    noise: float
    baseline: Baseline

    @property
    def reading(self) -> Sum:
        return Sum(0.0, self.sources.amplitudes, self.noise)

    @property
    def flat(self) -> np.ndarray:
        return self.window.values - self.baseline.values[:, 0]

    @cached_property
    def drawn(self) -> DrawnPath:
        return self.reading.draw_path(self.sources, self.flat, self.window.restarts)

    @cached_property
    def rest(self) -> np.ndarray:
        """What the sources leave: the baseline and the noise."""
        return self.drawn.noise + self.baseline.values[:, 0]

    @cached_property
    def score(self) -> float:
        """A variational lower bound on ln p, less the cost of the sources and the steps.

        What the path leaves is taken as noise of any spectrum, so a source must do better than a
        Gaussian process with its spectrum.
        """
        rest = self.rest[:, None] - self.baseline.staircase
        left_out = self.drawn.noise[quick_length(len(rest)) :] / self.noise
        log_probability = log_density(rest) - (left_out**2 / 2 + np.log(self.noise)).sum()
        costs = SOURCE_COST * len(self.sources) + STEP_COST * len(self.baseline.steps)
        return log_probability + self.drawn.log_weight - costs

    def improved(self, steps: int, *, stiff: bool = False) -> Self:
        """A `stiff` baseline is straight, and leaves all slow switching to the sources."""
        for _ in range(steps):
            self = self._reestimated(stiff)
        return self

    def annealed(self) -> Self:
        """From more noise and a stiffer baseline back to its own.

        Two sources of nearly one size can mimic the baseline by swapping, and then hold it there.
        """
        window, noise = self.window, self.noise
        for louder, share in ANNEALING:
            period = max(share * len(window.values), window.shortest_period)
            stiffer = replace(window, shortest_period=period)
            self = replace(self, noise=louder * noise, window=stiffer).improved(1)
        return replace(self, window=window)

    def _reestimated(self, stiff: bool) -> Self:
        jumps, times = self.drawn.jumps + 0.5, self.drawn.times + 1
        total = (jumps / times).sum(axis=1, keepdims=True)
        rates = jumps / times / total * -np.log1p(-np.minimum(total, MOST_CHANGES))
        baseline, gain = self._followed(stiff)
        # What is as slow as the baseline says nothing of the amplitudes.
        shown, left = self._shown, self.rest[:, None] - baseline.staircase
        slow = slow_products(shown, left, gain)
        normal = shown.T @ shown - slow[0] + np.eye(len(rates))
        shifts = np.linalg.solve(normal, shown.T @ left - slow[1])[:, 0]
        moved, amplitudes = shown @ shifts, self.sources.amplitudes + shifts
        baseline = replace(baseline, values=baseline.values - moved.mean())
        noise = (self.rest - moved - baseline.values[:, 0])[self.drawn.at_rest]
        quietest = QUIETEST * np.abs(amplitudes).sum()
        width = np.sqrt(noise @ noise / max(len(noise), 1) + quietest**2)
        return replace(self, sources=Sources(amplitudes, rates), noise=width, baseline=baseline)

    @property
    def _shown(self) -> np.ndarray:
        """1 where a source is high on the drawn path; (readings, sources)."""
        return high_sources(len(self.sources)).astype(float).take(self.drawn.states, axis=0)

    def _followed(self, stiff: bool) -> tuple[Baseline, np.ndarray]:
        """The baseline of the `rest`, and its share of each wave that is slower than the jumps."""
        if stiff or not self.window.moves:
            return Baseline(self.window.line(self.rest)[:, None]), np.ones(1)
        smallest = SMALLEST_STEP * np.abs(self.sources.amplitudes).min()
        baseline, gain = follow(self.rest[:, None], smallest, self.window.shortest_period)
        return baseline, gain[: max(int(self.drawn.jumps.max()), FEWEST_SLOW)]

    @property
    def doubts(self) -> np.ndarray:
        """The error that the baseline adds to each amplitude."""
        shown = self._shown
        whole = shown.T @ shown + np.eye(len(self.sources))
        wandering, level = (
            np.linalg.inv(whole - slow_products(shown, shown, gain)[0]).diagonal()
            for gain in (self._followed(False)[1], np.ones(1))
        )
        return self.noise * np.sqrt(np.abs(wandering - level))

    @property
    def motions(self) -> np.ndarray:
        """How far the baseline moves within each source's dwell, over its amplitude."""
        dwells = len(self.window.values) / (self.drawn.jumps.sum(axis=1) + 1)
        return [self.baseline.motion(dwell) for dwell in dwells] / np.abs(self.sources.amplitudes)

    @property
    def restless(self) -> bool:
        return bool(self.motions.max() > RESTLESS[0])

    def without(self, source: int) -> Self:
        """With that source's signal as a part of the baseline."""
        own = self.sources.amplitudes[source] * high_sources(len(self.sources))[:, source]
        baseline = Baseline(self.baseline.values + own[self.drawn.states, None])
        others = self.sources[np.arange(len(self.sources)) != source]
        return replace(self, sources=others, baseline=baseline)

    def with_sources(self, sources: Sources) -> Self:
        """A start from other sources, with the same mean."""
        means = [each.amplitudes @ each.shares for each in (self.sources, sources)]
        baseline = replace(self.baseline, values=self.baseline.values + means[0] - means[1])
        return replace(self, sources=sources, baseline=baseline)

    def on(self, window: SourceWindow) -> Self:
        """A start in another window of the same readings."""
        values = np.interp(window.places, self.window.places, self.baseline.values[:, 0])
        return replace(self, window=window, baseline=Baseline(values[:, None]))
