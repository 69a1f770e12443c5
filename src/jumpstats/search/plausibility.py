"""Whether levels are ones that a signal dwells in. A better fit alone doesn't show that."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import ndtr

from jumpstats.sensors.multichannel import nearest

RESOLVED = 2.5  # standard deviations between two levels, at least, at the best bin
CORE = 1 / 6  # of a jump, on either side of a level and of the valley between two
DEEP_VALLEY = 2.0  # times fewer bins than either level has; Gaussians then lie 3.5 deviations apart
OUTLIER = 3.0  # standard deviations; a bin further from its level holds a jump or a glitch
GLITCH = 3.0  # jumps; a bin this far out belongs to no level
MIRROR = 0.7  # of a jump
MIRRORED_SHARE = 0.3  # of a level's bins; with more beyond its mirror image, it is noise
FEWEST_VISITS = 3  # bins
BRIEFEST = 0.5  # the probability of staying for another bin
BRIEFEST_OF_MANY = 0.15  # the same for single samples; what is left sooner lies on an edge
OFTEN = 30  # entries into a level, from which their times and lengths say something
STRAGGLERS = 0.05  # of those, at either end, may be misreadings
LONGEST_PASSAGE = 30  # bins
REGULAR = 0.3  # of the variance that dwells of this mean would have
MEMORY = 0.25  # the correlation from bin to bin of the choice between two neighbouring levels
AT_REST = 0.08  # of an inner level's bins


@dataclass(frozen=True, eq=False)
class Flat:
    """`values` (bins, channels) around steady `levels` (levels, channels), in even `noise`."""

    values: np.ndarray
    levels: np.ndarray
    noise: float


def main_axis(levels: np.ndarray) -> np.ndarray:
    """The direction along which points lie furthest apart. Its largest part is positive."""
    centred = levels - levels.mean(axis=0)
    along = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    return along * np.sign(along[np.abs(along).argmax()])


def on_a_line(levels: np.ndarray, noise: float) -> bool:
    along = main_axis(levels)
    return bool(np.linalg.norm(np.ptp(levels - np.outer(levels @ along, along), axis=0)) < noise)


def lasts(transitions: np.ndarray, merged: bool) -> bool:
    """A level that is left after one wide bin would show in narrower ones, if it were there."""
    briefest = BRIEFEST if merged else BRIEFEST_OF_MANY * (len(transitions) > 2)
    return bool(transitions.diagonal().min() >= briefest)


def is_peak(flat: Flat, path: np.ndarray, a: int) -> bool:
    """Whether the bins of level a gather around it, and aren't just the tail of its neighbour."""
    away = flat.levels - flat.levels[a]
    distances = np.where(np.arange(len(away)) != a, np.linalg.norm(away, axis=1), np.inf)
    b, gap = int(distances.argmin()), max(distances.min(), 1e-100)
    own, others = (  # 0 at b, and 1 at a
        (flat.values[path == level] - flat.levels[b]) @ (-away[b] / gap**2) for level in (a, b)
    )
    own = own[np.abs(own) < GLITCH]
    if len(own) < FEWEST_VISITS:
        return False
    # The slow edges of a larger jump spread a level's bins, but leave the valley beside it.
    wide = np.sqrt(np.mean((own - 1) ** 2)) * RESOLVED > 1
    if wide and (len(away) == 2 or not _has_valley(np.append(own, others))):
        return False
    # Bursts of noise reach as far to the other side of b.
    mirrored = np.count_nonzero((others < -MIRROR) & (others > -GLITCH))
    return bool(
        mirrored - 2 * len(others) * ndtr(-MIRROR * gap / flat.noise) < MIRRORED_SHARE * len(own)
    )


def _has_valley(values: np.ndarray) -> bool:
    """Between peaks at 0 and at 1, by three standard errors of the counts."""
    low, valley, high = (np.count_nonzero(np.abs(values - x) < CORE) for x in (0, 0.5, 1))
    peak = min(low, high)
    return bool(peak - DEEP_VALLEY * valley > 3 * np.sqrt(peak + DEEP_VALLEY**2 * valley))


def is_dwelt_in(flat: Flat, path: np.ndarray) -> bool:
    """Whether the levels take turns, none is a mere passage, and the signal stays in each."""
    starts = np.flatnonzero(np.diff(path, prepend=-1, append=-1))
    entered, lengths = path[starts[:-1]], np.diff(starts)
    often = np.flatnonzero(np.bincount(entered) >= OFTEN)
    # One that dies out before another appears is that level before the instrument changed.
    spans = [np.quantile(starts[:-1][entered == a], [STRAGGLERS, 1 - STRAGGLERS]) for a in often]
    if spans and max(first for first, _ in spans) >= min(last for _, last in spans):
        return False
    # An inner one that always lasts about equally long is a slow edge.
    for a in np.intersect1d(np.argsort(flat.levels @ main_axis(flat.levels))[1:-1], often):
        mean, variance = lengths[entered == a].mean(), lengths[entered == a].var()
        if 2 < mean < LONGEST_PASSAGE and variance < REGULAR * mean * (mean - 1):
            return False
    return all(persistent(line, levels) for line, levels in _lines(flat))


def _lines(flat: Flat) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The signal and the rising levels along each line on which levels lie."""
    if on_a_line(flat.levels, flat.noise):
        along = main_axis(flat.levels)
        yield flat.values @ along, np.sort(flat.levels @ along)
        return
    level, numbers = nearest(flat.values, flat.levels), range(len(flat.levels))
    lines = {
        tuple(c for c in numbers if on_a_line(flat.levels[[a, b, c]], flat.noise))
        for a, b in combinations(numbers, 2)
    }
    for line in map(list, lines):
        along = main_axis(flat.levels[line])
        yield flat.values[np.isin(level, line)] @ along, np.sort(flat.levels[line] @ along)


def persistent(values: np.ndarray, levels: np.ndarray) -> bool:
    """Whether a signal of one channel stays in each of these rising levels.

    A histogram also has peaks where nothing dwells: at a converter's codes, and at the fractions
    that a bin of a few samples takes when it holds a jump. From one bin to the next, the choice
    between such a peak and its neighbour has no memory.
    """
    size, values = len(levels), values[: 1 << 20].astype(float)
    level = np.searchsorted((levels[1:] + levels[:-1]) / 2, values)
    pairs = np.bincount(level[1:] * size + level[:-1], minlength=size**2).reshape(size, size)
    for table in (pairs[a : a + 2, a : a + 2].astype(float) for a in range(size - 1)):
        # Two levels that are sampled too slowly have little memory, and are levels all the same.
        least = MEMORY if size > 2 else min(4 / np.sqrt(table.sum() + 1), MEMORY)
        spread = np.sqrt(table.sum(axis=0).prod() * table.sum(axis=1).prod())
        if table.diagonal().min() < FEWEST_VISITS or np.linalg.det(table) <= least * spread:
            return False
    return size == 2 or _rests(values, level, levels)


def _rests(values: np.ndarray, level: np.ndarray, levels: np.ndarray) -> bool:
    """Whether some bins of each inner level move no more than the noise does.

    Behind a filter every edge takes the same few values, which makes peaks, but it never rests.
    """
    steps = np.abs(np.diff(values))
    motion, values, level = np.maximum(steps[1:], steps[:-1]), values[1:-1], level[1:-1]
    outer = (motion[level == a] for a in (0, len(levels) - 1))
    noise = max((np.quantile(part, 0.4) for part in outer if len(part)), default=0)
    reach = np.minimum(np.diff(levels)[1:], np.diff(levels)[:-1]) / 4
    near = (
        motion[np.abs(values - x) < width] for x, width in zip(levels[1:-1], reach, strict=True)
    )
    return all(np.count_nonzero(own <= noise) > AT_REST * len(own) for own in near)
