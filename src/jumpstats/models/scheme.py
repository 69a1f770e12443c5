"""Which rates of a system are free, and how a list of their values makes a Liouvillian."""

import copy
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from jumpstats.fitting.start import even_angles, start_state
from jumpstats.models.liouvillian import stationary_state
from jumpstats.models.system import System
from jumpstats.support.errors import InputError, located
from jumpstats.support.transitions import split_arrow
from jumpstats.support.units import Rate, hertz

Pair = tuple[int, int]
Fixed = Sequence[str] | Mapping[str, Rate]
MAX_DIMENSION = 40
MAX_FREE = 100
MAX_LEAPS = 60


class Scheme:
    """A system whose named rates are free, except the `fixed` ones; each `tied` group is one rate.

    `fixed` lists "a -> b", "a -> b = 90" or maps transitions to rates. Each stretch of a record
    begins in the stationary state, or with `free_start` in one that is fitted too.
    """

    free_start = False

    def __init__(
        self, system: System, fixed: Fixed = (), tied: Sequence[str | Sequence[str]] = ()
    ) -> None:
        if not system.rates:
            raise InputError("only named rates can be fitted. Build the system with from_rates.")
        self.given, self.pairs = system, list(system.rates)
        self.fixed: dict[Pair, float] = {}
        with located("`fixed`"):
            entries = (
                fixed.items()
                if isinstance(fixed, Mapping)
                else (f.partition("=")[::2] for f in fixed)
            )
            for key, value in entries:
                pair = self._pair(key)
                self.fixed[pair] = system.rates[pair] if value == "" else hertz(value)
        groups = [{pair} for pair in self.pairs]
        with located("`tied`"):
            for tie in tied:
                members = {
                    self._pair(key) for key in (tie.split("=") if isinstance(tie, str) else tie)
                }
                if len(members) < 2 or members & set(self.fixed):
                    raise InputError(
                        f"'{tie}' must name two or more free rates, as 'a -> b = c -> d'."
                    )
                joined = set().union(*(group for group in groups if group & members))
                groups = [group for group in groups if not group & members] + [joined]
        self.groups = sorted(sorted(group) for group in groups if not group & set(self.fixed))
        if not self.groups:
            raise InputError("every rate is fixed, so there is nothing to fit. Free one.")
        if len(system.liouvillian) > MAX_DIMENSION or len(self.groups) > MAX_FREE:
            raise InputError(
                f"a fit takes up to {MAX_DIMENSION} populations and coherences and {MAX_FREE} free "
                "rates. Use a smaller model, or fix or tie rates."
            )
        self._rest = system.liouvillian - self._hopping(system.rates) + self._hopping(self.fixed)
        self._units = np.array([self._hopping(dict.fromkeys(group, 1.0)) for group in self.groups])

    @staticmethod
    def of_levels(labels: np.ndarray, seen: np.ndarray, hidden: int | None = None) -> "Scheme":
        """One state per outcome, linked where jumps were `seen`, and a twin of outcome `hidden`."""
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
        if hidden is not None:
            states[f"{labels[hidden]}*"] = hidden
        pairs = itertools.permutations(states, 2)
        rates = {f"{a} -> {b}": 1.0 for a, b in pairs if linked[states[a], states[b]]}
        return Scheme(System.from_rates(states, rates))

    def liouvillian(self, values: np.ndarray) -> np.ndarray:
        return self._rest + np.tensordot(values, self._units, axes=1)

    def with_start(self, *, free: bool) -> "Scheme":
        other = copy.copy(self)
        other.free_start = free
        return other

    @property
    def first_angles(self) -> np.ndarray:
        """Where the fit of a free start begins."""
        return even_angles(len(self.given.names)) if self.free_start else np.empty(0)

    def start(self, liouvillian: np.ndarray, angles: np.ndarray) -> np.ndarray:
        """The state in which each stretch begins."""
        trace = self.given.basis.trace
        return start_state(angles, trace) if len(angles) else stationary_state(liouvillian, trace)

    def rates(self, values: np.ndarray) -> dict[Pair, float]:
        free = {pair: v for group, v in zip(self.groups, values, strict=True) for pair in group}
        return {pair: float((free | self.fixed)[pair]) for pair in self.pairs}

    def system(self, values: np.ndarray) -> System:
        return replace(self.given, liouvillian=self.liouvillian(values), rates=self.rates(values))

    def guesses(self, seen: np.ndarray) -> Iterator[np.ndarray]:
        """Starting values from the rates seen[b, a] between outcomes.

        Hidden states need several: first in the proportions of the model, then spread at random.
        """
        outcomes, given = self.given.outcomes, self.given.rates
        leaving = seen.sum(axis=0)
        leaving = np.where(leaving > 0, leaving, leaving.max())
        typical = np.maximum(seen, 0.01 * leaving) + np.diag(0.3 * leaving)
        twins = np.bincount(outcomes)
        firsts = [group[0] for group in self.groups]
        even = np.array([typical[outcomes[b], outcomes[a]] / twins[outcomes[b]] for a, b in firsts])
        if twins.max() == 1:
            yield even
            return
        pattern = np.array([given[pair] for pair in firsts])
        if pattern.min() > 0 and np.ptp(pattern) > 0:
            yield pattern * np.exp(np.log(even / pattern).mean())
        rank = np.array([np.sum(outcomes[:a] == outcomes[a]) for a, _ in firsts])
        yield even * 1.5 / 6.0**rank  # each further twin is slower
        rng = np.random.default_rng(0)
        for _ in range(3):
            yield even * np.exp(1.2 * rng.standard_normal(len(even)))

    def relabelled(self, values: np.ndarray) -> np.ndarray:
        """Of the ways to name interchangeable hidden states, the nearest to the model's rates."""
        outcomes, size = self.given.outcomes, len(self.given.names)
        twins = [np.flatnonzero(outcomes == a).tolist() for a in range(self.given.n_outcomes)]
        if len(self._rest) > size or math.prod(math.factorial(len(t)) for t in twins) > 5040:
            return values
        index = {frozenset(group): i for i, group in enumerate(self.groups)}
        candidates = []
        for choice in itertools.product(*map(itertools.permutations, twins)):
            name = dict(zip(itertools.chain(*twins), itertools.chain(*choice), strict=True))
            groups = [frozenset((name[a], name[b]) for a, b in group) for group in self.groups]
            fixed = {(name[a], name[b]): rate for (a, b), rate in self.fixed.items()}
            if fixed == self.fixed and set(groups) == set(index):
                candidates.append(values[[index[group] for group in groups]])
        given = np.log([self.given.rates[group[0]] + 1e-300 for group in self.groups])

        def distance(candidate: np.ndarray) -> tuple[float, ...]:
            return (float(f"{np.var(np.log(candidate + 1e-300) - given):.9g}"), *-candidate)

        return min(candidates, key=distance)

    def _pair(self, key: str) -> Pair:
        a, b = split_arrow(key, self.given.names, "state")
        if (a, b) not in self.given.rates:
            raise InputError(f"the model has no rate '{key.strip()}'. Add it to the model's rates.")
        return a, b

    def _hopping(self, rates: Mapping[Pair, float]) -> np.ndarray:
        matrix = np.zeros((len(self.given.names),) * 2)
        for (a, b), rate in rates.items():
            matrix[b, a] = rate
        return self.given.basis.hopping(matrix)
