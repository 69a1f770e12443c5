"""Whether the sources of a sum are independent, and whether plain levels would do as well."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, xlogy

from jumpstats.markov.chain import Chain
from jumpstats.models.sources import SOURCE_RATES, Sources, high_sources
from jumpstats.search.candidate import LEVEL_COST
from jumpstats.search.source_sum import SOURCE_COST, SourceSum
from jumpstats.sensors.amplifier import GLITCH, cells_of
from jumpstats.sensors.gaussian_blocks import averaged_blocks
from jumpstats.support.findings import Finding
from jumpstats.support.units import show_rate

LEVEL = 1e-4  # the chance of finding a coupling among independent sources
NOTICEABLE = 1.25  # the ratio of a rate in the two states of another source
SLACK = 0.05  # in ln L per jump
DISTINCT = 2.5  # the ratio of the speeds of two sources of one size
BALANCED = 0.4  # how far the share of either may lie from a half
MOST_LEVELS = 16  # that are tried as a rival


@dataclass(frozen=True)
class Coupled(Finding):
    """The rate of a `source` in the `direction` is `rates` while the `other` is high and low."""

    code = "coupled"
    title = "The traps are not independent."
    advice = "Quote the rates between the levels, which `traps='off'` gives."
    source: int
    direction: int
    other: int
    rates: tuple[float, float]

    @property
    def message(self) -> str:
        high, low = (show_rate(rate, 2) for rate in self.rates)
        return (
            f"The signal is a sum of traps, but they are not independent: trap {self.source} jumps "
            f"{SOURCE_RATES[self.direction]} at {high} while trap {self.other} is high, and at "
            f"{low} while it is low. Trap 0 is the fastest. One rate for each trap would be an "
            "average."
        )


def coupling(found: SourceSum, dt: float = 1.0, *, of_fastest: bool = False) -> Coupled | None:
    """The strongest, by the likelihood ratio of the drawn path's jumps. Readings are `dt` apart."""
    high, drawn = high_sources(len(found.sources)), found.drawn
    others = np.stack([high, 1 - high])
    # By the other's state, the other, the source and the direction.
    jumps, times = (
        np.einsum("hsm,sjd->hmjd", others, each)
        for each in (drawn.jumps_by_state, drawn.times_by_state)
    )
    expected = times * drawn.jumps / (drawn.times + 1e-300)
    gains = 2 * xlogy(jumps, jumps / (expected + 1e-300)).sum(axis=0)
    rates = jumps / (times + 1e-300) / dt
    gains *= rates.max(axis=0) > NOTICEABLE * rates.min(axis=0)
    if of_fastest:
        gains[:, found.sources.speeds < found.sources.speeds.max()] = 0
    other, source, direction = np.unravel_index(gains.argmax(), gains.shape)
    if gains.max() < chdtri(1, LEVEL / gains.size):
        return None
    places = np.argsort(np.argsort(-found.sources.speeds))
    own = rates[:, other, source, direction]
    return Coupled(int(places[source]), int(direction), int(places[other]), (own[0], own[1]))


def differ_in_speed(sources: Sources) -> bool:
    """So plainly that they are no channels of one kind, even if they have one size."""
    apart = np.diff(np.log(np.sort(sources.speeds))).min() > np.log(DISTINCT)
    return bool(apart and np.abs(sources.shares - 0.5).max() < BALANCED)


def beats_levels(found: SourceSum) -> bool:
    """Against a chain that may jump as it likes among the levels that the path visits.

    With many more rates, that one also fits what is amiss with the baseline. So a small gain
    doesn't count, unless it has no more levels than equal sources would.
    """
    from scipy.linalg import logm  # slow to import

    drawn, reading = found.drawn, found.reading
    visits = drawn.pairs.sum(axis=0)
    means = reading.levels + np.bincount(drawn.states, drawn.noise, len(visits)) / (visits + 1)
    rising = np.argsort(means)[visits[np.argsort(means)] > 0]
    apart = np.diff(means[rising], prepend=means[rising[0]]) > found.noise / 2
    if not 0 < apart.sum() < MOST_LEVELS:
        return bool(apart.any())
    member = np.zeros((apart.sum() + 1, len(visits)))
    member[np.cumsum(apart), rising] = 1
    counts = member @ drawn.pairs @ member.T + np.eye(len(member))
    rates = logm(counts / counts.sum(axis=0)).real.clip(GLITCH) * (1 - np.eye(len(member)))
    levels, edges = member @ (means * visits) / (member @ visits), reading.edges
    generator, noise = rates - np.diag(rates.sum(axis=0)), np.full(len(levels), found.noise)
    free = averaged_blocks(generator, levels, noise, edges).clip(0)
    tables = free + GLITCH * free.sum(axis=0), reading.matrices(found.sources.generators, edges)
    cells = cells_of(found.flat, edges).astype(np.uint16)
    free_score, own_score = (
        Chain(table, cells, np.full(size, 1 / size), np.ones(size)).forward_log_likelihood()
        for table, size in zip(tables, (len(levels), len(visits)), strict=True)
    )
    costs = LEVEL_COST * (len(levels) - 1) - SOURCE_COST * len(found.sources)
    slack = SLACK * drawn.jumps.sum() * (costs > 0)
    return bool(free_score - own_score < costs + slack)
