"""The likelihood of records that are of two kinds, each with rates of its own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_expit

from jumpstats.fitting.likelihood import Likelihood, Renamed
from jumpstats.models.parameters import Parameter, Parameters, Values

ODDS = "ln odds of the first kind"


@dataclass(frozen=True, eq=False)
class TwoKinds(Likelihood):
    """A mixture over whole records, in which the parameters with these `names` differ."""

    first: Likelihood
    names: tuple[str, ...]

    @cached_property
    def second(self) -> Renamed:
        return Renamed(self.first, {name: f"{name}, second kind" for name in self.names})

    @property
    def parameters(self) -> Parameters:
        odds = {ODDS: Parameter(0.0, 1.0)}
        return Parameters(self.first.parameters | self.second.parameters | odds)

    @property
    def records(self) -> np.ndarray:
        return self.first.records

    @property
    def work(self) -> float:
        return 2 * self.first.work

    def _joint(self, values: Values) -> np.ndarray:
        """ln p of each record and each kind; (2, records)."""
        own = [
            np.bincount(self.records, kind.by_block(values)) for kind in (self.first, self.second)
        ]
        return own + log_expit([[values[ODDS]], [-values[ODDS]]])

    def _spread(self, by_record: np.ndarray) -> np.ndarray:
        """Evenly over each record's blocks."""
        return (by_record / np.maximum(np.bincount(self.records), 1))[self.records]

    def shares(self, values: Values) -> np.ndarray:
        """The probability that each record is of each kind; (2, records)."""
        joint = self._joint(values)
        return np.exp(joint - np.logaddexp(*joint))

    def by_block(self, values: Values) -> np.ndarray:
        return self._spread(np.logaddexp(*self._joint(values)))

    def differences(self, values: Values, changes: Values) -> np.ndarray:
        shares, found = self.shares(values), np.zeros((len(self.records), len(changes)))
        for kind, share in zip((self.first, self.second), shares, strict=True):
            known = kind.parameters
            own = {name: value for name, value in changes.items() if name in known}
            gains = share[self.records, None] * kind.differences(values, own)
            found[:, [name in own for name in changes]] += gains
        slope = self._spread(shares[0] - np.exp(log_expit(values[ODDS])))
        found[:, list(changes).index(ODDS)] = slope * (changes[ODDS] - values[ODDS])
        return found
