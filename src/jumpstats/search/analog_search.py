"""How many levels a trace has: the number that explains it best in time, at the best bin."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jumpstats.search.analog_levels import AnalogLevels, smallest_gap
from jumpstats.search.baseline import STEP_BLUR, Baseline
from jumpstats.search.chain import take_turns
from jumpstats.search.level_soundness import FEWEST_VISITS, is_passed, is_peak, level_lines
from jumpstats.search.level_starts import FEWEST_BINS, MOST_LEVELS, first_starts, other_starts
from jumpstats.search.peaks import persistence
from jumpstats.search.rungs import LADDER, Rung, Series

SCREENED_BINS = 1 << 15  # of each width are used to find the right one, and the common levels
JUDGED_BINS = 1 << 18  # of that width are searched for rare levels
BRIEFEST = 0.5  # the chance of staying for another bin
BRIEFEST_OF_MANY = 0.15  # the same for single samples; what is left sooner lies on an edge
FIRST_STEPS = 3  # of reading the levels and following the baseline, before a start is judged


@dataclass(frozen=True, eq=False)
class Candidate:
    rung: Rung
    found: AnalogLevels

    @cached_property
    def gain(self) -> float:
        """In ln L over one level in noise of any spectrum."""
        return self.found.score(self.rung.clipped) - self.rung.one_level

    @property
    def merit(self) -> float:
        """The gain that the whole trace would give, discounted for the width of the bins.

        Wide bins merge a burst of jumps into a level of its own, which is cheap to state.
        """
        return (
            self.gain / self.rung.share / np.sqrt(self.rung.factor) if self.gain > 0 else self.gain
        )

    @cached_property
    def sound(self) -> bool:
        """Whether the levels are apart, and the signal dwells in each rather than passing it."""
        found = self.found
        if smallest_gap(found.levels) == 0 or found.reading.visits.min() < FEWEST_VISITS:
            return False
        level = found.reading.level
        settled = np.ones(len(level), dtype=bool)  # what shows only next to a step is no level
        for at, _ in found.baseline.steps:
            settled[max(at - STEP_BLUR, 0) : at + STEP_BLUR] = False
        if len(found.levels) > 2 and len(np.unique(level[settled])) < len(found.levels):
            return False
        if not all(is_peak(found, level, a) for a in range(len(found.levels))):
            return False
        # A level that is left after one wide bin would show in narrower ones, if it were there.
        briefest = BRIEFEST if self.rung.factor > 1 else BRIEFEST_OF_MANY * (len(found.levels) > 2)
        if (
            found.hops.diagonal().min() < briefest
            or not take_turns(level)
            or is_passed(found, level)
        ):
            return False
        return all(persistence(line, levels).min() > 1 for line, levels in level_lines(found))

    @property
    def jumps(self) -> bool:
        return self.sound and self.gain > 0

    def improved(self, steps: int) -> "Candidate":
        return replace(self, found=self.found.improved(steps))

    def on(self, rung: Rung) -> "Candidate":
        """The same levels in other bins, or over another length."""
        old, ratio = self.found, rung.factor / self.rung.factor
        hops = np.eye(len(old.hops)) + (old.hops - np.eye(len(old.hops))) * min(ratio, 1)
        shift = (rung.first - self.rung.first) / self.rung.factor
        places = ((np.arange(len(rung.values)) + 0.5) * ratio + shift).astype(np.int64)
        covered = shift >= 0 and places[-1] < len(old.values) + LADDER
        found = AnalogLevels.started(rung.values, old.levels, rung.slowest, slide=not covered)
        if covered:
            found = replace(
                found, baseline=Baseline(old.baseline.values.take(places, 0, mode="clip"))
            )
        return Candidate(rung, replace(found, hops=hops)).improved(FIRST_STEPS)


def best_of(candidates: Iterator[Candidate] | list[Candidate]) -> Candidate:
    return max(candidates, key=lambda candidate: (candidate.jumps, candidate.merit))


def screen(series: Series, number: int | None, factor: int | None = None) -> Candidate:
    """The best of several starts, at each width of bin or at this one."""
    ladder = [LADDER**k for k in range(16) if len(series.values) >= FEWEST_BINS * LADDER**k]
    rungs = [
        Rung.of(series, f, SCREENED_BINS, busiest=True)
        for f in ([factor] if factor else ladder or [1])
    ]
    starts = (Candidate(rung, start) for rung in rungs for start in first_starts(rung, number))
    return best_of(start.improved(FIRST_STEPS) for start in starts)


def settle(series: Series, best: Candidate) -> Candidate:
    """At the best of the neighbouring widths."""
    factor = best.rung.factor
    near = [f for f in (factor // 2, 2 * factor) if f and len(series.values) >= FEWEST_BINS * f]
    rivals = (best.on(Rung.of(series, f, SCREENED_BINS, busiest=True)) for f in near)
    return best_of([best.improved(FIRST_STEPS), *rivals])


def recount(best: Candidate, number: int | None, *, rare: bool = False) -> Candidate:
    """Drop steps, and add or drop levels unless their `number` is given, while that gains.

    With `rare`, the common levels are known, and only what the residual points to is tried.
    """
    for _ in range(MOST_LEVELS):
        allowed = (
            start for start in other_starts(best.found, rare) if number in (None, len(start.levels))
        )
        starts = (Candidate(best.rung, start).improved(1) for start in allowed)
        winner = best_of([best, *(start.improved(FIRST_STEPS) for start in starts if start.sound)])
        # A level that only looked sound on the way there must not take the others down with it.
        if not (_beats(winner, best) and _beats(winner := winner.improved(FIRST_STEPS), best)):
            break
        best = winner
    return best


def _beats(rival: Candidate, best: Candidate) -> bool:
    return (rival.jumps, rival.gain) > (best.jumps, best.gain + _chance(best))


def _chance(best: Candidate) -> float:
    """How much two readings of the same levels may differ in their gain, since paths are drawn."""
    hopped = best.found.reading.hopped
    return float(np.sqrt(hopped.sum() - hopped.trace()))
