"""Many records in frames, as the likelihood of records with their own levels takes them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jumpstats.markov.unrepeated import block_edges
from jumpstats.models.parameters import Values

BLOCKS = 128  # in all, at least; the scatter between them estimates the Fisher information
SHORTEST_BLOCK, LONGEST_BLOCK = 32, 2048  # frames; a longer one would not stay in the cache


@dataclass(frozen=True, eq=False)
class Frames:
    """A frame is the sum of `merged` samples, which lie `steps` seconds apart; both by record.

    Attributes
    ----------
    samples : sequence of ndarray, each of shape (samples, channels)
        NaN in a gap.
    numbers : ndarray of int, shape (records,)
        The place of each among all the records of a fit.
    conditions : sequence of mappings
        Of each record.
    """

    samples: Sequence[np.ndarray]
    steps: np.ndarray
    merged: np.ndarray
    numbers: np.ndarray
    conditions: Sequence[Values]

    def __len__(self) -> int:
        return len(self.samples)

    @property
    def dts(self) -> np.ndarray:
        return self.steps * self.merged

    @cached_property
    def values(self) -> list[np.ndarray]:
        return [
            own[: len(own) // n * n].reshape(-1, n, own.shape[1]).sum(axis=1, dtype=float)
            for own, n in zip(self.samples, self.merged.tolist(), strict=True)
        ]

    @property
    def lengths(self) -> np.ndarray:
        return np.array([len(own) for own in self.samples]) // self.merged

    def at_bin(self, dt: float) -> "Frames":
        """About so wide, as far as each record allows."""
        most = np.array([max(len(own) // 2, 1) for own in self.samples])
        merged = np.clip(np.rint(dt / self.steps), 1, most).astype(int)
        return self if np.array_equal(merged, self.merged) else replace(self, merged=merged)

    def only(self, kept: np.ndarray) -> "Frames":
        samples, conditions = [self.samples[k] for k in kept], [self.conditions[k] for k in kept]
        return Frames(samples, self.steps[kept], self.merged[kept], self.numbers[kept], conditions)

    @cached_property
    def blocks(self) -> list[np.ndarray]:
        """The edges of the blocks in each record."""
        wanted = -(-BLOCKS // len(self))
        return [
            block_edges(length, min(wanted, length // SHORTEST_BLOCK), LONGEST_BLOCK)
            for length in self.lengths.tolist()
        ]

    @cached_property
    def owners(self) -> np.ndarray:
        """The record of each block."""
        return np.repeat(np.arange(len(self)), [len(edges) - 1 for edges in self.blocks])

    @cached_property
    def settings(self) -> tuple[np.ndarray, np.ndarray, Values]:
        """Records with the same frame and conditions share their propagators.

        This has the number of each record's setting, and the frames and conditions of those.
        """
        names = list(self.conditions[0])
        own = np.column_stack([self.dts, *([each[n] for each in self.conditions] for n in names)])
        distinct, which = np.unique(own, axis=0, return_inverse=True)
        return which, distinct[:, 0], dict(zip(names, distinct[:, 1:].T, strict=True))
