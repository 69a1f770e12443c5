"""The levels of a trace: Gaussian noise in one channel or several, on a slow baseline."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from jumpstats.search import edges, proposals
from jumpstats.search.baseline import STEP_BLUR, Baseline, follow, slide_levels, slow_products
from jumpstats.search.candidate import DESERTED, Candidate, Window, first_transitions
from jumpstats.search.noise_spectrum import log_density
from jumpstats.search.plausibility import OUTLIER, RESOLVED, Flat, is_peak, main_axis
from jumpstats.search.trend import PARTS, slow_part
from jumpstats.sensors.analog import smallest_distance

FEWEST_BINS = 50
SPREAD = (0.03, 0.97)  # quantiles that lie in the outer levels, if neither is very rare
WORST_MISFIT = 25.0  # in ln L, so that a glitch favours no level
QUIETEST = 0.01  # of the smallest gap between levels; less noise than this changes no reading
SMALLEST_STEP = 0.15  # of that gap; the smooth baseline takes smaller ones
FEWEST_SLOW = 16  # of the slowest waves say nothing of the levels, however few the jumps
ALIKE = 0.25  # the share by which a step may differ from a jump, and yet be one
STEP_COST = 25.0  # in ln L: its place and its size


@dataclass(frozen=True, eq=False)
class TraceWindow(Window):
    """The baseline follows no period below `shortest_period` seconds; if infinite, it is constant.

    `quiet` has the values without their steady lines, which a single level may claim as hum.
    `clipped` marks the bins that lie at the end of the converter's range. Levels that
    are no further apart than `closest` are its codes.
    """

    shortest_period: float
    quiet: np.ndarray | None = None
    clipped: np.ndarray | None = None
    closest: float = 0.0

    @staticmethod
    def of(values: np.ndarray, dt: Fraction, shortest_period: float) -> "TraceWindow":
        return TraceWindow(values, dt, np.arange(len(values)), len(values), True, shortest_period)

    @cached_property
    def one_level(self) -> float:
        """As noise of any smooth spectrum."""
        return log_density(self.values if self.quiet is None else self.quiet, self.clipped)

    def starts(self, number: int | None) -> Iterator["TraceLevels"]:
        """From the histogram, from the largest jumps, and from the spread about the trend."""
        along = proposals.direction_of_jumps(self.values)
        line, centre = self.values @ along, self.values.mean(axis=0)

        def started(heights: np.ndarray, slide: bool) -> TraceLevels:
            return TraceLevels.started(self, centre + np.outer(heights - line.mean(), along), slide)

        peaks = proposals.histogram_peaks(line)
        if len(peaks) > 1 and len(peaks) == (number or len(peaks)):
            yield started(peaks, False)
        ladder = np.arange(number or 2)
        parts = np.array_split(line, min(PARTS, len(line) // FEWEST_BINS + 1))
        low, high = np.quantile(np.concatenate([part - part.mean() for part in parts]), SPREAD)
        spread, jump = 0.7 * (high - low) / ladder[-1] or 1.0, proposals.jump_size(line)
        # Starts within a quarter of each other end the same.
        for size in (
            [jump] if jump and abs(spread / jump - 1) < 0.25 else filter(None, [spread, jump])
        ):
            lowest = np.median(line) - size * ladder[-1] * (high <= -low)  # the rare side is longer
            yield started(lowest + size * ladder, True)


@dataclass(frozen=True, eq=False)
class TraceLevels(Candidate):
    """`noise` is the standard deviation of a bin in each channel."""

    # Wide bins merge a burst of jumps into a level of its own, which is cheap to state.
    width_exponent = -0.5
    window: TraceWindow
    noise: float
    baseline: Baseline

    @staticmethod
    def started(window: TraceWindow, levels: np.ndarray, slide: bool) -> "TraceLevels":
        """With the levels as they are, or with `slide` wherever they fit best."""
        noise, baseline = smallest_distance(levels) / 4, Baseline(np.zeros_like(window.values))
        start = TraceLevels(window, levels, first_transitions(len(levels)), noise, baseline)
        return start._slid() if slide else start

    def continued(self, window: TraceWindow, offset: float | None = None) -> Self:
        """A start in a window whose baseline is unknown, but perhaps for the `offset` it begins at.

        Two close levels hold noise better than one, so a long dwell elsewhere may leap to them.
        """
        start = replace(self, window=window)._slid(offset)
        moves = np.linalg.norm(np.diff(start.baseline.values, axis=0), axis=1)
        if not np.any(moves > self.gap / 2):
            return start
        smooth = start._without_steps()
        return smooth if smooth.score > start.score + start.margin else start

    def _slid(self, offset: float | None = None) -> Self:
        values, along = self.window.values, main_axis(self.levels)
        offsets = np.zeros(len(values))
        if self.window.shortest_period < np.inf:
            offsets = slide_levels(values @ along, self.levels @ along, offset, self.noise)
        return replace(self, baseline=Baseline(np.outer(offsets, along)))

    @property
    def gap(self) -> float:
        return smallest_distance(self.levels)

    @cached_property
    def flat(self) -> Flat:
        return Flat(self.window.values - self.baseline.values, self.levels, self.noise)

    @cached_property
    def _squares(self) -> np.ndarray:
        return proposals.squared_distances(self.flat.values, self.levels)

    @property
    def log_emissions(self) -> np.ndarray:
        return np.maximum(self._squares * (-0.5 / self.noise**2), -WORST_MISFIT)

    @cached_property
    def expected(self) -> np.ndarray:
        """The level of each bin, on average over the paths; (bins, channels)."""
        return self.chain.smoothed @ self.levels

    def reestimated(self, hold_levels: bool) -> Self:
        smoothed, values, reach = self.chain.smoothed, self.window.values, OUTLIER * self.noise
        tamed = np.minimum(self._squares, (values.shape[1] + 1) * reach**2)
        noise = max(np.sqrt((tamed @ smoothed).trace() / values.size), QUIETEST * self.gap, 1e-9)
        left = self.flat.values - self.expected
        residual = self.baseline.values + np.clip(left, -reach, reach)
        residual = edges.bridged(residual, edges.on_edges(self.path, self.levels, left))
        baseline, gain, levels = self.baseline, np.ones(1), self.levels
        if (period := self.window.shortest_period / float(self.window.dt)) < np.inf:
            baseline, gain = follow(residual, SMALLEST_STEP * self.gap, period)
        if not hold_levels:
            # What is slower than the jumps is the baseline's. What is far faster, a filter weakens.
            gain, rest = (
                gain[: max(int(self.jump_count), FEWEST_SLOW)],
                residual - baseline.staircase,
            )
            slow = slow_products(smoothed, rest, gain)
            normal = smoothed.T @ smoothed - slow[0] + np.eye(len(levels))
            shifts = np.linalg.solve(normal, smoothed.T @ rest - slow[1])
            shifts -= self.visits @ shifts / len(values)
            levels = levels + shifts + (period == np.inf) * residual.mean(axis=0)
        return replace(self, levels=levels, noise=noise, baseline=baseline)

    @property
    def log_probability(self) -> float:
        """A variational lower bound, from one path drawn from the chain's posterior.

        What that path leaves is taken as noise of any spectrum, so slow or filtered noise earns no
        level, and a baseline that follows real jumps gains nothing by it.
        """
        path = self.chain.sample_path(np.random.default_rng(0))
        emitted = np.take_along_axis(self.chain.log_emissions, path[None], axis=0).sum()
        signal, cost = edges.with_edges(self.levels[path], self.flat.values, self.noise)
        residual = self.window.values - self.baseline.staircase - signal
        cost += emitted - self.chain.log_likelihood + STEP_COST * len(self.baseline.steps)
        return log_density(residual, self.window.clipped) - cost

    @property
    def resolved(self) -> bool:
        settled = np.ones(len(self.path), dtype=bool)  # what shows only next to a step is no level
        for at, _ in self.baseline.steps if len(self.levels) > 2 else ():
            settled[max(at - STEP_BLUR, 0) : at + STEP_BLUR] = False
        shown = np.bincount(self.path[settled], minlength=len(self.levels)).all()
        return bool(shown and self.gap > self.window.closest) and all(
            is_peak(self.flat, self.path, a) for a in range(len(self.levels))
        )

    def with_levels(self, levels: np.ndarray) -> Self:
        return replace(self, levels=levels, transitions=self.inherited_transitions(levels))

    def moved_to(self, window: Window, transitions: np.ndarray) -> Self:
        assert isinstance(window, TraceWindow)
        ratio = float(window.dt / self.window.dt)
        places = ((window.places + 0.5) * ratio).astype(np.int64) - self.window.places[0]
        moved = replace(self, transitions=transitions, noise=self.gap / 4)
        if places[0] < 0 or places[-1] >= len(self.window.values) + 2:
            return replace(moved, noise=max(moved.noise, self.noise)).continued(window)
        baseline = Baseline(self.baseline.values.take(places, 0, mode="clip"))
        return replace(moved, window=window, baseline=baseline)

    def stiffened(self) -> Self:
        steps = self.baseline.staircase
        slow = slow_part(self.baseline.values - steps) + steps
        return replace(self, baseline=replace(self.baseline, values=slow))

    def other_starts(self, rare: bool) -> Iterator["TraceLevels"]:
        levels, steps = self.levels, [size for _, size in self.baseline.steps]
        if len(steps) > rare or (len(levels) > 2 and not rare):
            yield self.started(self.window, levels, True)  # a stretch may be on the wrong level
        if len(levels) > 2 and not rare:  # a step that was missed doubles some levels
            shares = (part.mean(axis=0) for part in np.array_split(self.chain.smoothed, 3))
            for kept in {tuple(np.flatnonzero(part > DESERTED)) for part in shares}:
                if 2 <= len(kept) < len(levels):
                    yield self.started(self.window, levels[list(kept)], True)
        for k, (there, back) in enumerate(pairwise(steps)):  # to levels that look alike
            if np.linalg.norm(there + back) < self.gap / 2:
                yield replace(self, baseline=self.baseline.without_steps(k, k + 2))
        if any(abs(np.linalg.norm(size) / self.gap - 1) < ALIKE for size in steps):  # or be jumps
            yield self._on_trend(self.baseline.values - self.baseline.staircase)
        if len(steps) > rare:  # they may stand in for a level
            yield (plain := self._without_steps().with_levels(levels))
            for extra in proposals.further_levels(plain.flat, False):
                yield plain.with_levels(np.vstack([levels, extra]))
        if len(steps) > 1:  # or be the jumps of a slow fluctuator
            both = np.vstack([levels, levels + max(steps, key=np.linalg.norm)])
            if smallest_distance(both) > RESOLVED * self.noise:
                yield self.started(self.window, both, True)

    def _without_steps(self) -> Self:
        return self._on_trend(slow_part(self.window.values))

    def _on_trend(self, trend: np.ndarray) -> Self:
        """With a baseline of this shape, placed where the levels then fit best."""
        tried = (self.baseline.values - trend)[np.linspace(0, len(trend) - 1, 32).astype(int)]
        rest = (self.window.values - trend)[:: 1 + len(trend) // 5000]
        misfits = [
            np.sqrt(proposals.squared_distances(rest - offset, self.levels).min(axis=0)).sum()
            for offset in tried
        ]
        return replace(self, baseline=Baseline(trend + tried[int(np.argmin(misfits))]))
