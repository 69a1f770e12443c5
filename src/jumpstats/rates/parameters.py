"""What a fit says of its named parameters: errors, correlations, profiles, and what stays open."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from jumpstats.fitting.likelihood import Likelihood
from jumpstats.fitting.maximum import Maximum, Quadratic, scaled_inverse
from jumpstats.fitting.optimiser import maximise
from jumpstats.models.parameters import Parameters
from jumpstats.rates.estimate import LARGEST_RELATIVE_ERROR
from jumpstats.support import progress
from jumpstats.support.findings import Finding
from jumpstats.support.units import show_with_error

LOPSIDED = 1.3  # the ratio of the two sides of an interval
SURELY_EVEN, SURELY_LOPSIDED = 0.1, 0.25  # relative errors
MOST_PROFILES = 6
PROFILE_STEPS = (1, 2.2, 4, 8)  # errors from the maximum, as far as needed to pass two
PROFILE_TOLERANCE = 0.003  # in ln L
LARGEST_WRITTEN_OUT = 1e6
INVOLVED = 0.15  # of the largest power in a combination


@dataclass(frozen=True)
class ParameterEstimate:
    """A parameter of a model, in the unit in which the model file has it.

    Attributes
    ----------
    value, error : float
        The error is one standard deviation. Both are NaN if there is a `reason`.
    status : {"fitted", "fixed", "undetermined", "unreliable"}
    interval : tuple of two floats, or None
        Where the likelihood is lopsided: the values at which its profile has fallen by a half.
    limits : tuple of two floats, or None
        The same for a fall of two, which is two standard deviations. NaN if the data set none.

    Examples
    --------
    >>> from jumpstats.rates.parameters import ParameterEstimate
    >>> print(ParameterEstimate(5.0, 1.5, interval=(3.8, 7.0)))
    5.0 ± 1.5 (3.8 to 7)
    """

    value: float
    error: float
    status: str = "fitted"
    reason: str = ""
    interval: tuple[float, float] | None = None
    limits: tuple[float, float] | None = None
    profile: Mapping[float, float] = field(default_factory=dict, repr=False)  # the fall of ln L

    def as_json(self) -> dict[str, Any]:
        found = {"value": self.value, "error": self.error, "status": self.status}
        found |= {"reason": self.reason} if self.reason else {}
        if self.profile:
            curve = {"values": list(self.profile), "fall": list(self.profile.values())}
            found |= {"interval": self.interval, "limits": self.limits, "profile": curve}
        return found

    def __str__(self) -> str:
        if self.reason:
            sides = zip(("above", "below"), self.limits or (), strict=False)
            known = " and ".join(f"{side} {x:.2g}" for side, x in sides if math.isfinite(x))
            return f"{known or 'undetermined'} ({self.reason})"
        if self.status == "fixed":
            return f"{self.value:.6g} (fixed)"
        shown = show_with_error(self.value, self.error)
        if abs(self.value) >= LARGEST_WRITTEN_OUT:
            power = math.floor(math.log10(abs(self.value)))
            shown = f"({show_with_error(self.value / 10**power, self.error / 10**power)})e{power}"
        if self.interval and np.isfinite(self.interval).all():
            shown += " ({:.6g} to {:.6g})".format(*(float(f"{x:.3g}") for x in self.interval))
        return shown + " (unreliable)" * (self.status == "unreliable")


@dataclass(frozen=True)
class Unfixed(Finding):
    """ln L hardly changes as each parameter is multiplied by one factor to its power."""

    code = "unfixed"
    title = "The data can't tell some parameters apart."
    advice = "Fix one of them, or add records under other conditions."
    powers: Mapping[str, float]

    @property
    def message(self) -> str:
        first, *others = self.powers
        factors = {n: "x" if p == 1 else f"x^{p:.2g}" for n, p in self.powers.items()}
        moves = " and ".join(f"{name} by {factors[name]}" for name in others)
        return (
            f"The data fix only a combination of {', '.join(self.powers)}. They are about as "
            f"likely if {first} is multiplied by any x, and {moves}."
        )


@dataclass(frozen=True, eq=False)
class ParameterReport:
    """Of the `declared` parameters, at a maximum that may have others beside them.

    `widening` has the factor by which each error exceeds what the curvature gives.
    """

    likelihood: Likelihood
    maximum: Maximum
    declared: Parameters
    ridges: bool
    widening: Mapping[str, float] = field(default_factory=dict)
    reliable: bool = True

    @cached_property
    def free(self) -> list[str]:
        return [name for name in self.declared if name in self.maximum.parameters.free]

    @cached_property
    def quadratic(self) -> Quadratic:
        return self.maximum.quadratic(ridges=self.ridges).of(self.free)

    @cached_property
    def covariance(self) -> np.ndarray:
        factors = [self.widening.get(name, 1.0) for name in self.free]
        return self.quadratic.covariance * np.outer(factors, factors)

    @cached_property
    def errors(self) -> dict[str, tuple[float, float]]:
        """Each free one's error, and its upper limit."""
        found = {}
        for name, own in self.maximum.errors(ridges=self.ridges).items():
            factor, value = self.widening.get(name, 1.0), self.maximum.values[name]
            found[name] = factor * own.error, value + factor * (own.upper_limit - value)
        return found

    @cached_property
    def correlation(self) -> dict[str, dict[str, float]]:
        """NaN for a parameter that lies on a ridge."""
        known = [np.isfinite(self.errors[name][0]) for name in self.free]
        spread = np.sqrt(np.where(known, self.covariance.diagonal(), np.nan)) + 1e-150
        rows = (self.covariance / np.outer(spread, spread)).clip(-1, 1).tolist()
        return {
            a: dict(zip(self.free, row, strict=True))
            for a, row in zip(self.free, rows, strict=True)
        }

    @cached_property
    def unfixed(self) -> list[Unfixed]:
        """The exact ridges, and the directions in which the error exceeds a factor of e."""
        if not self.free:
            return []
        values, own = self.maximum.values, self.maximum.parameters
        sizes = np.array([values[n] if own[n].positive else own[n].scale for n in self.free])
        # One that is merely compatible with zero has no factor to speak of.
        alone = 1 / np.sqrt(scaled_inverse(self.covariance).diagonal().clip(1e-300))
        sizes = (
            np.where(self.quadratic.ridges.any(axis=1) | (alone < sizes / 2), sizes, np.inf)
            + 1e-300
        )
        variances, directions = np.linalg.eigh(self.covariance / np.outer(sizes, sizes))
        flat = np.hstack(
            [_reduced(self.quadratic.ridges / sizes[:, None]), directions[:, variances > 1]]
        )
        found = []
        for direction in flat.T:
            involved = np.flatnonzero(np.abs(direction) > INVOLVED * np.abs(direction).max())
            if len(involved) > 1:
                powers = np.round(direction[involved] / direction[involved[0]], 2).tolist()
                found.append(
                    Unfixed(dict(zip(np.take(self.free, involved).tolist(), powers, strict=True)))
                )
        return found

    @cached_property
    def estimates(self) -> dict[str, ParameterEstimate]:
        found = {name: self._estimate(name) for name in self.declared}
        for name in [name for name in self.free if self._is_lopsided(name)][:MOST_PROFILES]:
            progress.report(f"Taking the profile of {name}")
            found[name] = self._with_profile(name, found[name])
        return found

    def nearby(self, share: float) -> Iterator[dict[str, Any]]:
        """The values, moved by this share of an error in each independent direction."""
        spread = np.sqrt(self.covariance.diagonal()) + 1e-150
        variances, directions = np.linalg.eigh(self.covariance / np.outer(spread, spread))
        values = self.maximum.values
        for step in (directions * np.sqrt(variances.clip(0))).T * spread * share:
            yield values | {n: values[n] + x for n, x in zip(self.free, step, strict=True)}

    def _estimate(self, name: str) -> ParameterEstimate:
        value, own = self.maximum.values[name], self.declared[name]
        if own.fixed:
            return ParameterEstimate(value, 0.0, "fixed")
        reason = f"it runs into its limit of {value:g}"
        if name in self.free:
            error = self.errors[name][0]
            if error < (LARGEST_RELATIVE_ERROR * value if own.positive else math.inf):
                sure = self.reliable and self.maximum.converged
                return ParameterEstimate(value, error, "fitted" if sure else "unreliable")
            combined = any(name in each.powers for each in self.unfixed)
            reason = "others can make up for it" if combined else "the data say too little of it"
        return ParameterEstimate(math.nan, math.nan, "undetermined", reason)

    def _towards(self, name: str, value: float) -> Parameters:
        """With that one fixed, and the others where their correlations take them."""
        own, here = self.maximum.parameters, self.maximum.values
        row = self.quadratic.covariance[self.free.index(name)]
        pulls = dict(zip(self.free, row / (row[self.free.index(name)] or 1), strict=True))
        shift = value - here[name]
        if own[name].positive and here[name] > self.errors[name][0]:
            shift = here[name] * math.log(value / here[name])
        moved = {
            n: here[n] * np.exp(np.clip(pull * shift / (here[n] + 1e-300), -3, 3))
            if own[n].positive
            else here[n] + pull * shift
            for n, pull in pulls.items()
        }
        return own.at(moved | {name: value}).fixing([name])

    def _is_lopsided(self, name: str) -> bool:
        """By ln L one error to each side, with no fit."""
        value, (error, limit) = self.maximum.values[name], self.errors[name]
        if not (np.isfinite(limit) and self.maximum.converged and self.reliable):
            return False
        if (
            self.declared[name].positive
            and not SURELY_EVEN < error / (value or 1e-300) < SURELY_LOPSIDED
        ):
            return not error < SURELY_EVEN * value
        top = self.maximum.log_likelihood
        falls = [
            top - self.likelihood.safely(self._towards(name, value + x).current)
            for x in (-error, error)
        ]
        return not max(falls) < LOPSIDED**2 * min(falls)

    def _with_profile(self, name: str, estimate: ParameterEstimate) -> ParameterEstimate:
        """The fall of ln L with the others refitted, in units that agree with the error."""
        value, (error, limit) = self.maximum.values[name], self.errors[name]
        own, curve, ends = self.declared[name], {value: 0.0}, []
        for side in (-1, 1):
            places, falls = [value], [0.0]
            for step in PROFILE_STEPS:
                place = value + side * step * error
                if own.positive:
                    place = value * math.exp(side * step * min(error / (value or 1), 1))
                    place = max(place, step * limit / 2) if side > 0 and error > value else place
                if falls[-1] > 2 or not own.limits[0] < place < own.limits[1]:
                    break
                if np.isfinite(fall := self._fall(name, place)):
                    places, falls = [*places, place], [*falls, max(fall, falls[-1])]
            curve |= dict(zip(places, falls, strict=True))
            ends.append(
                np.interp([1, 2], np.sqrt(2 * np.array(falls)), places, right=np.nan).tolist()
            )
        interval, limits = zip(*ends, strict=True)
        return replace(
            estimate, interval=interval, limits=limits, profile=dict(sorted(curve.items()))
        )

    def _fall(self, name: str, value: float) -> float:
        start = self._towards(name, value)
        if not np.isfinite(reached := self.likelihood.safely(start.current)):
            return math.inf
        if start.free:
            reached = maximise(self.likelihood, start, tolerance=PROFILE_TOLERANCE).log_likelihood
        return (self.maximum.log_likelihood - reached) / self.widening.get(name, 1.0) ** 2


def _reduced(ridges: np.ndarray) -> np.ndarray:
    """The same space, spanned by directions that each leave out as many parameters as they can."""
    ridges = ridges[:, ridges.any(axis=0)]
    for k in range(ridges.shape[1]):
        pivot = np.abs(ridges[:, k]).argmax()
        if ridges[pivot, k]:
            own = ridges[:, k] / ridges[pivot, k]
            ridges = ridges - np.outer(own, ridges[pivot] * (np.arange(ridges.shape[1]) != k))
    return ridges


def parameters_json(report: ParameterReport) -> dict[str, Any]:
    """The keys that fit.json and sweep.json have for them."""
    return {
        "parameters": {name: each.as_json() for name, each in report.estimates.items()},
        "correlation": report.correlation,
        "unfixed": [each.powers for each in report.unfixed],
    }
