"""The slow part of a trace: drift, 1/f noise and steps of its offset.

Series have the shape (bins, channels). A baseline is noise with a spectrum, and can have as many
turns as the record has dwells. So it is found by Wiener's filter, and is no `Trend`.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from jumpstats.markov.chain import Chain
from jumpstats.search.noise_spectrum import Spectrum, quick_length, restore, transform
from jumpstats.sensors.noise import sample_noise

COARSE = 4  # bins averaged first; the baseline then keeps the lower half of their spectrum
SHORTEST = 8 * COARSE  # bins; a shorter series has no slow part to tell from its mean
EXCESS = 3.5  # standard errors by which a band must exceed the noise floor to be followed
FILTER_OCTAVES = 5  # noise that is flat only below that is slow enough to be a baseline
FEWEST_IN_PLATEAU = 256  # coefficients
FLAT = (1.25, 1.6)  # over two octaves: a rise that is surely flat, and the most that may be
STEP_SIGMAS = 7.0  # among a million places, chance reaches 5
STEP_BLUR = 32  # bins by which a step may be misplaced
MOST_STEPS = 12  # in one stretch; an offset that steps more often is another fluctuator
LONGEST_LAG = 200  # bins; over longer dwells even a slow baseline moves far, and does no harm
# Of the smallest jump, within a dwell. With more than two levels, there are more ways to go wrong.
RESTLESS = (0.35, 0.18)
UNSTEADY = 0.15  # of a jump, by which a baseline moves within a dwell if it follows a source

# The first guess slides the levels over the trace. Costs are in units of ln L.
OFFSET_BLOCK = 16  # bins with one offset
CELLS_PER_GAP = 8  # offsets tried between neighbouring levels
MOST_OFFSETS = 250  # Viterbi takes up to 256 states
WORST_MISFIT = 6.0  # of one bin, so that a spike moves nothing
CREEP_COST = 4.0  # of moving by one cell
LEAP_COST = 40.0


@dataclass(frozen=True, eq=False)
class Baseline:
    """`values` for each bin. They include the `steps`, each a bin and a size by channel."""

    values: np.ndarray
    steps: tuple[tuple[int, np.ndarray], ...] = ()

    @property
    def staircase(self) -> np.ndarray:
        return _staircase(self.values.shape, self.steps)

    def motion(self, dwell: float) -> float:
        """How far its smooth part typically moves within so many bins."""
        smooth = self.values - self.staircase
        lag = int(np.clip(dwell, 1, min(LONGEST_LAG, len(smooth) // 2)))
        return float(np.sqrt(((smooth[lag:] - smooth[:-lag]) ** 2).sum(axis=1).mean()))

    def without_steps(self, start: int, stop: int) -> "Baseline":
        values = self.values - _staircase(self.values.shape, self.steps[start:stop])
        return Baseline(values, self.steps[:start] + self.steps[stop:])


def follow(
    residual: np.ndarray, smallest_step: float, shortest_period: float = 0.0
) -> tuple[Baseline, np.ndarray]:
    """The slow part of what the levels leave, and the share of each frequency that it takes.

    That share is Wiener's, from the residual's own spectrum: nothing where the noise is white.
    """
    length = len(residual)
    if length < SHORTEST:
        return Baseline(np.broadcast_to(residual.mean(axis=0), residual.shape)), np.ones(1)
    coarse = coarsened(residual)
    spectrum, steps = Spectrum.of(coarse), list[tuple[int, np.ndarray]]()
    while len(steps) < MOST_STEPS and (step := _largest_step(spectrum, smallest_step)):
        steps.append(step)
        coarse = coarse - _staircase(coarse.shape, [step])
        spectrum = Spectrum.of(coarse)
    gain = _wiener_gain(spectrum)
    if shortest_period:
        gain[int(2 * length / shortest_period) + 1 :] = 0
    smooth, width = restore(spectrum.coefficients * gain[:, None]), length / len(coarse)
    middles = (np.arange(len(coarse)) + 0.5) * width - 0.5
    values = np.column_stack([np.interp(np.arange(length), middles, part) for part in smooth.T])
    placed = tuple(sorted(((round(at * width), size) for at, size in steps), key=lambda s: s[0]))
    return Baseline(values + _staircase(values.shape, placed), placed), gain


def coarsened(series: np.ndarray) -> np.ndarray:
    """The means of about COARSE bins each, as many as transform quickly."""
    from jumpstats.search.kernels import part_means

    return part_means(series, quick_length(max(len(series) // COARSE, 1)))


def slow_products(a: np.ndarray, b: np.ndarray, gain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The parts of aᵀa and aᵀb that a baseline with this gain would take."""
    slow_a, slow_b = transform(coarsened(a)), transform(coarsened(b))
    weighted = slow_a[: len(gain)].T * gain * (len(a) / len(slow_a))
    return weighted @ slow_a[: len(gain)], weighted @ slow_b[: len(gain)]


def slide_levels(
    values: np.ndarray, levels: np.ndarray, start: float | None = None, noise: float = 0.0
) -> np.ndarray:
    """A rough baseline under one channel: the offsets that keep its samples near the levels.

    A stretch in one level fits any of them, so the cheapest way through the whole record decides.
    `start` is the offset at its beginning, if that is known. So is the `noise`: behind a filter,
    the steps from one sample to the next show too little of it.
    """
    gap = max(np.diff(np.sort(levels)).min(), np.ptp(levels) / MOST_OFFSETS * CELLS_PER_GAP)
    noise = max(gap / 4, sample_noise(values), noise)
    # The neighbours of an inner level take the tails of its noise, which draws long dwells to it.
    if len(levels) > 2:
        values = np.append((values[1:] + values[:-1]) / 2, values[-1])
    low, high = np.quantile(values[:: 1 + len(values) // 20_000], [0.001, 0.999])
    top, span = high - levels.min(), high - low + np.ptp(levels)
    cell = max(gap / CELLS_PER_GAP, span / MOST_OFFSETS)
    offsets = top - cell * np.arange(int(span / cell) + 2)
    cells = np.rint((np.clip(values, low, high) - low) / cell).astype(np.int64)
    left = low - top + cell * np.arange(cells.max() + len(offsets))
    squares = ((left[:, None] - levels) / noise) ** 2
    misfit = -np.log(np.exp(-squares / 2).max(axis=1) + np.exp(-WORST_MISFIT))
    block, size = np.arange(len(values)) // OFFSET_BLOCK, cells.max() + 1
    tally = np.bincount(block * size + cells, minlength=(block[-1] + 1) * size).reshape(-1, size)
    by_offset = np.lib.stride_tricks.sliding_window_view(-misfit, size)
    moves = np.subtract.outer(*[np.arange(len(offsets))] * 2)
    transitions = np.exp(-np.minimum(CREEP_COST * moves**2, LEAP_COST))
    initial = None if start is None else np.exp(-LEAP_COST * (np.abs(offsets - start) > gap / 2))
    path = Chain.of(transitions, by_offset.copy() @ tally.T.astype(float), initial).most_likely_path
    return offsets[path][block]


def _wiener_gain(spectrum: Spectrum) -> np.ndarray:
    sizes, length = np.diff(spectrum.edges), len(spectrum.coefficients)
    upper = spectrum.edges[1:] > length / 2
    ratio = spectrum.power / (_plateau(spectrum) or spectrum.power[upper][:2].mean())
    significant = ~upper & (np.log(ratio) > EXCESS * np.sqrt(2 / sizes))
    gain = np.maximum.accumulate(np.where(significant, 1 - 1 / ratio, 0)[::-1])[::-1]
    return np.concatenate([[1], spectrum.spread(gain)[1:]])


def _plateau(spectrum: Spectrum) -> float | None:
    """The noise floor behind a slow filter: the flat part of the spectrum before it falls off."""
    squares = (spectrum.coefficients**2).mean(axis=1)
    tops = len(squares) >> np.arange(FILTER_OCTAVES + 1)
    if not len(tops := tops[tops >= FEWEST_IN_PLATEAU]):
        return None
    below = np.array([squares[top // 16 : top // 4].mean() for top in tops])
    rise = below / [squares[top // 2 : top].mean() + 1e-300 for top in tops]
    flat = np.flatnonzero(rise < np.clip(rise.min() * 1.1, *FLAT))
    return float(below[flat[0]]) if len(flat) and flat[0] else None


def _largest_step(spectrum: Spectrum, smallest: float) -> tuple[int, np.ndarray] | None:
    """By a filter that is matched to a step in noise of the series' own spectrum."""
    length = len(spectrum.coefficients)
    weights = np.concatenate([[0], 1 / spectrum.variances[1:]])
    overlap = -np.cumsum(restore(spectrum.coefficients * weights[:, None]), axis=0)[:-1]
    # A step at t has the coefficients sin(π k t / n) / (√(2n) sin(π k / 2n)).
    k = np.arange(length).clip(1)
    terms = weights / (2 * length * np.sin(np.pi * k / (2 * length)) ** 2)
    norm = (terms.sum() - fft.fft(terms).real[1:]) / 2
    strength = (overlap**2).sum(axis=1) / norm
    at = int(strength.argmax())
    size = overlap[at] / norm[at]
    found = strength[at] > STEP_SIGMAS**2 and np.linalg.norm(size) > smallest
    return (at + 1, size) if found else None


def _staircase(shape: tuple[int, ...], steps: Iterable[tuple[int, np.ndarray]]) -> np.ndarray:
    values = np.zeros(shape)
    for at, size in steps:
        values[at:] += size
    return values
