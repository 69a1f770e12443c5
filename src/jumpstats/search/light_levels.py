"""How many levels Poisson photons have, and whether those change slowly with time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.special import gammaln

from jumpstats.records.kinds import Samples
from jumpstats.search.chain import Reading, first_hops, take_turns
from jumpstats.search.peaks import find_peaks, persistence
from jumpstats.search.spectrum import log_density, quick_length
from jumpstats.support import threads

PARTS = 128  # of the record, in which each level's brightness is summed
KNOTS = (1, 2, 3, 5, 9, 17, 33)  # of the broken line that its logarithm follows
KNOT_COST = 8.0  # in ln L; chance gains this much once in 15,000 times
STIFFNESS = 1.0  # keeps the line straight where a level was not seen
LEVEL_COST = 30.0  # in ln L: its height, its hops, and the search for it
DIMMEST = 1e-6  # photons per bin
FIRST_STEPS = 3
# Levels whose peaks overlap must differ by a factor. It is larger where the photons are too few
# for flicker to be tested as an explanation.
FAINT, CONTRAST = 1.1, 2.0
RESOLVED = 3.2  # standard deviations between peaks that don't; slices of one peak reach 2.7
NEARLY_GAUSSIAN = 3  # photons per bin
MOST_LEVELS = 12  # that are looked for
SCREENED_BINS = 1 << 14  # of each width are used to find the right one
JUDGED_BINS = 1 << 15  # of that width are used to count the levels


@dataclass(frozen=True, eq=False)
class Stretches:
    """`counts` from bins all over a record. `places` are their numbers in it, among `length`."""

    counts: np.ndarray
    places: np.ndarray
    length: int

    @staticmethod
    def of(samples: Samples, most: int = JUDGED_BINS, pieces: int = 64) -> "Stretches":
        """All its recorded bins, or `most` of them in pieces from its first bin to its last."""
        ends = np.cumsum(np.diff(samples.stretches).ravel())
        chosen = np.arange(min(ends[-1], most))
        if ends[-1] > most:
            firsts = np.linspace(0, ends[-1] - most // pieces, pieces).astype(np.int64)
            chosen = np.add.outer(firsts, np.arange(most // pieces)).ravel()
        which = np.searchsorted(ends, chosen, side="right")
        places = samples.stretches[which, 1] - (ends[which] - chosen)
        return Stretches(samples.values[places].astype(float), places, len(samples.values))

    @cached_property
    def part(self) -> np.ndarray:
        return self.places * PARTS // self.length

    @cached_property
    def bright(self) -> bool:
        return bool(np.quantile(self.counts, 0.01) >= NEARLY_GAUSSIAN)

    @cached_property
    def one_level(self) -> float:
        """ln L of light that doesn't jump: it fades, flickers, or has no memory at all."""
        steady = LightLevels.started(self, np.array([self.counts.mean()]))
        numbers, tally = np.unique(self.counts, return_counts=True)
        free = tally @ (np.log(tally / len(self.counts)) + gammaln(numbers + 1)) - len(tally)
        candidates = [steady.improved(1, fading=True).score, free]
        if self.bright:
            roots = np.sqrt(self.counts[: quick_length(len(self.counts))])
            units = -np.log(np.maximum(roots, 1)) - np.log(2 * np.pi) / 2 + gammaln(roots**2 + 1)
            # Flicker is noise of some spectrum. The bins left over count as steady light.
            left_over = steady.reading.log_predictions[len(roots) :].sum()
            candidates.append(log_density(2 * roots[:, None]) + units.sum() + left_over)
        return max(candidates)


@dataclass(frozen=True, eq=False)
class LightLevels:
    """means[part, level] are photons per bin. `knots` counts the parameters of their course."""

    record: Stretches
    means: np.ndarray
    hops: np.ndarray
    knots: int = 0

    @staticmethod
    def started(record: Stretches, means: np.ndarray) -> "LightLevels":
        rising = np.sort(np.maximum(means, DIMMEST))
        return LightLevels(record, np.tile(rising, (PARTS, 1)), first_hops(len(means)))

    @property
    def typical(self) -> np.ndarray:
        return self.means[np.unique(self.record.part)].mean(axis=0)

    @cached_property
    def reading(self) -> Reading:
        counts, part = self.record.counts, self.record.part
        logs, means = (table.take(part, axis=0) for table in (np.log(self.means), self.means))
        return Reading(counts[:, None] * logs - means, self.hops)

    @cached_property
    def score(self) -> float:
        """ln L, without the factorials of the counts, less the cost of the parameters."""
        costs = LEVEL_COST * (len(self.hops) - 1) + KNOT_COST * self.knots
        return float(self.reading.log_predictions.sum()) - costs

    @property
    def gain(self) -> float:
        return self.score - self.record.one_level

    @cached_property
    def sound(self) -> bool:
        """Whether the levels are apart, and the light dwells in each rather than passing it."""
        means, counts, chances = np.sort(self.typical), self.record.counts, self.reading.chances
        squares = (counts[:, None] - self.means[self.record.part]) ** 2
        excess = np.vdot(chances, squares) / np.vdot(chances, self.means[self.record.part])
        resolved = 2 * np.diff(np.sqrt(means)) > RESOLVED * np.sqrt(max(excess, 1))
        if len(means) == 2 and not resolved[0]:
            return bool(
                means[1] > (FAINT if self.record.bright else CONTRAST) * means[0]
                and np.trace(self.hops) > 1
            )
        steady = counts * (self.typical.max() / self.means.max(axis=1))[self.record.part]
        return bool(
            resolved.all()
            and take_turns(self.reading.level)
            and persistence(steady, means).min() > 1
        )

    def improved(self, steps: int, *, fading: bool) -> "LightLevels":
        for _ in range(steps):
            part, counts, courses, knots = self.record.part, self.record.counts, [], 0
            for chances in self.reading.chances.T:
                photons, bins = (np.bincount(part, w, PARTS) for w in (chances * counts, chances))
                course, used = _course(photons, bins, KNOTS if fading else KNOTS[:1])
                courses.append(course)
                knots += used - 1
            means, hops = np.transpose(courses), self.reading.likeliest_hops
            self = replace(self, means=means, hops=hops, knots=knots)
        return self


def first_levels(samples: Samples, number: int | None, fading: bool) -> LightLevels:
    """The best of the starts that the histogram and the spread of the counts suggest."""
    record = Stretches.of(samples, SCREENED_BINS, 16)
    low, high = np.quantile(record.counts, [0.02, 0.998])
    mean = record.counts.mean()
    starts = [
        np.linspace(min(low + 0.05 * mean, 0.9 * mean), max(0.6 * high, 1.1 * mean), number or 2)
    ]
    if len(peaks := find_peaks(samples)[0]) > 1 and len(peaks) == (number or len(peaks)):
        starts.append(np.maximum(peaks, 0.01 * mean))
    return best_of(_fitted(LightLevels.started(record, start), fading) for start in starts)


def recount(best: LightLevels, fading: bool) -> LightLevels:
    """Add or drop a level for as long as that explains the counts better."""
    for _ in range(MOST_LEVELS):
        rivals = threads.each(
            partial(_fitted, fading=fading), _others(best), len(best.record.counts)
        )
        winner = best_of([best, *rivals])
        if winner is best:
            break
        best = winner
    return best


def best_of(candidates: Iterator[LightLevels] | list[LightLevels]) -> LightLevels:
    return max(candidates, key=lambda found: (found.sound and found.gain > 0, found.score))


def _fitted(start: LightLevels, fading: bool) -> LightLevels:
    return start.improved(FIRST_STEPS, fading=False).improved(1, fading=fading)


def _others(best: LightLevels) -> Iterator[LightLevels]:
    means = best.means[:, np.argsort(best.typical)]
    if len(best.hops) > 2:
        weakest = best.reading.visits[np.argsort(best.typical)].argmin()
        yield replace(best, means=np.delete(means, weakest, 1), hops=first_hops(len(best.hops) - 1))
    roots = 2 * np.sqrt(np.sort(best.typical))
    extras = [
        (means[:, k] + means[:, k + 1]) / 2 for k in np.flatnonzero(np.diff(roots) > 2 * RESOLVED)
    ]
    extras += [2 * means[:, -1] - means[:, -2]] + [means[:, 0] / 10] * bool(roots[0] > RESOLVED)
    for extra in extras if len(best.hops) < MOST_LEVELS else ():
        yield replace(best, means=np.column_stack([means, extra]), hops=first_hops(len(roots) + 1))


def _course(
    photons: np.ndarray, bins: np.ndarray, choices: tuple[int, ...]
) -> tuple[np.ndarray, int]:
    """Photons per bin in each part, and the number of knots that is worth its cost."""
    mean = max(photons.sum() / (bins.sum() + 1e-300), DIMMEST)
    best = np.full(PARTS, mean), 1
    highest = photons.sum() * np.log(mean) - mean * bins.sum()
    for knots in choices[1:]:
        places = np.linspace(0, PARTS - 1, knots)
        hats = np.transpose([np.interp(np.arange(PARTS), places, row) for row in np.eye(knots)])
        bends = np.diff(np.eye(knots), axis=0)
        logs, stiff = (
            np.log(np.interp(places, np.arange(PARTS), best[0])),
            STIFFNESS * bends.T @ bends,
        )
        for _ in range(4):  # Newton's steps
            expected = bins * np.exp(hats @ logs)
            curvature = (hats.T * expected) @ hats + stiff + 1e-9 * np.eye(knots)
            slope = hats.T @ (photons - expected) - stiff @ logs
            logs += np.clip(np.linalg.solve(curvature, slope), -1, 1)
        course = np.maximum(np.exp(hats @ logs), DIMMEST)
        value = photons @ np.log(course) - bins @ course - KNOT_COST * (knots - 1)
        if value > highest:
            best, highest = (course, knots), value
        elif knots > 4 * best[1]:
            break
    return best
