"""An open system: its states, the outcome that each shows, and its Liouvillian."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from jumpstats.models.liouvillian import Basis, check_dimension, closed_classes, stationary_state
from jumpstats.support.display import Displayed
from jumpstats.support.errors import InputError, located, unknown
from jumpstats.support.matrix_series import norm
from jumpstats.support.transitions import by_arrow
from jumpstats.support.units import Rate, hertz, whole_number

States = Mapping[str, int] | Sequence[int]


@dataclass(frozen=True, eq=False, repr=False)
class System(Displayed):
    """An open system, dρ/dt = W ρ, with one stationary state. Build it with a `from_` method.

    Each state shows an outcome, which is what an ideal detector reads. States may share one, and
    only those that do can be coherent with each other.

    Attributes
    ----------
    names : tuple of str
        Of the states.
    outcomes : ndarray of int, shape (states,)
        The outcome that each state shows.
    occupation : ndarray, shape (outcomes,)
        The stationary probability of each outcome.

    Examples
    --------
    >>> rates = {"empty -> full": 100, "full -> empty": 300}
    >>> dot = js.System.from_rates({"empty": 0, "full": 1}, rates)
    >>> dot.names, dot.occupation
    (('empty', 'full'), array([0.75, 0.25]))
    """

    names: tuple[str, ...]
    outcomes: np.ndarray
    basis: Basis
    liouvillian: np.ndarray
    rates: dict[tuple[int, int], float] = field(default_factory=dict)  # by (from, to), if named

    def __post_init__(self) -> None:
        groups = closed_classes(self.liouvillian)
        ends = [[self.names[i] for i in group if i < len(self.names)] for group in groups]
        ends = [end for end in ends if end]
        if len(ends) > 1:
            raise InputError(
                f"there is more than one stationary state: the system stays for ever in {ends[0]} "
                f"or in {ends[1]}. Add a rate that connects them."
            )
        if len(self.liouvillian) > len(self.names):
            singular = np.linalg.svd(self.liouvillian, compute_uv=False)
            if singular[-2] <= 1e-14 * singular[0]:
                raise InputError(
                    "there is more than one stationary state: a superposition never decays. "
                    "Add a rate, or an energy that mixes it with the other states."
                )

    @staticmethod
    def from_rates(
        states: States,
        rates: Mapping[str, Rate],
        *,
        energies: Mapping[str, Rate] | None = None,
        couplings: Mapping[str, Rate] | None = None,
    ) -> "System":
        """Build a system from rates, and perhaps a Hamiltonian.

        Each rate Γ of "a -> b" is a Lindblad jump `√Γ |b⟩⟨a|`.

        Parameters
        ----------
        states : mapping of str to int, or sequence of int
            {name: outcome}, or the outcomes of states named "0", "1", … Outcomes are numbered
            from 0, with none left out.
        rates : mapping of str to float or str
            {"a -> b": rate}, in 1/s or with a unit such as "1.5kHz".
        energies : mapping of str to float or str, optional
            {"a": H_aa} in rad/s. A unit such as kHz only scales it; no 2π is applied.
        couplings : mapping of str to float or str, optional
            {"a <-> b": H_ab}, real and in rad/s, between states of one outcome.

        Returns
        -------
        System

        Examples
        --------
        >>> rates = {"empty -> up": 300, "up -> down": "0.6kHz", "down -> empty": 600}
        >>> js.System.from_rates({"empty": 0, "up": 1, "down": 1}, rates).occupation
        array([0.5, 0.5])
        """
        names, outcomes = _states(states)
        named, matrix = {}, np.zeros((len(names), len(names)))
        hamiltonian = np.zeros_like(matrix)
        with located("rates"):
            for (a, b), (key, value) in by_arrow(rates, names, "state").items():
                with located(key):
                    named[a, b] = matrix[b, a] = hertz(value)
        with located("energies"):
            for name, value in (energies or {}).items():
                if name not in names:
                    raise unknown("state", name, names)
                with located(name):
                    hamiltonian[names.index(name), names.index(name)] = hertz(value, signed=True)
        with located("couplings"):
            for (a, b), (key, value) in by_arrow(couplings or {}, names, "state", "<->").items():
                with located(key):
                    hamiltonian[a, b] = hamiltonian[b, a] = hertz(value, signed=True)
            _check_couplings(hamiltonian, names, outcomes)
        basis = Basis.reached(hamiltonian, [], outcomes)
        generator = basis.lindblad(-1j * hamiltonian) + basis.jumps(matrix)
        return System(names, outcomes, basis, generator, named)

    @staticmethod
    def from_operators(states: States, hamiltonian: Any, jumps: Sequence[Any]) -> "System":
        """Build a system from a Lindblad equation.

        dρ/dt = −i[H, ρ] + Σ_k (L_k ρ L_k† − {L_k† L_k, ρ}/2).

        Parameters
        ----------
        states : mapping of str to int, or sequence of int
            {name: outcome}, or the outcomes of states named "0", "1", … Outcomes are numbered
            from 0, with none left out.
        hamiltonian : array_like or qutip.Qobj, shape (states, states)
            H in rad/s. It is Hermitian, and couples only states of one outcome.
        jumps : sequence of array_like or qutip.Qobj, each of shape (states, states)
            The L_k in 1/√s.

        Returns
        -------
        System

        Examples
        --------
        >>> fill = np.array([[0, 0], [1, 0]])
        >>> js.System.from_operators([0, 1], np.zeros((2, 2)), [fill, 2 * fill.T]).occupation
        array([0.8, 0.2])
        """
        names, outcomes = _states(states)
        energy = _matrix(hamiltonian, [len(names)], "the Hamiltonian")
        operators = [_matrix(jump, [len(names)], "a jump operator") for jump in jumps]
        if norm(energy - energy.conj().T) > 1e-12 * norm(energy):
            raise InputError("the Hamiltonian is not Hermitian. Give losses as jump operators.")
        _check_couplings(energy, names, outcomes)
        drift = -1j * energy - sum(jump.conj().T @ jump for jump in operators) / 2
        basis = Basis.reached(drift, operators, outcomes)
        return System(names, outcomes, basis, basis.lindblad(drift, operators))

    @staticmethod
    def from_liouvillian(states: States, liouvillian: Any) -> "System":
        """Build a system from the W of dρ/dt = W ρ.

        Parameters
        ----------
        states : mapping of str to int, or sequence of int
            {name: outcome}, or the outcomes of states named "0", "1", … Outcomes are numbered
            from 0, with none left out.
        liouvillian : array_like or qutip.Qobj, shape (states, states) or (states², states²)
            In 1/s. Either a rate matrix W[to, from], whose columns sum to zero, or a superoperator
            on ρ stacked by columns, as QuTiP's is.

        Returns
        -------
        System

        Examples
        --------
        >>> js.System.from_liouvillian([0, 1], [[-100, 300], [100, -300]]).occupation
        array([0.75, 0.25])
        """
        names, outcomes = _states(states)
        size = len(names)
        matrix = _matrix(liouvillian, [size, size**2], "the Liouvillian")
        basis = Basis.of(np.eye(size))
        if len(matrix) > size:
            basis, matrix = _restrict(matrix, outcomes)
        generator = basis.real(matrix)
        tolerance = 1e-12 * norm(generator)
        if np.abs(basis.trace @ generator).max() > tolerance:
            raise InputError(
                "the Liouvillian doesn't conserve probability. The columns of a rate matrix must "
                "sum to zero; is it transposed?"
            )
        rates = generator[:size, :size] * (1 - np.eye(size))
        if rates.min() < -tolerance:
            b, a = np.unravel_index(rates.argmin(), rates.shape)
            raise InputError(f"the rate {names[a]} -> {names[b]} is negative: {rates.min():g}.")
        return System(names, outcomes, basis, generator)

    @property
    def n_outcomes(self) -> int:
        return int(self.outcomes.max()) + 1

    @property
    def shown(self) -> np.ndarray:
        """The outcome that each component of ρ belongs to."""
        return self.outcomes[self.basis.rows]

    @cached_property
    def stationary(self) -> np.ndarray:
        return stationary_state(self.liouvillian, self.basis.trace)

    @property
    def occupation(self) -> np.ndarray:
        """The stationary probability of each outcome."""
        return np.bincount(self.shown, self.stationary * self.basis.trace)

    @property
    def outcome_rates(self) -> np.ndarray:
        """The mean rate [b, a] at which the system leaves outcome a for b, in 1/s."""
        member = self.shown == np.arange(self.n_outcomes)[:, None]
        flux = (member * self.basis.trace) @ self.liouvillian @ (member * self.stationary).T
        return (flux - np.diag(flux.diagonal())) / np.maximum(self.occupation, 1e-300)

    def _facts(self) -> dict[str, object]:
        states = (f"{name} ({a})" for name, a in zip(self.names, self.outcomes, strict=True))
        return {"states": list(states), "occupation": self.occupation}

    def _rows(self) -> list[dict[str, Any]]:
        named = self.rates.items()
        return [{"transition": self.transition(*pair), "rate (1/s)": rate} for pair, rate in named]

    def transition(self, a: int, b: int) -> str:
        return f"{self.names[a]} -> {self.names[b]}"


def _states(states: States) -> tuple[tuple[str, ...], np.ndarray]:
    named = states if isinstance(states, Mapping) else {str(i): a for i, a in enumerate(states)}
    check_dimension(len(named))
    with located("states"):
        outcomes = [whole_number(a, f"the outcome of '{name}'") for name, a in named.items()]
        if len(named) < 2:
            raise InputError("a system needs at least two states, such as {empty: 0, full: 1}.")
        if set(outcomes) != set(range(len(set(outcomes)))):
            raise InputError(
                f"number the outcomes 0, 1, … with none left out, not {sorted(set(outcomes))}."
            )
    return tuple(str(name) for name in named), np.array(outcomes)


def _matrix(operator: Any, sizes: list[int], what: str) -> np.ndarray:
    shape = getattr(operator, "shape", None) or np.shape(operator)
    if shape not in [(size, size) for size in sizes]:
        expected = " or ".join(f"{size} × {size}" for size in sizes)
        raise InputError(f"{what} must be {expected} for these states, but its shape is {shape}.")
    if shape[0] > 4096:
        raise InputError(f"{what} has over 4096 rows. Give a Hamiltonian and jump operators.")
    dense = getattr(operator, "full", None) or getattr(operator, "toarray", None)
    matrix = np.asarray(dense() if dense else operator, dtype=complex)
    if not np.isfinite(matrix).all():
        raise InputError(f"{what} holds NaN or infinity.")
    return matrix


def _check_couplings(hamiltonian: np.ndarray, names: Sequence[str], outcomes: np.ndarray) -> None:
    for a, b in np.argwhere((hamiltonian != 0) & (outcomes[:, None] != outcomes[None, :])):
        raise InputError(
            f"'{names[a]} <-> {names[b]}' is a coupling across outcomes ({outcomes[a]} and "
            f"{outcomes[b]}), whose coherence the detector destroys. Use rates instead."
        )


def _restrict(superoperator: np.ndarray, outcomes: np.ndarray) -> tuple[Basis, np.ndarray]:
    """The part of a full superoperator that the populations reach within outcomes."""
    size = len(outcomes)
    within = (outcomes[:, None] == outcomes[None, :]).ravel()
    links = np.abs(superoperator) > 1e-15 * np.abs(superoperator).max()
    populated = np.eye(size, dtype=bool).ravel()
    while ((fed := links[:, populated].any(axis=1)) & within & ~populated).any():
        populated = populated | (fed & within)
    if links[np.ix_(populated, fed & ~within)].any():
        raise InputError(
            "the Liouvillian holds a coupling across outcomes, whose coherence the detector "
            "destroys. Use rates between outcomes instead."
        )
    basis = Basis.of(populated.reshape(size, size))
    kept = basis.rows + size * basis.columns
    return basis, superoperator[np.ix_(kept, kept)]
