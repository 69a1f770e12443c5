"""Independent two-state sources whose signals add, such as the traps near a transistor."""

from dataclasses import dataclass

import numpy as np

from jumpstats.models.constant_rates import ConstantRates
from jumpstats.models.parameters import Values
from jumpstats.models.system import System

MOST_SOURCES = 6
ONE_SIZE = (
    0.035  # the scatter of amplitudes over their mean, which measured ion channels stay under
)
SOURCE_RATES = ("0 -> 1", "1 -> 0")  # from high to low, and back


def high_sources(number: int) -> np.ndarray:
    """1 where a source is high in a state, and else 0; (states, sources).

    The states are those of a Kronecker product in which the first source changes slowest.
    """
    return 1 - (np.arange(2**number)[:, None] >> np.arange(number)[::-1] & 1)


@dataclass(frozen=True, eq=False)
class Sources:
    """`amplitudes` has the shape (sources,), and `rates` (sources, 2), as in SOURCE_RATES."""

    amplitudes: np.ndarray
    rates: np.ndarray

    def __len__(self) -> int:
        return len(self.amplitudes)

    def __getitem__(self, chosen: np.ndarray) -> "Sources":
        return Sources(self.amplitudes[chosen], self.rates[chosen])

    def __add__(self, other: "Sources") -> "Sources":
        return Sources(
            np.append(self.amplitudes, other.amplitudes), np.vstack([self.rates, other.rates])
        )

    @property
    def speeds(self) -> np.ndarray:
        """The sum of each one's rates, at which it relaxes."""
        return self.rates.sum(axis=1)

    @property
    def shares(self) -> np.ndarray:
        """Of the time in which each is high."""
        return self.rates[:, 1] / self.speeds

    def of_one_size(self, *, or_twice: bool = False) -> bool:
        """Among three or more, one of twice that size may be two that jump together."""
        sizes = np.abs(self.amplitudes)
        doubled = (sizes > 1.5 * sizes.min()) & (or_twice and len(sizes) > 2)
        sizes = sizes / np.where(doubled, 2, 1)
        return bool(sizes.std() < ONE_SIZE * sizes.mean())

    @property
    def heights(self) -> np.ndarray:
        """Of each state, above that in which all are low."""
        return high_sources(len(self)) @ self.amplitudes

    @property
    def stationary(self) -> np.ndarray:
        return np.where(high_sources(len(self)), self.shares, 1 - self.shares).prod(axis=1)

    @property
    def generators(self) -> np.ndarray:
        """Of each source, indexed [source, to, from]."""
        return self.rates[:, None, :] * np.array([[-1, 1], [1, -1]])


class IndependentSources(ConstantRates):
    """The product of the sources: a rate is the same whatever the others do.

    A state is named by the outcome of each source, as in "010", and shows one of the `outcomes`.
    `names` has the parameter of each rate, in the shape of the sources' `rates`.
    """

    most_states = 2**MOST_SOURCES

    def __init__(self, sources: Sources, outcomes: np.ndarray) -> None:
        number, rates = len(sources), dict[str, float]()
        states, tied = [f"{state:0{number}b}" for state in range(2**number)], []
        for (source, own), rate in np.ndenumerate(sources.rates):
            left = [state for state in states if state[source] == str(own)]
            tied.append([f"{a} -> {a[:source]}{1 - own}{a[source + 1 :]}" for a in left])
            rates |= dict.fromkeys(tied[-1], rate)
        system = System.from_rates(dict(zip(states, outcomes.tolist(), strict=True)), rates)
        super().__init__(system, tied=tied)
        self.names = np.array([[f"trap {k}: {x}" for x in SOURCE_RATES] for k in range(number)])
        groups = (self.groups[group[0]] for group in tied)
        self.groups = dict(zip(self.names.ravel().tolist(), groups, strict=True))
        self.name_of = {pair: name for name, group in self.groups.items() for pair in group}

    def rates_of(self, values: Values) -> np.ndarray:
        """Of each source; (sources, 2)."""
        return np.reshape([values[name] for name in self.groups], (-1, 2))
