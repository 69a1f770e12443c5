"""Shortening a long sequence of few symbols, by giving each pair of neighbours a symbol."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

MOST_SYMBOLS = 1 << 16  # different ones, which are numbered with two bytes
MOST_PAIRS = 1 << 22  # that are possible; a table of them all finds those that occur


@dataclass(frozen=True, eq=False)
class Paired:
    """A `sequence` of symbols below `alphabet`, in `blocks` as the compiled loops take them.

    Each of the `rounds` of pairing has the shape (2, new alphabet): the earlier and the later old
    symbol of each new one. Where a block's last symbol is left over, the later is the old alphabet.
    """

    sequence: np.ndarray
    blocks: np.ndarray
    alphabet: int
    rounds: tuple[np.ndarray, ...] = ()

    def paired(self) -> "Paired | None":
        """Half as long, unless a block would then have fewer symbols than the table has entries."""
        base, most = self.alphabet + 1, len(self.sequence) // (2 * len(self.blocks))
        if self.alphabet > most or base**2 > MOST_PAIRS:
            return None
        spans = self.blocks[:, :2].tolist()

        def codes(first: int, last: int) -> np.ndarray:
            found = self.sequence[first:last:2] * np.intp(base)
            found[: (last - first) // 2] += self.sequence[first + 1 : last : 2]
            found[(last - first) // 2 :] += self.alphabet
            return found

        occurs = np.zeros(base**2, dtype=bool)
        for span in spans:
            occurs[codes(*span)] = True
        if len(seen := np.flatnonzero(occurs)) > min(most, MOST_SYMBOLS):
            return None
        numbers = np.zeros(base**2, np.uint16)
        numbers[seen] = np.arange(len(seen))
        parts = [numbers.take(codes(*span)) for span in spans]
        edges = np.cumulative_sum([len(part) for part in parts], include_initial=True)
        blocks = np.column_stack([edges[:-1], edges[1:], self.blocks[:, 2]])
        rounds = (*self.rounds, np.array(np.divmod(seen, base)))
        return Paired(np.concatenate(parts), blocks, len(seen), rounds)

    @cached_property
    def longest(self) -> int:
        """The symbols of the longest block."""
        return int((self.blocks[:, 1] - self.blocks[:, 0]).max())

    def sums(self, weights: np.ndarray) -> np.ndarray:
        """Over each block, of weights of the shape (records, alphabet)."""
        own = weights if len(weights) == 1 else weights[self.blocks[:, 2]]
        return np.vecdot(self._counts, own)

    @cached_property
    def _counts(self) -> np.ndarray:
        parts = (self.sequence[first:last] for first, last, _ in self.blocks.tolist())
        return np.array([np.bincount(part, minlength=self.alphabet) for part in parts], float)
