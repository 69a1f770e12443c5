"""The one way to the maximum of a likelihood.

It is BFGS with Levenberg's damping. The first curvature is the scatter of the blocks' scores, as
in the method of Berndt, Hall, Hall and Hausman, so a good model takes a few steps where SciPy's
optimisers would first have to learn scales that differ a thousandfold. It also moves the
thousands of independent problems of a sweep at once.
"""

import numpy as np

from jumpstats.fitting.coordinates import DIFFERENCE, Coordinates, without_negative_curvature
from jumpstats.fitting.likelihood import Likelihood
from jumpstats.fitting.maximum import Maximum
from jumpstats.models.parameters import Parameters

# In ln L, so about 0.001 standard errors. The way up depends on rounding, and the top must not.
TOLERANCE = 1e-6
REACHED = 0.01  # in ln L: with less than this left to gain, a value is within 0.15 errors
MOST_STEPS = 150
LONGEST_STEP = 0.6  # of the coordinates' sizes
FAR = 100  # a gain in ln L after which what was learnt of the curvature no longer holds


def maximise(
    likelihood: Likelihood,
    parameters: Parameters,
    steps: int = MOST_STEPS,
    tolerance: float = TOLERANCE,
) -> Maximum:
    """From these values, over those that are free. The result says whether it is the maximum."""
    space = Coordinates(likelihood, parameters)
    x = space.start
    value, scores = space.log_likelihood(x), space.scores(x)
    gradient, curvature = space.total(scores), space.information(scores)
    moving, remeasured = np.isfinite(value), tolerance > REACHED  # a rough fit is not worth that
    for _ in range(min(steps, 2 * space.affordable)):
        curvature = space.towards_zero(x, gradient, curvature)
        step, gain = _step_uphill(space, x, value, gradient, curvature, moving, tolerance)
        if not (moving := gain > 0).any():
            # No step gains. If the slope still promises much, the curvature was misjudged.
            moving = _left_to_gain(space, x, gradient, curvature) > REACHED
            if remeasured or not moving.any() or len(space.names) > space.affordable:
                break
            curvature, remeasured = without_negative_curvature(space.curvature(x, scores)), True
            continue
        x, value, before = x + step, value + gain, gradient
        scores = space.scores(x)
        gradient = space.total(scores)
        curvature = _bfgs_update(curvature, step, before - gradient)
        if (far := gain > FAR).any():
            curvature[far] = space.information(scores)[far]
    left = _left_to_gain(space, x, gradient, space.towards_zero(x, gradient, curvature))
    return Maximum(space, x, scores, float(value.sum()), np.isfinite(value) & (left < REACHED))


def _newton_step(
    gradient: np.ndarray, curvature: np.ndarray, damping: np.ndarray, sizes: np.ndarray
) -> np.ndarray:
    """Damping shortens the least certain directions first."""
    damped = curvature + (damping[:, None] / sizes**2)[..., None] * np.eye(sizes.shape[1])
    return np.linalg.solve(damped, gradient[..., None])[..., 0]


def _left_to_gain(
    space: Coordinates, x: np.ndarray, gradient: np.ndarray, curvature: np.ndarray
) -> np.ndarray:
    """Minuit's estimated distance to the extremum, in ln L, with ridges cut off at one size."""
    step = _newton_step(gradient, curvature, np.ones(len(x)), space.sizes(x))
    return (gradient * step).sum(axis=1) / 2


def _step_uphill(
    space: Coordinates,
    x: np.ndarray,
    value: np.ndarray,
    gradient: np.ndarray,
    curvature: np.ndarray,
    moving: np.ndarray,
    tolerance: float,
) -> tuple[np.ndarray, np.ndarray]:
    """For each problem that is `moving`, a step and its gain; zero if none is worth taking."""
    taken, gain = np.zeros(x.shape), np.zeros(len(x))
    damping, sizes, seeking = np.full(len(x), 1e-6), space.sizes(x), moving.copy()
    least = np.full(len(x), 2 * tolerance)
    while True:
        step = _newton_step(gradient, curvature, damping, sizes)
        seeking &= ((gradient * step).sum(axis=1) > least) & (damping < 1e15)
        if not seeking.any():
            return taken, gain
        failed = seeking & (np.abs(step / sizes).max(axis=1) > LONGEST_STEP)
        if not failed.any():
            gained = space.log_likelihood(x + np.where(seeking[:, None], step, taken)) - value
            better = seeking & (gained > 0)
            taken[better], gain[better] = step[better], gained[better]
            failed = seeking = seeking & ~better
            # A slope from finite differences promises this much even at the top of a long record.
            least = np.fmax(least, DIFFERENCE**2 * np.abs(value))
        along = np.einsum("pi,pij,pj->p", step, curvature, step)
        typical = along / np.maximum(np.sum((step / sizes) ** 2, axis=1), 1e-300)
        damping = np.where(failed, np.maximum(4 * damping, typical / 2), damping)


def _bfgs_update(curvature: np.ndarray, step: np.ndarray, change: np.ndarray) -> np.ndarray:
    """Of each problem whose slope has fallen along its `step`, by `change`."""
    foreseen = (curvature @ step[..., None])[..., 0]
    found, expected = (change * step).sum(axis=1), (foreseen * step).sum(axis=1)
    valid = (found > 0) & (expected > 0)
    for vector, size in ((change, found), (foreseen, -expected)):
        weight = np.divide(1, size, out=np.zeros(len(size)), where=valid)
        curvature = curvature + weight[:, None, None] * vector[:, :, None] * vector[:, None, :]
    return curvature
