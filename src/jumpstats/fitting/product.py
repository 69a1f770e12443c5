"""The exact likelihood of a record, as tr(B_{r_n} ⋯ B_{r_1} ρ_st) over its readings r."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jumpstats.fitting import kernels
from jumpstats.sensors.base import Sensor, Spelling

BLOCKS = 256
STEP = 1e-4


@dataclass(frozen=True, eq=False)
class Symbols:
    """A record in which symbol s stands for 2^doublings[s] bins that read values[s].

    blocks(sensor, exponent, shown) gives the matrix of each reading.
    """

    symbols: np.ndarray
    values: np.ndarray
    doublings: np.ndarray
    blocks: Callable[[Sensor, np.ndarray, np.ndarray], np.ndarray]

    @staticmethod
    def of(spelling: Spelling) -> "Symbols":
        """Long runs cost only their number of binary digits."""
        alphabet = spelling.alphabet
        chunks = [kernels.spell_runs(v.astype(np.int64), n, alphabet) for v, n in spelling.runs]
        seen = np.zeros(1 << 16, dtype=bool)
        for chunk in chunks:
            seen[chunk] = True
        renumbered = (np.cumsum(seen) - 1).astype(np.uint16)
        doublings, values = np.divmod(np.flatnonzero(seen), alphabet)
        symbols = np.concatenate([renumbered[chunk] for chunk in chunks])
        return Symbols(symbols, values, doublings, spelling.blocks)

    def table(self, matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each symbol's matrix, scaled to unit size, and the logarithm of that scale."""
        table = matrices[..., self.values, :, :]
        logs = np.zeros(table.shape[:-2])
        for doubling in range(self.doublings.max() + 1):
            rest = slice(np.searchsorted(self.doublings, doubling), None)
            part = table[..., rest, :, :]
            if doubling:
                part[:], logs[..., rest] = part @ part, 2 * logs[..., rest]
            scale = np.maximum(np.abs(part).sum(axis=(-2, -1)), 1e-300)
            part /= scale[..., None, None]
            logs[..., rest] += np.log(scale)
        return table, logs


class Likelihood:
    """ln L(x), where matrices(x)[r] is the matrix of reading r and `trace` closes the product.

    `work` is about how many multiplications one call of `scores` takes.
    """

    def __init__(
        self,
        readings: Symbols,
        matrices: Callable[[np.ndarray], np.ndarray],
        trace: np.ndarray,
        work: float,
    ) -> None:
        self.work = work
        self.readings, self.matrices, self.trace = readings, matrices, trace
        self.blocks = np.array_split(readings.symbols, min(BLOCKS, 1 + len(readings.symbols) // 4))
        size = len(readings.values)
        self.repeats = np.array(
            [np.bincount(block, minlength=size) for block in self.blocks], float
        )
        self._shape = (0,) * len(trace)
        self._states = np.empty((len(self.blocks[0]) + 1, len(trace)))
        self._last: tuple[bytes, np.ndarray, np.ndarray, np.ndarray] | None = None
        self._scored: tuple[bytes, np.ndarray] | None = None

    def __call__(self, x: np.ndarray) -> float:
        value = float(self.increments(x).sum())
        return value if np.isfinite(value) else -np.inf

    def increments(self, x: np.ndarray) -> np.ndarray:
        """ln L of each block, given the blocks before it."""
        return self._forward(x)[0]

    def scores(self, x: np.ndarray) -> np.ndarray:
        """∂ ln L / ∂x by block and parameter.

        The record is passed once in each direction. Only the small table is differenced.
        """
        if self._scored is not None and self._scored[0] == x.tobytes():
            return self._scored[1]
        _, table, starts = self._forward(x)
        shifts = np.diag(STEP * np.maximum(np.abs(x), 0.01))
        changes = np.array([self._flat_table(x + s) - self._flat_table(x - s) for s in shifts])
        changes /= 2 * shifts.diagonal()[:, None]
        scores = self.repeats @ changes[:, table.size :].T
        future, gradient = self.trace.copy(), np.empty_like(table)
        for k in reversed(range(len(self.blocks))):
            self._states[0], gradient[:] = starts[k], 0
            kernels.forward(self.blocks[k], table, self._states, self._shape)
            kernels.backward(self.blocks[k], table, self._states, future, gradient, self._shape)
            scores[k] += changes[:, : table.size] @ gradient.ravel()
        self._scored = x.tobytes(), scores
        return scores

    def _flat_table(self, x: np.ndarray) -> np.ndarray:
        return np.append(*self.readings.table(self.matrices(x)))

    def _forward(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The increments, the table, and the state at the start of each block."""
        if self._last is None or self._last[0] != x.tobytes():
            table, logs = self.readings.table(self.matrices(x))
            starts = np.empty((len(self.blocks), len(self.trace)))
            state, increments = self.trace / self.trace.sum(), self.repeats @ logs
            with np.errstate(divide="ignore", invalid="ignore"):  # x may be impossible
                for k, block in enumerate(self.blocks):
                    starts[k] = self._states[0] = state
                    increments[k] += kernels.forward(block, table, self._states, self._shape)
                    total = self.trace @ self._states[len(block)]
                    increments[k] += np.log(total)
                    state = self._states[len(block)] / total
            self._last = x.tobytes(), increments, table, starts
        return self._last[1:]
