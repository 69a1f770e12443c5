"""A law that a user gives as a Python function."""

import inspect
import re
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from jumpstats.models.laws.base import Law
from jumpstats.models.parameters import Parameter, Parameters, Values
from jumpstats.support.errors import InputError

LOWEST_RATE = 1e-300


class FunctionLaw(Law):
    """The option `law` is law(x, a=…, b=…), whose defaults are starting values."""

    @cached_property
    def parameters(self) -> Parameters:
        _, *arguments = inspect.signature(self.options["law"]).parameters.values()
        if not arguments or any(not isinstance(each.default, int | float) for each in arguments):
            raise InputError(
                "a law takes the axis, then parameters whose defaults are starting values, as in "
                "def law(x, rate=1000.0, slope=0.5)."
            )
        return Parameters(
            (a.name, Parameter(float(a.default), abs(a.default) or 1)) for a in arguments
        )

    def log_rates(self, values: Values, x: np.ndarray) -> np.ndarray:
        rates, names = self.options["law"](x, **self.quoted(values)), self.transitions
        if isinstance(rates, Mapping):
            given = {re.sub(r"\s*(->|→)\s*", " -> ", key.strip()): rates[key] for key in rates}
            rates = [given[name] for name in names if name in given]
        if not isinstance(rates, list | tuple | np.ndarray) or len(rates) != len(names):
            raise InputError(
                f"the law must return these rates, by name or in order: {', '.join(names)}."
            )
        return np.log(np.maximum(np.column_stack(np.broadcast_arrays(x, *rates)[1:]), LOWEST_RATE))
