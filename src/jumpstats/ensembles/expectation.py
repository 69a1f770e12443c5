"""Steps of expectation and maximisation for the common parameters of many records.

Far from the maximum, one pass through the frames then does what takes the optimiser many. Each
step is Fisher's scoring, with the information that the frames would hold if their path were known.
"""

import numpy as np

from jumpstats.ensembles.own_values import DIFFERENCE, derivatives
from jumpstats.fitting.frame_likelihood import FrameLikelihood, Posterior
from jumpstats.models.parameters import Values

SCORING_STEPS = 2
LARGEST_FACTOR = 10  # by which a positive parameter moves in one step
STEEPEST = 20  # ∂ ln p / ∂ ln Γ of a frame; more comes from rounding


def sensor_step(likelihood: FrameLikelihood, sums: np.ndarray, values: Values) -> dict[str, float]:
    """From the `sums` of the features, by record."""
    names = likelihood.sensor.names(likelihood.all_labels)[0]
    positive = np.array([likelihood.known[name].positive for name in names])
    scales = np.array([likelihood.known[name].scale for name in names])
    here = np.array([values[name] for name in names])
    for _ in range(SCORING_STEPS):
        values = {**values, **dict(zip(names, here.tolist(), strict=True))}
        units = np.where(positive, here, scales)
        ways = zip(names, DIFFERENCE * units, strict=True)
        moved = [({**values, name: values[name] + x}, likelihood.own) for name, x in ways]
        slope, information = (x.sum(axis=0) for x in derivatives(likelihood, sums, values, moved))
        step = np.linalg.solve(information + np.eye(len(names)), slope)
        here = np.where(positive, here * _factors(step), here + units * step.clip(-1, 1))
    return dict(zip(names, here.tolist(), strict=True))


def rates_step(likelihood: FrameLikelihood, here: Posterior, values: Values) -> dict[str, float]:
    """Of the molecule and of its dyes."""
    names, frames = [*likelihood.kinetics.parameters, *likelihood.labelled.rates], likelihood.frames
    known = here.dynamics[:, here.possible]
    slopes = np.zeros(known.shape)
    np.add.at(slopes, frames.settings[0][frames.owners], here.slopes)
    moved = (likelihood.dynamics({**values, n: values[n] * (1 + DIFFERENCE)}) for n in names)
    changes = np.array([each[:, here.possible] - known for each in moved]) / DIFFERENCE
    logs = (changes / (known + 1e-300)).clip(-STEEPEST, STEEPEST).reshape(len(names), -1)
    counts = (slopes * known).ravel()
    # Where no such jump was seen, the number that was expected sets the step.
    information = (logs * counts) @ logs.T + np.diag(np.abs(logs @ counts) / 2 + 1e-3)
    step = np.linalg.solve(information, logs @ counts)
    return {n: values[n] * x for n, x in zip(names, np.exp(step.clip(-2, 2)).tolist(), strict=True)}


def _factors(step: np.ndarray) -> np.ndarray:
    return np.clip(1 + step, 1 / LARGEST_FACTOR, LARGEST_FACTOR)
