"""A trace read as levels, hum and a baseline."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jumpstats import progress
from jumpstats.measure.auto import analog_search as search
from jumpstats.measure.auto.analog_levels import AnalogLevels, smallest_gap
from jumpstats.measure.auto.analog_search import Candidate
from jumpstats.measure.auto.converter import rails, undo_rounding
from jumpstats.measure.auto.rungs import Rung, Series, binned
from jumpstats.measure.baseline import Baseline, slide_levels
from jumpstats.measure.cleaning import AUTO, OFF
from jumpstats.measure.hum import Line, find_lines, wave
from jumpstats.records.kinds import Samples
from jumpstats.sensors.noise import sample_noise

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
        quiet = blurred - self.recorded(waves)
        ends = rails(blurred[:, 0]) if blurred.shape[1] == 1 else []
        clipped = np.isin(blurred[:, 0], ends) if ends else None
        return Series(blurred if keep_lines else quiet, quiet, self.slowest, clipped)

    def lines_in(self, residual: np.ndarray, noise: float = 0.0) -> tuple[list[Line], np.ndarray]:
        """The lines of all quadratures, and their sum."""
        waves, found = np.zeros_like(residual), list[Line]()
        if self.hum == OFF:
            return found, waves
        weights = np.zeros(len(residual))
        for first, last in self.trace.stretches:
            weights[first:last] = 1
        near = None if self.hum == AUTO else float(self.hum) * float(self.trace.dt)
        for k, part in enumerate(residual.T):
            filled = np.where(weights > 0, part, np.average(part, weights=weights))
            lines = find_lines(filled, max(sample_noise(self.recorded(part)), noise), near)
            found += lines
            if lines:
                waves[:, k] = wave(filled, lines, None if weights.all() else weights)
        return found, waves

    def first_reading(self, number: int | None) -> "Seen":
        """With the lines taken as hum, unless they are better explained as the jumps' own."""
        lines, waves = self.lines_in(self.values)
        series = self.series(waves)
        best = search.screen(series, number)
        if any(line.amplitude > STRONG_LINE * series.values.std() for line in lines):
            driven = self.series(waves, keep_lines=True)
            rival = search.screen(driven, number, best.rung.factor if best.jumps else None)
            if rival.jumps and search.best_of([best, rival]) is rival:
                best, series, lines, waves = rival, driven, [], 0 * waves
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
        residual = work.values - self.expected - self.baseline.staircase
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
    def parts(self) -> list[AnalogLevels]:
        """The whole trace, a stretch at a time."""
        if self.best.rung.share == 1:
            return [self.best.found]
        values = binned(self.work.series(self.waves).values, self.best.rung.factor)
        return list(_stretches(self.best.found, values))

    @cached_property
    def places(self) -> np.ndarray:
        """Of the recorded samples."""
        return self.work.recorded(np.arange(len(self.work.values)))

    @cached_property
    def expected(self) -> np.ndarray:
        """The level of every sample."""
        return self._spread([part.expected for part in self.parts])

    @cached_property
    def baseline(self) -> Baseline:
        parts, places, factor = self.parts, self.places, self.best.rung.factor
        starts = np.cumsum([0, *(len(part.values) for part in parts)])
        steps = tuple(
            (int(places[min((start + at) * factor, len(places) - 1)]), size)
            for start, part in zip(starts, parts, strict=False)
            for at, size in part.baseline.steps
        )
        return Baseline(self._spread([part.baseline.values for part in parts]), steps)

    def _spread(self, by_bin: list[np.ndarray]) -> np.ndarray:
        joined, factor, length = (
            np.concatenate(by_bin),
            self.best.rung.factor,
            len(self.work.values),
        )
        if len(joined) == length:
            return joined
        middles = self.places[: len(joined) * factor].reshape(-1, factor).mean(axis=1)
        return np.column_stack([np.interp(np.arange(length), middles, part) for part in joined.T])


def _stretches(found: AnalogLevels, values: np.ndarray) -> Iterator[AnalogLevels]:
    """The levels of `found` read through a long trace, a stretch at a time."""
    parts, offset = np.array_split(values, -(-len(values) // search.JUDGED_BINS)), None
    along = found.axis
    for i, part in enumerate(parts):
        progress.report("Following the baseline", i / len(parts))
        start = np.zeros_like(part)
        if found.slowest < np.inf:
            start = np.outer(slide_levels(part @ along, found.levels @ along, offset), along)
        read = replace(found, values=part, baseline=Baseline(start))
        read = read.improved(search.FIRST_STEPS, hold_levels=True)
        offset = float(read.baseline.values[-1] @ along)
        yield read
