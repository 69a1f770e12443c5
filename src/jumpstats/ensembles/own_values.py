"""Each record's own levels, brightness and noise, drawn towards those of the rest.

The records' departures are taken as Gaussian, with a mean and a spread that are themselves
fitted (empirical Bayes). A long record then keeps what it shows, and a short one borrows.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jumpstats.fitting.frame_likelihood import FrameLikelihood
from jumpstats.models.parameters import Values

DIFFERENCE = 1e-6
USUAL_SPREAD = 0.02  # it counts as half a record, which decides only where records say nothing
LONGEST_STEP = 0.3
FURTHEST = 0.15  # that one level of a record lies from the usual
ITERATIONS = 20


@dataclass(frozen=True, eq=False)
class OwnValues:
    """By name: the `values` of all records, and their `spreads`.

    `gain` is what the step to them adds to ln L, less what it takes to state them (Laplace).
    """

    values: dict[str, np.ndarray]
    spreads: dict[str, float]
    gain: float


def improved(
    likelihood: FrameLikelihood, sums: np.ndarray, values: Values, spreads: Values
) -> OwnValues:
    """One step of expectation and maximisation, by Fisher's scoring. The `sums` are `by_record`."""
    names = likelihood.sensor.names(likelihood.all_labels)[1]
    here = np.column_stack([likelihood.own[name] for name in names])
    moved = [(values, {**likelihood.own, n: likelihood.own[n] + DIFFERENCE}) for n in names]
    slope, information = derivatives(likelihood, sums, values, moved)
    mean = here.mean(axis=0)
    variance = np.array([spreads.get(name, 5 * USUAL_SPREAD) for name in names]) ** 2
    # Or a record could use two levels for the wanderings of one.
    reach = np.array(
        [FURTHEST if name.startswith(("level ", "brightness ")) else np.inf for name in names]
    )
    for _ in range(ITERATIONS):
        variance = np.minimum(variance, (reach / 3) ** 2)
        covariance = np.linalg.inv(information + np.diag(1 / variance))
        step = np.einsum("rij,rj->ri", covariance, slope - (here - mean) / variance)
        known = 1 - np.einsum("rii->ri", covariance) / variance  # the share that a record says
        departures = here + step - mean
        mean = mean + departures.sum(axis=0) / (known.sum(axis=0) + len(here) / 2)
        variance = ((departures**2).sum(axis=0) + USUAL_SPREAD**2 / 2) / (known.sum(axis=0) + 0.5)
    step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / LONGEST_STEP, 1)
    step = np.clip(here + step, mean - reach, mean + reach) - here
    gained = np.sum(step * (slope - np.einsum("rij,rj->ri", information, step) / 2))
    volume = np.linalg.slogdet(np.eye(len(names)) + information * variance)[1].sum()
    gain = gained - (np.sum((here + step - mean) ** 2 / variance) + volume) / 2
    own = dict(zip(names, (here + step).T, strict=True))
    return OwnValues(own, dict(zip(names, np.sqrt(variance).tolist(), strict=True)), float(gain))


def by_record(likelihood: FrameLikelihood, values: Values) -> np.ndarray:
    """The sums of the features in each class; (records, classes, features)."""
    owners = likelihood.frames.owners
    firsts = np.flatnonzero(np.diff(owners, prepend=-1))
    return np.add.reduceat(likelihood.posterior(values).sums, firsts)


def derivatives(
    likelihood: FrameLikelihood,
    sums: np.ndarray,
    values: Values,
    moved: Sequence[tuple[Values, Values]],
) -> tuple[np.ndarray, np.ndarray]:
    """By record: ∂ ln L, and the information if each frame's class were known.

    Each direction is given by the common and the own values a DIFFERENCE along it.
    """
    family = likelihood.sensor.family

    def both(common: Values, own: Values) -> np.ndarray:
        moments = likelihood.moments(common, own)
        return np.array([family.natural(*moments), family.expected(*moments)])[:, :, :-1]

    here, flat = both(values, likelihood.own), (len(sums), len(moved), -1)
    natural, expected = np.stack([both(*each) - here for each in moved], axis=2) / DIFFERENCE
    slope = natural.reshape(flat) @ sums[:, :-1].reshape(len(sums), -1, 1)
    weighted = (natural * sums[:, None, :-1, :1]).reshape(flat)
    information = weighted @ expected.reshape(flat).swapaxes(1, 2)
    symmetric = (information + information.swapaxes(1, 2)) / 2
    return likelihood.weight * slope[..., 0], likelihood.weight * symmetric
