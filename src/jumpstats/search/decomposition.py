"""A whole trace as the sum of levels, hum, a baseline and noise.

Series have the shape (samples, channels), or (bins, channels) where the gaps are closed up.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from jumpstats.records.kinds import Samples
from jumpstats.search.baseline import RESTLESS, Baseline
from jumpstats.search.cleaning import AUTO, OFF
from jumpstats.search.converter import rails, undo_rounding
from jumpstats.search.folding import cell_means, without_trend
from jumpstats.search.hum import Line, find_lines, wave
from jumpstats.search.levels import Ladder, recount, screen, settle
from jumpstats.search.plausibility import main_axis
from jumpstats.search.trace_levels import FEWEST_BINS, TraceLevels, TraceWindow
from jumpstats.sensors.noise import sample_noise
from jumpstats.support import progress
from jumpstats.support.findings import Finding

SHORT_WINDOW, LONG_WINDOW = 1 << 15, 1 << 18  # bins
MOSTLY = 0.25  # of its samples at a rail make a bin clipped
STRONG_LINE = 0.2  # of the trace's standard deviation; jumps that follow a drive make such lines
CLEAR = 3  # bins without another jump on either side of a jump; the first is on its edge


@dataclass(frozen=True, eq=False)
class ScaledTrace:
    """A `trace` with its `values` in units of about one, and what may be removed from it."""

    trace: Samples
    values: np.ndarray
    shortest_period: float  # of the baseline, in seconds
    hum: str | float

    @cached_property
    def _outside_gaps(self) -> np.ndarray | None:
        if not len(self.trace.gaps):
            return None
        edges = np.concatenate([[0], self.trace.gaps.ravel(), [len(self.values)]])
        return np.repeat(np.arange(len(edges) - 1) % 2 == 0, np.diff(edges))

    def noting(self, finding: Finding) -> "ScaledTrace":
        return replace(self, trace=replace(self.trace, source=self.trace.source.noting(finding)))

    def recorded(self, series: np.ndarray) -> np.ndarray:
        return series if self._outside_gaps is None else series[self._outside_gaps]

    def by_sample(self, by_bin: np.ndarray, dt: Fraction) -> np.ndarray:
        """From the bins of the recorded samples to all samples."""
        if len(by_bin) == len(self.values):
            return by_bin
        repeats = np.full(len(by_bin), int(dt / self.trace.dt))
        ends = self.place(np.cumsum(repeats[:-1]))
        return np.repeat(by_bin, np.diff(ends, prepend=0, append=len(self.values)), axis=0)

    def place(self, recorded: np.ndarray) -> np.ndarray:
        """Where on the trace's own axis the recorded samples of these numbers lie."""
        first, last = self.trace.stretches.T
        ends = np.cumsum(last - first)
        own = np.searchsorted(ends, recorded, side="right").clip(max=len(ends) - 1)
        return last[own] - np.maximum(ends[own] - recorded, 1)

    def hum_in(self, residual: np.ndarray, noise: float = 0.0) -> tuple[list[Line], np.ndarray]:
        """The lines of all channels, and their sum. What repeats with a drive is none."""
        waves, found, known = (
            np.zeros(residual.shape, residual.dtype),
            list[Line](),
            self._outside_gaps,
        )
        for k, part in enumerate(residual.T if self.hum != OFF else ()):
            near = None if self.hum == AUTO else float(self.hum) * float(self.trace.dt)
            if clock := self.trace.source.clock:
                number = int(min(2 / clock.frequency / self.trace.dt, len(part) / 4)) + 1
                cells = clock.cells((np.arange(len(part)) + 0.5) * float(self.trace.dt), number)
                steady = without_trend(self.recorded(part)[:, None])
                means = cell_means(steady, self.recorded(cells), number)
                part = part - means[cells, 0]
            if known is not None:
                part = np.where(known, part, float(part.mean(dtype=float, where=known)))
            if lines := find_lines(part, max(sample_noise(self.recorded(part)), noise), near):
                found, waves[:, k] = found + lines, wave(part, lines, known)
        return found, waves

    def decomposed(self, number: int | None) -> "Decomposition":
        return self.screened(number).settled(number)

    def screened(self, number: int | None) -> "Decomposition":
        """A first guess. Lines are hum, unless they are better explained as the jumps' own."""
        lines, waves = self.hum_in(self.values)
        ladder = TraceLadder(self, waves)
        best = screen(ladder, number)
        if any(line.amplitude > STRONG_LINE * ladder.quiet.std() for line in lines):
            driven = TraceLadder(self, waves, keep_lines=True)
            rival = screen(driven, number, [best.window.dt] if best.switches else None)
            ahead = rival.switches and rival.rank > best.rank  # perhaps only where the hum is off
            if ahead and driven.long_rank(rival) > ladder.long_rank(best):
                best, ladder, lines, waves = rival, driven, [], np.zeros_like(waves)
        return Decomposition(self, best, lines, waves, ladder)


class TraceLadder(Ladder):
    """The recorded samples of a trace, without the `waves` unless its lines are kept."""

    def __init__(self, scaled: ScaledTrace, waves: np.ndarray, keep_lines: bool = False) -> None:
        blurred, self.closest = undo_rounding(scaled.recorded(scaled.values))
        self.scaled = scaled
        self.quiet = blurred - scaled.recorded(waves) if waves.any() else blurred
        self.with_lines, self.values = blurred, blurred if keep_lines else self.quiet
        ends = rails(blurred[:, 0]) if blurred.shape[1] == 1 else []
        self.clipped = np.isin(blurred[:, 0], ends) if ends else None
        doublings = max(len(blurred) // FEWEST_BINS, 1).bit_length()
        self.widths = [scaled.trace.dt * 2**k for k in range(doublings)]

    def long_rank(self, found: TraceLevels) -> tuple[bool, float]:
        return found.on(self.window(found.window.dt, long=True)).rank

    def window(self, dt: Fraction, *, long: bool = False) -> TraceWindow:
        """A short one lies where the trace moves most: hum may be there only for a while."""
        factor = int(dt / self.scaled.trace.dt)
        length = len(self.values) // factor
        bins = min(length, LONG_WINDOW if long else SHORT_WINDOW)

        def motion(first: int) -> float:
            part = binned(self.with_lines[first * factor : (first + bins) * factor], 4 * factor)
            return float(np.abs(np.diff(part, axis=0)).sum())

        firsts = np.linspace(0, length - bins, min(length // bins, 8) + 1).astype(int).tolist()
        first = 0 if long or bins == length else max(firsts, key=motion)
        own = slice(first * factor, (first + bins) * factor)
        clipped = self.clipped
        return TraceWindow(
            *(binned(self.values[own], factor), dt, first + np.arange(bins), length, factor > 1),
            self.scaled.shortest_period,
            None if self.values is self.quiet else binned(self.quiet[own], factor),
            None if clipped is None else clipped[own].reshape(bins, factor).mean(axis=1) > MOSTLY,
            self.closest,
        )


def binned(values: np.ndarray, factor: int) -> np.ndarray:
    from jumpstats.search.kernels import part_means

    bins = len(values) // factor
    return (
        values.astype(float, copy=False)
        if factor == 1
        else part_means(values[: bins * factor], bins)
    )


@dataclass(frozen=True, eq=False)
class Followed:
    """The `expected` level and the `baseline` of each bin of a whole trace.

    Its clear jumps lie at the bins `jumps`, and have these `sizes` over those between their levels.
    """

    expected: np.ndarray
    baseline: Baseline
    jumps: np.ndarray
    sizes: np.ndarray


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The `best` levels for a window of a trace without its `lines`, which sum to `waves`."""

    scaled: ScaledTrace
    best: TraceLevels
    lines: list[Line]
    waves: np.ndarray
    ladder: TraceLadder

    def settled(self, number: int | None) -> "Decomposition":
        return replace(self, best=settle(self.ladder, self.best, number))

    def by_sample(self, by_bin: np.ndarray) -> np.ndarray:
        return self.scaled.by_sample(by_bin, self.best.window.dt)

    def place(self, bins: np.ndarray | int) -> np.ndarray:
        """The sample with which each of these bins begins."""
        return self.scaled.place(np.multiply(bins, int(self.best.window.dt / self.scaled.trace.dt)))

    def with_hum_refitted(self, number: int | None) -> "Decomposition":
        """Only once the jumps are known can the lines be told from them."""
        scaled, best = self.scaled, self.best
        residual = scaled.values - self.by_sample(self.whole.expected)
        for at, size in self.whole.baseline.steps:
            residual[self.place(at) :] -= size
        lines, waves = scaled.hum_in(residual, best.noise)
        if not (lines or self.lines):
            return self
        ladder = TraceLadder(scaled, waves)
        best = best.on(ladder.window(best.window.dt, long=True))
        if len(lines) > len(self.lines):  # those that were missed may have passed for a level
            best = recount(best, number, rare=best.plausible)
        return Decomposition(scaled, best, lines, waves, ladder)

    @property
    def shows_jumps(self) -> bool:
        """Whether they explain it better than noise alone does."""
        return self.best.score > 0

    @property
    def restless(self) -> bool:
        """Whether the baseline moves so far within a dwell that it can't be told from the jumps."""
        best = self.best
        return best.baseline.motion(best.mean_dwell) > RESTLESS[len(best.levels) > 2] * best.gap

    @property
    def baseline(self) -> Baseline:
        """Of each bin of the whole trace."""
        return self.whole.baseline

    @cached_property
    def whole(self) -> Followed:
        """A window's chain takes many times its size, so a long trace is read one at a time."""
        found, length = self.best, self.best.window.length
        if len(found.window.values) == length:
            return Followed(found.expected, found.baseline, *_clear_jumps(found))
        values, dt = self.ladder.values, found.window.dt
        expected, baseline = (np.empty((length, values.shape[1]), values.dtype) for _ in range(2))
        steps, jumps, offset, factor = [], [], None, int(dt / self.scaled.trace.dt)
        for first, last in pairwise(
            np.linspace(0, length, -(-length // LONG_WINDOW) + 1, dtype=int)
        ):
            progress.report("Following the baseline", first / length)
            part = binned(values[first * factor : last * factor], factor)
            window = TraceWindow.of(part, dt, self.scaled.shortest_period)
            read = found.continued(window, offset).improved(hold_levels=True)
            offset = float(read.baseline.values[-1] @ main_axis(found.levels))
            expected[first:last], baseline[first:last] = read.expected, read.baseline.values
            steps += [(first + at, size) for at, size in read.baseline.steps]
            jumps.append(np.add(_clear_jumps(read), [[first], [0]]))
        return Followed(expected, Baseline(baseline, tuple(steps)), *np.hstack(jumps))


def _clear_jumps(found: TraceLevels) -> tuple[np.ndarray, np.ndarray]:
    path, values = found.path, found.window.values
    starts = np.flatnonzero(np.diff(path, prepend=-1, append=-1))
    clear = np.diff(starts) >= CLEAR
    at = starts[1:-1][clear[:-1] & clear[1:]]
    jumps = found.levels[path[at]] - found.levels[path[at - 1]]
    changes = sum(values[at + k] - values[at - 1 - k] for k in range(1, CLEAR)) / (CLEAR - 1)
    return at, (changes * jumps).sum(axis=1) / (jumps**2).sum(axis=1)
