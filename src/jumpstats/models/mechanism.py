"""Kinetics whose rates are formulas in parameters and conditions, as a model file gives them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from jumpstats.models.formula import PHASE, Formula
from jumpstats.models.kinetics import Kinetics
from jumpstats.models.parameters import Parameters, Values
from jumpstats.models.system import System
from jumpstats.support.errors import InputError, located

Pair = tuple[int, int]
NEARLY_ZERO = 1e-40  # stands for a condition of zero in a loop, where it cancels


@dataclass(frozen=True, eq=False)
class Mechanism(Kinetics):
    """`system` has the states and the Hamiltonian; its own rates only say which there are.

    Attributes
    ----------
    formulas : dict of (int, int) to Formula or None
        By (from, to). None stands for a rate that detailed balance sets.
    places : dict of (int, int) to str
        Where each was written, for messages.
    frequency : Formula or None
        Of a drive, whose phase is then a further condition.
    """

    system: System
    declared: Parameters
    conditions: tuple[str, ...]
    formulas: Mapping[Pair, Formula | None]
    places: Mapping[Pair, str]
    frequency: Formula | None = None

    @property
    def parameters(self) -> Parameters:
        return self.declared

    def with_parameters(self, parameters: Parameters) -> "Mechanism":
        return replace(self, declared=parameters)

    def rates(self, values: Values, conditions: Values) -> np.ndarray:
        """NaN where a formula gives no rate."""
        found = self._by_pair(values, conditions)
        rates = np.array(np.broadcast_arrays(*(found[pair] for pair in self.system.rates))).T
        return np.where(np.isfinite(rates) & (rates >= 0), rates, np.nan)

    def check(self, conditions: Values) -> None:
        """Raise an InputError unless the parameters give a system under these conditions."""
        if missing := [name for name in self.conditions if name not in conditions]:
            raise InputError(
                f"the condition '{missing[0]}' has no value. Give it with "
                f"`set='{missing[0]}=…'`, or in a column of a sheet."
            )
        if self.frequency and PHASE not in conditions:
            raise InputError(
                "a model with a drive is fitted to a single record, with `jumpstats fit`."
            )
        under = ", ".join(f"{name} = {conditions[name]:g}" for name in self.conditions)
        for pair, rates in self._by_pair(self.declared.current, conditions).items():
            for rate in (x for x in (np.min(rates), np.max(rates)) if not 0 <= x < np.inf):
                raise InputError(
                    f"{self.places[pair]}: this rate is {rate:g}{' at ' * bool(under)}{under}. A "
                    "rate must be finite and not negative. Check the formula and its values."
                )
        if not self.frequency:
            self.system_at(self.declared.current, conditions)

    def _by_pair(self, values: Values, conditions: Values) -> dict[Pair, np.ndarray]:
        def written(known: Values) -> dict[Pair, np.ndarray]:
            return {pair: f({**values, **known}) for pair, f in self.formulas.items() if f}

        found = nonzero = written(conditions)
        if self.loops and not all(np.all(conditions[name]) for name in self.conditions):
            own = {n: np.where(conditions[n], conditions[n], NEARLY_ZERO) for n in self.conditions}
            nonzero = written({**conditions, **own})
        with np.errstate(all="ignore"):
            for (a, b), way in self.loops.items():
                rate = nonzero[b, a]
                for first, second in pairwise(way):
                    rate = rate * np.divide(nonzero[first, second], nonzero[second, first])
                found[a, b] = nonzero[a, b] = rate
        return found

    @cached_property
    def loops(self) -> dict[Pair, list[int]]:
        """For each rate a → b that balance sets, the shortest other way from a to b."""
        known = {pair for pair, formula in self.formulas.items() if formula}
        waiting, loops = [pair for pair in self.formulas if pair not in known], {}
        while waiting:
            ready = {pair: way for pair in waiting if (way := _way_back(pair, known))}
            if not ready:
                with located(self.places[waiting[0]]):
                    raise InputError(
                        "balance needs a loop whose other rates are all given, in both directions. "
                        "Use it for one rate of each loop."
                    )
            pair = min(ready, key=lambda each: len(ready[each]))
            loops[pair] = ready[pair]
            known.add(pair)
            waiting.remove(pair)
        return loops


def _way_back(pair: Pair, known: set[Pair]) -> list[int]:
    """Along the `known` rates that have a reverse; empty if there is none, or `pair` has none."""
    links = {link for link in known if link[::-1] in known}
    return shortest_way(*pair, links) if pair[::-1] in known else []


def shortest_way(start: int, end: int, links: set[Pair]) -> list[int]:
    """By a breadth-first search, with both ends; empty if there is none."""
    ways, reached, ordered = {start: [start]}, [start], sorted(links)
    for state in reached:
        for a, b in ordered:
            if a == state and b not in ways:
                ways[b] = [*ways[a], b]
                reached.append(b)
    return ways.get(end, [])
