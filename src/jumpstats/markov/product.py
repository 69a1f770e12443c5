"""The likelihood of long records, block by block, and its derivatives.

A record has far more readings than kinds of reading. So its matrices come from a small table, a
run of equal readings costs only its number of binary digits, pairs of readings that recur are
multiplied once, and only the table is differenced.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jumpstats.markov import kernels
from jumpstats.markov.pairs import MOST_SYMBOLS, Paired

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
        chunks, seen = [], np.zeros(MOST_SYMBOLS, dtype=bool)
        for values, lengths in runs:
            chunks.append(np.empty(np.bitwise_count(lengths).sum(dtype=int), np.uint16))
            kernels.encode_runs(np.asarray(values, np.int64), lengths, alphabet, chunks[-1], seen)
        renumbered = (np.cumsum(seen) - 1).astype(np.uint16)
        doublings, values = np.divmod(np.flatnonzero(seen), alphabet)
        for chunk in chunks:
            renumbered.take(chunk, out=chunk)
        sequence = np.concatenate(chunks)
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

    @property
    def unpaired(self) -> Paired:
        return Paired(self.sequence, self.blocks, len(self.values))

    @cached_property
    def shortened(self) -> Paired:
        """Paired again and again, for as long as that saves work."""
        found = self.unpaired
        while shorter := found.paired():
            found = shorter
        return found

    def part(self, first: int, last: int) -> "Symbols":
        """Of a single record, the symbols [first, last) behind its opening one."""
        sequence = np.append(self.sequence[:1], self.sequence[max(first, 1) : last])
        return replace(self, sequence=sequence)

    def readings(self) -> np.ndarray:
        """The value of every reading, with the runs written out."""
        repeats = 2**self.doublings
        return np.repeat(self.values.astype(np.uint16)[self.sequence], repeats[self.sequence])

    def tables(self, matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The matrix of each `shortened` symbol at unit size, and ln of its scale, for each record.

        `matrices` has the shape (records, values, states, states).
        """
        tables = np.ascontiguousarray(matrices[:, self.values])
        logs = np.zeros(tables.shape[:2])
        for doubling in range(self.doublings.max() + 1):
            rest = slice(np.searchsorted(self.doublings, doubling), None)
            part = tables[:, rest]
            if doubling:
                part[:], logs[:, rest] = part @ part, 2 * logs[:, rest]
            logs[:, rest] += _rescale(part)
        for first, second in self.shortened.rounds:
            alone = second == tables.shape[1]
            later = tables.take(second, axis=1, mode="clip")
            later[:, alone] = np.eye(tables.shape[-1])
            tables = later @ tables.take(first, axis=1)
            logs = logs[:, first] + logs.take(second, axis=1, mode="clip") * ~alone
            logs += _rescale(tables)
        return tables, logs


def _rescale(tables: np.ndarray) -> np.ndarray:
    """Bring each matrix to unit size, in place, and return ln of the size that it had."""
    scale = np.maximum(np.einsum("rsij->rs", np.abs(tables)), 1e-300)
    tables /= scale[..., None, None]
    return np.log(scale)


class Product:
    """trace · M_N ⋯ M_1 for each record, where M_n = matrices[record, value of reading n].

    Attributes
    ----------
    log_likelihoods : ndarray, shape (blocks,)
        Of each block, given the blocks before it.
    """

    def __init__(self, symbols: Symbols, matrices: np.ndarray, trace: np.ndarray) -> None:
        self._symbols, self._trace = symbols, trace
        self._tables, self._logs = symbols.tables(matrices)
        short, size = symbols.shortened, len(trace)
        self._starts, gains = np.empty((len(short.blocks), size)), np.empty(len(short.blocks))
        given = short.sequence, short.blocks, self._tables, trace, self._starts
        filtered = np.empty((short.longest + 1, size))
        kernels.forward_by_block(*given, filtered, gains, kernels.unrolled(size))
        self.log_likelihoods = gains + short.sums(self._logs)

    def differences(self, others: Iterable[np.ndarray]) -> np.ndarray:
        """What ln L gains through each block with each of the `others` as the matrices.

        That is to first order, from one pass in each direction; (blocks, others).
        """
        changes: Sequence[np.ndarray] = [
            tables - self._tables * (1 - (logs - self._logs))[..., None, None]
            for tables, logs in map(self._symbols.tables, others)
        ]
        flat = np.reshape(changes, (len(changes), len(self._tables), self._tables[0].size))
        short, size = self._symbols.shortened, len(self._trace)
        gains = np.empty((len(short.blocks), len(flat)))
        given = short.sequence, short.blocks, self._tables, self._trace.copy(), self._starts
        room = np.empty((short.longest + 1, size)), np.zeros(self._tables.shape[1:])
        kernels.derivatives_by_block(*given, *room, flat, gains, kernels.unrolled(size))
        return gains
