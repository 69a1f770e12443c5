"""The peaks of a histogram that are levels, and not chance, drift or an artefact of binning."""

from functools import cache
from itertools import pairwise

import numpy as np

from jumpstats.counting.smoothing import blur
from jumpstats.records.kinds import Samples
from jumpstats.sensors.histogram import Histogram
from jumpstats.sensors.noise import sample_noise

SMOOTHING = 0.4  # of the width of a peak
SIGNIFICANCE = 3.5
MEMORY = 0.25
AT_REST = 0.08


def find_peaks(samples: Samples) -> tuple[np.ndarray, float]:
    """The signal at each peak, rising, and the shallowest valley as a share of its lower peak."""
    positions, number, cells, width = Histogram.of(samples).evened()
    width = float(np.clip(SMOOTHING * width, 2, len(number) / 12))
    room = blur(cells, width) / np.sqrt(2)
    density = blur(number, width) / room  # its variance is density / room
    padded = np.pad(density, 1)
    peaks = list(np.flatnonzero((density > padded[:-2]) & (density >= padded[2:])))

    @cache
    def valley(a: int, b: int) -> tuple[float, float]:
        """Its significance and its depth."""
        ends = [min(a, b, key=density.__getitem__), a + density[a:b].argmin()]
        top, bottom = density[ends]
        significance = (top - bottom) / np.sqrt(np.sum(density[ends] / room[ends]))
        if significance >= SIGNIFICANCE:
            # A wandering baseline makes valleys too, but crosses them seldom and slowly.
            crossings, abrupt = _crossings(samples.recorded()[: 1 << 20], *positions[[a, b]])
            if bottom > 0.1 * top or not abrupt:
                significance = min(significance, (1 - bottom / top) * np.sqrt(crossings))
        return significance, bottom / top

    while len(peaks) > 1:
        significances, depths = np.transpose([valley(a, b) for a, b in pairwise(peaks)])
        doubt = -significances
        if significances.min() >= SIGNIFICANCE:
            doubt = -persistence(samples.recorded(), positions[peaks])
            if doubt.max() < -1:
                return positions[peaks], float(depths.max())
        pair = int(doubt.argmax())
        del peaks[pair + int(density[peaks[pair + 1]] < density[peaks[pair]])]
    return positions[peaks], 1.0


def persistence(values: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """For each pair of neighbouring levels, how well the signal stays in both. Above one is enough.

    A histogram also has peaks where nothing dwells: at a converter's codes, and at the fractions
    that a bin of a few samples takes when it holds a jump. From one bin to the next, the choice
    between such a peak and its neighbour has no memory.
    """
    size, values = len(levels), values[: 1 << 20].astype(float)
    nearest = np.searchsorted((levels[1:] + levels[:-1]) / 2, values)
    pairs = np.bincount(nearest[1:] * size + nearest[:-1], minlength=size**2).reshape(size, size)
    scores = []
    for i in range(size - 1):
        table = pairs[i : i + 2, i : i + 2].astype(float)
        spread = np.sqrt(table.sum(axis=0).prod() * table.sum(axis=1).prod())
        correlation = np.linalg.det(table) / spread if spread and table.diagonal().min() > 2 else 0
        # Two levels that are sampled too slowly have little memory, and are levels all the same.
        scores.append(
            correlation / (MEMORY if size > 2 else min(4 / np.sqrt(table.sum() + 1), MEMORY))
        )
    if size == 2:
        return np.array(scores)
    real = np.pad(_at_rest(values, nearest, levels) > AT_REST, 1, constant_values=True)
    return np.array(scores) * real[1:] * real[:-1]


def _at_rest(values: np.ndarray, nearest: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """For each inner level, the share of its bins that move no more than the noise does.

    Behind a filter every edge takes the same few values, which makes peaks, but it never rests.
    """
    steps = np.abs(np.diff(values))
    motion, values, nearest = np.maximum(steps[1:], steps[:-1]), values[1:-1], nearest[1:-1]
    outer = (motion[nearest == level] for level in (0, len(levels) - 1))
    noise = max((np.quantile(part, 0.4) for part in outer if len(part)), default=0)
    reach = np.minimum(np.diff(levels)[1:], np.diff(levels)[:-1]) / 4
    near = (
        np.abs(values - level) < width for level, width in zip(levels[1:-1], reach, strict=True)
    )
    return np.array([np.sum(motion[bins] <= noise) / max(bins.sum(), 1) for bins in near])


def _crossings(values: np.ndarray, low: float, high: float) -> tuple[int, bool]:
    """How often the signal gets from one level to the other, and whether that is unusually fast."""
    settled = np.flatnonzero((values <= low) | (values >= high))
    above = values[settled] >= high
    taken = np.diff(settled)[above[1:] != above[:-1]]
    lag = int(np.median(taken)) if len(taken) else 1
    return len(taken), sample_noise(values, lag) < 0.2 * (high - low)
