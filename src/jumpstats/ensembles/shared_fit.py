"""One set of kinetics, fitted to all groups of records at once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jumpstats.ensembles.groups import Group, Member, View
from jumpstats.fitting.likelihood import Likelihood, Sum
from jumpstats.fitting.maximum import EXCESS_SCATTER, Maximum
from jumpstats.fitting.starts import best_of_starts, within_limits
from jumpstats.models.constant_rates import ConstantRates
from jumpstats.models.kinetics import Kinetics
from jumpstats.models.parameters import Parameter, Parameters, Values
from jumpstats.models.system import System
from jumpstats.rates.estimate import Estimate, by_transition
from jumpstats.rates.fit import FEWEST_OBSERVATIONS, SMALL_SHARE, propagated
from jumpstats.rates.parameters import ParameterReport
from jumpstats.support.errors import InputError

MANY_RECORDS = 10  # from here on, their scatter says something of the errors


@dataclass(frozen=True, eq=False)
class SharedFit:
    """`scattered` says that the records differ, so that the errors must come from their scatter."""

    groups: Sequence[Group]
    kinetics: Kinetics
    likelihood: Likelihood
    maximum: Maximum
    dwells: int = 0
    scattered: bool = False

    @staticmethod
    def of(groups: Sequence[Group], kinetics: Kinetics, *, adapt: bool = True) -> "SharedFit":
        """Constant rates start from those that the records show, and formulas as they are given."""
        likelihood: Likelihood = Sum(tuple(group.likelihood(kinetics) for group in groups))
        start = likelihood.parameters
        if isinstance(kinetics, ConstantRates):
            start = _start_of_rates(likelihood, kinetics, np.mean([g.seen for g in groups], axis=0))
        if not np.isfinite(likelihood.safely(start.current)):
            raise InputError("the model's values can't explain the records at all. Start nearer.")
        top = within_limits(likelihood, start)
        adapted = [group.adapted(kinetics, top.values) for group in groups] if adapt else groups
        if any(new is not old for new, old in zip(adapted, groups, strict=True)):
            groups, likelihood = adapted, Sum(tuple(new.likelihood(kinetics) for new in adapted))
            top = within_limits(likelihood, top.parameters)
        return SharedFit(groups, kinetics, likelihood, top)

    def refit(self, kinetics: Kinetics) -> "SharedFit":
        """Other kinetics on the same readings, so that the likelihoods can be compared."""
        found = SharedFit.of(self.groups, kinetics, adapt=False)
        return replace(found, dwells=self.observations, scattered=self.scattered)

    def likelihood_of(self, kinetics: Kinetics) -> Likelihood:
        return Sum(tuple(group.likelihood(kinetics) for group in self.groups))

    @property
    def spacing_ratio(self) -> float:
        return max(group.spacing_ratio for group in self.groups)

    @property
    def overshoots(self) -> dict[tuple[int, int, int], float]:
        return max((group.overshoots for group in self.groups), key=lambda x: sum(x.values()))

    @property
    def response_time(self) -> float:
        return max(group.response_time for group in self.groups)

    @cached_property
    def members(self) -> list[Member]:
        return sorted((m for group in self.groups for m in group.members), key=lambda m: m.number)

    @property
    def labels(self) -> np.ndarray:
        return self.groups[0].labels

    @property
    def log_likelihood(self) -> float:
        return self.maximum.log_likelihood

    @property
    def converged(self) -> bool:
        return self.maximum.converged

    @property
    def reliable(self) -> bool:
        return all(group.reliable for group in self.groups)

    @property
    def under_one_condition(self) -> bool:
        return all(member.conditions == self.members[0].conditions for member in self.members)

    @cached_property
    def system(self) -> System:
        """Under the conditions of the first record."""
        return self.kinetics.system_at(self.maximum.values, self.members[0].conditions)

    @cached_property
    def views(self) -> list[View]:
        found = (v for g in self.groups for v in g.views(self.kinetics, self.maximum.values))
        return sorted(found, key=lambda view: view.number)

    @cached_property
    def recorded(self) -> float:
        return sum(view.recorded for view in self.views)

    @property
    def observations(self) -> int:
        """The dwells. A rival takes the number that the first fit saw."""
        return self.dwells or max(
            sum(v.path.jump_count + 1 for v in self.views), FEWEST_OBSERVATIONS
        )

    @property
    def parameter_count(self) -> int:
        return len(self.likelihood.parameters.free)

    @property
    def bic(self) -> float:
        return self.parameter_count * math.log(self.observations) - 2 * self.log_likelihood

    @property
    def _one_state_per_level(self) -> bool:
        constant = isinstance(self.kinetics, ConstantRates)
        return constant and len(self.system.names) == len(self.labels)

    @cached_property
    def _plain_report(self) -> ParameterReport:
        parts = self.likelihood, self.maximum, self.kinetics.parameters
        return ParameterReport(*parts, ridges=not self._one_state_per_level, reliable=self.reliable)

    @cached_property
    def pulls(self) -> np.ndarray:
        """By how much each record moves each free parameter; (records, parameters)."""
        quadratic, numbers = self._plain_report.quadratic, [m.number for m in self.members]
        scores = np.zeros((numbers[-1] + 1, len(quadratic.names)))
        np.add.at(scores, self.likelihood.records, quadratic.scores)
        return scores[numbers] @ quadratic.covariance

    @cached_property
    def report(self) -> ParameterReport:
        """With Huber's errors over the records, where those are larger than chance makes them."""
        plain, size = self._plain_report, len(self.members)
        if not plain.free or (size < MANY_RECORDS and not self.scattered):
            return plain
        ratios = (
            size**2 / (size - 1) * self.pulls.var(axis=0) / (plain.covariance.diagonal() + 1e-300)
        )
        student = 1 + 1 / (2 * size - 2) + 1 / (2 * size - 2) ** 2
        factors = np.where(
            ratios > (1 if self.scattered else EXCESS_SCATTER), student * np.sqrt(ratios), 1
        )
        return replace(plain, widening=dict(zip(plain.free, factors.tolist(), strict=True)))

    @cached_property
    def nearby_systems(self) -> list[System]:
        conditions = self.members[0].conditions
        return [self.kinetics.system_at(x, conditions) for x in self.report.nearby(SMALL_SHARE)]

    @cached_property
    def rates(self) -> dict[str, Estimate]:
        """Those that are the same for all records."""
        if isinstance(self.kinetics, ConstantRates):
            values, errors = self.maximum.values, self.report.errors
            own = {n: Estimate.of_curvature(values[n], *errors[n]) for n in self.kinetics.groups}
            return by_transition(self.kinetics, {n: self._judged(x) for n, x in own.items()})
        distinct = {tuple(m.conditions.items()): m.conditions for m in self.members}.values()
        first, *others = (self.kinetics.rates(self.maximum.values, each) for each in distinct)
        same = np.isclose(first, np.reshape(others, (-1, len(first))), rtol=1e-9, atol=0).all(
            axis=0
        )
        found = self.rates_under(self.members[0].conditions).items()
        return {
            name: rate for (name, rate), kept in zip(found, np.ravel(same), strict=True) if kept
        }

    @cached_property
    def own_rates(self) -> list[dict[str, float]]:
        """Of each record, for one state per level: the rates after one step towards its own.

        The score of ln Γ is the number of jumps that a record holds, less the number expected.
        """
        rows: list[dict[str, float]] = [{} for _ in self.views]
        if not self._one_state_per_level:
            return rows
        assert isinstance(self.kinetics, ConstantRates)
        names, values = self.report.free, self.maximum.values
        scores = np.zeros((self.members[-1].number + 1, len(names)))
        np.add.at(scores, self.likelihood.records, self.maximum.log_scores(names))
        for row, view in zip(rows, self.views, strict=True):
            drawn = view.drawn
            times = [
                drawn.lengths[drawn.outcomes == a].sum() * float(drawn.dt) for a in self.labels
            ]
            for name, score in zip(names, scores[view.number], strict=True):
                time = (
                    sum(times[self.system.outcomes[a]] for a, _ in self.kinetics.groups[name])
                    or np.nan
                )
                jumps = max(values[name] * time + score, 0)
                row |= {f"rate {name}": jumps / time, f"error {name}": np.sqrt(jumps + 1) / time}
        return rows

    def rates_under(self, conditions: Values) -> dict[str, Estimate]:
        """A rate that a ridge moves is undetermined."""
        report, values = self.report, self.maximum.values
        here = self.kinetics.rates(values, conditions)
        if not report.free:
            errors = 0 * here
        else:
            errors = propagated(
                here, [self.kinetics.rates(x, conditions) for x in report.nearby(SMALL_SHARE)]
            )
            for ridge in report.quadratic.ridges.T:
                sizes = [abs(values[n]) or self.maximum.parameters[n].scale for n in report.free]
                step = 1e-4 * ridge / (np.abs(ridge / sizes).max() or 1)
                moved = values | {n: values[n] + x for n, x in zip(report.free, step, strict=True)}
                errors[np.abs(self.kinetics.rates(moved, conditions) - here) > 2e-6 * here] = np.inf
        return {
            name: self._judged(Estimate.judged(rate, error))
            if not error <= 1e-9 * rate
            else Estimate(rate, 0.0, "fixed")
            for name, rate, error in zip(
                self.kinetics.transitions, here.tolist(), errors.tolist(), strict=True
            )
        }

    def _judged(self, estimate: Estimate) -> Estimate:
        return estimate if self.reliable and self.converged else estimate.doubted()


def _start_of_rates(
    likelihood: Likelihood, kinetics: ConstantRates, seen: np.ndarray
) -> Parameters:
    """The best of several, where there are hidden states. The sensors are held meanwhile."""
    whole = likelihood.parameters
    held = whole.fixing(whole.keys() - kinetics.groups.keys())
    starts = [
        Parameters(held | {name: Parameter.above_zero(rate) for name, rate in guess.items()})
        for guess in kinetics.guesses(seen)
    ]
    best = best_of_starts(likelihood, starts) if len(starts) > 1 else None
    rates = kinetics.relabelled(best.values) if best else starts[0].current
    least = seen.max() / 1000  # a rate that starts at zero stays there
    return Parameters(
        whole | {n: Parameter.above_zero(max(rates[n], least)) for n in kinetics.groups}
    )
