"""What a fit with hidden states says, however those are wired.

A record shows only how long each level lasts, and how one dwell bears on the next. Models that
differ by a change of basis within each level give the same likelihood.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jumpstats.models.system import System
from jumpstats.rates.fit import SMALL_SHARE, Fit, propagated
from jumpstats.support.quantity import Quantity

ALIKE = 3.0  # in ln L, or odds of 20 to 1


@dataclass(frozen=True)
class Component:
    """The `share` of the dwells in an `outcome` that decay with the time constant `time`."""

    outcome: int
    time: Quantity
    share: Quantity

    def as_json(self) -> dict[str, Any]:
        return {"outcome": self.outcome, "time": self.time.as_json(), "share": self.share.as_json()}


def dwell_components(fit: Fit) -> list[Component]:
    """In each level from the briefest up. None with coherences, or where dwells oscillate."""
    system = fit.system
    if (
        len(system.names) < len(system.liouvillian)
        or np.iscomplex(found := _components(system)).any()
    ):
        return []
    nearby = fit.maximum.deviations(list(fit.kinetics.groups), SMALL_SHARE, rough=True)
    moved = [_components(fit.kinetics.system_at(values)).real for values in nearby]
    rows = zip(np.sort(system.outcomes), found.real, propagated(found.real, moved), strict=True)
    return [
        Component(int(fit.labels[a]), *map(Quantity, values.tolist(), errors.tolist()))
        for a, values, errors in rows
    ]


def equally_likely(fit: Fit, rivals: dict[str, Fit]) -> list[str]:
    """The other models with as many states in each level, of which the record can't tell it."""
    return [
        name
        for name, rival in rivals.items()
        if rival is not fit
        and sorted(rival.system.outcomes) == sorted(fit.system.outcomes)
        and abs(rival.log_likelihood - fit.log_likelihood) < ALIKE
    ]


def _components(system: System) -> np.ndarray:
    """Rows of a time constant and its share, by outcome; (states, 2)."""
    rows = []
    for a in range(system.n_outcomes):
        own = system.outcomes == a
        entering = system.liouvillian[np.ix_(own, ~own)] @ system.stationary[~own]
        rates, modes = np.linalg.eig(-system.liouvillian[np.ix_(own, own)])
        shares = modes.sum(axis=0) * np.linalg.lstsq(modes, entering)[0] / (entering.sum() + 1e-300)
        rows.append(np.column_stack([1 / (rates + 1e-300), shares])[np.argsort(-rates.real)])
    return np.concatenate(rows)
