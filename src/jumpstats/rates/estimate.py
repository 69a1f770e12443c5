"""A rate with its error, whichever way it was estimated."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from jumpstats.models.constant_rates import ConstantRates
from jumpstats.models.system import System
from jumpstats.support.units import show_rate, show_rate_with_error

LARGEST_RELATIVE_ERROR = 0.6
MOST_STEPS = 30  # of a least-squares fit, which starts at the likelihood's rates
TWO_SIGMA = 0.02275  # the chance that the truth lies beyond a limit


@dataclass(frozen=True)
class Estimate:
    """A rate with its error.

    Attributes
    ----------
    value, error : float
        In 1/s. The error is one standard deviation. Both are NaN if the rate is undetermined.
    status : {"fitted", "fixed", "undetermined", "unreliable"}
        An unreliable rate keeps its value, but the readout failed its check, or the fit didn't
        reach its maximum.
    below, above : float
        Limits in 1/s for an undetermined rate, or NaN where the data give none.

    Examples
    --------
    >>> print(js.Estimate(346.42, 1.38))
    346.4 ± 1.4 Hz
    """

    value: float
    error: float
    status: str = "fitted"
    below: float = math.nan
    above: float = math.nan

    @staticmethod
    def judged(value: float, error: float, below: float = math.nan) -> "Estimate":
        if error < LARGEST_RELATIVE_ERROR * value:
            return Estimate(float(value), float(error))
        return Estimate(math.nan, math.nan, "undetermined", float(below))

    @staticmethod
    def of_curvature(value: float, error: float, below: float) -> "Estimate":
        """The error and the limit come from a parabola, which few jumps make too narrow above.

        They are widened as for a Poisson number with the same relative error.
        """
        jumps = (value / max(error, 1e-9 * value, 1e-300)) ** 2
        below *= gammaincinv(jumps + 1, 1 - TWO_SIGMA) / max((math.sqrt(jumps) + 1) ** 2, 2)
        return Estimate.judged(value, error * math.sqrt(1 + 1 / max(jumps, 1)), below)

    @staticmethod
    def counted(jumps: float, time: float) -> "Estimate":
        """As well known as so many jumps in this time would make it, by Poisson's statistics.

        Few jumps leave more room above than below, and the error is that of the wider side.
        """
        if (spread := math.sqrt(jumps) + 0.5) < LARGEST_RELATIVE_ERROR * jumps:
            return Estimate(float(jumps / time), float(spread / time))
        below = gammaincinv(jumps + 1, 1 - TWO_SIGMA) / time
        above = gammaincinv(jumps, TWO_SIGMA) / time if round(jumps) else math.nan
        return Estimate(math.nan, math.nan, "undetermined", float(below), float(above))

    def doubted(self) -> "Estimate":
        """A value is marked, and a limit is withdrawn."""
        if self.status == "fitted":
            return Estimate(self.value, self.error, "unreliable")
        return Estimate(self.value, self.error, self.status)

    def as_json(self) -> dict[str, Any]:
        return {"value": self.value, "error": self.error, "status": self.status} | self.limits

    @staticmethod
    def from_json(content: Mapping[str, Any]) -> "Estimate":
        known: dict[str, Any] = {key: math.nan if v is None else v for key, v in content.items()}
        return Estimate(**known)

    @property
    def limits(self) -> dict[str, float]:
        both = {"above": self.above, "below": self.below}
        return {side: rate for side, rate in both.items() if math.isfinite(rate)}

    def __str__(self) -> str:
        if self.status == "undetermined":
            limits = (f"{side} {show_rate(rate, 2)}" for side, rate in self.limits.items())
            return " and ".join(limits) or "undetermined"
        if self.status == "fixed":
            return f"{show_rate(self.value, 6)} (fixed)"
        doubt = " (unreliable)" * (self.status == "unreliable")
        return show_rate_with_error(self.value, self.error) + doubt


def rates_json(rates: Mapping[str, Estimate]) -> dict[str, dict[str, Any]]:
    return {transition: rate.as_json() for transition, rate in rates.items()}


def rate_rows(rates: Mapping[str, Estimate]) -> list[dict[str, Any]]:
    return [
        {"transition": name, "rate (1/s)": rate.value, "error": rate.error, "status": rate.status}
        for name, rate in rates.items()
    ]


def by_transition(
    kinetics: ConstantRates, estimates: Mapping[str, Estimate]
) -> dict[str, Estimate]:
    """From one estimate for each parameter, one for each rate of the model."""
    found = {pair: Estimate(rate, 0.0, "fixed") for pair, rate in kinetics.fixed.items()}
    found |= {pair: estimates[name] for pair, name in kinetics.name_of.items()}
    return {kinetics.system.transition(*pair): found[pair] for pair in kinetics.system.rates}


def least_squares_rates(
    kinetics: ConstantRates,
    residuals: Callable[[System], np.ndarray],
    deviations: np.ndarray,
    start: np.ndarray,
    bounds: tuple[Any, Any],
) -> dict[str, Estimate]:
    """The rates whose system has the least `residuals`, within `bounds` times the `start`.

    The errors come from the jackknife's `deviations` of those, of the shape (residuals, blocks).
    """
    from scipy.optimize import least_squares  # slow to import

    def at(x: np.ndarray) -> np.ndarray:
        return residuals(kinetics.system_at(dict(zip(kinetics.groups, x * start, strict=True))))

    found = least_squares(
        at, np.ones(len(start)), bounds=bounds, diff_step=1e-5, max_nfev=MOST_STEPS
    )
    estimates = map(Estimate.judged, found.x * start, _propagated(found.jac, deviations) * start)
    honest = (estimate if found.success else estimate.doubted() for estimate in estimates)
    return by_transition(kinetics, dict(zip(kinetics.groups, honest, strict=True)))


def _propagated(jacobian: np.ndarray, deviations: np.ndarray) -> np.ndarray:
    """Errors of least-squares parameters, from jackknife deviations of the residuals.

    A parameter that can change without moving the residuals gets an infinite one.
    """
    scale = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-300)
    left, strengths, right = np.linalg.svd(jacobian / scale)
    rank = int(np.sum(strengths > 1e-5))
    inverse = right[:rank].T / strengths[:rank] @ left[:, :rank].T
    errors = np.linalg.norm(inverse @ deviations, axis=1) / scale
    return np.where(np.linalg.norm(right[rank:], axis=0) > 3e-3, np.inf, errors)
