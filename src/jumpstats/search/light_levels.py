"""The levels of light: Poisson photons, at rates that may change slowly."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import entr, gammaln

from jumpstats.records.kinds import Samples, run_starts
from jumpstats.search.candidate import Candidate, Window, first_transitions, spread_pieces
from jumpstats.search.noise_spectrum import log_density, quick_length
from jumpstats.search.plausibility import OUTLIER, Flat
from jumpstats.search.proposals import histogram_peaks
from jumpstats.search.trend import KNOTS, fit_trend

PARTS = 128  # of the record, in which each level's brightness is summed
PIECE = 1 << 10  # bins in a row, where a window can't hold the whole record
DIMMEST = 1e-6  # photons per bin
# Levels whose peaks overlap must differ by a factor. It is larger where the photons are too few
# for flicker to be tested as an explanation.
FAINT, CONTRAST = 1.1, 2.0
RESOLVED = 3.2  # standard deviations between peaks that don't; slices of one peak reach 2.7
UNSEEN = 1e-6  # of the greatest weight; a part with less says nothing about the bright levels
TOO_WIDE = 1.5  # times Poisson's variance, which bins that hold a jump don't explain
NEARLY_GAUSSIAN = 3  # photons per bin
COMB = 2.5  # standard deviations; closer peaks are the whole numbers 0, 1, 2 of one dim level
FADINGS = np.arange(-6, 31) / 20  # tried for a start: the fall of ln brightness over the record


def spread_places(stretches: np.ndarray, most: int) -> np.ndarray:
    """At `most` so many bins within these rows of [first, last), in pieces from all over them."""
    ends = np.cumsum(np.diff(stretches).ravel())
    chosen = spread_pieces(ends[-1], most, PIECE)
    which = np.searchsorted(ends, chosen, side="right")
    return stretches[which, 1] - (ends[which] - chosen)


@dataclass(frozen=True, eq=False)
class LightWindow(Window):
    """Counts from all over a record. The trend of the light has at most `most_knots`."""

    most_knots: int

    @staticmethod
    def of(counts: Samples, most: int, most_knots: int) -> "LightWindow":
        """All its recorded bins, or `most` of them in pieces from its first bin to its last."""
        places = spread_places(counts.stretches, most)
        values = counts.values[places, None].astype(float)
        return LightWindow(values, counts.dt, places, len(counts.values), counts.merged, most_knots)

    @cached_property
    def part(self) -> np.ndarray:
        return self.places * PARTS // self.length

    @cached_property
    def part_starts(self) -> np.ndarray:
        """The first bin of each part that has any."""
        return run_starts(self.part)

    @cached_property
    def bright(self) -> bool:
        return bool(np.quantile(self.values, 0.01) >= NEARLY_GAUSSIAN)

    @cached_property
    def one_level(self) -> float:
        """Light that doesn't jump may fade, flicker, or have no memory at all.

        The factorials of the counts are left out, here and in the candidates.
        """
        counts = self.values[:, 0]
        photons, bins = self.sums(np.ones(len(counts)))
        course, cost = _course(photons, bins, KNOTS[-1])
        numbers, tally = np.unique(counts, return_counts=True)
        free = tally @ (np.log(tally / len(counts)) + gammaln(numbers + 1)) - len(tally)
        fading = counts * np.log(course)[self.part] - course[self.part]
        found = [fading.sum() - cost, free]
        if self.bright:  # flicker is noise of some spectrum
            roots = np.sqrt(counts[: quick_length(len(counts))])
            units = -np.log(np.maximum(roots, 1)) - np.log(2 * np.pi) / 2 + gammaln(roots**2 + 1)
            found.append(log_density(2 * roots[:, None]) + units.sum() + fading[len(roots) :].sum())
        return max(found)

    def sums(self, shares: np.ndarray) -> np.ndarray:
        """The photons and the bins in each part, of a level that has these `shares` of the bins."""
        found, firsts = np.zeros((2, PARTS)), self.part_starts
        for row, weights in zip(found, (shares * self.values[:, 0], shares + 1e-100), strict=True):
            row[self.part[firsts]] = np.add.reduceat(weights, firsts)
        return found

    def starts(self, number: int | None) -> Iterator["LightLevels"]:
        """From the spread of the counts, and from their histogram."""
        (low, high), mean = np.quantile(self.values, [0.02, 0.998]), self.values.mean()
        ends = min(low + 0.05 * mean, 0.9 * mean), max(0.6 * high, 1.1 * mean)
        yield LightLevels.started(self, np.linspace(*ends, number or 2))
        yield from (start for start in self.from_histogram if number in (None, len(start.levels)))

    @cached_property
    def from_histogram(self) -> list["LightLevels"]:
        """A level for each peak, after the even fading that makes them sharpest."""
        counts = self.values[:, 0]
        if np.quantile(counts, 0.998) <= RESOLVED**2:
            return []
        lit = counts > RESOLVED**2
        roots, parts = 2 * np.sqrt(counts[lit]), self.part[lit]
        time = (np.arange(PARTS).clip(parts[0], parts[-1]) - parts.mean()) / max(np.ptp(parts), 1)

        def entropy(fading: float) -> float:
            cells = roots * np.exp(fading * time / 2)[parts]
            return entr(np.bincount(cells.astype(np.int64))).sum()

        brightness = np.exp(-time * min(FADINGS, key=entropy) * (self.most_knots > 1))
        peaks = histogram_peaks(2 * np.sqrt(counts / brightness[self.part]))
        peaks = peaks[np.diff(peaks, append=np.inf) > COMB]
        means = np.maximum((peaks / 2) ** 2, 0.01 * counts.mean())
        return [LightLevels.started(self, means, brightness)] if len(peaks) > 1 else []


@dataclass(frozen=True, eq=False)
class LightLevels(Candidate):
    """courses[level, part] are photons per bin, and `levels` their means.

    `cost` is that of stating how they change, in ln L.
    """

    # The score hardly depends on the width, and wide bins show more of the record.
    width_exponent = 0.15
    window: LightWindow
    courses: np.ndarray
    cost: float = 0.0

    @staticmethod
    def started(
        window: LightWindow, means: np.ndarray, brightness: np.ndarray | float = 1.0
    ) -> "LightLevels":
        levels = np.maximum(means, DIMMEST)[:, None]
        courses = levels * np.broadcast_to(brightness, PARTS)
        return LightLevels(window, levels, first_transitions(len(means)), courses)

    @cached_property
    def _means(self) -> np.ndarray:
        return self.courses.take(self.window.part, axis=1)

    @cached_property
    def _poisson(self) -> tuple[np.ndarray, float]:
        logs = (
            np.log(self.courses).take(self.window.part, axis=1) * self.window.values.T - self._means
        )
        highest = logs.max(axis=0)
        return logs - highest, highest.sum()

    @property
    def log_emissions(self) -> np.ndarray:
        return self._poisson[0]

    @property
    def log_probability(self) -> float:
        """A bin that holds a jump may pay for stating when in it that lies, and then fits."""
        both, flat = np.flatnonzero(np.diff(self.path)) + np.array([[0], [1]]), self.flat
        ends = flat.levels[self.path[both], 0]
        around = flat.values[both, 0]
        inside = np.minimum(around - ends.min(axis=0), ends.max(axis=0) - around)
        price = np.log(np.maximum(np.ptp(ends, axis=0), np.e))
        gain = np.maximum(inside.max(axis=0).clip(0) ** 2 / 2 - price, 0).sum()
        return self.chain.log_likelihood + self._poisson[1] - self.cost + gain

    def reestimated(self, hold_levels: bool) -> Self:
        if hold_levels:
            return self
        knots, darkest = self.window.most_knots, int(self.levels.argmin())
        photons, bins = np.stack([self.window.sums(x) for x in self.chain.smoothed.T], axis=1)
        dark, cost = _course(photons[darkest], bins[darkest], knots)
        # The light above the darkest level changes in the same proportion in all the others.
        excess, shape = photons - bins * dark, np.ones(PARTS)
        before = np.ptp(self.courses, axis=0) + DIMMEST
        heights = excess.sum(axis=1) / (bins @ before) * before.mean()
        heights[darkest] = 0
        if knots > 1 and (exposure := heights @ bins).min() >= 0 and exposure.any():
            weights = exposure**2 / (photons.sum(axis=0) + 1)
            weights *= weights > UNSEEN * weights.max()
            parts, ratios = np.arange(PARTS), excess.sum(axis=0) / (exposure + 1e-300)
            trend = fit_trend(parts, ratios, weights, knots)
            shape = trend(parts.clip(*np.flatnonzero(weights)[[0, -1]])).clip(DIMMEST)
            cost += trend.cost
        courses = (dark + np.outer(excess.sum(axis=1) / (bins @ shape), shape)).clip(DIMMEST)
        levels = courses[:, self.window.part[self.window.part_starts]].mean(axis=1, keepdims=True)
        return replace(self, levels=levels, courses=courses, cost=cost)

    @property
    def _brightness(self) -> np.ndarray:
        """In each part, relative to its mean."""
        return self.courses.sum(axis=0) / self.levels.sum()

    @cached_property
    def flat(self) -> Flat:
        """On the axis 2√n, every Poisson peak has the width one."""
        smoothed, counts = self.chain.smoothed, self.window.values
        squares = np.minimum((counts.T - self._means) ** 2, OUTLIER**2 * (self._means + 1))
        excess = (squares @ smoothed).trace() / (self._means @ smoothed).trace()
        steady = counts / self._brightness[self.window.part, None]
        return Flat(2 * np.sqrt(steady), 2 * np.sqrt(self.levels), np.sqrt(max(excess, 1)))

    @property
    def resolved(self) -> bool:
        return bool(np.diff(np.sort(self.flat.levels[:, 0])).min() > RESOLVED * self.flat.noise)

    @cached_property
    def plausible(self) -> bool:
        """Two levels need no peaks of their own, since the size of the noise is known."""
        if len(self.levels) > 2 or self.resolved:
            return super().plausible
        least = FAINT if self.window.bright else CONTRAST
        return bool(self.levels.max() > least * self.levels.min() and self.transitions.trace() > 1)

    def with_levels(self, levels: np.ndarray) -> Self:
        means, transitions = (levels.clip(0.1) / 2) ** 2, self.inherited_transitions(levels)
        return type(self)(self.window, means, transitions, means * self._brightness)

    def other_starts(self, rare: bool) -> Iterator["LightLevels"]:
        """The trend may have bent to stand in for a level. One that scatters most may be two."""
        if not rare:
            yield from (start for start in self.window.from_histogram if len(start.levels) > 2)
        levels, smoothed = self.flat.levels, self.chain.smoothed
        squares = np.minimum((self.flat.values - levels.T) ** 2, OUTLIER**2)
        variances = (squares * smoothed).sum(axis=0) / (smoothed.sum(axis=0) + 1)
        if not rare and variances[a := variances.argmax()] > TOO_WIDE:
            halves = levels[a] + np.sqrt(variances[a] - 1) * np.array([[-1], [1]])
            yield self.with_levels(np.vstack([np.delete(levels, a, axis=0), halves]))

    def moved_to(self, window: Window, transitions: np.ndarray) -> Self:
        assert isinstance(window, LightWindow)
        ratio = float(window.dt / self.window.dt)
        whole = (window.length - 1) * ratio <= self.window.length + 1  # or only its beginning
        courses = self.courses if whole else self.levels * np.ones(PARTS)
        return type(self)(window, self.levels * ratio, transitions, courses * ratio)


def _course(photons: np.ndarray, bins: np.ndarray, most_knots: int) -> tuple[np.ndarray, float]:
    """Photons per bin in each part, and the cost of stating that."""
    shape, cost = np.ones(PARTS), 0.0
    if most_knots > 1:  # the root of a Poisson number has the variance 1/4
        trend = fit_trend(
            np.arange(PARTS), np.sqrt(photons / bins.clip(1e-300)), 4 * bins, most_knots
        )
        shape, cost = trend(np.arange(PARTS)).clip(DIMMEST) ** 2, trend.cost
    return np.maximum(shape * photons.sum() / (shape @ bins), DIMMEST), cost
