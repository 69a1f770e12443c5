"""Superoperators as real matrices on the part of the density matrix that can be populated."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jumpstats.support.errors import InputError

MAX_DIMENSION = 400


def check_dimension(dimension: int) -> None:
    if dimension > MAX_DIMENSION:
        raise InputError(
            f"the model has {dimension} or more populations and coherences; the limit is "
            f"{MAX_DIMENSION}. Merge or drop states; n coupled ones take n² places."
        )


@dataclass(frozen=True, eq=False)
class Basis:
    """The elements ρ[rows, columns]: populations, then upper coherences, then their mirrors.

    Real vectors hold the populations, then the coherences' real parts, then their imaginary ones.
    """

    rows: np.ndarray
    columns: np.ndarray

    @staticmethod
    def of(populated: np.ndarray) -> "Basis":
        """The basis for a symmetric mask of elements."""
        states = np.arange(len(populated))
        upper, lower = np.nonzero(np.triu(populated, 1))
        check_dimension(len(states) + 2 * len(upper))
        return Basis(np.concatenate([states, upper, lower]), np.concatenate([states, lower, upper]))

    @staticmethod
    def reached(drift: np.ndarray, jumps: Sequence[np.ndarray], outcomes: np.ndarray) -> "Basis":
        """What the operators reach from the populations. Coherence across outcomes is lost."""
        within = outcomes[:, None] == outcomes[None, :]
        mixing = (drift != 0).astype(float)
        operators = [(jump != 0).astype(float) for jump in jumps if np.count_nonzero(jump) > 1]
        populated = np.eye(len(outcomes), dtype=bool)
        while True:
            fed = mixing @ populated + sum(each @ populated @ each.T for each in operators)
            grown = populated | ((fed + fed.T > 0) & within)
            check_dimension(int(grown.sum()))
            if np.array_equal(grown, populated):
                return Basis.of(populated)
            populated = grown

    @property
    def trace(self) -> np.ndarray:
        return (self.rows == self.columns).astype(float)

    def real(self, superoperator: np.ndarray) -> np.ndarray:
        """A superoperator on the elements, rewritten for real vectors."""
        states = int(self.trace.sum())
        pairs = np.eye((len(self.rows) - states) // 2)
        to_elements = np.eye(len(self.rows), dtype=complex)
        to_elements[states:, states:] = np.kron([[1, 1j], [1, -1j]], pairs)
        to_real = to_elements.conj().T / (2 - self.trace)[:, None]
        return (to_real @ superoperator @ to_elements).real

    def sandwich(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """ρ → left ρ right†, on the elements."""
        return left[np.ix_(self.rows, self.rows)] * right[np.ix_(self.columns, self.columns)].conj()

    def lindblad(self, drift: np.ndarray, jumps: Sequence[np.ndarray] = ()) -> np.ndarray:
        """ρ → drift ρ + ρ drift† + Σ jump ρ jump†, where drift = −iH − ½ Σ jump† jump."""
        unit = np.eye(len(drift))
        total = self.sandwich(drift, unit) + self.sandwich(unit, drift)
        return self.real(total + sum(self.sandwich(jump, jump) for jump in jumps))

    def jumps(self, rates: np.ndarray) -> np.ndarray:
        """The generator of the jumps |b⟩⟨a| with the rates[b, a]."""
        leaving = rates.sum(axis=0)
        generator = np.diag(-(leaving[self.rows] + leaving[self.columns]) / 2)
        generator[: len(rates), : len(rates)] += rates
        return generator


def stationary_state(generator: np.ndarray, trace: np.ndarray) -> np.ndarray:
    """The solution of W ρ = 0 with unit trace, for one generator or a stack of them."""
    equations = generator.copy()
    equations[..., 0, :] = trace
    return np.linalg.solve(equations, np.eye(len(trace))[0])


def closed_classes(generator: np.ndarray) -> list[np.ndarray]:
    """The groups of components that, once entered, are never left."""
    reach = (generator != 0) | np.eye(len(generator), dtype=bool)
    for _ in range(len(generator).bit_length()):
        reach = reach.astype(float) @ reach > 0
    closed = [a for a in range(len(reach)) if reach[a, reach[:, a]].all()]
    return [np.flatnonzero(group) for group in np.unique(reach[:, closed].T, axis=0)[::-1]]


def integrated_relaxation(rates: np.ndarray) -> np.ndarray:
    """The generator's negative pseudoinverse, which integrates an autocorrelation over all lags.

    `rates` is indexed [to, from].
    """
    return np.linalg.pinv(np.diag(rates.sum(axis=0)) - rates)


def relaxation_rate(generator: np.ndarray) -> float:
    """The slowest at which any state approaches the stationary one."""
    return float(np.sort(-np.linalg.eigvals(generator).real)[1])
