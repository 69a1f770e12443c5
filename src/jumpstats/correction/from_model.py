"""The statistics that a fitted model gives, where the record itself cannot be corrected."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Protocol

import numpy as np

from jumpstats.cumulants import KINDS, Cumulants
from jumpstats.models.system import System
from jumpstats.rates.fit import propagated
from jumpstats.support.quantity import Quantity
from jumpstats.theory.model import Model

RESTORED_DOUBT = 0.1  # of what a model adds for missed jumps; two sensors on one dot differ by that
OF_SOURCES = "These values are computed from the fitted traps, so they don't test that model."
OF_RATES = "These values are computed from the fitted rates, so they don't test the model."
MISFIT = " That model fails to describe the record, so the Fano factor may be far off."


class Fitted(Protocol):
    @property
    def system(self) -> System: ...
    @property
    def nearby_systems(self) -> list[System]: ...


def doubting(value: Quantity, seen: float) -> Quantity:
    """With an error that allows for a wrong model, which matters as far as jumps are missed."""
    return replace(value, error=float(np.hypot(value.error, RESTORED_DOUBT * (value.value - seen))))


def models_of(fit: Fitted, count: np.ndarray) -> list[Model]:
    return [Model(system, count=count) for system in (fit.system, *fit.nearby_systems)]


def statistics_of(
    models: Sequence[Model], times: Sequence[Fraction], order: int
) -> tuple[Cumulants, Quantity, Quantity, dict[int, Quantity]]:
    """The cumulants, the current, the Fano factor and the occupations of the first of the `models`.

    The others lie a SMALL_SHARE of an error away from it.
    """

    def numbers(model: Model) -> list[np.ndarray]:
        table = model.cumulants(times, order)
        return [
            *(table.of(kind)[0] for kind in KINDS),
            np.append(current_and_fano(model), model.occupation),
        ]

    values, nearby = numbers(models[0]), zip(*map(numbers, models[1:]), strict=True)
    errors = [propagated(value, list(near)) for value, near in zip(values, nearby, strict=True)]
    current, fano, *shares = map(Quantity, values[-1].tolist(), errors[-1].tolist())
    fano = fano if np.isfinite(fano.value) else Quantity(reason="the current is zero")
    table = Cumulants(np.array(times, dtype=float), *values[:-1], *errors[:-1])
    return table, current, fano, dict(enumerate(shares))


def current_and_fano(model: Model) -> tuple[float, float]:
    current, variance = model.cumulant_rates(2)["ordinary"].tolist()
    return current, variance / (abs(current) or np.nan)
