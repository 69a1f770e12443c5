"""`likelihood`: ln L as a plain function, for an optimiser or a sampler of the user's own."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jumpstats.app.joint import kinetics_of
from jumpstats.app.members import Entry, conditions_of, gather
from jumpstats.app.settings import ManySettings
from jumpstats.fitting.likelihood import Likelihood, Sum
from jumpstats.models.parameters import Parameters, Values
from jumpstats.support.display import Displayed
from jumpstats.support.errors import InputError, unknown
from jumpstats.support.files import PathLike
from jumpstats.theory.model import FormulaModel, Model


@dataclass(frozen=True, eq=False, repr=False)
class LogLikelihood(Displayed):
    """ln L of a model's parameters. `likelihood` returns one.

    Call it with keywords, with a mapping, or with the values of all `names`, as one array or one
    by one. A parameter that is not given keeps the model's value. Outside a parameter's range the
    result is −∞. Two of them add, and share the parameters whose names agree. Minimisers take its
    negative.

    Attributes
    ----------
    names : tuple of str
        Of the parameters that are not fixed.
    start : ndarray, shape (names,)
        Their values in the model.
    errordef : float
        One half, which tells iminuit that the negative is that of a log-likelihood.

    Examples
    --------
    >>> ln_l = js.likelihood(trace, model)
    >>> ln_l.names, ln_l(ln_l.start) > ln_l(2 * ln_l.start)
    (('empty -> occupied', 'occupied -> empty'), True)
    """

    terms: tuple[tuple[Likelihood, Values], ...]  # each with the values of its sensor
    parameters: Parameters
    sign: float = 1.0
    errordef = 0.5

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(map(str, self.parameters.free))

    @property
    def start(self) -> np.ndarray:
        return np.array([self.parameters[name].value for name in self.names])

    @property
    def __signature__(self) -> inspect.Signature:
        """iminuit reads the names here. Those of plain rates have their arrows spelled out."""
        names = (name.replace(" -> ", "_to_") for name in self.names)
        words = (
            name if name.isidentifier() and name != "lambda" else f"x{k}"
            for k, name in enumerate(names)
        )
        return inspect.Signature(
            [inspect.Parameter(w, inspect.Parameter.POSITIONAL_OR_KEYWORD) for w in words]
        )

    def __call__(self, *values: Any, **named: float) -> float:
        given = dict(named)
        if len(values) == 1 and isinstance(values[0], Mapping):
            given |= values[0]
        elif values:
            if len(numbers := np.ravel(values)) != len(self.names):
                raise InputError(
                    f"give a value for each of {', '.join(self.names)}, in that order."
                )
            given |= dict(zip(self.names, numbers.tolist(), strict=True))
        for name, value in given.items():
            if name not in self.parameters:
                raise unknown("parameter", name, self.parameters)
            own = self.parameters[name]
            if not (own.limits[0] <= value <= own.limits[1] or value == own.value) or (
                own.positive and value < 0
            ):
                return -self.sign * np.inf
        current = self.parameters.current | given
        return self.sign * sum(term.safely({**sensor, **current}) for term, sensor in self.terms)

    def __add__(self, other: "LogLikelihood") -> "LogLikelihood":
        if not isinstance(other, LogLikelihood) or other.sign != self.sign:
            return NotImplemented
        shared = Parameters(self.parameters | other.parameters | self.parameters)
        return LogLikelihood(self.terms + other.terms, shared, self.sign)

    def __radd__(self, zero: int) -> "LogLikelihood":
        """For `sum`."""
        return self if zero == 0 else NotImplemented

    def __neg__(self) -> "LogLikelihood":
        return replace(self, sign=-self.sign)

    def _facts(self) -> dict[str, object]:
        return {"names": self.names, "start": self.start}


def likelihood(record: object, model: Model | PathLike, **conditions: Any) -> LogLikelihood:
    """The logarithm of the likelihood that `fit` maximises, as a function of named parameters.

    The sensor is found as `fit` finds it, and is then held.

    Parameters
    ----------
    record : path, array, Record or list
        Anything that `fit` takes.
    model : Model or path
        Without formulas, each rate is a parameter, named as "a -> b".
    **conditions : float or str
        The value of each of the model's conditions. Any other keyword is an option of `fit` that
        says how to read the record, such as `dead_time` or `colours`.

    Returns
    -------
    LogLikelihood

    Examples
    --------
    >>> from scipy.optimize import minimize
    >>> ln_l = js.likelihood(trace, model)
    >>> minimize(-ln_l, ln_l.start, method="Nelder-Mead").x.round(-2)
    array([300., 300.])
    """
    model = model if isinstance(model, Model) else Model.from_file(model)
    own = model.mechanism.conditions if isinstance(model, FormulaModel) else ()
    options = {name: value for name, value in conditions.items() if name not in own}
    for name in options.keys() - {*ManySettings.options(), "colors", "threshold"}:
        raise unknown("condition or option", name, [*own, *ManySettings.options()])
    model = model.at({name: value for name, value in conditions.items() if name in own})
    kinetics, entry = (
        kinetics_of(model),
        Entry(record, ManySettings.by_name(options), conditions_of(model)),
    )
    whole = Sum(tuple(group.likelihood(kinetics) for group in gather([entry], model)[1]))
    return LogLikelihood(((whole, whole.parameters.current),), kinetics.parameters)
