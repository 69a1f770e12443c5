"""Cycles, their currents and affinities, and the entropy production, from stationary fluxes.

fluxes[b, a] is the number of jumps from a to b per second.

References
----------
The cycles and the entropy production are those of Schnakenberg's network theory. The bound is the
thermodynamic uncertainty relation, for the combination of cycle currents that makes it tightest.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import rel_entr

from jumpstats.models.mechanism import shortest_way
from jumpstats.models.periodic import Schedule
from jumpstats.models.system import System
from jumpstats.support.display import Displayed
from jumpstats.support.quantity import Quantity

ROUNDING = 1e-9  # of the largest flux
ONE_WAY = "it is infinite, since a jump has no reverse"


@dataclass(frozen=True)
class Cycle:
    """A loop of outcomes.

    Attributes
    ----------
    outcomes : list of int
        In the order in which the net current passes them.
    current, variance : Quantity
        Net turns per second, and the variance of their number per second in long windows.
    affinity : Quantity
        The entropy that one turn produces, in units of Boltzmann's constant.

    Examples
    --------
    >>> ring = {"0 -> 1": 2, "1 -> 2": 2, "2 -> 0": 2, "1 -> 0": 1, "2 -> 1": 1, "0 -> 2": 1}
    >>> (cycle,) = js.Model(js.System.from_rates([0, 1, 2], ring)).thermodynamics.cycles
    >>> print(cycle, cycle.current, cycle.affinity)
    0 → 1 → 2 → 0 0.3333 2.079
    """

    outcomes: list[int]
    current: Quantity
    affinity: Quantity
    variance: Quantity

    def as_json(self) -> dict[str, Any]:
        numbers = {"current": self.current, "affinity": self.affinity, "variance": self.variance}
        return {"outcomes": self.outcomes} | {name: x.as_json() for name, x in numbers.items()}

    def __str__(self) -> str:
        return " → ".join(map(str, [*self.outcomes, self.outcomes[0]]))


@dataclass(frozen=True, repr=False)
class Thermodynamics(Displayed):
    """How far a system is from equilibrium.

    Attributes
    ----------
    cycles : list of Cycle
        The independent ones, from the largest current down.
    entropy_production, uncertainty_bound : Quantity
        In units of Boltzmann's constant per second. The second is 2 J² / variance.
    balance : {"holds", "broken", "undecided"}
        Of detailed balance. `reason` has the grounds, and `significance` their strength in
        standard deviations.
    assumes : str

    Examples
    --------
    >>> model.thermodynamics.balance, model.thermodynamics.cycles
    ('holds', [])
    """

    cycles: list[Cycle]
    entropy_production: Quantity
    uncertainty_bound: Quantity
    balance: str
    reason: str
    significance: float | None = None
    assumes: str = ""

    @staticmethod
    def unknown(reason: str) -> "Thermodynamics":
        nothing = Quantity(reason=reason, bound=False)
        return Thermodynamics([], nothing, nothing, "undecided", f"It can't be tested: {reason}.")

    def as_json(self) -> dict[str, Any]:
        """Its keys in summary.json."""
        test = {"result": self.balance, "significance": self.significance, "reason": self.reason}
        return {
            "cycles": [cycle.as_json() for cycle in self.cycles],
            "entropy_production": self.entropy_production.as_json() | {"assumes": self.assumes},
            "uncertainty_bound": self.uncertainty_bound.as_json(),
            "balance": test,
        }

    def _facts(self) -> dict[str, object]:
        currents = {f"current of {cycle}": str(cycle.current) for cycle in self.cycles}
        entropy = str(self.entropy_production)
        return {"balance": self.balance, "entropy production": entropy, **currents}


def fluxes_of(system: System) -> np.ndarray:
    """Between its outcomes."""
    return system.outcome_rates * system.occupation


def independent_loops(fluxes: np.ndarray, linked: np.ndarray) -> list[list[int]]:
    """The busiest links make a tree, and each further one that is `linked` closes a loop.

    A loop begins with that link, in the direction of its net current. The largest comes first.
    """
    tree, loops, traffic = set[tuple[int, int]](), [], fluxes + fluxes.T
    links = np.argwhere(np.triu(linked, 1)).tolist()
    for a, b in sorted(links, key=lambda link: -traffic[link[0], link[1]]):
        a, b = (a, b) if fluxes[b, a] >= fluxes[a, b] else (b, a)
        if way := shortest_way(b, a, tree):
            loops.append([a, *way[:-1]])
        else:
            tree |= {(a, b), (b, a)}
    return sorted(loops, key=lambda loop: -loop_currents(fluxes, [loop])[0])


def steps_of(loop: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """The index [to, from] of each of its jumps."""
    starts, ends = np.transpose(list(pairwise([*loop, loop[0]])))
    return ends, starts


def loop_currents(fluxes: np.ndarray, loops: Sequence[list[int]]) -> np.ndarray:
    return np.array([fluxes[b, a] - fluxes[a, b] for a, b, *_ in loops])


def affinity(fluxes: np.ndarray, loop: list[int]) -> float:
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.log(fluxes[steps_of(loop)] / fluxes.T[steps_of(loop)]).sum())


def entropy_production(fluxes: np.ndarray) -> float:
    return float(rel_entr(fluxes, fluxes.T).sum())


def current_covariance(system: System, loops: Sequence[list[int]]) -> np.ndarray:
    """Of the turns of each loop, per second in long windows."""
    generator, state, trace = system.liouvillian, system.stationary, system.basis.trace
    signs = np.zeros((len(loops), system.n_outcomes, system.n_outcomes))
    for own, (a, b, *_) in zip(signs, loops, strict=True):
        own[b, a], own[a, b] = 1, -1
    signs = signs[:, system.shown[:, None], system.shown]
    pushed, scale = (signs * generator) @ state, np.abs(generator).max()
    pushed -= np.outer(pushed @ trace, state)
    later = np.linalg.solve(scale * np.outer(state, trace) - generator, pushed.T)
    correlated = trace @ (signs * generator) @ later
    return np.diag((signs**2 * generator) @ state @ trace) + correlated + correlated.T


def uncertainty_bound(currents: np.ndarray, covariance: np.ndarray) -> float:
    return float(2 * currents @ np.linalg.lstsq(covariance, currents)[0]) if len(currents) else 0.0


def from_lowest(loop: list[int], labels: np.ndarray) -> list[int]:
    """Its outcomes by these `labels`, beginning with the lowest."""
    return labels[np.roll(loop, -int(np.argmin(loop)))].tolist()


def exact_thermodynamics(system: System) -> Thermodynamics:
    """The entropy production is that of the states. With coherences, the outcomes give a bound."""
    fluxes, coherent = fluxes_of(system), len(system.liouvillian) > len(system.names)
    fluxes = np.where(fluxes > ROUNDING**2 * fluxes.max(), fluxes, 0)
    loops = independent_loops(fluxes, fluxes + fluxes.T > 0)
    currents, covariance = loop_currents(fluxes, loops), current_covariance(system, loops)
    cycles = [
        Cycle(
            from_lowest(loop, np.arange(len(fluxes))),
            Quantity(float(current), 0.0),
            _finite(affinity(fluxes, loop), bound=False),
            Quantity(float(variance), 0.0),
        )
        for loop, current, variance in zip(loops, currents, covariance.diagonal(), strict=True)
    ]
    finest = fluxes if coherent else system.liouvillian.clip(0) * system.stationary
    finest = np.where(finest > ROUNDING**2 * finest.max(), finest, 0)
    broken = np.abs(finest - finest.T).max() > ROUNDING * finest.max()
    result, reason = {
        (True, True): ("broken", "A net current flows between the outcomes."),
        (True, False): ("broken", "A net current flows between the states."),
        (False, True): ("undecided", "None flows between the outcomes, but coherences may."),
        (False, False): ("holds", "Every jump is as frequent as its reverse."),
    }[bool(broken), coherent]
    return Thermodynamics(
        cycles,
        _finite(entropy_production(finest) if broken else 0.0, bound=coherent),
        Quantity(uncertainty_bound(currents, covariance) if broken else 0.0, 0.0, bound=True),
        result,
        reason,
        assumes="These are exact, for the system itself and without its detector.",
    )


def driven_thermodynamics(schedule: Schedule) -> Thermodynamics:
    """Averaged over a period. The cycles' affinities are those of the mean fluxes."""
    mean, fluxes = exact_thermodynamics(schedule.mean), schedule.generators.clip(0)
    with np.errstate(divide="ignore", invalid="ignore"):
        # The system's own entropy returns to its value, so what it gives off is all.
        gains = np.where(fluxes > 0, fluxes * np.log(fluxes / fluxes.swapaxes(1, 2)), 0)
        total = np.einsum("pba,pa,p->", gains, schedule.occupations, np.diff(schedule.edges))
    if total > ROUNDING * fluxes_of(schedule.mean).max():
        mean = replace(mean, balance="broken", reason="The drive produces entropy.")
    return under_a_drive(replace(mean, entropy_production=_finite(max(total, 0), bound=False)))


def under_a_drive(mean: Thermodynamics) -> Thermodynamics:
    """Without what holds for steady rates only."""
    steady = Quantity(reason="it holds for steady rates only", bound=False)
    cycles = [replace(cycle, variance=replace(steady, bound=None)) for cycle in mean.cycles]
    found = replace(mean, cycles=cycles, uncertainty_bound=steady)
    if mean.balance == "broken":
        return found
    reason = "No net current shows, but a drive can break balance without one."
    return replace(found, balance="undecided", reason=reason)


def _finite(value: float, *, bound: bool) -> Quantity:
    if math.isfinite(value):
        return Quantity(value, 0.0, bound=bound)
    return Quantity(reason=ONE_WAY, bound=False)
