"""What a drive adds to a trace whatever the state, as a function of its phase.

The mean over many periods holds that leak and the driven occupation alike. Only the jumps tell
them apart, so the leak and the path are improved in turn, from several starts.
"""

from dataclasses import dataclass, replace

import numpy as np

from jumpstats.records.clock import Clock
from jumpstats.search import proposals
from jumpstats.search.baseline import Baseline
from jumpstats.search.candidate import first_transitions
from jumpstats.search.decomposition import SHORT_WINDOW, ScaledTrace, TraceLadder
from jumpstats.search.drive import trace_trains
from jumpstats.search.folding import aligned, cell_means, change_points
from jumpstats.search.hum import FAINTEST
from jumpstats.search.levels import best_of, recount
from jumpstats.search.plausibility import main_axis
from jumpstats.search.removals import Leak
from jumpstats.search.trace_levels import TraceLevels, TraceWindow
from jumpstats.search.trend import slow_part
from jumpstats.search.whitening import Whitening
from jumpstats.support import progress

FEWEST_BINS, FEWEST_PERIODS = 8, 16  # in a period, and in a window
COARSE_CELLS, FINE_CELLS = 128, 1 << 13  # an edge must be placed to a small part of a sample
PER_CELL = 16  # bins or samples
STEPS = 10
STEP_COST = 12.0  # in ln L: a step's height, and its place among thousands
MEMORY = 8  # samples over which a filter may tie the noise together
BRIEF = 0.02  # of a period; the size of a leak leaves out so much at either end


@dataclass(frozen=True, eq=False)
class _Folded:
    """The `values` of a window, less `leak[cells]`, are what the levels `found` explain."""

    found: TraceLevels
    values: np.ndarray
    cells: np.ndarray
    leak: np.ndarray

    def improved(self, steps: int, *, hold_levels: bool = False) -> "_Folded":
        found, leak = self.found, self.leak
        for _ in range(steps):
            leak = leak + cell_means(found.flat.values - found.expected, self.cells, len(leak))
            window = replace(found.window, values=self.values - leak[self.cells])
            found = replace(found, window=window).improved(1, hold_levels=hold_levels)
        return replace(self, found=found, leak=leak)

    @property
    def rank(self) -> tuple[bool, float]:
        """Against noise about the periodic mean, which is the same rival for every leak."""
        mean = cell_means(self.values, self.cells, len(self.leak))[self.cells]
        return replace(self.found, window=replace(self.found.window, quiet=self.values - mean)).rank


def without_leak(scaled: ScaledTrace, whitening: Whitening, number: int | None) -> ScaledTrace:
    """As it is, if no leak shows."""
    progress.report("Looking for the drive's leak")
    clock, step = scaled.trace.source.clock, float(scaled.trace.dt)
    assert clock
    ((times, line),) = trace_trains(scaled.trace)
    clock = aligned(clock, [(times[1:], np.diff(line))])  # by the sharp edges, if there are any
    ladder = TraceLadder(scaled, scaled.hum_in(scaled.values)[1])
    best = _best_start(ladder, clock, number)
    best = replace(best, found=recount(best.found, number)).improved(STEPS // 2)
    window = ladder.window(best.found.window.dt, long=True)
    cells = _cells(scaled, window, clock, len(best.leak))
    found = best.found.on(replace(window, values=window.values - best.leak[cells]))
    factor = int(window.dt / scaled.trace.dt)
    values = ladder.values[: len(window.values) * factor]
    size = int(np.clip(len(values) // PER_CELL, 1, FINE_CELLS))
    cells = clock.cells(times[: len(values)], size)
    for _ in range(2):
        explained = np.repeat(found.expected + found.baseline.values, factor, axis=0)
        leak = _in_steps(values - explained, cells, size)
        freed = (values - leak[cells]).reshape(len(window.values), factor, -1).mean(axis=1)
        found = replace(found, window=replace(window, values=freed)).improved(1)
    physical = whitening.physical(leak)
    swing = np.ptp(np.quantile(physical @ main_axis(physical), [BRIEF, 1 - BRIEF]))
    if np.linalg.norm(leak.std(axis=0)) < FAINTEST * found.noise:
        return scaled
    everywhere = clock.cells((np.arange(len(scaled.values)) + 0.5) * step, size)
    error = found.noise * whitening.scale * np.sqrt(factor / len(values))
    removal = Leak(float(swing / 2), float(error), scaled.trace.unit)
    return replace(scaled.noting(removal), values=scaled.values - leak[everywhere])


def _cells(scaled: ScaledTrace, window: TraceWindow, clock: Clock, number: int) -> np.ndarray:
    factor = int(window.dt / scaled.trace.dt)
    middles = scaled.place(window.places * factor) + factor / 2
    return clock.cells(middles * float(scaled.trace.dt), number)


def _best_start(ladder: TraceLadder, clock: Clock, number: int | None) -> _Folded:
    """In ever wider bins, for as long as those do better."""
    period = 1 / clock.frequency
    widths = [dt for dt in ladder.widths if dt * FEWEST_BINS <= period] or ladder.widths[:1]
    widths = [dt for dt in widths if dt * SHORT_WINDOW >= FEWEST_PERIODS * period] or widths[-1:]
    found: list[_Folded] = []
    for dt in widths[::2]:
        window = ladder.window(dt)
        size = int(np.clip(min(period / dt, len(window.values) / PER_CELL), 1, COARSE_CELLS))
        cells = _cells(ladder.scaled, window, clock, size)
        starts = _starts(window, cells, cell_means(window.values, cells, size), number)
        found.append(max((start.improved(STEPS) for start in starts), key=lambda each: each.rank))
        if len(found) > 1 and found[-2].rank[0] and found[-2].rank > found[-1].rank:
            break
    return max(found, key=lambda each: each.rank)


def _starts(
    window: TraceWindow, cells: np.ndarray, mean: np.ndarray, number: int | None
) -> list[_Folded]:
    """With no leak, and with all of the periodic `mean` as leak."""
    values, starts = window.values, []
    for leak in (0 * mean, mean):
        own = replace(window, values=values - leak[cells])
        first = best_of(start.improved(2) for start in own.starts(number))
        starts.append(_Folded(first, values, cells, leak))
    if number in (None, 2):
        # A turnstile then rests between its levels, and only its jumps say in which it is.
        along = proposals.direction_of_jumps(own.values)
        size = proposals.jump_size(own.values @ along) or 2 * (own.values @ along).std()
        levels, slow = np.outer([-size / 2, size / 2], along), Baseline(slow_part(own.values))
        undecided = TraceLevels(own, levels, first_transitions(2), size, slow)
        starts.append(
            _Folded(undecided, values, cells, mean).improved(STEPS // 2, hold_levels=True)
        )
    return starts


def _in_steps(residual: np.ndarray, cells: np.ndarray, size: int) -> np.ndarray:
    """Its periodic part, with as many steps as it pays for; (size, channels)."""
    means, number = cell_means(residual, cells, size), np.bincount(cells, minlength=size)
    rest = (residual - means[cells])[: len(cells) // MEMORY * MEMORY]
    slow = rest.reshape(-1, MEMORY, rest.shape[1]).mean(axis=1).var() * MEMORY
    variance, sums = (
        max(rest.var(), slow, 1e-12),
        np.column_stack([number, means * number[:, None]]),
    )

    def score(total: np.ndarray) -> np.ndarray:
        return (total[..., 1:] ** 2).sum(axis=-1) / (2 * variance * np.maximum(total[..., 0], 1))

    edges = change_points(sums, score, STEP_COST, size)
    step = np.searchsorted(edges, np.arange(size), "right") % max(len(edges), 1)
    return cell_means(residual, step[cells], step.max() + 1)[step]
