"""Steady lines in a trace, such as mains hum and its harmonics: finding and subtracting them."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import fft
from scipy.special import fdtri

MOST_SAMPLES = 1 << 20  # searched for lines
FEWEST_CYCLES = 16  # in those; anything slower is the baseline's
FALSE_LINE = 1e-4  # the chance of finding a line in a record without one
WIDTHS = (1, 4, 16, 64)  # frequency bins over which a wandering line may be spread
HANN_TIED = 2.0  # neighbouring frequency bins that Hann's window makes scatter as one
ENVELOPE_PARTS = 256  # of a record; finer structure ties bins further apart than any line is wide
FLOOR_BAND = (16, 0.25, 1024)  # bins that give the floor: at least, per frequency, at most
WIDEST = 0.05  # of its frequency; a wider peak is no steady line
MOST_LINES = 128
FAINTEST = 0.08  # of the noise; such a line adds 0.3 % to its variance
KNOTS_PER_BIN = 3  # amplitudes followed for each frequency bin that a line covers
STEADY_KNOTS = 24  # the window hides how a line wanders near the ends of the record
TAKEN_UP = 0.1  # of a line's power may be floor that those knots follow by mistake
HINT_RANGE = 0.02  # how far a line may lie from the frequency that was given, or its harmonics


@dataclass(frozen=True)
class Line:
    """Its `frequency` is in cycles per sample. It is followed in blocks of `block` samples."""

    frequency: float
    amplitude: float
    block: int


def find_lines(
    values: np.ndarray, noise: float, near: float | None = None, tied: float = HANN_TIED
) -> list[Line]:
    """The peaks that stand out of the smooth spectrum, the strongest first.

    With `near`, in cycles per sample, only that frequency and its harmonics count.
    `tied` is the number of neighbouring frequency bins that scatter as one.
    """
    length = int(fft.prev_fast_len(min(len(values), MOST_SAMPLES), real=True))
    if length < 16 * FEWEST_CYCLES:
        return []
    window = np.hanning(length)
    head = values[:length] - values[:length].mean(dtype=float)
    # Scaled so that a line's bins sum to the square of its amplitude.
    power = np.abs(fft.rfft(head * window)) ** 2 * 4 / (length * (window @ window)) + 1e-300
    floor, freedom = _floor(power, tied / HANN_TIED)
    ratio, marked = power / floor, np.zeros(len(power), dtype=bool)
    bins, (sizes, which) = np.arange(len(power)), np.unique(freedom, return_inverse=True)
    for width in WIDTHS:
        mean = np.convolve(ratio * ~marked + marked, np.ones(width) / width, "same")
        free = 2 / tied  # degrees of freedom in each bin
        limit = fdtri(max(free * width, 2), free * sizes, 1 - FALSE_LINE / len(power))[which]
        marked |= (mean > limit) & (bins * WIDEST >= width / 2) & (bins >= FEWEST_CYCLES)
    lines = []
    for first, last in _peaks(marked):
        excess = np.maximum(power[first:last] - floor[first:last], 1e-300)
        centre = np.average(bins[first:last], weights=excess)
        spread = np.sqrt(np.average((bins[first:last] - centre) ** 2, weights=excess))
        wander = np.sqrt(max(spread**2 - 1 / 3, 0))  # Hann's window alone gives a variance of 1/3
        # Each knot takes up about one bin's worth of the floor, which the jumps may make high.
        harmless = max(TAKEN_UP * excess.sum(), noise**2) / floor[first:last].mean()
        knots = np.clip(harmless, KNOTS_PER_BIN, STEADY_KNOTS) + 4 * KNOTS_PER_BIN * wander
        block = int(length / min(knots, centre / 2))
        line = Line(centre / length, float(np.sqrt(excess.sum())), block)
        if (
            line.amplitude > FAINTEST * noise
            and _fits_hint(line, near)
            and spread < WIDEST * centre
        ):
            lines.append(line)
    return sorted(lines, key=lambda line: -line.amplitude)[:MOST_LINES]


def tied_bins(values: np.ndarray) -> float:
    """Gaps and bunches leave the power in a part of the time, which acts as a shorter window."""
    power = (values * np.hanning(len(values))) ** 2
    parts = np.bincount(np.arange(len(power)) * ENVELOPE_PARTS // len(power), power)
    pairs = parts @ parts - power @ power  # without each value's product with itself
    return max(float(ENVELOPE_PARTS * pairs / (parts.sum() ** 2 + 1e-300)), HANN_TIED)


def wave(values: np.ndarray, lines: list[Line], recorded: np.ndarray | None) -> np.ndarray:
    """The sum of these lines in `values`, each with an amplitude and a phase that may wander.

    `recorded` is False in gaps, or None if there is no gap.
    """
    from jumpstats.search.kernels import add_wave, demodulate

    mean = float(values.mean(dtype=float, where=True if recorded is None else recorded))
    rest = values - mean
    for line in lines:
        turn = 2 * np.pi * line.frequency
        # Whole cycles to a block keep the baseline and the line's mirror image out of it.
        cycles = max(round(line.block * line.frequency), 1)
        block = round(cycles / line.frequency)
        firsts = np.arange(0, len(values), block)
        number = (
            np.diff(firsts, append=len(values))
            if recorded is None
            else np.add.reduceat(recorded, firsts, dtype=np.int32)
        )
        for _ in range(2):  # the second pass takes what the interpolation rounded off
            sums = demodulate(rest if recorded is None else rest * recorded, turn, block)
            full = np.flatnonzero(number >= number.max() / 2)
            amplitudes = np.interp(np.arange(len(sums)), full, 2 * sums[full] / number[full])
            add_wave(rest, turn, block, -amplitudes)
    rest += mean
    return np.subtract(values, rest, out=rest)


def _floor(power: np.ndarray, wider: float) -> tuple[np.ndarray, np.ndarray]:
    """The mean power between the lines, from medians, and the degrees of freedom behind it."""
    fewest, share, most = (wider * size for size in FLOOR_BAND)
    share, fewest = min(share, 1), min(fewest, len(power) / 4)
    edges = [2]
    while edges[-1] < len(power):
        edges.append(edges[-1] + int(np.clip(share * edges[-1], fewest, most)))
    bounds = np.array([*edges[:-2], len(power)])
    bands = (np.sort(power[a:b]) for a, b in pairwise(bounds))  # np.median is slow on short ones
    medians = [(band[len(band) // 2] + band[~(len(band) // 2)]) / 2 for band in bands]
    middles, bins = np.log((bounds[1:] + bounds[:-1]) / 2), np.arange(len(power))
    floor = np.exp(np.interp(np.log(bins.clip(1)), middles, np.log(medians))) / np.log(2)
    band = np.searchsorted(bounds[1:-1], bins, side="right")
    return floor, np.diff(bounds)[band] // 2 + int(fewest) // 2


def _peaks(marked: np.ndarray) -> np.ndarray:
    """Rows of [first, last) bins. Each peak gets its skirts, which join those that nearly touch."""
    near = np.convolve(marked, np.ones(7), "same") > 0
    return np.flatnonzero(np.diff(near, prepend=False, append=False)).reshape(-1, 2)


def _fits_hint(line: Line, near: float | None) -> bool:
    if near is None:
        return True
    harmonic = max(round(line.frequency / near), 1)
    return abs(line.frequency / (harmonic * near) - 1) < HINT_RANGE
