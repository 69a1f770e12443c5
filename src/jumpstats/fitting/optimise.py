"""Finding the maximum of a likelihood, and how well each parameter is determined there."""

from dataclasses import dataclass

import numpy as np

from jumpstats.fitting.product import Likelihood
from jumpstats.support.errors import InputError

# In ln L, so about 0.001 standard errors. The way up depends on rounding, and the top must not.
TOLERANCE = 1e-6
SETTLED = 0.01  # a last gain in ln L that still counts as converged
MAX_STEPS = 150
# Multiplications that a climb may take: some seconds. A clock would make results depend on the
# machine. A long record is always granted the few steps that a good model needs.
BUDGET = 5e9
FEWEST_STEPS = 12


def maximise(
    likelihood: Likelihood, x: np.ndarray, steps: int = MAX_STEPS
) -> tuple[np.ndarray, bool]:
    """BFGS, with the scatter of the blocks' scores as the first guess of the curvature.

    That guess is the Fisher information, so a good model converges in a few steps where a
    general-purpose optimiser would first have to learn scales that differ a thousandfold.
    """
    value, scores = likelihood(x), likelihood.scores(x)
    curvature, gain = _information(scores), np.inf
    for _ in range(min(steps, max(int(BUDGET / likelihood.work), FEWEST_STEPS))):
        gradient = scores.sum(axis=0)
        damping = 1e-6
        while True:
            # Damping shortens the least certain directions first.
            size = np.maximum(np.abs(x), 0.2)
            step = np.linalg.solve(curvature + np.diag(damping / size**2), gradient)
            if gradient @ step < 2 * TOLERANCE or damping > 1e15:
                return x, bool(np.isfinite(value))
            if np.abs(step / size).max() < 0.6 and (trial := _tried(likelihood, x + step)) > value:
                break
            typical = step @ curvature @ step / np.sum((step / size) ** 2)
            damping = max(4 * damping, typical / 2)
        x, gain, value = x + step, trial - value, trial
        scores = likelihood.scores(x)
        change, pushed = gradient - scores.sum(axis=0), curvature @ step
        if gain > 100:
            curvature = _information(scores)
        elif change @ step > 0:
            curvature += np.outer(change, change) / (change @ step)
            curvature -= np.outer(pushed, pushed) / (step @ pushed)
    return x, gain < SETTLED


def _tried(likelihood: Likelihood, x: np.ndarray) -> float:
    try:
        return likelihood(x)
    except (InputError, np.linalg.LinAlgError):  # past the limits of the theory
        return -np.inf


def _information(scores: np.ndarray) -> np.ndarray:
    centred = scores - scores.mean(axis=0)
    return centred.T @ centred


def rough_covariance(likelihood: Likelihood, x: np.ndarray) -> np.ndarray:
    """From the scatter of the scores alone. No parameter is taken as less sure than ± 1."""
    return np.linalg.inv(_information(likelihood.scores(x)) + np.eye(len(x)))


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Standard errors, infinite where a parameter lies along a ridge, and −∂² ln L behind them."""

    errors: np.ndarray
    curvature: np.ndarray


def uncertainty(
    likelihood: Likelihood, x: np.ndarray, *, hidden_states: bool, independent_blocks: bool
) -> Uncertainty:
    """At the maximum."""
    scores = likelihood.scores(x)
    gradient, scatter = scores.sum(axis=0), _information(scores)
    # A parameter near zero has no score to speak of, so ridges are sought a little way off.
    away = np.where(np.abs(x) < 0.1, 0.1, x)
    free = held = np.zeros(len(x), dtype=bool)
    if hidden_states:
        shifts = np.diag(1e-3 * away)
        slopes = [likelihood.increments(away + s) - likelihood.increments(away - s) for s in shifts]
        free, held = _ridges(_information(np.transpose(slopes)))
    steps = np.minimum(0.1 / np.sqrt(scatter.diagonal() + 1e-300), 0.003 * np.abs(away))
    held = held | ~(scatter.diagonal() > 0)  # the record says nothing at all of these
    kept = np.ix_(~held, ~held)
    curvature = scatter[kept]  # the same on average, and all that a very large model can afford
    if len(x) <= max(BUDGET / likelihood.work, FEWEST_STEPS):
        moved = np.array([likelihood.scores(x + shift).sum(axis=0) for shift in np.diag(steps)])
        curvature = ((gradient - moved) / steps[:, None])[kept]
    scale = np.sqrt(np.abs(curvature.diagonal()) + 1e-30)
    values, vectors = np.linalg.eigh((curvature + curvature.T) / 2 / np.outer(scale, scale))
    vectors = vectors / scale[:, None]
    covariance = vectors / np.maximum(np.abs(values), 1e-9) @ vectors.T
    variance = covariance.diagonal()
    if independent_blocks:
        # Where the model doesn't describe the record, the blocks scatter more than it expects.
        observed = (covariance @ scatter[kept] @ covariance).diagonal()
        variance = np.where(observed > 1.5 * variance, observed, variance)
    errors = np.full(len(x), np.inf)
    errors[~held] = np.sqrt(variance)
    whole = np.zeros_like(scatter)
    whole[kept] = (curvature + curvature.T) / 2
    return Uncertainty(np.where(free, np.inf, errors), whole)


def _ridges(information: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The parameters that move along a ridge, and one for each ridge that pins it when held.

    Along a ridge no block's likelihood changes, which shows far more sharply than curvature does.
    """
    spread = np.sqrt(information.diagonal() + 1e-300)
    strengths, directions = np.linalg.eigh(information / np.outer(spread, spread))
    flat = directions[:, strengths < 1e-7]
    free, held = np.linalg.norm(flat, axis=1) > 3e-3, np.zeros(len(spread), dtype=bool)
    for _ in range(flat.shape[1]):
        pivot = int(np.linalg.norm(flat, axis=1).argmax())
        held[pivot] = True
        flat = flat - np.outer(flat @ flat[pivot], flat[pivot]) / (flat[pivot] @ flat[pivot])
    return free, held
