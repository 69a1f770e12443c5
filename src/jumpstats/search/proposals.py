"""Heuristics that suggest where levels lie. None of them decides anything."""

from collections.abc import Iterator

import numpy as np

from jumpstats.search.plausibility import FEWEST_VISITS, MIRROR, Flat, main_axis
from jumpstats.sensors.analog import smallest_distance
from jumpstats.sensors.histogram import analog_histogram
from jumpstats.sensors.noise import sample_noise

SMOOTHING = 0.4  # of the noise: the width with which a histogram is smoothed
PROMINENCE = 3.5  # standard errors by which a peak must rise above the valleys beside it
EDGE = 4.5  # standard deviations; a change so much larger than the usual one is a jump
LARGEST_CHANGES = 0.01  # the share of the changes that say along which direction the signal jumps
STRAY = 1.5  # standard deviations from every level, for a bin to suggest another
RARE_STRAY = 3.5  # the same, once the common levels are known


def histogram_peaks(line: np.ndarray) -> np.ndarray:
    """Of a signal of one channel, rising. Bins on an edge are left out."""
    steps, noise = np.abs(np.diff(line)), sample_noise(line)
    histogram = analog_histogram(((line[1:] + line[:-1]) / 2)[steps <= 2 * noise])
    width = np.clip(SMOOTHING * noise / histogram.cell, 2, len(histogram.number) / 12)
    bell = np.exp(-0.5 * (np.arange(-int(4 * width), int(4 * width) + 1) / width) ** 2)
    # On this axis, counting noise has the size one.
    height = np.pad(2 * np.sqrt(np.convolve(histogram.number, bell, "same") * np.sqrt(2)), 1)
    peaks = []
    for top in np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:])):
        sides = height[top + 1 :: -1], height[top + 1 :]
        valleys = [side[: np.append(side > side[0], True).argmax()].min() for side in sides]
        peaks += [top] * bool(height[top + 1] - max(valleys) > PROMINENCE * np.sqrt(2))
    return histogram.centres[peaks]


def direction_of_jumps(values: np.ndarray) -> np.ndarray:
    """The noise is round, so the largest changes share a direction only where they are jumps."""
    changes = values[2:] - values[:-2]
    sizes = np.linalg.norm(changes, axis=1)
    large = changes[sizes >= np.quantile(sizes, 1 - LARGEST_CHANGES)]
    return main_axis(np.concatenate([large, -large]))


def jump_size(line: np.ndarray) -> float:
    """The typical size of the changes over two bins that noise doesn't explain, or zero."""
    changes = np.abs(line[2:] - line[:-2])
    crests = changes[1:-1][(changes[1:-1] >= changes[:-2]) & (changes[1:-1] > changes[2:])]
    jumps = crests[crests > EDGE * np.sqrt(2) * sample_noise(line, 2)]
    if not len(jumps):
        return 0.0
    # Weighted by size, since heavy tails of the noise outnumber the jumps of a slow signal.
    return float(np.quantile(jumps, 0.5, weights=jumps**2, method="inverted_cdf"))


def further_levels(flat: Flat, rare: bool) -> Iterator[np.ndarray]:
    """Beyond either end, and where pairs of neighbouring bins gather far from every level."""
    values, levels, gap = flat.values, flat.levels, smallest_distance(flat.levels)
    ordered = levels[np.argsort(levels @ main_axis(levels))]
    for end, inner in (ordered[:2], ordered[:-3:-1]):  # such a level may be too brief for a pair
        out = (values - end) @ (end - inner) / np.sum((end - inner) ** 2)
        far = max(MIRROR, RARE_STRAY * flat.noise / np.linalg.norm(end - inner))
        if np.count_nonzero(out > far) >= FEWEST_VISITS + 1e-3 * np.count_nonzero(out > 0):
            yield 2 * end - inner
    away = _distances(values, levels) > max((RARE_STRAY if rare else STRAY) * flat.noise, gap / 8)
    at = np.flatnonzero(away[1:] & away[:-1])
    at = at[np.linalg.norm(values[at + 1] - values[at], axis=1) < 2 * flat.noise]
    pairs = (values[at + 1] + values[at]) / 2
    for _ in range(2):
        if len(pairs) < FEWEST_VISITS:
            return
        tried = pairs[:: 1 + len(pairs) // 200]
        near = np.linalg.norm(tried[:, None] - tried, axis=-1) < flat.noise
        yield (place := tried[(near @ _distances(tried, levels) ** 2).argmax()])
        pairs = pairs[np.linalg.norm(pairs - place, axis=1) > max(3 * flat.noise, gap / 4)]


def squared_distances(values: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """From (bins, channels) and (levels, channels) to (levels, bins)."""
    squares = (values[:, 0] - levels[:, :1]) ** 2
    for channel in range(1, values.shape[1]):
        squares += (values[:, channel] - levels[:, channel, None]) ** 2
    return squares


def _distances(values: np.ndarray, levels: np.ndarray) -> np.ndarray:
    return np.sqrt(squared_distances(values, levels).min(axis=0))
