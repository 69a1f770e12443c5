"""ln L as a function of named parameters. Likelihoods add, and the sum shares them by name."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jumpstats.models.parameters import Parameters, Values


class Likelihood(ABC):
    """A sum over blocks of data, each of which belongs to one record.

    References
    ----------
    Adding likelihoods by the names of their parameters follows the cost functions of iminuit.
    """

    @property
    @abstractmethod
    def parameters(self) -> Parameters:
        """Those that it depends on, at the values where a fit would start."""

    @property
    @abstractmethod
    def records(self) -> np.ndarray:
        """For each block, the place of its record in a parameter that has a value for each."""

    @abstractmethod
    def by_block(self, values: Values) -> np.ndarray:
        """ln L of each block, given those before it; (blocks,)."""

    def differences(self, values: Values, changes: Values) -> np.ndarray:
        """What each block gains as each parameter alone takes a new value close by.

        The result has the shape (blocks, changes).
        """
        here = self.by_block(values)
        return np.transpose([self.by_block({**values, n: changes[n]}) - here for n in changes])

    @property
    def work(self) -> float:
        """About how many multiplications the `differences` in all parameters take."""
        return 1.0

    def __call__(self, values: Values) -> float:
        total = float(self.by_block(values).sum())
        return total if np.isfinite(total) else -np.inf

    def safely(self, values: Values) -> float:
        """−∞ also where the values are past the limits of the theory."""
        try:
            with np.errstate(all="ignore"):
                return self(values)
        except (ValueError, OverflowError):  # an InputError and a LinAlgError are ValueErrors
            return -np.inf

    def __add__(self, other: "Likelihood") -> "Likelihood":
        return Sum((self, other))


@dataclass(frozen=True, eq=False)
class Sum(Likelihood):
    """Of independent data. Where `terms` share a parameter, the first says where it starts."""

    terms: tuple[Likelihood, ...]

    @property
    def parameters(self) -> Parameters:
        merged = Parameters()
        for term in self.terms:
            merged.update(
                {name: own for name, own in term.parameters.items() if name not in merged}
            )
        return merged

    @property
    def records(self) -> np.ndarray:
        return np.concatenate([term.records for term in self.terms])

    def by_block(self, values: Values) -> np.ndarray:
        return np.concatenate([term.by_block(values) for term in self.terms])

    def differences(self, values: Values, changes: Values) -> np.ndarray:
        parts = [np.zeros((len(term.records), len(changes))) for term in self.terms]
        for term, part in zip(self.terms, parts, strict=True):
            known = term.parameters
            if own := {name: value for name, value in changes.items() if name in known}:
                part[:, [name in own for name in changes]] = term.differences(values, own)
        return np.concatenate(parts)

    @property
    def work(self) -> float:
        return sum(term.work for term in self.terms)


@dataclass(frozen=True, eq=False)
class Renamed(Likelihood):
    """With new `names` for some parameters, which it then shares with no other term."""

    term: Likelihood
    names: Mapping[str, str]

    @property
    def parameters(self) -> Parameters:
        return Parameters((self.names.get(n, n), own) for n, own in self.term.parameters.items())

    @property
    def records(self) -> np.ndarray:
        return self.term.records

    def inner(self, values: Values) -> dict[str, Any]:
        """By the term's own names."""
        return {**values, **{old: values[new] for old, new in self.names.items() if new in values}}

    def by_block(self, values: Values) -> np.ndarray:
        return self.term.by_block(self.inner(values))

    def differences(self, values: Values, changes: Values) -> np.ndarray:
        old = {new: name for name, new in self.names.items()}
        moved = {old.get(name, name): value for name, value in changes.items()}
        return self.term.differences(self.inner(values), moved)

    @property
    def work(self) -> float:
        return self.term.work
