"""The thermodynamics of a record, from its fit with one state per level, and a test of balance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations
from typing import Protocol

import numpy as np
from scipy.special import chdtrc, ndtri

from jumpstats.correction.result import Correction
from jumpstats.fitting.likelihood import Likelihood
from jumpstats.fitting.maximum import Maximum
from jumpstats.fitting.optimiser import maximise
from jumpstats.models.balanced import BalancedRates
from jumpstats.models.kinetics import Kinetics
from jumpstats.models.system import System
from jumpstats.rates.driven_fit import DrivenFit
from jumpstats.rates.estimate import Estimate
from jumpstats.rates.fit import SMALL_SHARE
from jumpstats.support import progress
from jumpstats.support.quantity import Quantity
from jumpstats.theory import thermodynamics as exact
from jumpstats.theory.thermodynamics import Cycle, Thermodynamics

BROKEN, HOLDS = 0.001, 0.01  # the chance under balance is below the one, or above the other
SEEN = 2  # standard errors above zero
SURE = 3  # the same for a reverse jump, since the entropy is infinite if there is none
FEWEST_TURNS = 20  # jumps over the rarest link of a loop, for balance to be said to hold
# A filter that is not symmetric in time hides more brief visits in one direction of a loop than in
# the other. Behind an RC, about this share of those within one reading makes a false current, times
# the ratio of the levels' spacings: the tail of a wide jump lingers at a level near its end.
LOPSIDED = 0.1
ROUGHLY = 1e-3  # in ln L
FITTED = "The values come from the fitted rates, which allow for the detector."
HIDDEN = " One state per level may not describe the record, and hidden states can only add entropy."


class Fitted(Protocol):
    """What is needed of a fit, to one record or to many."""

    @property
    def labels(self) -> np.ndarray: ...
    @property
    def system(self) -> System: ...
    @property
    def nearby_systems(self) -> list[System]: ...
    @property
    def rates(self) -> dict[str, Estimate]: ...
    @property
    def recorded(self) -> float: ...
    @property
    def response_time(self) -> float: ...
    @property
    def spacing_ratio(self) -> float: ...
    @property
    def overshoots(self) -> dict[tuple[int, int, int], float]: ...
    @property
    def maximum(self) -> Maximum: ...
    def likelihood_of(self, kinetics: Kinetics) -> Likelihood: ...


@dataclass(frozen=True, eq=False)
class Fluxes:
    """The `values` [to, from], and their independent shifts by one standard deviation.

    `statistical` ones come from the fit, and `systematic` ones from the shape of the response.
    """

    values: np.ndarray
    occupation: np.ndarray
    statistical: np.ndarray
    systematic: np.ndarray

    @staticmethod
    def of(fit: Fitted) -> "Fluxes":
        share = LOPSIDED * fit.spacing_ratio
        system, values = fit.system, exact.fluxes_of(fit.system)
        moved = [exact.fluxes_of(near) - values for near in fit.nearby_systems]
        doubts, overshoots = [np.zeros_like(values)], fit.overshoots
        for a, b, c in permutations(range(len(values)), 3):
            # The way from a to c through b can pass for a leap, and an overshoot for that way.
            twice = values[b, a] * system.outcome_rates[c, b] * fit.response_time
            doubt = np.hypot(share * twice, overshoots.get((a, c, b), 0) * values[c, a])
            if doubt * fit.recorded > SMALL_SHARE:
                doubts.append(np.zeros_like(values))
                doubts[-1][[c, b, c], [a, a, b]] = doubt * np.array([1, -1, -1])
        return Fluxes(values, system.occupation, np.array(moved) / SMALL_SHARE, np.array(doubts))

    @cached_property
    def shifts(self) -> np.ndarray:
        return np.concatenate([self.statistical, self.systematic])

    @cached_property
    def linked(self) -> np.ndarray:
        """Where jumps were seen, in either direction."""
        both = self.statistical + self.statistical.swapaxes(1, 2)
        with np.errstate(over="ignore"):  # the error of a rate that the data don't determine
            return self.values + self.values.T > SEEN * np.linalg.norm(both, axis=0)

    @cached_property
    def unseen(self) -> np.ndarray:
        """The directions of those links whose flux may be zero."""
        return self.linked & (self.values <= SURE * np.linalg.norm(self.shifts, axis=0))

    def quantities(self, function: Callable[[np.ndarray], np.ndarray | float]) -> list[Quantity]:
        """The values of a function of the fluxes, with their errors."""
        here, small = np.atleast_1d(function(self.values)), SMALL_SHARE**2
        changes = [function(self.values + small * shift) - here for shift in self.shifts]
        return list(
            map(Quantity, here.tolist(), (np.linalg.norm(changes, axis=0) / small).tolist())
        )


def measure_thermodynamics(
    fit: Fitted, doubt: str, misfit: bool, count: np.ndarray, corrected: Correction
) -> Thermodynamics:
    """With a `doubt`, the rates can't be used. With `misfit`, there may be hidden states."""
    if doubt:
        return Thermodynamics.unknown(doubt)
    fluxes = Fluxes.of(fit)
    loops = exact.independent_loops(fluxes.values, fluxes.linked)
    if not loops:
        nothing = Quantity(0.0, 0.0, bound=True)
        reason = "The jumps that were seen form no loop, so no current can flow between the levels."
        assumes = "Hidden states may produce entropy that the levels don't show."
        if misfit:
            reason = "The jumps that were seen form no loop, but they may not be all that happen."
        result = "undecided" if misfit else "holds"
        return Thermodynamics([], nothing, nothing, result, reason, 0.0, assumes)
    capped = _with_upper_limits(fit, fluxes)

    def spreads(values: np.ndarray) -> np.ndarray:
        """The variance of each loop's current, and the bound."""
        rates = values.clip(0) / fluxes.occupation.clip(1e-300)
        system = replace(fit.system, liouvillian=rates - np.diag(rates.sum(axis=0)))
        covariance = exact.current_covariance(system, loops)
        bound = exact.uncertainty_bound(exact.loop_currents(values, loops), covariance)
        return np.append(covariance.diagonal(), bound)

    *variances, bound = fluxes.quantities(spreads)
    currents = fluxes.quantities(lambda values: exact.loop_currents(values, loops))
    cycles = [
        Cycle(
            exact.from_lowest(loop, fit.labels), current, _affinity(fluxes, capped, loop), variance
        )
        for loop, current, variance in zip(loops, currents, variances, strict=True)
    ]
    counted = _counted_bound(count, corrected)
    assumes = FITTED + HIDDEN * misfit
    assumes += " A jump whose reverse was not seen gives only a bound." * bool(fluxes.unseen.any())
    if counted:
        assumes += " The uncertainty relation takes the corrected current and Fano factor."
    return Thermodynamics(
        cycles,
        _entropy_production(fluxes, capped, misfit),
        counted or replace(bound, bound=True),
        *_balance(fit, fluxes, loops),
        assumes,
    )


def _with_upper_limits(fit: Fitted, fluxes: Fluxes) -> Callable[[np.ndarray], np.ndarray]:
    """An unseen flux becomes as large as it may be, and one between levels with no link zero."""
    limits = fluxes.values + SEEN * np.linalg.norm(fluxes.shifts, axis=0)
    limits = np.maximum(limits, Estimate.counted(0, fit.recorded).below)
    for a, b in fit.system.rates:
        if rate := fit.rates.get(fit.system.transition(a, b)):
            limits[b, a] = np.fmax(limits[b, a], rate.below * fluxes.occupation[a])

    def capped(values: np.ndarray) -> np.ndarray:
        own = np.where(fluxes.unseen, np.minimum(limits, values.T), values)
        return own * (fluxes.linked & ~(fluxes.unseen & fluxes.unseen.T))

    return capped


def _affinity(
    fluxes: Fluxes, capped: Callable[[np.ndarray], np.ndarray], loop: list[int]
) -> Quantity:
    if fluxes.unseen[exact.steps_of(loop)].any():
        return Quantity(reason="one of its jumps was seen too seldom", bound=False)
    one_way = bool(fluxes.unseen.T[exact.steps_of(loop)].any())
    (found,) = fluxes.quantities(lambda values: exact.affinity(capped(values), loop))
    return replace(found, bound=one_way)


def _entropy_production(
    fluxes: Fluxes, capped: Callable[[np.ndarray], np.ndarray], misfit: bool
) -> Quantity:
    """Less what the scatter of the fluxes adds to it on average, which is never negative."""
    bound = bool(misfit or fluxes.unseen.any())
    (found,) = fluxes.quantities(lambda values: exact.entropy_production(capped(values)))
    both = fluxes.linked & ~(fluxes.unseen | fluxes.unseen.T)
    relative = fluxes.statistical * both / np.where(both, fluxes.values, 1)
    bias = float((fluxes.values * (relative - relative.swapaxes(1, 2)) ** 2).sum() / 2)
    return Quantity(max(found.value - bias, 0.0), float(np.hypot(found.error, bias)), bound=bound)


def _counted_bound(count: np.ndarray, corrected: Correction) -> Quantity | None:
    """It needs no model, if the counter is a net current."""
    current, fano = corrected.current, corrected.fano
    if np.any(count + count.T) or corrected.method not in ("signed-weights", "decoded"):
        return None
    if corrected.removes != "all" or not fano.value > 0:
        return None
    value = 2 * abs(current.value) / fano.value
    # The current counts twice, since the Fano factor has it as its denominator.
    error = value * float(np.hypot(2 * current.error / current.value, fano.error / fano.value))
    return Quantity(value, error, bound=True)


def _balance(fit: Fitted, fluxes: Fluxes, loops: Sequence[list[int]]) -> tuple[str, str, float]:
    """By the likelihood ratio, less what the fit's curvature doesn't know of the errors.

    A drive has no balanced rival, so the mean currents are set against their errors.
    """
    currents = exact.loop_currents(fluxes.values, loops)

    def squared_pull(shifts: np.ndarray) -> float:
        moves = np.array([exact.loop_currents(shift, loops) for shift in shifts])
        return float(currents @ np.linalg.lstsq(moves.T @ moves, currents)[0])

    statistic, settled = squared_pull(fluxes.shifts), True
    if not isinstance(fit, DrivenFit):
        progress.report("Testing detailed balance")
        likelihood = fit.likelihood_of(BalancedRates(fit.system))
        balanced = maximise(
            likelihood, likelihood.parameters.at(fit.maximum.values), tolerance=ROUGHLY
        )
        ratio = 2 * max(fit.maximum.log_likelihood - balanced.log_likelihood, 0)
        wider = min(statistic / (squared_pull(fluxes.statistical) or 1), 1)
        statistic, settled = ratio * wider / _overdispersion(fit), balanced.converged
    jumps = (fluxes.values + fluxes.values.T) * fit.recorded
    freedom = len(exact.independent_loops(fluxes.values, fluxes.linked | (jumps > 0.5)))
    chance = float(chdtrc(freedom, statistic))
    significance = float(-ndtri(chance / 2)) if chance > 1e-300 else float(np.sqrt(statistic))
    if chance < BROKEN and settled:
        reason = f"A net current flows, with a significance of {significance:.1f} σ."
        return "broken", reason, significance
    if chance < HOLDS:
        cause = "which may be chance" if settled else "but the balanced fit didn't settle"
        return (
            "undecided",
            f"A net current shows at {significance:.1f} σ, {cause}.",
            significance,
        )
    if max(jumps[b, a] for a, b, *_ in loops) < FEWEST_TURNS:
        return "undecided", "The loops are passed too seldom to show a current.", significance
    return "holds", f"No net current shows beyond chance ({significance:.1f} σ).", significance


def _overdispersion(fit: Fitted) -> float:
    """The factor by which the rates' variances were widened beyond the curvature's, on average."""
    plain = fit.maximum.errors()
    known = [(x.error / plain[name].error) ** 2 for name, x in fit.rates.items() if x.error > 0]
    return max(float(np.median(known)), 1) if known else 1.0
