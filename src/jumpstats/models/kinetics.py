"""What every kind of kinetics offers: from parameters and conditions to a generator."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np

from jumpstats.models.parameters import Parameters, Values
from jumpstats.models.system import System
from jumpstats.support.errors import InputError


class Kinetics(ABC):
    """A rule for the named rates of a `system`, whose states and Hamiltonian stay as they are.

    Conditions are what the experimenter set, by name, as an array with a value for each record.
    """

    system: System

    @property
    @abstractmethod
    def parameters(self) -> Parameters:
        """Where a fit starts."""

    @abstractmethod
    def rates(self, values: Values, conditions: Values) -> np.ndarray:
        """In 1/s and in the order of `transitions`; (transitions,) or (records, transitions)."""

    @property
    def transitions(self) -> list[str]:
        return [self.system.transition(*pair) for pair in self.system.rates]

    def generators(self, values: Values, conditions: Values) -> np.ndarray:
        """W of dρ/dt = W ρ; (states, states) or (records, states, states)."""
        per_rate, rest = self._linear_parts
        return rest + np.einsum("...t,tij->...ij", self.rates(values, conditions), per_rate)

    def system_at(self, values: Values, conditions: Values | None = None) -> System:
        """Of one record."""
        rates = self.rates(values, conditions or {}).tolist()
        named = dict(zip(self.system.rates, rates, strict=True))
        return replace(
            self.system, liouvillian=self.generators(values, conditions or {}), rates=named
        )

    @cached_property
    def _linear_parts(self) -> tuple[np.ndarray, np.ndarray]:
        """The generator of each transition at the rate one, and the part that no rate makes."""
        system, unit = self.system, np.eye(len(self.system.names))
        per_rate = np.array(
            [system.basis.jumps(np.outer(unit[b], unit[a])) for a, b in system.rates]
        )
        return per_rate, system.liouvillian - np.tensordot([*system.rates.values()], per_rate, 1)


def check_classical(kinetics: Kinetics, what: str) -> None:
    if len(kinetics.system.liouvillian) > len(kinetics.system.names):
        raise InputError(f"with {what}, a model can have no couplings. Use rates instead.")
