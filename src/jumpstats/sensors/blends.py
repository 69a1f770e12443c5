"""A frame in which the signal jumps shows a blend of levels, by the time that it spent in each.

Blends are sorted into a few classes: each level alone, several proportions of each two, any of
each three, and the rest. A frame's matrix is then the sum over the classes of its density in
each, times the propagator joint with that class. Unlike a table of readings, the propagators
don't depend on the levels, so every record may have its own.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from jumpstats.support.matrix_series import expm

INSTANTS = 4  # at which a frame is looked at, to tell the proportion of two levels
OVERLAP = 2.5  # a proportion's range over its standard deviation, so that they make a plateau
ANYWHERE = 1e-30  # of any jump at all, so that no state's probability underflows for good
OUTLIER = 1e-4  # the probability of a frame that no level explains, so that it favours no state


@dataclass(frozen=True, eq=False)
class Blends:
    """Of so many `levels`, in frames that take in the last share `aperture` of their step.

    The classes begin with the levels alone, and end with the one for outliers.
    """

    levels: int
    aperture: float

    def _sets(self, size: int) -> np.ndarray:
        """Which levels belong to each set of this size; (sets, levels)."""
        sets = combinations(range(self.levels), size) if self.aperture or size == 1 else ()
        return np.reshape([np.isin(range(self.levels), each) for each in sets], (-1, self.levels))

    @cached_property
    def _members(self) -> list[np.ndarray]:
        return [self._sets(size).astype(float) for size in (1, 2, 3)]

    @cached_property
    def _first_of_pair(self) -> np.ndarray:
        return np.eye(self.levels)[self._members[1].argmax(axis=1)]

    @cached_property
    def proportions(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean share of each level, (classes, levels), and their covariance in each class."""
        (alone, pairs, triples), first = self._members, self._first_of_pair
        edges = np.clip((np.arange(INSTANTS + 2) - 0.5) / INSTANTS, 0, 1)
        middles, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / OVERLAP
        across = 2 * first - pairs
        two = (pairs - first)[:, None] + middles[:, None] * across[:, None]
        spread = (widths[:, None] * across[:, None]).reshape(-1, self.levels)
        more = np.vstack([triples / 3, np.full(self.levels, 1 / self.levels)])
        # Three jumps at random times share a frame out by Dirichlet's distribution.
        scatter = (more[:, :, None] * np.eye(self.levels) - more[:, :, None] * more[:, None]) / 4
        covariances = [
            np.zeros((self.levels,) * 3),
            spread[:, :, None] * spread[:, None],
            scatter,
        ]
        return np.vstack([alone, two.reshape(-1, self.levels), more]), np.concatenate(covariances)

    def propagators(self, exponents: np.ndarray, shown: np.ndarray) -> np.ndarray:
        """From a stack of W Δt, and the level of each state; (stack, classes, to, from)."""
        (alone, pairs, triples), seen = self._members, exponents[:, None] * self.aperture
        sets = np.vstack([alone, pairs, triples, np.ones(self.levels)])[:, shown]
        inside = sets[:, :, None] * sets[:, None]
        half = expm(seen * inside / (2 * INSTANTS)) * inside
        within = np.linalg.matrix_power(half, 2 * INSTANTS)
        ends = np.cumsum([len(alone), len(pairs), len(triples)])
        one, two, three, whole = np.split(within, ends, axis=1)

        def summed(members: np.ndarray, parts: np.ndarray) -> np.ndarray:
            return np.einsum("kl,vlij->vkij", members, parts)

        shares = self._shares(half[:, ends[0] : ends[1]], self._first_of_pair[:, shown, None])
        shares[:, :, -1] -= summed(self._first_of_pair, one)
        shares[:, :, 0] -= summed(pairs - self._first_of_pair, one)
        three = three - summed(triples @ pairs.T == 2, two) + summed(triples, one)
        known = np.concatenate([one, shares.reshape(len(one), -1, *one.shape[2:]), three], axis=1)
        rest = (1 + OUTLIER) * whole - known.sum(axis=1, keepdims=True)
        found = np.concatenate([known, rest.clip(ANYWHERE)], axis=1).clip(0) / (1 + OUTLIER)
        return found if self.aperture == 1 else found @ expm(exponents[:, None] - seen)

    @staticmethod
    def _shares(half: np.ndarray, first: np.ndarray) -> np.ndarray:
        """By how many of the instants show the first of a pair; (stack, pairs, 0…, to, from)."""
        found = np.zeros((*half.shape[:2], INSTANTS + 1, *half.shape[2:]))
        found[:, :, 0] = half
        for instant in range(INSTANTS):
            counted = found * first[:, None]
            found = found - counted + np.roll(counted, 1, axis=2)
            found = (half @ half if instant < INSTANTS - 1 else half)[:, :, None] @ found
        return found
