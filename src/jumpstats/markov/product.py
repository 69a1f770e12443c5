"""The likelihood of long records, block by block, and its derivatives.

A record has far more readings than kinds of reading. So its matrices come from a small table, a
run of equal readings costs only its number of binary digits, and only the table is differenced.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jumpstats.markov import kernels

BLOCKS = 256  # in all; the scatter between them estimates the Fisher information
FEWEST_BLOCKS = 8  # of each record
SHORTEST_BLOCK = 4  # symbols


@dataclass(frozen=True, eq=False)
class Symbols:
    """Records end to end, in which the symbol s stands for 2^doublings[s] readings of values[s].

    Attributes
    ----------
    sequence : ndarray of uint16, shape (length,)
    values, doublings : ndarray of int, shape (alphabet,)
    firsts : ndarray of int, shape (records,)
        Where in the sequence each record begins. Its first matrix must forget the state before it.
    """

    sequence: np.ndarray
    values: np.ndarray
    doublings: np.ndarray
    firsts: np.ndarray

    @staticmethod
    def of(runs: Iterable[tuple[np.ndarray, np.ndarray]], alphabet: int) -> "Symbols":
        """One record, from chunks of values below `alphabet` and how often each repeats."""
        chunks = [kernels.encode_runs(v.astype(np.int64), n, alphabet) for v, n in runs]
        seen = np.zeros(1 << 16, dtype=bool)
        for chunk in chunks:
            seen[chunk] = True
        renumbered = (np.cumsum(seen) - 1).astype(np.uint16)
        doublings, values = np.divmod(np.flatnonzero(seen), alphabet)
        sequence = np.concatenate([renumbered[chunk] for chunk in chunks])
        return Symbols(sequence, values, doublings, np.zeros(1, np.int64))

    @cached_property
    def blocks(self) -> np.ndarray:
        """Rows of a block's first symbol, its end, and its record."""
        most, rows = max(BLOCKS // len(self.firsts), FEWEST_BLOCKS), []
        for record, length in enumerate(np.diff(self.firsts, append=len(self.sequence))):
            number = min(most, 1 + length // SHORTEST_BLOCK)
            sizes = length // number + (np.arange(number) < length % number)
            ends = self.firsts[record] + np.cumsum(sizes)
            rows.append(np.column_stack([ends - sizes, ends, np.full(number, record)]))
        return np.concatenate(rows)

    @cached_property
    def counts(self) -> np.ndarray:
        """How often each symbol occurs in each block; (blocks, alphabet)."""
        parts = (self.sequence[first:last] for first, last, _ in self.blocks.tolist())
        return np.array([np.bincount(part, minlength=len(self.values)) for part in parts], float)

    def part(self, first: int, last: int) -> "Symbols":
        """Of a single record, the symbols [first, last) behind its opening one."""
        sequence = np.append(self.sequence[:1], self.sequence[max(first, 1) : last])
        return replace(self, sequence=sequence)

    def readings(self) -> np.ndarray:
        """The value of every reading, with the runs written out."""
        repeats = 2**self.doublings
        return np.repeat(self.values.astype(np.uint16)[self.sequence], repeats[self.sequence])

    def tables(self, matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each symbol's matrix scaled to unit size, and ln of that scale, for each record.

        `matrices` has the shape (records, values, states, states).
        """
        tables = np.ascontiguousarray(matrices[:, self.values])
        logs = np.zeros(tables.shape[:2])
        for doubling in range(self.doublings.max() + 1):
            rest = slice(np.searchsorted(self.doublings, doubling), None)
            part = tables[:, rest]
            if doubling:
                part[:], logs[:, rest] = part @ part, 2 * logs[:, rest]
            scale = np.maximum(np.einsum("rsij->rs", np.abs(part)), 1e-300)
            part /= scale[..., None, None]
            logs[:, rest] += np.log(scale)
        return tables, logs


class Product:
    """trace · M_N ⋯ M_1 for each record, where M_n = matrices[record, value of reading n].

    Attributes
    ----------
    log_likelihoods : ndarray, shape (blocks,)
        Of each block, given the blocks before it.
    """

    def __init__(self, symbols: Symbols, matrices: np.ndarray, trace: np.ndarray) -> None:
        self._symbols, self._unrolled = symbols, kernels.unrolled(len(trace))
        self._tables, self._logs = symbols.tables(matrices)
        blocks = symbols.blocks
        starts = np.empty((len(blocks), len(trace)))
        self._arguments = symbols.sequence, blocks, self._tables, trace, starts
        scales = np.einsum("ks,ks->k", symbols.counts, self._logs[blocks[:, 2]])
        self.log_likelihoods = scales + kernels.forward_by_block(*self._arguments, self._unrolled)

    def differences(self, others: Iterable[np.ndarray]) -> np.ndarray:
        """What ln L gains through each block with each of the `others` as the matrices.

        That is to first order, from one pass in each direction; (blocks, others).
        """
        changes: Sequence[np.ndarray] = [
            tables - self._tables * (1 - (logs - self._logs))[..., None, None]
            for tables, logs in map(self._symbols.tables, others)
        ]
        flat = np.reshape(changes, (len(changes), len(self._tables), self._tables[0].size))
        return kernels.derivatives_by_block(*self._arguments, flat, self._unrolled)
