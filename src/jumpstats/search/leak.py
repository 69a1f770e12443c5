"""What a drive adds to a trace whatever the state, as a function of its phase.

The mean over many periods holds that leak and the driven occupation alike. Only the jumps tell
them apart, so the leak and the path are improved in turn, from several starts.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from jumpstats.markov.chain import Chain
from jumpstats.records.clock import Clock
from jumpstats.search import proposals
from jumpstats.search.baseline import Baseline
from jumpstats.search.candidate import first_transitions
from jumpstats.search.decomposition import SHORT_WINDOW, ScaledTrace, TraceLadder
from jumpstats.search.drive import trace_trains
from jumpstats.search.folding import aligned, cell_means, change_points, without_trend
from jumpstats.search.hum import FAINTEST
from jumpstats.search.levels import best_of, recount
from jumpstats.search.plausibility import main_axis
from jumpstats.search.removals import Leak
from jumpstats.search.trace_levels import TraceLevels, TraceWindow
from jumpstats.search.trend import slow_part
from jumpstats.search.whitening import Whitening
from jumpstats.support import progress
from jumpstats.support.errors import OneLevelError

FEWEST_BINS, FEWEST_PERIODS = 8, 16  # in a period, and in a window
CELLS_PER_BIN, MOST_CELLS = 4, 1 << 13  # an edge must be placed to a small part of a sample
PHASES = 16  # parts of a period, each with rates of its own
PER_CELL = 16  # bins or samples
STEPS = 6
GRADUAL = 50.0  # in ln L, for an occupation that goes from 0 to 1 between two cells
SLOWEST = 4  # periods; a baseline that followed quicker changes would take up the leak
STEP_COST = 12.0  # in ln L: a step's height, and its place among thousands
FURTHER_LEVEL = 0.97  # of the score stays; with a jump at each edge, levels can mimic any leak
SMALL_LEAK = 0.05  # of the jumps' variance; a square wave needs 0.23 to pass for a sine
MEMORY = 8  # samples over which a filter may tie the noise together
HUM_HARMONICS = 9  # the mains seldom have strong ones above that
ONLY_LEAK = (
    "the trace shows only one level once all that repeats with the drive is taken out. "
    "Jumps are told from a leak by how their times scatter, and none shows here. "
    "Record faster or with less noise, or count with `drive='off'` and `hum='off'`."
)


class _Rank(NamedTuple):
    """Higher is better."""

    beats_mean: bool
    shows_jumps: bool
    rate: float


@dataclass(frozen=True, eq=False)
class _Folded:
    """The `values` of a window, less `leak[cells]`, are what the levels `found` explain."""

    found: TraceLevels
    values: np.ndarray
    cells: np.ndarray
    leak: np.ndarray

    def improved(self, steps: int) -> "_Folded":
        found, leak = self.found, self.leak
        for _ in range(steps):
            leak = leak + cell_means(found.flat.values - found.expected, self.cells, len(leak))
            window = replace(found.window, values=self.values - leak[self.cells])
            found = replace(found, window=window).improved(1)
        return replace(self, found=found, leak=leak)

    def sharpened(self, cells: np.ndarray, size: int) -> "_Folded":
        """With the leak as steps on these finer `cells`."""
        found = self.found
        leak = _in_steps(self.values - found.expected - found.baseline.values, cells, size)
        found = replace(found, window=replace(found.window, values=self.values - leak[cells]))
        return _Folded(found.improved(1), self.values, cells, leak)

    def periodic_part(self, series: np.ndarray) -> np.ndarray:
        parts = min(len(self.leak), len(series) // (2 * PER_CELL) + 1)
        cells = self.cells * parts // len(self.leak)
        return cell_means(series, cells, parts)[cells]

    @cached_property
    def only_repeats(self) -> bool:
        """Whether its jumps do no better than their mean over all periods, or than smooth hum.

        A sine is also a square wave plus a leak, so hum would pass for a perfect turnstile.
        """
        found, mean = self.found, self.periodic_part(self.found.expected)
        if 2 * mean.var(axis=0).sum() < found.expected.var(axis=0).sum():
            return False
        folded = cell_means(self.values - found.baseline.values, self.cells, len(self.leak))
        hum = np.fft.irfft(np.fft.rfft(folded, axis=0)[: HUM_HARMONICS + 1], len(folded), axis=0)
        rests = found.window.values - mean, self.values - hum[self.cells]
        rivals = (replace(found.window, quiet=rest - found.baseline.staircase) for rest in rests)
        return any(replace(found, window=rival).score <= 0 for rival in rivals)

    @cached_property
    def rank(self) -> _Rank:
        """Against noise about the periodic mean, which is the same rival for every leak.

        Its jumps may depend on the phase. Otherwise a leak that is off by one jump for half of the
        period would win, since the further level then stands for the other half's rates.

        In strong noise none beats that rival, which has a value for each phase to its advantage.
        Jumps that need hardly a leak then come first, or else their mean would be taken for a leak.
        """
        quiet = self.values - self.periodic_part(without_trend(self.values))
        found = replace(self.found, window=replace(self.found.window, quiet=quiet))
        path, size = found.path.astype(np.int64), len(found.levels)
        places = (self.cells[1:] * PHASES // len(self.leak) * size + path[:-1]) * size + path[1:]
        tally = np.bincount(places, minlength=PHASES * size**2).reshape(PHASES, size, size)
        driven, steady = (
            xlogy(n, n / np.maximum(n.sum(-1, keepdims=True), 1)).sum()
            for n in (tally, tally.sum(0))
        )
        switches, rate = found.rank
        share = (1 + (driven - steady) / found.score) * FURTHER_LEVEL ** (size - 2)
        small = self.leak.var(axis=0).sum() < SMALL_LEAK * found.expected.var(axis=0).sum()
        if not (switches or (self.found.switches and small)) or self.only_repeats:
            return _Rank(False, False, rate)
        return _Rank(switches, True, rate * share if switches else self.found.rank[1])


def without_leak(scaled: ScaledTrace, whitening: Whitening, number: int | None) -> ScaledTrace:
    """As it is, if no leak shows."""
    progress.report("Looking for the drive's leak")
    step, ((times, _),) = float(scaled.trace.dt), (trains := trace_trains(scaled.trace))
    assert scaled.trace.source.clock
    clock = aligned(scaled.trace.source.clock, trains, step)
    stiff = replace(scaled, shortest_period=max(scaled.shortest_period, SLOWEST / clock.frequency))
    ladder = TraceLadder(stiff, scaled.hum_in(scaled.values)[1])
    leak, rest = _fitted(ladder, clock, times, number)
    if np.linalg.norm(leak.std(axis=0)) < FAINTEST * rest.std():
        return scaled
    # No jumps blur these edges. One that was misplaced has left a false visit in every period.
    sharper = aligned(clock, [(times[: len(rest)], rest @ main_axis(rest))], step)
    slip = np.ptp(sharper(clock.times) - clock.periods) / clock.frequency
    if sharper.error < (clock.error or np.inf) and slip > step / CELLS_PER_BIN:
        leak, rest = _fitted(ladder, clock := sharper, times, number)
    course, error = whitening.physical(leak), rest.std() * whitening.scale / np.sqrt(len(rest))
    removal = Leak(tuple((course @ main_axis(course)).tolist()), float(error), scaled.trace.unit)
    cells = clock.cells((np.arange(len(scaled.values)) + 0.5) * step, len(leak))
    return replace(scaled.noting(removal), values=scaled.values - leak[cells])


def _fitted(
    ladder: TraceLadder, clock: Clock, times: np.ndarray, number: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """The leak in each cell of a period, and what the levels leave of a long window's samples."""
    best = _best_start(ladder, clock, number)
    if best.only_repeats and number is None:
        raise OneLevelError(ONLY_LEAK)
    window = ladder.window(best.found.window.dt, long=True)
    first = best.leak[_cells(ladder.scaled, window, clock, len(best.leak))]
    found = recount(best.found, number).on(replace(window, values=window.values - first))
    factor = int(window.dt / ladder.scaled.trace.dt)
    values = ladder.values[: len(window.values) * factor]
    size = int(np.clip(len(values) // PER_CELL, 1, MOST_CELLS))
    cells = clock.cells(times[: len(values)], size)
    for _ in range(STEPS // 2):
        rest = values - np.repeat(found.expected + found.baseline.values, factor, axis=0)
        leak = _in_steps(rest, cells, size)
        freed = (values - leak[cells]).reshape(len(window.values), factor, -1).mean(axis=1)
        found = replace(found, window=replace(window, values=freed)).improved(1)
    return leak, rest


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
        size = int(np.clip(len(window.values) / (2 * PER_CELL), 1, CELLS_PER_BIN * period / dt))
        cells = _cells(ladder.scaled, window, clock, size)
        mean = cell_means(without_trend(window.values), cells, size)
        starts = _starts(window, cells, mean, period / dt, number)
        fine = _cells(ladder.scaled, window, clock, MOST_CELLS)
        ends = (start.improved(STEPS).sharpened(fine, MOST_CELLS) for start in starts)
        found.append(max(ends, key=lambda each: each.rank))
        if (last := found[-1].rank).shows_jumps and not last.beats_mean:
            break  # wider bins blur the jumps' scatter, and favour a false leak
        if len(found) > 1 and found[-2].rank.beats_mean and found[-2].rank > last:
            break
    return max(found, key=lambda each: each.rank)


def _starts(
    window: TraceWindow, cells: np.ndarray, mean: np.ndarray, bins: float, number: int | None
) -> list[_Folded]:
    """With no leak, and with all of the periodic `mean` as leak. A period has so many `bins`."""
    values, starts = window.values, []
    for leak in (0 * mean, mean):
        own = replace(window, values=values - leak[cells])
        first = best_of(start.improved(2) for start in own.starts(number))
        starts.append(_Folded(first, values, cells, leak))
    if number in (None, 2):
        along, slow = proposals.direction_of_jumps(own.values), slow_part(own.values)
        parts = min(len(mean), int(bins) + 1)  # a histogram for each bin of a period, at most
        coarse = np.arange(len(mean)) * parts // len(mean)
        size, noise, high = _two_levels((own.values - slow) @ along, coarse[cells], parts)
        high = high[coarse]
        leak = mean - np.outer(size * (high - high.mean()), along)
        levels = np.outer([0, size], along)
        own, slow = replace(window, values=values - leak[cells]), slow - levels[1] * high.mean()
        found = TraceLevels(own, levels, first_transitions(2), noise, Baseline(slow))
        starts.append(_Folded(found, values, cells, leak))
    return starts


def _two_levels(
    rest: np.ndarray, cells: np.ndarray, number: int
) -> tuple[float, float, np.ndarray]:
    """The jump, the noise, and each cell's share in the upper level, from what the mean leaves.

    A turnstile rests in one level for most of a period, and its histogram doesn't say in which. But
    an occupation changes gradually, so the phases at which both levels show decide.
    """
    variances = np.bincount(cells, rest**2, number) / np.bincount(cells, None, number).clip(1)
    noise = np.sqrt(max(np.quantile(variances[variances > 0], 0.1), 1e-4 * variances.max()))
    edges = np.linspace(np.quantile(rest, 1e-4), np.quantile(rest, 1 - 1e-4), 200)
    seen = np.histogram2d(cells, rest, [np.arange(number + 1), edges])[0]
    shares, x = np.linspace(1e-3, 1 - 1e-3, 41)[:, None], (edges[1:] + edges[:-1]) / 2

    def log_likelihoods(size: float) -> np.ndarray:
        """By share and cell."""
        low, high = (np.exp(-0.5 * ((x + size * (shares - k)) / noise) ** 2) for k in (0, 1))
        return np.log((1 - shares) * low + shares * high + 1e-6) @ seen.T

    sizes = 2 * np.sqrt(variances.max()) * np.geomspace(0.5, 2, 15)
    size = max(sizes.tolist(), key=lambda size: log_likelihoods(size).max(axis=0).sum())
    gradual = np.exp(-GRADUAL * (shares - shares.T) ** 2)
    path = Chain.of(gradual, np.tile(log_likelihoods(size), 3)).most_likely_path
    return size, float(noise), shares[path[number : 2 * number], 0]


def _in_steps(residual: np.ndarray, cells: np.ndarray, size: int) -> np.ndarray:
    """Its periodic part, with as many steps as it pays for; (size, channels)."""
    means, number = cell_means(residual, cells, size), np.bincount(cells, minlength=size)
    coarse = cells * (parts := min(size, len(cells) // PER_CELL + 1)) // size
    rest = residual - cell_means(residual, coarse, parts)[coarse]
    rest = rest[: len(cells) // MEMORY * MEMORY]
    slow = rest.reshape(-1, MEMORY, rest.shape[1]).mean(axis=1).var() * MEMORY
    variance = max(rest.var(), slow, 1e-12)
    sums = np.column_stack([number, means * number[:, None]])

    def score(total: np.ndarray) -> np.ndarray:
        return (total[..., 1:] ** 2).sum(axis=-1) / (2 * variance * np.maximum(total[..., 0], 1))

    edges = change_points(sums, score, STEP_COST, size)
    step = np.searchsorted(edges, np.arange(size), "right") % max(len(edges), 1)
    return cell_means(residual, step[cells], step.max() + 1)[step]
