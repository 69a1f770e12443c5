"""The search for levels, in traces, light and sweeps alike: propose, improve, keep the best."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from jumpstats.search.candidate import DESERTED, Candidate, Window
from jumpstats.search.plausibility import main_axis
from jumpstats.search.proposals import further_levels, histogram_peaks, squared_distances
from jumpstats.support import threads

MOST_LEVELS = 12  # that are looked for; more can be asked for
LOOKAHEAD = 3  # levels that may be added before all are resolved again
FEWEST_IN_DWELL = 4  # bins, down to which wider ones are tried for levels that lie close
KEPT_SHARE = 0.7  # of its time in wide bins, which a true level keeps in narrow ones
LESS_SCATTER = 0.95  # of the noise; a level that takes only the bins with a jump leaves more
Found = TypeVar("Found", bound=Candidate)


class Ladder(ABC):
    """A record at each of the `widths` of bin, which rise by factors of about two."""

    widths: list[Fraction]

    @abstractmethod
    def window(self, dt: Fraction, *, long: bool = False) -> Window:
        """A short one shows the common levels. A `long` one shows rare ones and slow changes."""


def best_of(candidates: Iterable[Found]) -> Found:
    return max(candidates, key=lambda candidate: candidate.rank)


def screen(ladder: Ladder, number: int | None, widths: list[Fraction] | None = None) -> Any:
    """The best of the first guesses, at every second width or at these."""

    def best_at(dt: Fraction) -> Candidate:
        return best_of(start.improved() for start in ladder.window(dt).starts(number))

    tried = widths or ladder.widths[::2]
    return best_of(threads.each(best_at, tried, len(ladder.window(tried[0]).values)))


def settle(ladder: Ladder, best: Found, number: int | None) -> Found:
    """From the best first guess to the best width, and to the best levels or this `number`."""
    here = ladder.widths.index(best.window.dt)
    near = ladder.widths[max(here - 1, 0) : here] + ladder.widths[here + 1 : here + 2]
    first, best = best, best_of([best.improved(), *(best.on(ladder.window(dt)) for dt in near)])
    if not (first.switches or best.switches or number):
        return best
    best = _with_close_levels(ladder, recount(best, number), number)
    whole = best.on(ladder.window(best.window.dt, long=True))
    if best.plausible and not whole.switches and (wider := _wider_bins(ladder, best)):
        # Its levels were only just resolved, or its edges only just sharp enough.
        whole = best_of([whole, best.on(ladder.window(wider[0], long=True))])
    return recount(whole, number, rare=whole.plausible)


def recount(best: Found, number: int | None, *, rare: bool = False) -> Found:
    """Add or drop levels, unless their `number` is given, for as long as the score rises.

    While a level is missing, its neighbours make no clean peaks. So the search goes on from the
    `leader`, which need not be resolved. With `rare`, the common levels are known, and only what
    the residual points to is tried.
    """
    leader = best
    for _ in range(MOST_LEVELS):
        starts = (
            s for s in _starts_near(leader, rare) if len(s.levels) == (number or len(s.levels))
        )
        begun = (start.improved(1) for start in starts)
        found = [
            each.improved() for each in begun if each.dwelt_in and (each.plausible or not rare)
        ]
        rivals = [each for each in found if each.dwelt_in]
        winner = best_of([best, *rivals])
        # A level that only looked plausible on the way must not take the others down with it.
        if _beats(winner, best) and _beats(winner := winner.improved(), best):
            best = winner
        ahead = max([best, *rivals], key=lambda each: each.score - best.margin * (each is not best))
        if (
            ahead.score <= leader.score + leader.margin
            or len(ahead.levels) > len(best.levels) + LOOKAHEAD
        ):
            break
        leader = ahead
    return best


def _starts_near(best: Found, rare: bool) -> Iterator[Found]:
    levels, base = best.flat.levels, best if rare else best.stiffened()
    if len(levels) < MOST_LEVELS:
        yield from (
            base.with_levels(np.vstack([levels, x])) for x in further_levels(base.flat, rare)
        )
    if not rare:
        along, centre = main_axis(levels), levels.mean(axis=0)
        peaks = histogram_peaks((base.flat.values - centre) @ along)
        if len(levels) < len(peaks) <= MOST_LEVELS:
            yield base.with_levels(centre + np.outer(peaks, along))
    if len(levels) > 2 and not rare:
        weakest = {int(best.visits.argmin()), int(best.transitions.diagonal().argmin())}
        if not best.resolved:  # two may share one peak
            distances = squared_distances(levels, levels) + np.diag(np.full(len(levels), np.inf))
            weakest.add(int(distances.min(axis=0).argmin()))
        yield from (best.with_levels(np.delete(levels, level, axis=0)) for level in weakest)
        if 2 <= np.count_nonzero(common := best.shares > DESERTED) < len(levels) - 1:
            yield best.with_levels(levels[common])
    yield from (start for start in best.other_starts(rare) if len(start.levels) <= MOST_LEVELS)


def _with_close_levels(ladder: Ladder, best: Found, number: int | None) -> Found:
    """Those show only in wider bins. So do bins that hold a jump, which gain nothing in narrow."""
    rival = best
    while not (number and best.resolved) and (wider := _wider_bins(ladder, rival)):
        rival = recount(rival.on(ladder.window(wider[:2][-1])), number)
        added = len(rival.levels) - len(best.levels)
        if rival.switches and added == 0 and rival.resolved and not best.resolved:
            best = rival
        elif rival.switches and added:
            narrow = ladder.window(best.window.dt, long=True)
            new, old = rival.on(narrow), best.on(narrow)
            # Slow edges cost a level between others its score, but not its share of the time.
            stays = new.plausible and np.all(new.shares > KEPT_SHARE * rival.shares)
            if new.score > old.score + old.margin:
                sharp = new.on(ladder.window(narrow.dt))  # which may then show still more
                best = recount(sharp, None) if sharp.rank > rival.rank else rival
            elif stays and new.flat.noise < LESS_SCATTER * old.flat.noise:
                best = rival
    return best


def _wider_bins(ladder: Ladder, found: Candidate) -> list[Fraction]:
    now = found.window.dt
    return [dt for dt in ladder.widths if 1 < dt / now <= found.mean_dwell / FEWEST_IN_DWELL]


def _beats(rival: Candidate, best: Candidate) -> bool:
    return (rival.switches, rival.score) > (best.switches, best.score + best.margin)
