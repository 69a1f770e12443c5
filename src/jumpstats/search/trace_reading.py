"""A trace read as levels, hum and a baseline."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from jumpstats.records.kinds import Samples
from jumpstats.search import analog_search as search
from jumpstats.search.analog_levels import AnalogLevels, smallest_gap
from jumpstats.search.analog_search import Candidate
from jumpstats.search.baseline import Baseline, slide_levels
from jumpstats.search.cleaning import AUTO, OFF
from jumpstats.search.contrast import jump_sizes
from jumpstats.search.converter import rails, undo_rounding
from jumpstats.search.hum import Line, find_lines, wave
from jumpstats.search.rungs import Rung, Series, binned
from jumpstats.sensors.noise import sample_noise
from jumpstats.support import progress

LONGEST_LAG = 200  # bins; over longer dwells even a slow baseline moves far, and does no harm
# Of the smallest jump, within a dwell. With more than two levels, there are more ways to go wrong.
RESTLESS = (0.35, 0.18)
STRONG_LINE = 0.2  # of the trace's standard deviation; jumps that follow a drive make such lines


@dataclass(frozen=True, eq=False)
class Work:
    """A trace's `values` in the plane's coordinates, on its own time axis, gaps included."""

    trace: Samples
    values: np.ndarray
    slowest: float
    hum: str | float

    def recorded(self, series: np.ndarray) -> np.ndarray:
        if not len(self.trace.gaps):
            return series
        return np.concatenate([series[first:last] for first, last in self.trace.stretches])

    def series(self, waves: np.ndarray, *, keep_lines: bool = False) -> Series:
        blurred = undo_rounding(self.recorded(self.values))
        quiet = blurred - self.recorded(waves) if waves.any() else blurred
        ends = rails(blurred[:, 0]) if blurred.shape[1] == 1 else []
        clipped = np.isin(blurred[:, 0], ends) if ends else None
        return Series(blurred if keep_lines else quiet, quiet, self.slowest, clipped)

    def lines_in(self, residual: np.ndarray, noise: float = 0.0) -> tuple[list[Line], np.ndarray]:
        """The lines of all quadratures, and their sum."""
        waves, found = np.zeros(residual.shape, residual.dtype), list[Line]()
        if self.hum == OFF:
            return found, waves
        recorded = np.zeros(len(residual), dtype=bool)
        for first, last in self.trace.stretches:
            recorded[first:last] = True
        near = None if self.hum == AUTO else float(self.hum) * float(self.trace.dt)
        for k, part in enumerate(residual.T):
            if not (unbroken := recorded.all()):
                part = np.where(recorded, part, float(part.mean(dtype=float, where=recorded)))
            lines = find_lines(part, max(sample_noise(self.recorded(part)), noise), near)
            found += lines
            if lines:
                waves[:, k] = wave(part, lines, None if unbroken else recorded)
        return found, waves

    def place(self, recorded: np.ndarray) -> np.ndarray:
        """Where on the trace's own axis the recorded samples of these numbers lie."""
        first, last = self.trace.stretches.T
        ends = np.cumsum(last - first)
        own = np.searchsorted(ends, recorded, side="right").clip(max=len(ends) - 1)
        return last[own] - np.maximum(ends[own] - recorded, 1)

    def first_reading(self, number: int | None) -> "Seen":
        """With the lines taken as hum, unless they are better explained as the jumps' own."""
        lines, waves = self.lines_in(self.values)
        series = self.series(waves)
        best = search.screen(series, number)
        if any(line.amplitude > STRONG_LINE * series.values.std() for line in lines):
            driven = self.series(waves, keep_lines=True)
            rival = search.screen(driven, number, best.rung.factor if best.jumps else None)
            if rival.jumps and search.best_of([best, rival]) is rival:
                best, series, lines, waves = rival, driven, [], np.zeros(waves.shape, waves.dtype)
        best = search.settle(series, best)
        if best.jumps or number:
            best = search.recount(best, number)
            if best.rung.share < 1:
                longer = best.on(Rung.of(series, best.rung.factor, search.JUDGED_BINS))
                best = search.recount(longer, number, rare=True)
        return Seen(self, best, lines, waves)


@dataclass(frozen=True, eq=False)
class Seen:
    """The `best` levels for the beginning of a trace without its `lines`, which sum to `waves`."""

    work: Work
    best: Candidate
    lines: list[Line]
    waves: np.ndarray

    def refined(self, number: int | None) -> "Seen":
        """Only once the jumps are known can the lines be told from them."""
        work, best = self.work, self.best
        residual = work.values - self.expected
        for at, size in self._steps:
            residual[at:] -= size
        lines, waves = work.lines_in(residual, best.found.noise)
        if not (lines or self.lines):
            return self
        best = best.on(Rung.of(work.series(waves), best.rung.factor, search.JUDGED_BINS))
        if len(lines) > len(self.lines):  # those that were missed may have passed for a level
            best = search.recount(best, number, rare=len(best.found.levels) == 2)
        return Seen(work, best, lines, waves)

    @property
    def restless(self) -> bool:
        """Whether the baseline moves so far within a dwell that it can't be told from the jumps."""
        found = self.best.found
        smooth, hopped = found.baseline.values - found.baseline.staircase, found.reading.hopped
        dwell = hopped.sum() / max(hopped.sum() - hopped.trace(), 1)
        lag = int(np.clip(dwell, 1, min(LONGEST_LAG, len(smooth) // 2)))
        moves = ((smooth[lag:] - smooth[:-lag]) ** 2).sum(axis=1)
        limit = RESTLESS[len(found.levels) > 2] * smallest_gap(found.levels)
        return bool(np.sqrt(moves.mean()) > limit)

    @cached_property
    def course(self) -> "Course":
        best = self.best
        if best.rung.share == 1:
            return Course.of([best.found], len(best.found.values), self.work.values)
        values, factor = self.work.series(self.waves).values, best.rung.factor
        return Course.of(_stretches(best.found, values, factor), len(values) // factor, values)

    @cached_property
    def expected(self) -> np.ndarray:
        """The level of every sample."""
        return self._spread(self.course.expected)

    @cached_property
    def baseline(self) -> Baseline:
        return Baseline(self._spread(self.course.baseline), self._steps)

    @property
    def _steps(self) -> tuple[tuple[int, np.ndarray], ...]:
        factor = self.best.rung.factor
        return tuple(
            (int(self.work.place(np.array(at * factor))), size) for at, size in self.course.steps
        )

    def _spread(self, by_bin: np.ndarray) -> np.ndarray:
        factor, length = self.best.rung.factor, len(self.work.values)
        if len(by_bin) == length:
            return by_bin
        spread, done = np.empty((length, by_bin.shape[1]), by_bin.dtype), 0
        for first in range(0, len(by_bin), size := max(search.JUDGED_BINS // factor, 1)):
            last = min(first + size + 1, len(by_bin))
            middles = (
                self.work.place(np.arange(first * factor, last * factor))
                .reshape(-1, factor)
                .mean(axis=1)
            )
            samples = np.arange(
                done, done := length if last == len(by_bin) else int(middles[-1]) + 1
            )
            for k, column in enumerate(by_bin[first:last].T):
                spread[samples, k] = np.interp(samples, middles, column)
        return spread


@dataclass(frozen=True, eq=False)
class Course:
    """For each bin of a whole trace, its `expected` level and its `baseline`, with its `steps`.

    `jumps` are the bins of the clear jumps, and their sizes.
    """

    expected: np.ndarray
    baseline: np.ndarray
    steps: list[tuple[int, np.ndarray]]
    jumps: tuple[np.ndarray, np.ndarray]

    @staticmethod
    def of(parts: Iterable[AnalogLevels], bins: int, like: np.ndarray) -> "Course":
        """A part's reading takes many times its size, so only one is held at a time."""
        expected, baseline = (np.empty((bins, like.shape[1]), like.dtype) for _ in range(2))
        steps, places, sizes, first = [], [], [], 0
        for part in parts:
            own = slice(first, first + len(part.values))
            expected[own], baseline[own] = part.expected, part.baseline.values
            steps += [(first + at, size) for at, size in part.baseline.steps]
            at, size = jump_sizes(part)
            places.append(first + at)
            sizes.append(size)
            first = own.stop
        return Course(expected, baseline, steps, (np.concatenate(places), np.concatenate(sizes)))


def _stretches(found: AnalogLevels, values: np.ndarray, factor: int) -> Iterator[AnalogLevels]:
    """The levels of `found` read through a long trace in bins of `factor`, a stretch at a time."""
    bins, along, offset = len(values) // factor, found.axis, None
    number = -(-bins // search.JUDGED_BINS)
    sizes = bins // number + (np.arange(number) < bins % number)
    for i, (first, last) in enumerate(pairwise(np.cumulative_sum(sizes, include_initial=True))):
        progress.report("Following the baseline", i / number)
        part = binned(values[first * factor : last * factor], factor)
        start = np.zeros_like(part)
        if found.slowest < np.inf:
            start = np.outer(slide_levels(part @ along, found.levels @ along, offset), along)
        read = replace(found, values=part, baseline=Baseline(start))
        read = read.improved(search.FIRST_STEPS, hold_levels=True)
        offset = float(read.baseline.values[-1] @ along)
        yield read
