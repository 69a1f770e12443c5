"""What repeats with a drive, from sums over many periods: its steps, and its exact phase."""

from collections.abc import Callable, Sequence

import numpy as np

from jumpstats.records.clock import Clock
from jumpstats.search.trend import fit_trend

Train = tuple[np.ndarray, np.ndarray]
"""Times in seconds, and a weight for each. Without a drive the weights sum to about nothing."""

HARMONICS = (1, 1, 4, 16, 64, 256, 1024)  # each round finds the phase well enough for the next
STANDS_OUT = 8.0  # times the power that noise has in a harmonic; chance gives that once in 3,000
POWER_PER_PART = 10  # gives a part's phase to a thirtieth of a period
MOST_PARTS = 64


def cell_means(values: np.ndarray, cells: np.ndarray, number: int) -> np.ndarray:
    """About the mean of all; (number, channels)."""
    sums = [np.bincount(cells, channel - channel.mean(), number) for channel in values.T]
    return np.transpose(sums) / np.maximum(np.bincount(cells, minlength=number), 1)[:, None]


def change_points(
    sums: np.ndarray, score: Callable[[np.ndarray], np.ndarray], cost: float, most: int
) -> np.ndarray:
    """The cells of a circle at which new steps begin; none, if one value does for all.

    `sums` has a row for each cell. `score` gives ln L of a step from the sum of its rows, and each
    step has this `cost`. Steps are split in two for as long as that pays, and then thinned out.
    """
    size = len(sums)
    total = np.cumulative_sum(np.concatenate([sums] * 3), axis=0, include_initial=True)

    def gains(first: np.ndarray | int, cut: np.ndarray, last: np.ndarray | int) -> np.ndarray:
        a, b, c = (total[np.add(place, size)] for place in (first, cut, last))
        return score(b - a) + score(c - b) - score(c - a)

    def best_cut(first: int, last: int) -> tuple[int, float]:
        found = gains(first, np.arange(first + 1, last), last)
        return first + 1 + int(found.argmax()), float(found.max())

    edges, waiting = [0], [(0, size)]
    for first, last in waiting:
        if last - first > 1:
            cut, gain = best_cut(first, last)
            if gain > cost / 2 or last - first > size / 4:  # a short pulse shows in no single cut
                edges.append(cut)
                waiting += [(first, cut), (cut, last)]
    kept = np.sort(edges)
    while len(kept) > 1:
        around = np.concatenate([kept[-1:] - size, kept, kept[:1] + size])
        losses = gains(around[:-2], kept, around[2:])
        if losses.min() > cost * (1 + (len(kept) == 2)) and len(kept) <= most:
            break
        kept = np.delete(kept, losses.argmin())
    for k in range(len(kept) * (len(kept) > 1)):
        before, after = np.concatenate([kept[-1:] - size, kept, kept[:1] + size])[[k, k + 2]]
        kept[k] = best_cut(before, after)[0]
    return np.sort(kept % size) if len(kept) > 1 else kept[:0]


def aligned(clock: Clock, trains: Sequence[Train], highest: int = HARMONICS[-1]) -> Clock:
    """So that all parts of the record show the same pattern, up to the `highest` harmonic.

    The frequency always changes. The phase may also wander, if the parts call for that.
    """
    end, parts = max(times.max() for times, _ in trains) * (1 + 1e-9), MOST_PARTS
    for top in (top for top in HARMONICS if top <= highest):
        spectra = np.hstack([_spectra(clock, train, end, top) for train in trains])
        order = np.tile(np.arange(1, top + 1), len(trains))
        power = np.abs(spectra.sum(axis=0)) ** 2
        kept = (power > STANDS_OUT) | ((order == 1) & (top == 1))
        if not np.any(kept & (4 * order > top)):
            break
        parts = 2 ** int(np.log2(np.clip(power[kept].sum() / POWER_PER_PART, 2, MOST_PARTS)))
        spectra = spectra.reshape(parts, -1, len(order)).sum(axis=1)[:, kept]
        order, overlap = order[kept], spectra * spectra.sum(axis=0).conj()
        typical = power[kept] @ order**2 / (power[kept] @ order)
        leads = -np.unwrap(np.angle(overlap @ order)) / (2 * np.pi * typical)
        weights = 2 * (2 * np.pi) ** 2 * np.abs(overlap @ order**2)
        if np.count_nonzero(weights) < 2:
            break
        clock = _corrected(clock, (np.arange(parts) + 0.5) * end / parts, leads, weights)
    return clock


def _spectra(clock: Clock, train: Train, end: float, top: int) -> np.ndarray:
    """By part and harmonic, in units in which white noise has the power one in all."""
    (times, weights), cells = train, max(8 * top, 64)
    places = (times / end * MOST_PARTS).astype(np.int64) * cells + clock.cells(times, cells)
    sums = np.bincount(places, weights, MOST_PARTS * cells).reshape(MOST_PARTS, cells)
    return np.fft.rfft(sums)[:, 1 : top + 1] / np.sqrt(weights @ weights + 1e-300)


def _corrected(clock: Clock, times: np.ndarray, leads: np.ndarray, weights: np.ndarray) -> Clock:
    """Less these `leads`, in periods, whose `weights` are inverse variances. Time 0 keeps its phase."""
    centred = times - np.average(times, weights=weights)
    slope = (weights * centred) @ leads / (weights @ centred**2)
    wander = fit_trend(times, leads - slope * times, weights)
    knots = np.union1d(clock.times, [] if wander.steady else wander.knots)
    periods = clock(knots) - slope * knots - wander(knots) + wander(np.zeros(1))
    return Clock(knots, periods, float((weights @ centred**2) ** -0.5))
