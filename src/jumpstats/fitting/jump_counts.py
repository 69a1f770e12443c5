"""The likelihood of jumps that an ideal detector has counted."""

from dataclasses import dataclass, field

import numpy as np

from jumpstats.fitting.likelihood import Likelihood
from jumpstats.models.kinetics import Kinetics
from jumpstats.models.parameters import Parameters, Values


@dataclass(frozen=True, eq=False)
class JumpCounts(Likelihood):
    """Σ jumps · ln Γ − Γ · time, with both of the shape (records, transitions).

    It is quick, so it finds starting values. With a fraction of a jump it is a Gamma prior, which
    may also fall steeply beyond the rate `fastest`.
    """

    kinetics: Kinetics
    jumps: np.ndarray
    time: np.ndarray
    conditions: Values = field(default_factory=dict)
    fastest: float = np.inf

    @property
    def parameters(self) -> Parameters:
        return self.kinetics.parameters

    @property
    def records(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.jumps)), self.jumps.shape[1])

    def by_block(self, values: Values) -> np.ndarray:
        rates = self.kinetics.rates(values, self.conditions)
        return (
            self.jumps * np.log(rates) - self.time * rates - (rates / self.fastest) ** 4
        ).ravel()
