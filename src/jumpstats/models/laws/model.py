"""The law that a model file gives, when its one condition is the axis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jumpstats.models.kinetics import Kinetics
from jumpstats.models.laws.base import Law
from jumpstats.models.laws.function import LOWEST_RATE
from jumpstats.models.liouvillian import stationary_state
from jumpstats.models.mechanism import Mechanism
from jumpstats.models.parameters import Parameters, Values
from jumpstats.models.system import System


class ModelLaw(Law):
    """The option `law` is the Mechanism. The law's own rates are its mean ones between outcomes."""

    title = "The model"

    @cached_property
    def mechanism(self) -> Mechanism:
        return self.options["law"]

    @property
    def parameters(self) -> Parameters:
        return self.mechanism.parameters

    def exact(self, x: np.ndarray) -> tuple[Kinetics, Values]:
        return self.mechanism, {**self.options["conditions"], self.options["condition"]: x}

    def log_rates(self, values: Values, x: np.ndarray) -> np.ndarray:
        system = self.mechanism.system
        generators = self.mechanism.generators(values, self.exact(x)[1])
        generators = np.broadcast_to(generators, (len(x), *system.liouvillian.shape))
        member = system.outcomes == np.arange(system.n_outcomes)[:, None]
        weights = member * stationary_state(generators, system.basis.trace)[:, None].clip(
            LOWEST_RATE
        )
        rates = member @ generators @ (weights / weights.sum(axis=-1, keepdims=True)).swapaxes(1, 2)
        return np.log(
            np.column_stack([rates[:, b, a] for a, b in self.system.rates]).clip(LOWEST_RATE)
        )


@dataclass(frozen=True, eq=False)
class Rescaled(Kinetics):
    """A model whose rates between each two outcomes change in proportion, for the test of a law.

    A parameter is their mean, named as in `plain`. The conditions have the `model`'s own rates,
    and its `means`.
    """

    system: System
    plain: Kinetics

    @property
    def parameters(self) -> Parameters:
        return self.plain.parameters

    def rates(self, values: Values, conditions: Values) -> np.ndarray:
        factors = self.plain.rates(values, {}) / conditions["means"]
        between, outcomes = list(self.plain.system.rates), self.system.outcomes.tolist()
        pairs = [(outcomes[a], outcomes[b]) for a, b in self.system.rates]
        places = [between.index(pair) if pair in between else -1 for pair in pairs]
        return conditions["model"] * np.insert(factors, len(between), 1, axis=1)[:, places]
