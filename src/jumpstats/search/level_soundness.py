"""Whether the levels of a candidate are ones that the signal dwells in."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from jumpstats.search.analog_levels import AnalogLevels, on_a_line

RESOLVED = 2.5  # standard deviations between two levels, at least, at the best bin
GLITCH = 3.0  # jumps; a bin this far out belongs to no level
MIRROR = 0.7  # of a jump
MIRRORED_SHARE = 0.3  # of a level's bins; with more beyond its mirror image, it is noise
FEWEST_VISITS = 3  # bins
FEWEST_PASSAGES = 30
LONGEST_PASSAGE = 30  # bins
REGULAR = 0.3  # of the variance that dwells of this mean would have


def is_peak(found: AnalogLevels, level: np.ndarray, a: int) -> bool:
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


def is_passed(found: AnalogLevels, level: np.ndarray) -> bool:
    """Whether an inner level always lasts about equally long, as a slow edge does and no state."""
    starts = np.flatnonzero(np.diff(level, prepend=-1, append=-1))
    for a in np.argsort(found.levels @ found.axis)[1:-1]:
        lengths = np.diff(starts)[level[starts[:-1]] == a]
        if len(lengths) < FEWEST_PASSAGES or not 2 < (mean := lengths.mean()) < LONGEST_PASSAGE:
            continue
        if lengths.var() < REGULAR * mean * (mean - 1):
            return True
    return False


def level_lines(found: AnalogLevels) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The signal and the rising levels along each line on which levels lie."""
    levels, values = found.levels, found.cleaned
    if on_a_line(levels, found.noise):
        yield values @ found.axis, np.sort(levels @ found.axis)
        return
    nearest = found.squares.argmin(axis=1)
    for a, b in np.transpose(np.triu_indices(len(levels), 1)):
        along = levels[b] - levels[a]
        yield values[(nearest == a) | (nearest == b)] @ along, levels[[a, b]] @ along
