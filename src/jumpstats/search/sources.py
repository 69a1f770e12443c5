"""The search for a sum of sources: add one, simplify, and keep the best."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jumpstats.models.sources import MOST_SOURCES, Sources, high_sources
from jumpstats.search.baseline import MOST_STEPS, UNSTEADY, Baseline, slide_levels
from jumpstats.search.independence import beats_levels, coupling, differ_in_speed
from jumpstats.search.jump_sizes import commonest_jumps
from jumpstats.search.noise_spectrum import Lorentzian
from jumpstats.search.source_sum import SOURCE_COST, SourceSum, SourceWindow
from jumpstats.search.trend import slow_part
from jumpstats.sensors.noise import sample_noise

STIFF_STEPS, FREE_STEPS = 10, 4  # of a start: on a straight baseline, and then on any
LOOKAHEAD = 4  # sources, up to which the search goes on though the last one gained nothing
MOST_ROUNDS = 10  # of two more steps, for a candidate that is ahead
MOST_ANNEALINGS, MENDED = 3, 10  # another follows if the last gained so many times a source's cost
LOUDER = (6, 6, 4, 4, 3, 3, 2, 2, 1.5, 1.5)  # factors on the noise, by which a start is lowered
ENDS = (0.002, 0.998)  # quantiles that lie in the outer levels, about 1.5 deviations out
SLOWER = 4  # each source of a first guess than the one before
RAREST = 0.002  # the share of the time in either value, for a start
FASTEST = 0.5  # relaxations per reading; what is faster can't be told from a filter
COLOURED = 0.002  # in ln L per reading: noise that is correlated by 6 %
FEWEST_JUMPS = 4  # of a source; fewer are steps of the baseline
TOGETHER = 2  # readings between two jumps that may be one
MOST_PAIRS = 3  # of sources that are tried as one
LOCKED = 0.15  # of a source's jumps; if more go together with another's, the two may be one
WANDERING = 0.1  # of the noise; a baseline that bends less misleads no source
CLEAR = 1.5  # times the noise; a smaller source may be a part of the baseline


def first_source(window: SourceWindow, speed: float) -> SourceSum:
    """`speed` is a guess at the sum of its rates, per reading."""
    start = _even(window, 1, speed).improved(FREE_STEPS, stiff=True)
    return _improved(start) if with_further_source(start) else start


def hidden_source(window: SourceWindow, knee: Lorentzian) -> SourceSum:
    """One that shows only by that `knee` in the spectrum."""
    return _improved(_of_spectrum(window, knee, window.values))


def grown(first: SourceSum, speed: float, number: int | None) -> SourceSum:
    """Add sources for as long as the score rises, or up to their `number`.

    While sources are missing, the others take wrong sizes. They then seem coupled, or leave noise
    that is not white, and the search goes on from the `leader` even if that gains nothing. It
    ends early where the sum `shows_plain_levels`.
    """
    best = leader = first
    proposed = with_further_source(first) and _of_commonest_jumps(first.window, number)
    if proposed and proposed.score > first.score and _looks_complete(proposed):
        best = leader = refined(proposed)
    for size in range(len(leader.sources) + 1, (number or MOST_SOURCES) + 1):
        if not ((further := with_further_source(leader)) or number):
            break
        starts = (start for start in (_even(first.window, size, speed), further) if start)
        leader = max(map(_improved, starts), key=lambda each: each.score)
        clear = np.abs(leader.sources.amplitudes).min() > CLEAR * leader.noise
        if clear or number or leader.score > best.score:
            leader = refined(leader)
        if number or leader.score > best.score:
            best = leader
            outdone = proposed and proposed.score > best.score and leaves_white_noise(proposed)
            if not (number or outdone) and shows_plain_levels(best):
                return best
        elif size >= LOOKAHEAD or _looks_complete(best):
            break
    if proposed and proposed.score > best.score and len(proposed.sources) >= (number or 0):
        best = refined(proposed)
    return best if best is first else simplified(best, number)


def simplified(best: SourceSum, number: int | None) -> SourceSum:
    """Without what it can spare, unless the `number` of its sources is given."""
    for _ in range(MOST_SOURCES):
        jumps = best.drawn.jumps.sum(axis=1)
        if not number and len(jumps) > 1 and jumps.min() < FEWEST_JUMPS:
            best = refined(best.without(int(jumps.argmin())).improved(2))
            continue
        starts = (x for x in _simpler(best) if len(x.sources) == (number or len(x.sources)))
        rivals = (refined(start.improved(2)) for start in starts)
        if not (better := next((each for each in rivals if each.score > best.score), None)):
            break
        best = better
    return best


def leaves_white_noise(found: SourceSum) -> bool:
    noise = found.drawn.noise
    return Lorentzian.fitted_to(noise).gain < max(COLOURED * len(noise), SOURCE_COST)


def with_further_source(found: SourceSum) -> SourceSum | None:
    """A start from the spectrum of what the known ones leave, if that shows any."""
    left = Lorentzian.fitted_to(found.rest - found.window.line(found.rest))
    if left.gain < SOURCE_COST or left.speed > FASTEST:
        return None
    further = _of_spectrum(found.window, left, found.rest)
    return replace(further, sources=found.sources + further.sources, noise=found.noise)


def _of_spectrum(window: SourceWindow, knee: Lorentzian, series: np.ndarray) -> SourceSum:
    """A source with that variance and speed, and with the third cumulant of this `series`."""
    line = window.line(series)
    lean = np.mean((series - line) ** 3) / (knee.variance + 1e-300)  # its size times (1 − 2 share)
    size = np.sqrt(4 * knee.variance + lean**2) or 1.0
    share = np.clip((1 - lean / size) / 2, RAREST, 1 - RAREST)
    source = Sources(np.array([size]), knee.speed * np.array([[1 - share, share]]))
    noise = max(np.sqrt(knee.floor), size / 10)
    return SourceSum(window, source, noise, Baseline(line[:, None] - size * share))


def _of_commonest_jumps(window: SourceWindow, number: int | None) -> SourceSum | None:
    """Those sources are held while the noise is lowered, so that the baseline finds its place."""
    found, noise = list[SourceSum](), sample_noise(window.values)
    for sources in commonest_jumps(window.values):
        if len(sources) > (number or MOST_SOURCES):
            break
        baseline = Baseline(_narrowest_range(window)[0] - sources.amplitudes.sum() / 2)
        start = SourceSum(window, sources, noise, baseline)
        for louder in LOUDER:
            start = replace(start, sources=sources, noise=louder * noise).improved(1, stiff=True)
        found.append(start.improved(FREE_STEPS))
        if _looks_complete(found[-1]):
            break
    return max(found, key=lambda each: each.score, default=None)


def _looks_complete(found: SourceSum) -> bool:
    unsteady = found.motions.max() > UNSTEADY
    return leaves_white_noise(found) and not (unsteady or coupling(found))


def shows_plain_levels(found: SourceSum) -> bool:
    """Many sources of one size, as ion channels are, or such as stand in for a chain of levels.

    Where sources are merely missing, the fastest is still right.
    """
    if len(found.sources) < LOOKAHEAD:
        return False
    if found.sources.of_one_size() and not differ_in_speed(found.sources):
        return True
    coupled = leaves_white_noise(found) and coupling(found, of_fastest=True)
    return bool(coupled) and not beats_levels(found)


def _improved(start: SourceSum) -> SourceSum:
    return start.improved(STIFF_STEPS, stiff=True).improved(FREE_STEPS)


def refined(found: SourceSum) -> SourceSum:
    """Improved to the end."""
    best = _settled(found)
    for _ in range(MOST_ANNEALINGS if len(best.sources) > 1 else 0):
        slow, before = best.baseline.values[:, 0], best.score
        if np.std(slow - best.window.line(slow)) < WANDERING * best.noise:
            break
        best = max(best, _settled(best.annealed().improved(1)), key=lambda each: each.score)
        if best.score < before + MENDED * SOURCE_COST:
            break
    return best


def _settled(found: SourceSum) -> SourceSum:
    for _ in range(MOST_ROUNDS):
        before, found = found.score, found.improved(2)
        if found.score < before + SOURCE_COST:
            break
    return found


def _even(window: SourceWindow, number: int, speed: float) -> SourceSum:
    """Sources of one size that span the range. The noise starts large, so that they can move."""
    (middle, span), noise = _narrowest_range(window), sample_noise(window.values)
    size = (max(span - 3 * noise, noise) or 1.0) / number
    speeds = speed / SLOWER ** np.arange(number)
    sources = Sources(np.full(number, size), np.column_stack([speeds, speeds]) / 2)
    return SourceSum(window, sources, max(noise, size / 2), Baseline(middle - size * number / 2))


def _narrowest_range(window: SourceWindow) -> tuple[np.ndarray, float]:
    """Its middle (readings, 1) and width. The signal's own trend bends with a slow source."""
    values = window.values
    trend = slow_part(values[:, None])[:, 0] * window.moves
    trends = [share * trend for share in np.linspace(0, 1, 5)]
    trend = min(trends, key=lambda each: np.ptp(np.quantile((values - each)[::3], ENDS)))
    low, high = np.quantile(values - trend, ENDS)
    return trend[:, None] + (low + high) / 2, high - low


def _on_new_baselines(found: SourceSum) -> Iterator[SourceSum]:
    """A source may stand in for a step, and steps may enclose a stretch on the wrong levels."""
    sources, rivals = found.sources, []
    if len(sources) == 2:
        rivals.append(sources[np.argsort(np.abs(sources.amplitudes))[1:]])
    if len(found.baseline.steps) > 1 and leaves_white_noise(found):
        rivals += [sources[np.argsort(found.drawn.jumps.sum(axis=1))[1:]]] * (len(sources) > 2)
        rivals.append(sources)
    for kept in rivals:
        slid = slide_levels(found.window.values, kept.heights, noise=found.noise)
        yield replace(found, sources=kept, baseline=Baseline(slid[:, None]))


def _simpler(found: SourceSum) -> Iterator[SourceSum]:
    """Two sources that jump together may be one, and a small or slow one may be the baseline's."""
    sources, states = found.sources, found.drawn.states
    if len(sources) < 2:
        return
    if found.window.moves:
        yield from _on_new_baselines(found)
    at, high = np.flatnonzero(states[1:] != states[:-1]), high_sources(len(sources))
    changes = high[states[at + 1]] - high[states[at]]
    near = changes[1:].T * (np.diff(at) <= TOGETHER) @ changes[:-1]
    jumps = np.abs(changes).sum(axis=0) + 1
    shares = np.triu(changes.T @ changes + near + near.T, 1) / np.minimum.outer(jumps, jumps)
    for place in np.argsort(-np.abs(shares), axis=None)[:MOST_PAIRS]:
        pair = np.array(np.unravel_index(place, shares.shape))
        if abs(share := shares[*pair]) < LOCKED:
            break
        # If they jump the same way, one of the true sizes is their sum, and else their difference.
        sizes = sources.amplitudes.copy()
        changed, other = pair[np.argsort(jumps[pair] if share > 0 else -np.abs(sizes[pair]))]
        sizes[changed] += np.sign(share) * sizes[other]
        joined = replace(sources, amplitudes=sizes)
        if jumps[changed] > LOCKED * jumps[other]:
            yield found.with_sources(joined[np.arange(len(sources)) != other])
        yield found.with_sources(joined)
    if np.abs(sources.amplitudes).min() < CLEAR * found.noise or jumps.min() < MOST_STEPS:
        yield found.without(int(np.argmin(sources.amplitudes**2 * jumps)))
