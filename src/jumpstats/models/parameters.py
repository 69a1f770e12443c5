"""Values by name, each with what a fit must know of it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

Values = Mapping[str, Any]
"""By name, a float that all records share, or an array of shape (records,) with each one's own."""


@dataclass(frozen=True, eq=False)
class Parameter:
    """A value in physical units, from which a fit starts unless it is `fixed`.

    A `positive` one may reach zero but not cross it, and its `scale` is a typical value. The
    `scale` of any other is a change that matters, which a fit will hardly exceed in one step.
    `limits` are those that a user has set.
    """

    value: Any
    scale: Any
    positive: bool = False
    fixed: bool = False
    limits: tuple[float, float] = (-math.inf, math.inf)

    @staticmethod
    def above_zero(value: Any) -> "Parameter":
        """A positive one, of which the value is typical."""
        return Parameter(value, value, positive=True)


class Parameters(dict[str, Parameter]):
    """By name. Models that are added share the parameters whose names are the same."""

    @property
    def current(self) -> dict[str, Any]:
        return {name: parameter.value for name, parameter in self.items()}

    @property
    def free(self) -> list[str]:
        return [name for name, parameter in self.items() if not parameter.fixed]

    def at(self, values: Values) -> "Parameters":
        """With these values, where the names are known."""
        return Parameters(
            (name, replace(parameter, value=values[name]) if name in values else parameter)
            for name, parameter in self.items()
        )

    def fixing(self, names: Iterable[str], fixed: bool = True) -> "Parameters":
        return Parameters(self | {name: replace(self[name], fixed=fixed) for name in names})
