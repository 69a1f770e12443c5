"""How many levels a trace has: the number that explains it best in time, at the best bin."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from jumpstats.measure.auto.analog_levels import AnalogLevels, on_a_line, smallest_gap, trend_of
from jumpstats.measure.auto.chain import take_turns
from jumpstats.measure.auto.peaks import find_peaks, persistence
from jumpstats.measure.auto.spectrum import log_density
from jumpstats.measure.baseline import STEP_BLUR, Baseline
from jumpstats.records.kinds import Trace
from jumpstats.sensors.noise import sample_noise

SCREENED_BINS = 1 << 15  # of each width are used to find the right one, and the common levels
JUDGED_BINS = 1 << 18  # of that width are searched for rare levels
FEWEST_BINS = 50
MOSTLY = 0.25  # of its samples at a rail make a bin clipped
BRIEFEST = 0.5  # the chance of staying for another bin
STRAY_SIGMAS, RARE_SIGMAS = 1.5, 3.5  # from every level, for a bin to suggest another
LADDER = 4  # between the widths that are screened
FIRST_STEPS = 3  # of reading the levels and following the baseline, before a start is judged
EDGE_SIGMAS = 4.5  # a change so much larger than the usual one is a jump
DETRENDED_PARTS = 64
SPREAD = (0.03, 0.97)  # quantiles that lie in the outer levels, if neither is very rare
ANGLES = 4  # directions in the plane of two quadratures along which levels are sought
RESOLVED = 2.5  # standard deviations between two levels, at least, at the best bin
GLITCH = 3.0  # jumps; a bin this far out belongs to no level
MIRROR = 0.7  # of a jump
MIRRORED_SHARE = 0.3  # of a level's bins; with more beyond its mirror image, it is noise
FEWEST_VISITS = 3  # bins
FEWEST_PASSAGES = 30
LONGEST_PASSAGE = 30  # bins
REGULAR = 0.3  # of the variance that dwells of this mean would have
MOST_LEVELS = 12  # that are looked for; more can be asked for


@dataclass(frozen=True, eq=False)
class Series:
    """A trace's samples by quadrature. The baseline follows no period below `slowest` samples."""

    values: np.ndarray
    quiet: np.ndarray
    slowest: float
    clipped: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Rung:
    """A `share` of a trace, from its sample `first` on, in bins of `factor` samples.

    `quiet` is the same without its steady lines, which a single level may claim as hum.
    """

    factor: int
    first: int
    values: np.ndarray
    quiet: np.ndarray
    share: float
    slowest: float
    clipped: np.ndarray | None

    @staticmethod
    def of(series: "Series", factor: int, most: int, *, busiest: bool = False) -> "Rung":
        whole = len(series.values) // factor
        bins = min(whole, most)
        first = _busiest(series.quiet, factor, bins) if busiest else 0
        part = slice(first, first + bins * factor)
        values, quiet = (binned(x[part], factor) for x in (series.values, series.quiet))
        clipped = series.clipped
        if clipped is not None:
            clipped = clipped[part].reshape(bins, factor).mean(axis=1) > MOSTLY
        return Rung(factor, first, values, quiet, bins / whole, series.slowest / factor, clipped)

    @cached_property
    def one_level(self) -> float:
        return log_density(self.quiet, self.clipped)


@dataclass(frozen=True, eq=False)
class Candidate:
    rung: Rung
    found: AnalogLevels

    @cached_property
    def gain(self) -> float:
        """In ln L over one level in noise of any spectrum."""
        return self.found.score(self.rung.clipped) - self.rung.one_level

    @property
    def merit(self) -> float:
        """The gain that the whole trace would give, discounted for the width of the bins.

        Wide bins merge a burst of jumps into a level of its own, which is cheap to state.
        """
        return (
            self.gain / self.rung.share / np.sqrt(self.rung.factor) if self.gain > 0 else self.gain
        )

    @cached_property
    def sound(self) -> bool:
        """Whether the levels are apart, and the signal dwells in each rather than passing it."""
        found = self.found
        if smallest_gap(found.levels) == 0 or found.reading.visits.min() < FEWEST_VISITS:
            return False
        level = found.reading.level
        settled = np.ones(len(level), dtype=bool)  # what shows only next to a step is no level
        for at, _ in found.baseline.steps:
            settled[max(at - STEP_BLUR, 0) : at + STEP_BLUR] = False
        if len(found.levels) > 2 and len(np.unique(level[settled])) < len(found.levels):
            return False
        if not all(_is_peak(found, level, a) for a in range(len(found.levels))):
            return False
        # A level that is left after one wide bin would show in narrower ones, if it were there.
        brief = self.rung.factor > 1 and found.hops.diagonal().min() < BRIEFEST
        if brief or not take_turns(level) or _is_passed(found, level):
            return False
        return all(persistence(line, levels).min() > 1 for line, levels in _lines(found))

    @property
    def jumps(self) -> bool:
        return self.sound and self.gain > 0

    def improved(self, steps: int) -> "Candidate":
        return replace(self, found=self.found.improved(steps))

    def on(self, rung: Rung) -> "Candidate":
        """The same levels in other bins, or over another length."""
        old, ratio = self.found, rung.factor / self.rung.factor
        hops = np.eye(len(old.hops)) + (old.hops - np.eye(len(old.hops))) * min(ratio, 1)
        shift = (rung.first - self.rung.first) / self.rung.factor
        places = ((np.arange(len(rung.values)) + 0.5) * ratio + shift).astype(np.int64)
        covered = shift >= 0 and places[-1] < len(old.values) + LADDER
        found = AnalogLevels.started(rung.values, old.levels, rung.slowest, slide=not covered)
        if covered:
            found = replace(
                found, baseline=Baseline(old.baseline.values.take(places, 0, mode="clip"))
            )
        return Candidate(rung, replace(found, hops=hops)).improved(FIRST_STEPS)


def binned(values: np.ndarray, factor: int) -> np.ndarray:
    from jumpstats.measure.auto.kernels import part_means

    bins = len(values) // factor
    return values if factor == 1 else part_means(values[: bins * factor], bins)


def _busiest(values: np.ndarray, factor: int, bins: int) -> int:
    """Where the stretch of so many bins begins in which the signal moves most."""
    firsts = np.linspace(0, len(values) - bins * factor, min(len(values) // factor // bins, 8) + 1)

    def motion(first: int) -> float:
        part = binned(values[first : first + bins * factor], LADDER * factor)
        return float(np.abs(np.diff(part, axis=0)).sum())

    return max(map(int, firsts), key=motion) if len(values) // factor > bins else 0


def best_of(candidates: Iterator[Candidate] | list[Candidate]) -> Candidate:
    return max(candidates, key=lambda candidate: (candidate.jumps, candidate.merit))


def screen(series: Series, number: int | None, factor: int | None = None) -> Candidate:
    """The best of several starts, at each width of bin or at this one."""
    ladder = [LADDER**k for k in range(16) if len(series.values) >= FEWEST_BINS * LADDER**k]
    rungs = [
        Rung.of(series, f, SCREENED_BINS, busiest=True)
        for f in ([factor] if factor else ladder or [1])
    ]
    starts = (Candidate(rung, start) for rung in rungs for start in _starts(rung, number))
    return best_of(start.improved(FIRST_STEPS) for start in starts)


def settle(series: Series, best: Candidate) -> Candidate:
    """At the best of the neighbouring widths."""
    factor = best.rung.factor
    near = [f for f in (factor // 2, 2 * factor) if f and len(series.values) >= FEWEST_BINS * f]
    rivals = (best.on(Rung.of(series, f, SCREENED_BINS, busiest=True)) for f in near)
    return best_of([best.improved(FIRST_STEPS), *rivals])


def recount(best: Candidate, number: int | None, *, rare: bool = False) -> Candidate:
    """Drop steps, and add or drop levels unless their `number` is given, while that gains.

    With `rare`, the common levels are known, and only what the residual points to is tried.
    """
    for _ in range(MOST_LEVELS):
        allowed = (
            start for start in _others(best.found, rare) if number in (None, len(start.levels))
        )
        starts = (Candidate(best.rung, start).improved(1) for start in allowed)
        winner = best_of([best, *(start.improved(FIRST_STEPS) for start in starts if start.sound)])
        if winner is best or (
            winner.jumps == best.jumps and winner.gain < best.gain + _chance(best)
        ):
            break
        best = winner.improved(FIRST_STEPS)
    return best


def _chance(best: Candidate) -> float:
    """How much two readings of the same levels may differ in their gain, since paths are drawn."""
    hopped = best.found.reading.hopped
    return float(np.sqrt(hopped.sum() - hopped.trace()))


def _starts(rung: Rung, number: int | None) -> Iterator[AnalogLevels]:
    """Levels from the histogram, from the largest jumps, and from the spread about the trend."""
    angles = np.arange(ANGLES if rung.values.shape[1] > 1 else 1) * np.pi / ANGLES
    directions = np.column_stack([np.cos(angles), np.sin(angles)])[:, : rung.values.shape[1]]
    along = max(directions, key=lambda direction: _jumpiness(rung.values @ direction))
    line, centre = rung.values @ along, rung.values.mean(axis=0)

    def started(heights: np.ndarray, slide: bool) -> AnalogLevels:
        levels = centre + np.outer(heights - line.mean(), along)
        return AnalogLevels.started(rung.values, levels, rung.slowest, slide=slide)

    peaks = find_peaks(Trace(line, Fraction(1)))[0]
    if len(peaks) > 1 and len(peaks) == (number or len(peaks)):
        yield started(peaks, False)
    ladder = np.arange(number or 2)
    parts = np.array_split(line, min(DETRENDED_PARTS, len(line) // FEWEST_BINS + 1))
    low, high = np.quantile(np.concatenate([part - part.mean() for part in parts]), SPREAD)
    sizes = [(high - low) / ladder[-1] * 0.7, _jump_size(line)]
    # Starts within a quarter of each other end the same.
    for size in sizes[1:] if sizes[1] and abs(sizes[0] / sizes[1] - 1) < 0.25 else sizes:
        if size > 0:
            rare_is_high = high > -low
            first = np.median(line) - size * ladder[-1] * (not rare_is_high)
            yield started(first + size * ladder, True)
    if high == low:  # nothing moves, and the caller needs a candidate to reject
        yield started(line.mean() + ladder, False)


def _changes(line: np.ndarray) -> np.ndarray:
    """Over two bins, so that a jump within a bin shows whole."""
    return np.abs(line[2:] - line[:-2])


def _jumpiness(line: np.ndarray) -> float:
    """How heavy the tails of the changes are."""
    squares = _changes(line) ** 2
    return float(np.mean(squares**2) / (np.mean(squares) ** 2 + 1e-300))


def _jump_size(line: np.ndarray) -> float:
    """The typical size of the changes that noise doesn't explain, or zero."""
    changes = _changes(line)
    crests = changes[1:-1][(changes[1:-1] >= changes[:-2]) & (changes[1:-1] > changes[2:])]
    jumps = crests[crests > EDGE_SIGMAS * np.sqrt(2) * sample_noise(line, 2)]
    # Weighted by size, since heavy tails of the noise outnumber the jumps of a slow signal.
    return (
        float(np.quantile(jumps, 0.5, weights=jumps**2, method="inverted_cdf")) if len(jumps) else 0
    )


def _others(found: AnalogLevels, rare: bool) -> Iterator[AnalogLevels]:
    """Starts with a level fewer, with one more where bins stray, or without steps."""
    levels, steps = found.levels, found.baseline.steps

    def started(others: np.ndarray, baseline: Baseline | None) -> AnalogLevels:
        start = AnalogLevels.started(found.values, others, found.slowest, slide=baseline is None)
        return start if baseline is None else replace(start, baseline=baseline, noise=found.noise)

    def grown(baseline: Baseline, sigmas: float) -> Iterator[AnalogLevels]:
        strays = _strays(found, found.values - baseline.values, sigmas)
        for extra in strays if len(levels) < MOST_LEVELS else ():
            yield started(np.vstack([levels, extra]), baseline)

    if rare:
        yield from grown(found.baseline, RARE_SIGMAS)
    else:
        yield from grown(found.trend, STRAY_SIGMAS)
    if len(levels) > 2 and not rare:
        yield started(levels, None)  # a stretch may be locked onto the wrong level
        for weakest in {int(found.reading.visits.argmin()), int(found.hops.diagonal().argmin())}:
            yield started(np.delete(levels, weakest, axis=0), found.baseline)
    if len(steps) > rare:  # they may stand in for a level, or be the jumps of a slow fluctuator
        plain = _without_steps(found)
        yield from (started(levels, None), started(levels, plain), *grown(plain, STRAY_SIGMAS))
        both = np.vstack([levels, levels + max((size for _, size in steps), key=np.linalg.norm)])
        if (
            len(steps) > 1
            and len(both) <= MOST_LEVELS
            and smallest_gap(both) > RESOLVED * found.noise
        ):
            yield started(both, None)


def _without_steps(found: AnalogLevels) -> Baseline:
    """The trend of the trace itself, placed where the levels then fit best."""
    trend = trend_of(found.values)
    level, thin = found.baseline.values - trend, slice(None, None, 1 + len(trend) // 5000)
    tried, flat = level[:: 1 + len(level) // 32], (found.values - trend)[thin]
    misfits = [
        np.min([np.abs(flat - offset - one).sum(axis=1) for one in found.levels], axis=0).sum()
        for offset in tried
    ]
    return Baseline(trend + tried[int(np.argmin(misfits))])


def _strays(found: AnalogLevels, values: np.ndarray, sigmas: float) -> Iterator[np.ndarray]:
    """Places where pairs of neighbouring bins gather far from every level, the fullest first."""
    gap = smallest_gap(found.levels)
    for end, inner in _ends(found):  # a ladder may go on, with a level too brief for a pair
        beyond = (values - end) @ (end - inner) > MIRROR * np.sum((end - inner) ** 2)
        visits = found.reading.visits[(found.levels == end).all(axis=1)].sum()
        by_noise = visits * ndtr(-MIRROR * np.linalg.norm(end - inner) / found.noise)
        if np.count_nonzero(beyond) >= FEWEST_VISITS + 2 * by_noise:
            yield 2 * end - inner
    away = np.min([((values - level) ** 2).sum(axis=1) for level in found.levels], axis=0)
    away = away > max(sigmas * found.noise, gap / 8) ** 2
    at = np.flatnonzero(away[1:] & away[:-1])
    at = at[np.linalg.norm(values[at + 1] - values[at], axis=1) < 2 * found.noise]
    pairs = (values[at + 1] + values[at]) / 2
    for _ in range(2):
        if len(pairs) < FEWEST_VISITS:
            return
        tried = pairs[:: 1 + len(pairs) // 200]
        distances = np.linalg.norm(tried[:, None] - tried[None], axis=-1)
        far = np.min([np.linalg.norm(tried - level, axis=1) for level in found.levels], axis=0)
        place = tried[((distances < found.noise) @ far**2).argmax()]
        yield place
        pairs = pairs[np.linalg.norm(pairs - place, axis=1) > max(3 * found.noise, gap / 4)]


def _ends(found: AnalogLevels) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each outer level, and the one next to it."""
    ordered = found.levels[np.argsort(found.levels @ found.axis)]
    return [(ordered[0], ordered[1]), (ordered[-1], ordered[-2])]


def _is_peak(found: AnalogLevels, level: np.ndarray, a: int) -> bool:
    """Whether the bins of level a gather around it, and aren't just the tail of its neighbour."""
    away = found.levels - found.levels[a]
    distances = np.where(away.any(axis=1), np.linalg.norm(away, axis=1), np.inf)
    b, gap = int(distances.argmin()), distances.min()
    heights = (found.cleaned - found.levels[b]) @ (-away[b] / gap**2)  # 0 at b, and 1 at a
    own = heights[(level == a) & (np.abs(heights) < GLITCH)]
    if len(own) < FEWEST_VISITS or np.sqrt(np.mean((own - 1) ** 2)) * RESOLVED > 1:
        return False
    # Bursts of noise reach as far to the other side of b.
    mirrored = np.mean((level == b) & (heights < -MIRROR) & (heights > -GLITCH))
    usual = np.mean(level == b) * ndtr(-MIRROR * gap / found.noise)
    return bool(mirrored - 2 * usual < MIRRORED_SHARE * np.mean(level == a))


def _is_passed(found: AnalogLevels, level: np.ndarray) -> bool:
    """Whether an inner level always lasts about equally long, as a slow edge does and no state."""
    starts = np.flatnonzero(np.diff(level, prepend=-1, append=-1))
    for a in np.argsort(found.levels @ found.axis)[1:-1]:
        lengths = np.diff(starts)[level[starts[:-1]] == a]
        if len(lengths) < FEWEST_PASSAGES or not 2 < (mean := lengths.mean()) < LONGEST_PASSAGE:
            continue
        if lengths.var() < REGULAR * mean * (mean - 1):
            return True
    return False


def _lines(found: AnalogLevels) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The signal and the rising levels along each line on which levels lie."""
    levels, values = found.levels, found.cleaned
    if on_a_line(levels, found.noise):
        yield values @ found.axis, np.sort(levels @ found.axis)
        return
    nearest = found.squares.argmin(axis=1)
    for a, b in np.transpose(np.triu_indices(len(levels), 1)):
        along = levels[b] - levels[a]
        yield values[(nearest == a) | (nearest == b)] @ along, levels[[a, b]] @ along
