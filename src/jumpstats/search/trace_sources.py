"""Whether a trace is better explained by independent sources than by levels.

Several sources make more levels than a histogram can part, or a slow one passes for a baseline.
A single one may lie too deep in the noise for any threshold. Series have the shape (samples,).
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from jumpstats.counting.binning import spaced_means
from jumpstats.models.sources import Sources
from jumpstats.records.kinds import Trace
from jumpstats.search.baseline import UNSTEADY, Baseline
from jumpstats.search.bursts import bursts_in
from jumpstats.search.decomposition import Decomposition
from jumpstats.search.found_sources import FoundSources
from jumpstats.search.independence import beats_levels, coupling, differ_in_speed
from jumpstats.search.noise_spectrum import Lorentzian, log_density, quick_length
from jumpstats.search.plausibility import main_axis, on_a_line
from jumpstats.search.removals import Bursts, Clipping
from jumpstats.search.response import Response, response_to_jumps
from jumpstats.search.source_sum import SOURCE_COST, SourceSum, SourceWindow
from jumpstats.search.sources import (
    FEWEST_JUMPS,
    first_source,
    grown,
    hidden_source,
    leaves_white_noise,
    refined,
    shows_plain_levels,
    simplified,
)
from jumpstats.search.trace_levels import QUIETEST, TraceLevels, TraceWindow
from jumpstats.support import progress
from jumpstats.support.findings import Finding, first_of

SHORT_WINDOW, LONG_WINDOW = 1 << 16, 1 << 18  # readings
FEWEST_READINGS = 200
READINGS_PER_DWELL = 32  # from which on a long trace is read in wider ones
WIDEST_FOR_EDGES = 4  # samples to a reading, if single ones are too noisy to show a filter
FILTERED = 1.25  # the variance of changes over two samples, against that over one
WIDE = 8  # samples to a bin, and half as many as a dwell has bins, below which that loses jumps
HIDDEN_COST = (
    15.0  # in ln L; a source has no more parameters than the Gaussian process that it beats
)
RARE = 0.03  # of the time; beside a level so rare, a still rarer one may have been missed
MANY_LEVELS = 7  # so many are seldom all found, and seldom those of one system
SPEEDS = (0.06, 0.35)  # per reading; one of the widths that are tried puts any source in between
FORGOTTEN = 0.97  # of the noise's variance must be new in a reading


class Unresolved(Finding):
    code = "unresolved"
    title = "The signal holds switching that the model misses."
    advice = (
        "Look at the plot of the signal. Leave a glitch out with `start` and `stop`. If it shows "
        "another trap, let `traps` and `levels` choose for themselves, or give the number of "
        "`traps`."
    )
    message = (
        "The signal holds switching that the fitted model doesn't account for. It was taken as "
        "noise, as further levels, or as changes of the baseline."
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class SourceDecomposition(Decomposition):
    """With a `total` of sources, in readings with this `response`. `best` is the smallest one."""

    total: SourceSum
    response: Response
    proven: bool = True  # it beats a Gaussian process

    @staticmethod
    def of(found: Decomposition, total: SourceSum, response: Response) -> "SourceDecomposition":
        along, smallest = main_axis(found.best.levels), np.abs(total.sources.amplitudes).min()
        steps = tuple((at, size * along) for at, size in total.baseline.steps)
        best = TraceLevels(
            TraceWindow.of(np.outer(total.window.values, along), response.spacing, np.inf),
            *(np.outer([0, smallest], along), np.eye(2), QUIETEST * smallest),
            Baseline(total.baseline.values * along, steps),
        )
        parts = found.scaled, best, found.lines, found.waves, found.ladder
        return SourceDecomposition(*parts, total=total, response=response)

    @property
    def baseline(self) -> Baseline:
        return self.best.baseline

    @property
    def shows_jumps(self) -> bool:
        return self.proven

    @property
    def restless(self) -> bool:
        return self.total.restless

    def wins(self, asked: int | None) -> bool:
        """Against plain levels, unless a number of sources was `asked` for."""
        if asked or len(self.total.sources) == 1:
            return True
        return not (self.coupling or self.restless) and self.beats_levels

    @cached_property
    def beats_levels(self) -> bool:
        """Sources of one size are more often channels, unless they plainly differ in speed."""
        sources = self.total.sources
        alike = sources.of_one_size(or_twice=True) and not differ_in_speed(sources)
        return not alike and beats_levels(self.total)

    @cached_property
    def coupling(self) -> Finding | None:
        return coupling(self.total, float(self.response.spacing))

    def sources(self, levels: np.ndarray) -> FoundSources:
        """In the unit in which the levels of `best` are these."""
        total, rates = self.total, self.total.sources.rates / float(self.response.spacing)
        sources, visits = Sources(total.sources.amplitudes, rates), total.drawn.pairs.sum(axis=0)
        found = FoundSources(sources, 0.0, total.noise, self.response, visits, total.doubts)
        return found.in_units(levels[0, 0], (levels[1, 0] - levels[0, 0]) / self.best.gap)


def _may_be_sources(best: TraceLevels) -> bool:
    """The levels of a sum lie symmetrically, if all were found and its baseline is steady."""
    if not (best.switches and on_a_line(best.levels, best.noise)):
        return False
    heights = np.sort(best.levels @ main_axis(best.levels))
    moving = best.baseline.motion(best.mean_dwell) > UNSTEADY * best.gap
    if moving:  # with several channels, that is more likely a phase that wanders
        return best.levels.shape[1] == 1
    symmetric = np.ptp(heights + heights[::-1]) < best.noise
    return bool(symmetric or best.shares.min() < RARE or len(heights) >= MANY_LEVELS)


def may_be_hidden(found: Decomposition) -> bool:
    """No levels show, or two only in bins so wide that they lose many of the jumps."""
    best = found.best
    wide = best.window.dt / found.scaled.trace.dt >= WIDE and best.mean_dwell < 2 * WIDE
    return found.ladder.clipped is None and (not best.switches or (wide and len(best.levels) == 2))


def worth_a_search(found: Decomposition, number: int | None) -> bool:
    """For several sources. Unless their `number` is given, a fault is mended first."""
    if number:
        return number > 1 and found.best.switches
    return _may_be_sources(found.best) and not _is_faulty(found)


def several_sources(found: Decomposition, number: int | None) -> SourceDecomposition | None:
    """Of a trace in which the levels that were `found` show jumps.

    Hum that was fitted before the jumps were known leaves a rest, which can pass for small sources.
    """
    sources = _sources_in(found, number)
    if sources and found.lines and sources.wins(number):
        return _sources_in(found.with_hum_refitted(None), number)
    return sources


def _sources_in(found: Decomposition, number: int | None) -> SourceDecomposition | None:
    best, step = found.best, found.scaled.trace.dt
    series, factor = _series(found), int(best.window.dt / step)
    dwell = best.mean_dwell * factor
    width = min(dwell / READINGS_PER_DWELL, len(series) / LONG_WINDOW)
    # Wide readings hide a fast source, and noise that is white has passed no filter.
    near, far = _variogram(series[:LONG_WINDOW], [1, 2])
    widest = max(factor, WIDEST_FOR_EDGES) if far > FILTERED * near else 1
    response = response_to_jumps(series, step, max(int(width), 1), widest)
    whole, speed = _window(found, series, response), 2 / dwell * float(response.spacing / step)
    if len(whole.values) < FEWEST_READINGS:
        return None
    first = first_source(whole.pieces(SHORT_WINDOW), speed)
    total = _with_further_sources(first, whole, speed, number)
    return SourceDecomposition.of(found, total, response) if total else None


def hidden_sources(
    found: Decomposition, number: int | None, *, surely: bool
) -> SourceDecomposition | None:
    """Of a trace whose levels show none. With `surely`, the user knows that it jumps."""
    series, least = _series(found), HIDDEN_COST - SOURCE_COST
    if not (hidden := _best_hidden(found, series, -np.inf if surely else least)):
        return None
    response, total, gain = hidden
    whole, speed = _window(found, series, response), total.sources.speeds[0]
    if number != 1:
        first = total.on(whole.pieces(SHORT_WINDOW))
        total = _with_further_sources(first, whole, speed, number) or total
    total = total if total.window is whole else refined(total.on(whole))
    apart = np.abs(total.sources.amplitudes).min() > found.ladder.closest
    proven = gain > least and apart and leaves_white_noise(total) and not total.restless
    decomposition = replace(SourceDecomposition.of(found, total, response), proven=bool(proven))
    return decomposition if proven or surely else None


def left_unresolved(found: Decomposition) -> bool:
    """Whether what the levels or the sources leave holds a further source."""
    if isinstance(found, SourceDecomposition):
        if len(found.total.baseline.steps) >= FEWEST_JUMPS:
            return True
        rest, step = found.total.rest, found.response.spacing
    else:
        best = found.best
        rest = (best.window.values - best.expected) @ main_axis(best.levels)
        step = best.window.dt
    hidden = _best_hidden(found, rest, 0.0, step)
    return bool(hidden and leaves_white_noise(hidden[1]))


def _is_faulty(found: Decomposition) -> bool:
    flat, mended = found.best.flat.values, found.scaled.trace.source.findings
    if found.ladder.clipped is not None and not first_of(Clipping, mended):
        return True
    untried = flat.shape[1] == 1 and not first_of(Bursts, mended)
    return untried and len(bursts_in(flat[:, 0], found.best)) > 0


def _series(found: Decomposition) -> np.ndarray:
    return found.ladder.values @ main_axis(found.best.levels).astype(found.ladder.values.dtype)


def _window(found: Decomposition, series: np.ndarray, response: Response) -> SourceWindow:
    means = spaced_means(Trace(series, response.step), response.spacing, response.width).values
    period = found.scaled.shortest_period / float(response.spacing)
    return SourceWindow(means, np.arange(len(means)), period)


def _with_further_sources(
    first: SourceSum, whole: SourceWindow, speed: float, number: int | None
) -> SourceSum | None:
    progress.report("Looking for independent sources")
    best = grown(first, speed, number)
    if len(best.sources) > 1 and (number or not shows_plain_levels(best)):
        best = simplified(refined(best.on(whole).improved(1)), number)
    return best if len(best.sources) > 1 else None


def _best_hidden(
    found: Decomposition, series: np.ndarray, least: float, step: Fraction | None = None
) -> tuple[Response, SourceSum, float] | None:
    """The one that gains most over a Gaussian process, if that is more than the `least`."""
    best = None
    for response, knee in _suitable_readings(series, step or found.scaled.trace.dt):
        window = _window(found, series, response)
        length = quick_length(min(len(window.values), LONG_WINDOW))
        window = replace(window, values=window.values[:length], places=window.places[:length])
        total = hidden_source(window, knee)
        if (gain := total.score - log_density(window.values[:, None])) > least:
            best, least = (response, total, gain), gain
    return best


def _suitable_readings(series: np.ndarray, step: Fraction) -> Iterator[tuple[Response, Lorentzian]]:
    """Each width whose spectrum has a knee that suits it, and that knee."""
    width, values = 1, series.astype(float, copy=False)
    while len(values) >= FEWEST_READINGS:
        head = SourceWindow(values[:LONG_WINDOW], np.arange(min(len(values), LONG_WINDOW)), 0.0)
        knee = Lorentzian.fitted_to(head.values - head.line(head.values))
        if knee.gain > SOURCE_COST and SPEEDS[0] < knee.speed < SPEEDS[1]:
            blind = _memory(series[:LONG_WINDOW], knee, width)
            if 2 * blind <= width:  # or the spectrum has no floor, under which a source could hide
                yield Response((width - blind) * step, width * step, step=step), knee
        width, values = 4 * width, values[: len(values) // 4 * 4].reshape(-1, 4).mean(axis=1)


def _memory(series: np.ndarray, knee: Lorentzian, width: int) -> int:
    """The samples to leave out of each `width`, since a filter ties their noise to those before."""
    lags = np.unique(np.geomspace(1, width, 24).round().astype(int))
    noise = _variogram(series, lags) + knee.variance * np.expm1(-knee.speed * lags / width)
    return int(lags[np.argmax(noise >= FORGOTTEN * noise[-1])]) - 1


def _variogram(series: np.ndarray, lags: Iterable[int]) -> np.ndarray:
    return np.array([np.var(series[lag:] - series[:-lag]) / 2 for lag in lags])
