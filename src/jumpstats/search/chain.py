"""A plain hidden Markov chain over the levels of a binned record.

It serves the automatic choices, which need a quick reading of many candidates. Rates and their
errors come from the exact likelihood instead.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

FIRST_STAY = 0.95  # the chance of staying in a level for another bin, before anything is known
OFTEN = 30  # entries into a level
STRAGGLERS = 0.05  # of them, at either end, may be misreadings
UNSEEN_HOPS = 0.05  # added to each tally, so that no hop becomes impossible


def first_hops(size: int) -> np.ndarray:
    """The chance [to, from] of each hop between neighbouring bins."""
    return FIRST_STAY * np.eye(size) + (1 - FIRST_STAY) / size


@dataclass(frozen=True, eq=False)
class Reading:
    """What the chain with these `hops` makes of a record. `log_chances` is ln p(bin | level)."""

    log_chances: np.ndarray
    hops: np.ndarray

    @cached_property
    def _forward(self) -> tuple[np.ndarray, np.ndarray]:
        from jumpstats.search.kernels import filter_forward

        size = len(self.hops)
        return filter_forward(self.log_chances, self.hops, np.full(size, 1 / size))

    @cached_property
    def _backward(self) -> tuple[np.ndarray, np.ndarray]:
        from jumpstats.search.kernels import smooth_backward

        return smooth_backward(self._forward[0], self.hops)

    @property
    def log_predictions(self) -> np.ndarray:
        """ln p of each bin, given those before it."""
        return self._forward[1]

    @property
    def chances(self) -> np.ndarray:
        """Of each level in each bin, given the whole record."""
        return self._backward[0]

    @cached_property
    def level(self) -> np.ndarray:
        """The likeliest in each bin."""
        from jumpstats.search.kernels import largest

        return largest(self.chances)

    @property
    def hopped(self) -> np.ndarray:
        """How often each hop [to, from] happens, stays included."""
        return self._backward[1]

    @property
    def visits(self) -> np.ndarray:
        """The bins spent in each level."""
        return self.hopped.sum(axis=0) + self.chances[-1]

    @property
    def occupation(self) -> np.ndarray:
        return self.visits / len(self.log_chances)

    @property
    def likeliest_hops(self) -> np.ndarray:
        tally = self.hopped + UNSEEN_HOPS
        return tally / tally.sum(axis=0)

    def draw(self) -> tuple[np.ndarray, float]:
        """A typical path, and ln p(path) − ln p(path | record): what it costs to state it."""
        from jumpstats.search.kernels import draw_backward

        uniform = np.random.default_rng(0).random(len(self.log_chances))
        path = draw_backward(self._forward[0], self.hops, uniform)
        explained = np.take_along_axis(self.log_chances, path[:, None], axis=1).sum()
        return path, float(self.log_predictions.sum() - explained)


def take_turns(level: np.ndarray) -> bool:
    """Whether no level that is often entered dies out before another such level first appears.

    If one does, the two are one level before and after the instrument changed.
    """
    entries = np.flatnonzero(np.diff(level, prepend=-1))
    times = [entries[level[entries] == a] for a in range(level.max() + 1)]
    spans = [np.quantile(own, [STRAGGLERS, 1 - STRAGGLERS]) for own in times if len(own) >= OFTEN]
    return not spans or bool(max(span[0] for span in spans) < min(span[1] for span in spans))
