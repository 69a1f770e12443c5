"""Where the search for a trace's levels starts, and what it tries next."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy.special import ndtr

from jumpstats.records.kinds import Trace
from jumpstats.search.analog_levels import AnalogLevels, smallest_gap, trend_of
from jumpstats.search.baseline import Baseline
from jumpstats.search.level_soundness import FEWEST_VISITS, MIRROR, RESOLVED
from jumpstats.search.peaks import find_peaks
from jumpstats.search.rungs import Rung
from jumpstats.sensors.noise import sample_noise

FEWEST_BINS = 50
STRAY_SIGMAS, RARE_SIGMAS = 1.5, 3.5  # from every level, for a bin to suggest another
EDGE_SIGMAS = 4.5  # a change so much larger than the usual one is a jump
DETRENDED_PARTS = 64
SPREAD = (0.03, 0.97)  # quantiles that lie in the outer levels, if neither is very rare
LARGEST_CHANGES = 0.01  # the share of the changes that say along which direction the signal jumps
MOST_LEVELS = 12  # that are looked for; more can be asked for


def first_starts(rung: Rung, number: int | None) -> Iterator[AnalogLevels]:
    """Levels from the histogram, from the largest jumps, and from the spread about the trend."""
    along = _direction_of_jumps(rung.values)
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


def _direction_of_jumps(values: np.ndarray) -> np.ndarray:
    """The noise is round, so the largest changes share a direction only where they are jumps."""
    changes = values[2:] - values[:-2]
    sizes = np.linalg.norm(changes, axis=1)
    large = changes[sizes >= np.quantile(sizes, 1 - LARGEST_CHANGES)]
    along = np.linalg.eigh(large.T @ large)[1][:, -1]
    return along * np.sign(along[np.abs(along).argmax()])


def _jump_size(line: np.ndarray) -> float:
    """The typical size of the changes that noise doesn't explain, or zero."""
    changes = _changes(line)
    crests = changes[1:-1][(changes[1:-1] >= changes[:-2]) & (changes[1:-1] > changes[2:])]
    jumps = crests[crests > EDGE_SIGMAS * np.sqrt(2) * sample_noise(line, 2)]
    # Weighted by size, since heavy tails of the noise outnumber the jumps of a slow signal.
    return (
        float(np.quantile(jumps, 0.5, weights=jumps**2, method="inverted_cdf")) if len(jumps) else 0
    )


def other_starts(found: AnalogLevels, rare: bool) -> Iterator[AnalogLevels]:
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
