"""What repeats with a drive, from sums over many periods: its steps, and its exact phase."""

from collections.abc import Callable, Sequence

import numpy as np

from jumpstats.records.clock import Clock
from jumpstats.search.trend import fit_trend, slow_part

Train = tuple[np.ndarray, np.ndarray]
"""Rising times in seconds, and a weight for each."""

HARMONICS = (1, 1, 4, 16, 64, 256, 1024, 2048)  # each round finds the phase for the next
STANDS_OUT = 8.0  # times the power that noise has in a harmonic; chance gives that once in 3,000
REACH, TRIED = 4, 25  # standard errors of the frequency, and the values within them
IN_VAIN = 16  # times the last harmonic that helped, beyond which none is tried
RICH = 0.05  # of the harmonics that a round adds must stand out
POWER_PER_PART = 10  # gives a part's phase to a thirtieth of a period
FEWEST_PARTS, MOST_PARTS = 8, 64  # each of whole periods
FEWEST_CELLS = 1 << 12  # rounding to them doesn't average out if a period is whole samples long


def cell_means(values: np.ndarray, cells: np.ndarray, number: int) -> np.ndarray:
    """About the mean of all; (number, channels). An empty cell follows its neighbours."""
    sizes = np.bincount(cells, minlength=number)
    filled, sums = np.flatnonzero(sizes), (np.bincount(cells, x - x.mean()) for x in values.T)
    means = (each[filled] / sizes[filled] for each in sums)
    return np.column_stack([np.interp(np.arange(number), filled, x, period=number) for x in means])


def without_trend(values: np.ndarray) -> np.ndarray:
    """For `cell_means`, in which a drift would otherwise pass for a pattern.

    If a period is nearly a whole number of samples, each cell is filled for only part of the time.
    """
    return values - slow_part(values)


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


def aligned(clock: Clock, trains: Sequence[Train], step: float) -> Clock:
    """So that all parts of a record, whose times lie on a grid of this `step`, show one pattern.

    The frequency always changes. The phase may also wander, if the parts call for that.
    """
    ends = clock(np.array([[times[0], times[-1]] for times, _ in trains]))
    first, last = int(np.ceil(ends.min())), int(ends.max())
    if (most := 2 ** int(np.log2(np.clip(last - first, 1, MOST_PARTS)))) < FEWEST_PARTS:
        return clock
    bounds = first + np.arange(most + 1) * (last - first) // most
    least, reached = np.inf, 1  # the variance of the whole record's phase, and by which round
    for top in np.minimum(HARMONICS, max(int(0.5 / (step * clock.frequency)) - 1, 1)).tolist():
        if top > IN_VAIN * reached:
            break
        spectra = np.hstack([_spectra(clock, train, bounds, top) for train in trains])
        order = np.tile(np.arange(1, top + 1), len(trains))
        # The error so far may be more than these harmonics can bear, so it is searched.
        drifts = np.linspace(-1, 1, TRIED) * min(REACH * np.sqrt(12 * least), 0.5)
        places = (bounds[1:] + bounds[:-1] - first - last) / (2 * (last - first))
        turned = (spectra * np.exp(2j * np.pi * x * np.outer(places, order)) for x in drifts)
        drift = drifts[np.argmax([np.linalg.norm(each.sum(axis=0)) for each in turned])]
        spectra = spectra * np.exp(2j * np.pi * drift * np.outer(places, order))
        power = np.abs(spectra.sum(axis=0)) ** 2
        kept = (power > STANDS_OUT) | (top == 1)
        if np.mean(kept[4 * order > top]) < RICH:
            continue
        order, power = order[kept], power[kept]
        overlaps = (spectra[:, kept] * spectra[:, kept].sum(axis=0).conj()) @ order
        # The harmonics of one jump share their noise, which only the parts' scatter shows.
        slope = 2 * np.pi * power @ order**2 + 1e-150
        variance = np.sum(np.diff(overlaps.imag) ** 2) / 2 / slope**2 + 1e-30
        if top > 1 and variance > least:
            continue
        parts, least = 2 ** int(np.log2(np.clip(power.sum() / POWER_PER_PART, 2, most))), variance
        reached = top
        overlaps, places = (x.reshape(parts, -1).mean(axis=1) for x in (overlaps, places))
        angles = np.unwrap(np.angle(overlaps)) if top == 1 else np.angle(overlaps)
        if np.count_nonzero(overlaps) > 1:
            leads = drift * places - angles * (power @ order) / slope
            times = clock.time_of((first + last) / 2 + places * (last - first))
            clock = _corrected(clock, times, leads, (overlaps != 0) / (parts * variance))
    return clock


def _spectra(clock: Clock, train: Train, bounds: np.ndarray, top: int) -> np.ndarray:
    """By part and harmonic, in units in which the noise of all parts together has the power one."""
    periods, cells, parts = clock(train[0]), max(8 * top, FEWEST_CELLS), len(bounds) + 1
    places = bounds.searchsorted(periods, "right") * cells + np.floor(periods * cells) % cells
    sums = np.bincount(places.astype(np.int64), train[1], parts * cells).reshape(parts, cells)
    found = np.fft.rfft(sums[1:-1])[:, 1 : top + 1]
    # Parts may differ by one period, or hold a gap.
    sizes = np.diff(bounds)[:, None] * sums[1:-1].any(axis=1, keepdims=True)
    rest = found - sizes * found.sum(axis=0) / max(sizes.sum(), 1)
    return found / np.sqrt((np.abs(np.diff(rest, axis=0)) ** 2).sum(axis=0) / 2 + 1e-300)


def _corrected(clock: Clock, times: np.ndarray, leads: np.ndarray, weights: np.ndarray) -> Clock:
    """Less these `leads` in periods, whose `weights` are 1/variance. Time 0 keeps its phase."""
    centred = times - np.average(times, weights=weights)
    slope = (weights * centred) @ leads / (weights @ centred**2)
    wander = fit_trend(times, leads - slope * times, weights)
    knots = np.union1d(clock.times, [] if wander.steady else wander.knots)
    periods = clock(knots) - slope * knots - wander(knots) + wander(np.zeros(1))
    return Clock(knots, periods, float((weights @ centred**2) ** -0.5))
