"""The statistics that a fitted model gives, for levels that no threshold parts."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Protocol

import numpy as np

from jumpstats.counting.uncertain import Quantity
from jumpstats.cumulants import KINDS, Cumulants
from jumpstats.models.system import System
from jumpstats.rates.fit import propagated
from jumpstats.theory.model import Model

ASSUMES = "They are those of the fitted independent sources, and no test of them."


class Fitted(Protocol):
    @property
    def system(self) -> System: ...
    @property
    def nearby_systems(self) -> list[System]: ...


def statistics_of(
    fit: Fitted, count: np.ndarray, times: Sequence[Fraction], order: int
) -> tuple[Cumulants, Quantity, Quantity, dict[int, Quantity]]:
    """The cumulants, the current, the Fano factor and the occupations."""

    def numbers(system: System) -> list[np.ndarray]:
        model = Model(system, count=count)
        table, (current, variance) = (
            model.cumulants(times, order),
            model.cumulant_rates(2)["ordinary"],
        )
        quoted = [current, variance / (abs(current) or np.nan), *system.occupation]
        return [*(table.of(kind)[0] for kind in KINDS), np.array(quoted)]

    values, nearby = numbers(fit.system), zip(*map(numbers, fit.nearby_systems), strict=True)
    errors = [propagated(value, list(near)) for value, near in zip(values, nearby, strict=True)]
    current, fano, *shares = map(Quantity, values[-1].tolist(), errors[-1].tolist())
    fano = fano if np.isfinite(fano.value) else Quantity(reason="the current is zero")
    table = Cumulants(np.array(times, dtype=float), *values[:-1], *errors[:-1])
    return table, current, fano, dict(enumerate(shares))
