"""One candidate for what a record holds: levels, and a hidden Markov chain that visits them.

Candidates are many, so each has one state per bin and is improved by a few steps of Baum and
Welch's algorithm. The rates and their errors come from the exact likelihood instead.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from jumpstats.markov.chain import Chain
from jumpstats.search import plausibility

FIRST_STAY = 0.95  # the probability of staying in a level for another bin, before anything is known
NEWCOMER = 0.2  # how often a further level is entered at first, against its neighbour
PSEUDOCOUNT = 0.05  # added to each transition's count, so that none becomes impossible
LEVEL_COST = 30.0  # in ln L: its height, its transitions, and the search for it
DESERTED = 0.01  # of the time; levels with less may all be left over from a baseline that was wrong
STEPS = 3  # of Baum and Welch, before a candidate is judged


def spread_pieces(length: int, most: int, piece: int) -> np.ndarray:
    """At `most` so many places below `length`, in runs of `piece` from the first to the last."""
    if length <= most:
        return np.arange(length)
    firsts = np.linspace(0, length - piece, most // piece).astype(np.int64)
    return np.add.outer(firsts, np.arange(piece)).ravel()


def first_transitions(size: int) -> np.ndarray:
    return FIRST_STAY * np.eye(size) + (1 - FIRST_STAY) / size


@dataclass(frozen=True, eq=False)
class Window(ABC):
    """The bins of width `dt` on which candidates are judged.

    Attributes
    ----------
    values : ndarray, shape (bins, channels)
    places : ndarray of int, shape (bins,)
        The number of each bin among the `length` that the record has.
    merged : bool
        Whether the record also has narrower bins.
    """

    values: np.ndarray
    dt: Fraction
    places: np.ndarray
    length: int
    merged: bool

    @property
    @abstractmethod
    def one_level(self) -> float:
        """ln p of the values if nothing jumps."""

    @abstractmethod
    def starts(self, number: int | None) -> Iterator["Candidate"]:
        """First guesses, with this number of levels if it is given."""


@dataclass(frozen=True, eq=False)
class Candidate(ABC):
    """`levels` has the shape (levels, channels), in no order. `transitions` is [to, from] per bin.

    Proposals and tests work on `flat` values, on which the noise is even and nothing drifts.
    """

    width_exponent: ClassVar[float]  # the power of its bin's width that a candidate is ranked with
    window: Window
    levels: np.ndarray
    transitions: np.ndarray

    @property
    @abstractmethod
    def log_emissions(self) -> np.ndarray:
        """ln p of each bin given each level, up to a term for each bin; (levels, bins)."""

    @property
    @abstractmethod
    def log_probability(self) -> float:
        """Of the window, less the cost of its slow changes."""

    @property
    @abstractmethod
    def flat(self) -> plausibility.Flat: ...

    @property
    @abstractmethod
    def resolved(self) -> bool:
        """Whether each level makes a peak of its own."""

    @abstractmethod
    def reestimated(self, hold_levels: bool) -> Self:
        """With the levels, noise and slow changes that the `chain`'s posterior makes likeliest."""

    @abstractmethod
    def with_levels(self, levels: np.ndarray) -> Self:
        """A start from other levels, given on the flat axis, and with the same slow changes."""

    @abstractmethod
    def moved_to(self, window: Window, transitions: np.ndarray) -> Self:
        """A start from the same levels in another window."""

    def stiffened(self) -> Self:
        """Without the quicker part of its slow changes, which may hide a missing level."""
        return self

    def other_starts(self, rare: bool) -> Iterator[Self]:
        """Proposals that only its kind of record calls for."""
        return iter(())

    def inherited_transitions(self, levels: np.ndarray) -> np.ndarray:
        """Each of these flat levels behaves like the nearest known one, and a second is rarer."""
        distances = np.linalg.norm(levels[:, None] - self.flat.levels, axis=-1)
        like = distances.argmin(axis=1)
        first = distances.argmin(axis=0)[like] == np.arange(len(levels))
        stay = self.transitions.diagonal()[like]
        moves = np.where(like[:, None] == like, 1 - stay, self.transitions[np.ix_(like, like)])
        moves *= np.where(first, 1, NEWCOMER)[:, None] * (1 - np.eye(len(levels)))
        return np.diag(stay) + (1 - stay) * moves / moves.sum(axis=0)

    @cached_property
    def chain(self) -> Chain:
        return Chain.of(self.transitions, self.log_emissions)

    @property
    def path(self) -> np.ndarray:
        return self.chain.most_likely_path

    @property
    def visits(self) -> np.ndarray:
        """The bins spent in each level."""
        return self.chain.transition_counts.sum(axis=1)

    @property
    def shares(self) -> np.ndarray:
        return self.visits / len(self.window.values)

    @property
    def jump_count(self) -> float:
        return float(len(self.window.values) - self.chain.transition_counts.trace())

    @property
    def mean_dwell(self) -> float:
        """In bins."""
        return len(self.window.values) / max(self.jump_count, 1)

    def improved(self, steps: int = STEPS, *, hold_levels: bool = False) -> Self:
        for _ in range(steps):
            counts = self.chain.transition_counts + PSEUDOCOUNT
            self = replace(self.reestimated(hold_levels), transitions=counts / counts.sum(axis=0))
        return self

    def on(self, window: Window) -> Self:
        """The same levels in other bins, or over another length."""
        stay, ratio = np.eye(len(self.levels)), min(float(window.dt / self.window.dt), 1)
        return self.moved_to(window, stay + (self.transitions - stay) * ratio).improved()

    @cached_property
    def score(self) -> float:
        """The gain in ln L over one level, less the cost of all that it takes to state."""
        return self.log_probability - LEVEL_COST * (len(self.levels) - 1) - self.window.one_level

    @property
    def margin(self) -> float:
        """By which two scores of the same levels may differ, where they rest on a drawn path."""
        return float(np.sqrt(self.jump_count))

    @cached_property
    def dwelt_in(self) -> bool:
        """Whether the signal stays in each level, rather than passing it."""
        return (
            self.visits.min() >= plausibility.FEWEST_VISITS
            and plausibility.lasts(self.transitions, self.window.merged)
            and plausibility.is_dwelt_in(self.flat, self.path)
        )

    @cached_property
    def plausible(self) -> bool:
        return self.resolved and self.dwelt_in

    @property
    def switches(self) -> bool:
        return self.plausible and self.score > 0

    @property
    def rank(self) -> tuple[bool, float]:
        """Higher is better. Different windows are compared by the score per second."""
        dt = float(self.window.dt)
        rate = self.score / (len(self.window.values) * dt) * dt**self.width_exponent
        return self.switches, rate if self.score > 0 else self.score
