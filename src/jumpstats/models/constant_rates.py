"""The plainest kinetics: each rate is a parameter, unless it is fixed or tied to another."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from jumpstats.models.kinetics import Kinetics
from jumpstats.models.parameters import Parameter, Parameters, Values
from jumpstats.models.system import System
from jumpstats.support.errors import InputError, located
from jumpstats.support.transitions import split_arrow
from jumpstats.support.units import Rate, hertz

Pair = tuple[int, int]
Fixed = Sequence[str] | Mapping[str, Rate]
MAX_DIMENSION = 40
MAX_FREE = 100
MAX_LEAPS = 60


class ConstantRates(Kinetics):
    """The named rates of a system are free, except the `fixed` ones; each `tied` group is one.

    `fixed` lists "a -> b", "a -> b = 90" or maps transitions to rates. A parameter is named after
    the first transition of its group, and `groups` has the (from, to) of each by that name.
    """

    most_states = MAX_DIMENSION

    def __init__(
        self, system: System, fixed: Fixed = (), tied: Sequence[str | Sequence[str]] = ()
    ) -> None:
        if not system.rates:
            raise InputError("only named rates can be fitted. Build the system with from_rates.")
        self.system = system
        self.fixed: dict[Pair, float] = {}
        with located("`fixed`"):
            split = fixed.items() if isinstance(fixed, Mapping) else map(_split_value, fixed)
            for key, value in split:
                pair = self._pair(key)
                self.fixed[pair] = system.rates[pair] if value == "" else hertz(value)
        groups = [{pair} for pair in system.rates if pair not in self.fixed]
        with located("`tied`"):
            for tie in tied:
                members = set(map(self._pair, tie.split("=") if isinstance(tie, str) else tie))
                if len(members) < 2 or members & set(self.fixed):
                    raise InputError(
                        f"'{tie}' must name two or more free rates, as 'a -> b = c -> d'."
                    )
                joined = set().union(*(group for group in groups if group & members))
                groups = [group for group in groups if not group & members] + [joined]
        self.groups = {system.transition(*g[0]): g for g in sorted(map(sorted, groups))}
        self.name_of = {pair: name for name, group in self.groups.items() for pair in group}
        if not self.groups:
            raise InputError("every rate is fixed, so there is nothing to fit. Free one.")
        if len(system.liouvillian) > self.most_states or len(self.groups) > MAX_FREE:
            raise InputError(
                f"a fit takes up to {MAX_DIMENSION} populations and coherences and {MAX_FREE} free "
                "rates. Use a smaller model, or fix or tie rates."
            )

    @staticmethod
    def of_levels(
        labels: np.ndarray, seen: np.ndarray, hidden: Sequence[int] = ()
    ) -> "ConstantRates":
        """A state for each outcome and each entry of `hidden`, linked where jumps were `seen`."""
        if len(labels) > MAX_DIMENSION:
            raise InputError(
                f"{len(labels)} outcomes are past the limit of {MAX_DIMENSION}. If the values are "
                "a signal, use `kind='counts'` or `kind='trace'`."
            )
        both = seen + seen.T
        linked = np.eye(len(labels), k=1) + np.eye(len(labels), k=-1) > 0
        # With many levels, the rarest leaps are left to pass through the levels between.
        rarest = np.sort(both, axis=None)[::-1][max(MAX_LEAPS - linked.sum(), 0) :].max(initial=0)
        linked |= both > rarest
        states = {str(label): a for a, label in enumerate(labels)}
        for k, a in enumerate(hidden):
            states[f"{labels[a]}{'*' * hidden[: k + 1].count(a)}"] = a
        pairs = itertools.permutations(states, 2)
        rates = {f"{a} -> {b}": 1.0 for a, b in pairs if linked[states[a], states[b]]}
        return ConstantRates(System.from_rates(states, rates))

    @property
    def parameters(self) -> Parameters:
        given = self.system.rates
        return Parameters((n, Parameter.above_zero(given[g[0]])) for n, g in self.groups.items())

    def rates(self, values: Values, conditions: Values) -> np.ndarray:
        pairs, fixed = self.system.rates, self.fixed
        each = (fixed[p] if p in fixed else values[self.name_of[p]] for p in pairs)
        return np.array(np.broadcast_arrays(*each)).T

    def guesses(self, seen: np.ndarray) -> Iterator[dict[str, float]]:
        """Starting values from the rates seen[to, from] between outcomes.

        Hidden states need several: first in the proportions of the model, then spread at random.
        """
        outcomes, leaving = self.system.outcomes, seen.sum(axis=0)
        leaving = np.where(leaving > 0, leaving, leaving.max())
        typical = np.maximum(seen, 0.01 * leaving) + np.diag(0.3 * leaving)
        sharing, firsts = np.bincount(outcomes), [group[0] for group in self.groups.values()]
        even = np.array(
            [typical[outcomes[b], outcomes[a]] / sharing[outcomes[b]] for a, b in firsts]
        )
        starts = [even]
        if sharing.max() > 1:
            given = np.array([self.system.rates[pair] for pair in firsts])
            rank = np.array([np.sum(outcomes[:a] == outcomes[a]) for a, _ in firsts])
            spread = np.exp(1.2 * np.random.default_rng(0).standard_normal((3, len(even))))
            starts = [even * 1.5 / 6.0**rank, *(even * spread)]  # each further state is slower
            if given.min() > 0 and np.ptp(given) > 0:
                starts.insert(0, given * np.exp(np.log(even / given).mean()))
        return (dict(zip(self.groups, start, strict=True)) for start in starts)

    def relabelled(self, values: Values) -> dict[str, float]:
        """Of the ways to name interchangeable hidden states, the nearest to the model's rates."""
        system, own = self.system, {name: values[name] for name in self.groups}
        alike = [np.flatnonzero(system.outcomes == a).tolist() for a in range(system.n_outcomes)]
        ways = math.prod(math.factorial(len(states)) for states in alike)
        if len(system.liouvillian) > len(system.names) or ways > 5040:
            return own
        value_of = {frozenset(group): own[name] for name, group in self.groups.items()}
        candidates = []
        for choice in itertools.product(*map(itertools.permutations, alike)):
            new = dict(zip(itertools.chain(*alike), itertools.chain(*choice), strict=True))
            groups = [frozenset((new[a], new[b]) for a, b in g) for g in self.groups.values()]
            fixed = {(new[a], new[b]): rate for (a, b), rate in self.fixed.items()}
            if fixed == self.fixed and set(groups) == set(value_of):
                candidates.append(np.array([value_of[group] for group in groups]))
        given = np.log([system.rates[group[0]] + 1e-300 for group in self.groups.values()])

        def distance(candidate: np.ndarray) -> tuple[float, ...]:
            return (float(f"{np.var(np.log(candidate + 1e-300) - given):.9g}"), *-candidate)

        return dict(zip(self.groups, min(candidates, key=distance), strict=True))

    def _pair(self, key: str) -> Pair:
        a, b = split_arrow(key, self.system.names, "state")
        if (a, b) not in self.system.rates:
            raise InputError(f"the model has no rate '{key.strip()}'. Add it to the model's rates.")
        return a, b


def _split_value(text: str) -> tuple[str, str]:
    return text.partition("=")[::2]
