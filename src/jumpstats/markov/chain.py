"""What the readings of a hidden Markov chain say of its states."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

SMALLEST = 1e-300  # stands for zero under a logarithm


@dataclass(frozen=True, eq=False)
class Chain:
    """The matrices of a record's readings.

    Attributes
    ----------
    table : ndarray, shape (alphabet, states, states)
        Indexed [symbol, to, from].
    symbols : ndarray of uint16, shape (readings,)
    initial, trace : ndarray, shape (states,)
        The vectors that open and close the product.
    log_emissions : ndarray, shape (states, readings), or empty
        ln of a further factor, by the state after each reading. None may be far above zero, and
        each reading needs one that is not far below.
    """

    table: np.ndarray
    symbols: np.ndarray
    initial: np.ndarray
    trace: np.ndarray
    log_emissions: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))

    @staticmethod
    def of(
        transitions: np.ndarray, log_emissions: np.ndarray, initial: np.ndarray | None = None
    ) -> "Chain":
        """With one transition matrix [to, from] throughout. By default it may begin anywhere."""
        size, length = log_emissions.shape
        initial = np.full(size, 1 / size) if initial is None else initial
        table, logs = np.ascontiguousarray(transitions[None]), np.ascontiguousarray(log_emissions)
        return Chain(table, np.zeros(length, np.uint16), initial, np.ones(size), logs)

    def _forward(self, emissions: np.ndarray) -> tuple[np.ndarray, float]:
        from jumpstats.markov.kernels import forward, unrolled

        filtered = np.empty((len(self.symbols) + 1, len(self.trace)))
        filtered[0] = self.initial
        log_scale = forward(
            self.symbols, self.table, emissions, filtered, unrolled(len(self.trace))
        )
        return filtered, log_scale + float(np.log(self.trace @ filtered[-1]))

    @cached_property
    def _emissions(self) -> np.ndarray:
        return np.exp(self.log_emissions)

    @cached_property
    def _posterior(self) -> tuple[np.ndarray, np.ndarray, float]:
        from jumpstats.markov.kernels import smooth, unrolled

        states, log_likelihood = self._forward(self._emissions)
        gradient, future = np.zeros(self.table.shape), self.trace.copy()
        size = unrolled(len(future))
        smooth(self.symbols, self.table, self._emissions, states, future, gradient, size)
        return states[1:], (gradient * self.table).sum(axis=0), log_likelihood

    @property
    def smoothed(self) -> np.ndarray:
        """The probability of each state after each reading, given all; (readings, states)."""
        return self._posterior[0]

    @property
    def transition_counts(self) -> np.ndarray:
        """How often each transition [to, from] is expected to have happened, stays included."""
        return self._posterior[1]

    @property
    def log_likelihood(self) -> float:
        return self._posterior[2]

    def forward_log_likelihood(self) -> float:
        """The same, for one who needs nothing of the backward pass."""
        return self._forward(self._emissions)[1]

    @cached_property
    def most_likely_path(self) -> np.ndarray:
        """The state after each reading."""
        from jumpstats.markov.kernels import viterbi

        table, initial = (np.log(np.maximum(x, SMALLEST)) for x in (self.table, self.initial))
        before = np.empty((len(self.symbols), len(initial)), np.uint8)
        path = np.empty(len(self.symbols), np.uint8)
        viterbi(self.symbols, table, self.log_emissions, np.ptp(table), initial, before, path)
        return path

    def sample_path(self, rng: np.random.Generator) -> np.ndarray:
        """The state after each reading, drawn from the posterior."""
        return self.sample_with_likelihood(rng)[0]

    def sample_with_likelihood(self, rng: np.random.Generator) -> tuple[np.ndarray, float]:
        """Such a path, and ln L. Both take only the forward pass."""
        from jumpstats.markov.kernels import sample

        filtered, log_likelihood = self._forward(self._emissions)
        path = np.empty(len(self.symbols), np.uint8)
        sample(self.symbols, self.table, filtered, rng.random(len(path)), path)
        return path, log_likelihood

    def log_predictions(self) -> np.ndarray:
        """ln p of each reading given those before it, for a chain made by `of`."""
        predicted = self.table[0] @ self._forward(self._emissions)[0][:-1].T
        return np.log((predicted * self._emissions).sum(axis=0) / predicted.sum(axis=0))
