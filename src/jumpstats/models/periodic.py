"""Rates that repeat with the phase of a drive."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from jumpstats.models.formula import BLUR, PHASE, square
from jumpstats.models.kinetics import Kinetics
from jumpstats.models.liouvillian import stationary_state
from jumpstats.models.parameters import Parameter, Parameters, Values
from jumpstats.models.system import System
from jumpstats.support.matrix_series import expm

TURN = 2 * np.pi
DELAY = "phase delay"
CELLS = 512  # of a period; smooth rates then give statistics that are right to nine digits
PROBES = 16 * CELLS  # a pulse that falls between two of them is not found
UNEVEN = 0.003  # jumps; its square is what the mean rates of a bin get wrong
REGULAR = 1e-9  # of the identity, so that a propagator that forgets everything has a logarithm
GAUSS = 0.5 + np.array([-1, 1]) / np.sqrt(12)
MAGNUS = 0.5 + np.array([[1, -1], [-1, 1]]) / np.sqrt(3)


@dataclass(frozen=True, eq=False)
class Schedule:
    """One period, as pieces in each of which the rates are constant.

    Attributes
    ----------
    wiring : System
        The states. Its own rates only say which there are.
    edges : ndarray, shape (pieces + 1,)
        Shares of the period, from 0 to 1.
    generators : ndarray, shape (pieces, states, states)
    """

    wiring: System
    frequency: float
    edges: np.ndarray
    generators: np.ndarray

    @staticmethod
    def of(
        wiring: System, frequency: float, at: Callable[[np.ndarray], np.ndarray], cells: int = CELLS
    ) -> "Schedule":
        """`at` gives the generators at any shares of the period.

        Each cell becomes two pieces, by the commutator-free Magnus method of the fourth order.
        """
        edges = np.union1d(np.linspace(0, 1, cells + 1), _discontinuities(at))
        widths = np.diff(edges)
        nodes = np.array([at(edges[:-1] + share * widths) for share in GAUSS])
        halves = np.einsum("hn,ncij->chij", MAGNUS, nodes).reshape(-1, *nodes.shape[2:])
        off_diagonal = (halves * (1 - np.eye(halves.shape[-1]))).clip(0)
        generators = off_diagonal - off_diagonal.sum(axis=1)[:, None] * np.eye(halves.shape[-1])
        starts = (edges[:-1, None] + widths[:, None] * [0, 0.5]).ravel()
        changes = np.append(True, (generators[1:] != generators[:-1]).any(axis=(1, 2)))
        return Schedule(wiring, frequency, np.append(starts[changes], 1), generators[changes])

    @property
    def durations(self) -> np.ndarray:
        return np.diff(self.edges) / self.frequency

    def averaged(self, edges: np.ndarray) -> "Schedule":
        """With the mean rates between other `edges`, which may run on into the next period."""
        doubled = np.append(self.edges, 1 + self.edges[1:])
        twice = np.concatenate([self.generators] * 2)
        whole = np.cumulative_sum(
            twice * np.diff(doubled)[:, None, None], axis=0, include_initial=True
        )
        piece = np.minimum(np.searchsorted(doubled, edges, "right") - 1, len(twice) - 1)
        integrals = whole[piece] + twice[piece] * (edges - doubled[piece])[:, None, None]
        means = np.diff(integrals, axis=0) / np.diff(edges)[:, None, None]
        return replace(self, edges=edges - edges[0], generators=means)

    def in_bins(self, bins: int) -> "Schedule":
        """With edges on an even grid, and the same propagator over each of its bins."""
        from scipy.linalg import logm  # slow to import

        places = np.round(self.edges * bins, 6)
        cuts = np.union1d(np.floor(places), np.ceil(places))
        means, fine = self.averaged(cuts / bins), self.averaged(np.union1d(places, cuts) / bins)
        exponents = fine.generators * fine.durations[:, None, None]
        owners = np.searchsorted(cuts, np.union1d(places, cuts)[:-1], "right") - 1
        # The mean would let the rates before and after a step act at once.
        apart = np.abs(exponents - means.generators[owners] * fine.durations[:, None, None])
        for k in np.flatnonzero(np.bincount(owners, apart.max(axis=(1, 2))) > UNEVEN):
            product = reduce(np.matmul, expm(exponents[owners == k])[::-1])
            product = (1 - REGULAR) * product + REGULAR * np.eye(len(product))
            means.generators[k] = logm(product).real / means.durations[k]
        return means

    def starting_at(self, share: float) -> "Schedule":
        later = np.unique(np.round((self.edges - share) % 1, 12) % 1)
        return self.averaged(share % 1 + np.union1d(later, [0, 1]))

    @cached_property
    def _course(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        size = self.generators.shape[-1]
        # Van Loan's block matrix gives the propagator together with its integral.
        blocks = np.zeros((len(self.generators), 2 * size, 2 * size))
        blocks[:, :size, :size] = self.generators * self.durations[:, None, None]
        blocks[:, :size, size:] = np.eye(size)
        steps, means = np.split(expm(blocks)[:, :size], 2, axis=-1)
        reached = [np.eye(size)]
        for step in steps:
            reached.append(step @ reached[-1])
        start = stationary_state(reached[-1] - np.eye(size), np.ones(size)).clip(0)
        return start, np.einsum("pij,pj->pi", means, np.array(reached[:-1]) @ start), reached[-1]

    @property
    def start(self) -> np.ndarray:
        """The state in which every period begins, once all else is forgotten."""
        return self._course[0]

    @property
    def occupations(self) -> np.ndarray:
        """The mean state in each piece; (pieces, states)."""
        return self._course[1]

    @property
    def relaxation_time(self) -> float:
        """The slowest in which any state approaches the periodic one."""
        left = np.sort(np.abs(np.linalg.eigvals(self._course[2])))[-2]
        return float(-1 / (self.frequency * np.log(np.clip(left, 1e-300, 1 - 1e-15))))

    @cached_property
    def mean(self) -> System:
        """Its rates are the jumps of a period over the time in the state that they leave."""
        shares = self.occupations * np.diff(self.edges)[:, None]
        generator = np.einsum("pij,pj->ij", self.generators, shares)
        generator = generator / np.maximum(shares.sum(axis=0), 1e-300)
        rates = {(a, b): float(generator[b, a]) for a, b in self.wiring.rates}
        return replace(self.wiring, liouvillian=generator, rates=rates)


def _discontinuities(at: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """By bisection, wherever the change between two probes is far above those beside it."""
    probes = np.linspace(0, 1, PROBES + 1)
    changes = np.abs(np.diff(at(probes), axis=0)).sum(axis=(1, 2))
    beside = np.minimum(np.roll(changes, 1), np.roll(changes, -1))
    low, high = (probes[np.flatnonzero(changes > 2 * beside) + k] for k in (0, 1))
    for _ in range(40 * bool(len(low))):
        middle = (low + high) / 2
        first, second = np.abs(np.diff([at(x) for x in (low, middle, high)], axis=0)).sum(
            axis=(2, 3)
        )
        low, high = np.where(first > second, low, middle), np.where(first > second, middle, high)
    return np.round(high, 13)


@dataclass(frozen=True, eq=False)
class Harmonics(Kinetics):
    """The logarithm of each rate is a Fourier series of this `order`. It starts constant."""

    system: System
    order: int

    def __str__(self) -> str:
        return f"{self.order} harmonic{'s' * (self.order > 1)}" if self.order else "constant"

    @property
    def _waves(self) -> list[str]:
        return [f"{kind} {n}" for n in range(1, self.order + 1) for kind in ("cos", "sin")]

    @property
    def parameters(self) -> Parameters:
        found = Parameters()
        for name, rate in zip(self.transitions, self.system.rates.values(), strict=True):
            found[f"{name}, geometric mean"] = Parameter.above_zero(rate)
            found |= {f"{name}, {wave}": Parameter(0.0, 1.0) for wave in self._waves}
        return found

    def rates(self, values: Values, conditions: Values) -> np.ndarray:
        turns = np.exp(1j * np.outer(conditions[PHASE], np.arange(1, self.order + 1)))
        weights = [[values[f"{name}, {wave}"] for name in self.transitions] for wave in self._waves]
        exponents = turns.view(float) @ np.reshape(weights, (-1, len(self.system.rates)))
        return np.exp(exponents) * [values[f"{name}, geometric mean"] for name in self.transitions]


@dataclass(frozen=True, eq=False)
class Steps(Kinetics):
    """The rates change at a few phases. A fit starts from these `edges` and `heights`.

    Attributes
    ----------
    edges : ndarray, shape (steps,)
        Rising, in radians.
    heights : ndarray, shape (steps, transitions)
    precision : float
        A change of an edge that matters.
    """

    system: System
    edges: np.ndarray
    heights: np.ndarray
    precision: float

    def __str__(self) -> str:
        return f"{len(self.edges)} steps"

    @property
    def parameters(self) -> Parameters:
        found = Parameters()
        for k, (edge, heights) in enumerate(zip(self.edges.tolist(), self.heights, strict=True)):
            found[f"phase of step {k}"] = Parameter(edge, self.precision)
            for name, rate in zip(self.transitions, heights.tolist(), strict=True):
                found[f"{name} in step {k}"] = Parameter.above_zero(rate)
        return found

    def rates(self, values: Values, conditions: Values) -> np.ndarray:
        steps = range(len(self.edges))
        edges = np.array([values[f"phase of step {k}"] for k in steps])
        duties = np.diff(edges, append=edges[0] + TURN).clip(0) / TURN
        inside = square(conditions[PHASE][:, None] - edges, duties, conditions.get(BLUR, 0.0))
        heights = [[values[f"{name} in step {k}"] for name in self.transitions] for k in steps]
        return inside @ heights


@dataclass(frozen=True, eq=False)
class Delayed(Kinetics):
    """A `mechanism` whose phase zero lies at an unknown phase of the record."""

    mechanism: Kinetics
    known: Values  # its other conditions
    delay: Parameter

    def __str__(self) -> str:
        return "the model's formulas"

    @property
    def system(self) -> System:  # type: ignore[override]
        return self.mechanism.system

    @property
    def parameters(self) -> Parameters:
        return Parameters(self.mechanism.parameters | {DELAY: self.delay})

    def rates(self, values: Values, conditions: Values) -> np.ndarray:
        phases = (conditions[PHASE] - values[DELAY]) % TURN
        rates = self.mechanism.rates(values, {**self.known, **conditions, PHASE: phases})
        return np.broadcast_to(rates, (len(phases), len(self.system.rates)))
