"""A law fitted to all traces of a sweep by their joint likelihood, and the test of that fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import Any

import numpy as np
from scipy.special import chdtrc, gammainc, gammaincc

from jumpstats.fitting.coordinates import without_negative_curvature
from jumpstats.fitting.jump_counts import JumpCounts
from jumpstats.fitting.likelihood import Likelihood
from jumpstats.fitting.maximum import Maximum
from jumpstats.fitting.optimiser import maximise
from jumpstats.fitting.record_likelihood import start_angles, start_state
from jumpstats.fitting.starts import within_limits
from jumpstats.models.laws import LAWS
from jumpstats.models.laws.base import Law
from jumpstats.models.laws.function import FunctionLaw
from jumpstats.models.laws.model import ModelLaw, Rescaled
from jumpstats.models.mechanism import Mechanism
from jumpstats.models.parameters import Parameter, Parameters
from jumpstats.rates.parameters import ParameterReport, parameters_json
from jumpstats.records.stacks.stack import SweepAxis
from jumpstats.support import progress
from jumpstats.support.display import Displayed
from jumpstats.support.errors import InputError
from jumpstats.support.quantity import Quantity
from jumpstats.sweeps.shared_sensor import SharedSensor
from jumpstats.sweeps.trace_rates import TraceRates, own_rates

WORTH_A_PARAMETER = 4.8  # in ln L, which chance gains once in 500 sweeps
LEVEL = 0.005  # of the test of the fit
POOLED_JUMPS = 15  # each way, in a group of neighbours whose residual is taken as Gaussian
ROOM = 0.01  # of a rate; the sensor isn't known better
FAR = 2  # the factor by which a single trace's rate must be off, beyond chance
SMALL = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class LawFit(Displayed):
    """A law, fitted to a sweep.

    Attributes
    ----------
    name : str
    parameters : dict of str to Quantity
        Each has a `value` and an `error`, in its entry of `units`.
    p_value : float
        The chance of residuals this large if the law holds, from `chi_square` and `freedom`. NaN
        if there are too few jumps for a test.
    describes_data : bool
        False if the test fails. The errors are then widened by √(χ² / freedom).

    Examples
    --------
    >>> law = js.sweep(traces, sample_interval="100us", values=gates, law="fermi").law
    >>> list(law.parameters), law.rates([0.0]).keys()
    (['centre', 'width', 'rate'], dict_keys(['0 -> 1', '1 -> 0']))
    """

    name: str
    law: Law
    maximum: Maximum
    parameters: dict[str, Quantity]
    chi_square: float
    freedom: int
    traces: int
    pooled: np.ndarray  # by group: its place on the axis, then each rate, then their errors
    furthest_off: np.ndarray  # the traces of the group that departs most from the law
    contradicting: np.ndarray  # single traces, which a group or a free parameter can hide
    report: ParameterReport | None = None  # of a model file's parameters

    @property
    def transitions(self) -> list[str]:
        return self.law.transitions

    @property
    def title(self) -> str:
        return self.law.title or f"The law {self.name}"

    @property
    def units(self) -> dict[str, str]:
        return {name: self.law.units.get(name, "") for name in self.parameters}

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.freedom, self.chi_square)) if self.freedom > 0 else np.nan

    @property
    def describes_data(self) -> bool:
        return not self.p_value < LEVEL

    def rates(self, values: Any) -> dict[str, np.ndarray]:
        """The law's rates in 1/s at these values of the axis, by transition."""
        logs = self.law.log_rates(
            self.maximum.values, np.atleast_1d(np.asarray(values, dtype=float))
        )
        return dict(zip(self.transitions, np.exp(logs).T, strict=True))

    def as_json(self) -> dict[str, Any]:
        test = {"chi_square": self.chi_square, "freedom": self.freedom, "p_value": self.p_value}
        about = {"units": self.units, "traces": self.traces, "describes_data": self.describes_data}
        found = {name: number.as_json() for name, number in self.parameters.items()}
        about |= parameters_json(self.report) if self.report else {}
        return {"name": self.name, "title": self.title} | found | {"name": self.name} | about | test

    def _facts(self) -> dict[str, object]:
        found = {
            name: f"{self.parameters[name]} {unit}".strip() for name, unit in self.units.items()
        }
        return {"law": self.name, **found, "p_value": self.p_value}


def fit_law(
    shared: SharedSensor,
    found: TraceRates,
    axis: SweepAxis,
    traces: np.ndarray,
    options: Mapping[str, Any],
) -> LawFit:
    """The law that the `options` name, to the sum of the likelihoods of these `traces`."""
    progress.report("Fitting the law")
    used, (name, kind) = replace(axis, values=axis.values[traces]), _named(options["law"])
    if (places := len(set(used.values))) < 2:
        raise InputError(f"a law needs traces at two or more values of '{axis.name}'.")
    counts = found.jumps[traces], (found.jumps / found.rates)[traces]
    plain, conditions = (
        kind(found.kinetics.system, used, *counts, found.dt, options),
        {"axis": used.values},
    )
    if places * len(plain.transitions) <= len(plain.parameters.free) and kind is not ModelLaw:
        raise InputError(f"{places} values of the axis are too few for this law.")
    values = found.maximum.values  # each trace keeps the start that was fitted to it alone
    starts = {
        n: Parameter(x[traces], 1.0, fixed=True)
        for n, x in values.items()
        if n not in found.kinetics.groups
    }
    if isinstance(plain, ModelLaw):
        exact, fits = _fit_model(shared, found, plain, traces)
    else:
        fits = _fit_extensions(shared, plain, traces, starts, found.free_start)
    law = max(
        fits, key=lambda x: fits[x].log_likelihood - WORTH_A_PARAMETER * len(x.parameters.free)
    )
    top, means = fits[law], law.rates(fits[law].values, conditions)
    likelihood = shared.likelihood(found.kinetics, traces, {}, found.free_start)
    if isinstance(law, ModelLaw):
        kinetics, own = law.exact(used.values)
        rates = np.broadcast_to(
            kinetics.rates(top.values, own), (len(traces), len(kinetics.transitions))
        )
        scaled, known = Rescaled(kinetics.system, found.kinetics), {"model": rates, "means": means}
        likelihood = shared.likelihood(scaled, traces, known, found.free_start)
        starts = {name: x for name, x in top.parameters.items() if np.ndim(x.value)}
    each = own_rates(Parameters(starts), found.kinetics, means)
    chi_square, pooled, worst = _test(law, fits[law], maximise(likelihood, each, steps=0))
    hidden = len(law.exact(used.values)[0].system.names) > len(found.kinetics.system.names)
    odd = traces[:0] if hidden else traces[_contradicting(counts[0], means * counts[1])]
    freedom = len(law.transitions) * len(pooled) - len(law.parameters.free)
    fit = LawFit(
        name,
        law,
        fits[law],
        {},
        chi_square,
        max(freedom, 0),
        len(traces),
        pooled,
        traces[worst],
        odd,
    )
    widening = 1.0 if fit.describes_data else np.sqrt(chi_square / freedom)
    if not isinstance(law, ModelLaw):
        return replace(fit, parameters=_quoted(law, fit.maximum, widening))
    report = ParameterReport(
        exact,
        fit.maximum,
        law.parameters,
        True,
        dict.fromkeys(law.parameters, widening),
        shared.fit.reliable,
    )
    own = {n: Quantity(x.value, x.error, reason=x.reason) for n, x in report.estimates.items()}
    return replace(fit, parameters=own, report=report)


def _fit_extensions(
    shared: SharedSensor,
    plain: Law,
    traces: np.ndarray,
    starts: Mapping[str, Parameter],
    free_start: bool,
) -> dict[Law, Maximum]:
    conditions, fits = {"axis": plain.axis.values}, {}
    rough = {
        law: maximise(JumpCounts(law, plain.jumps, plain.time, conditions), law.parameters)
        for law in (plain, *plain.extensions())
    }
    for law, start in rough.items():
        # A further parameter that the counts alone hardly ask for isn't worth the exact fit.
        if (
            law is plain
            or start.log_likelihood > rough[plain].log_likelihood + WORTH_A_PARAMETER / 2
        ):
            likelihood = shared.likelihood(law, traces, conditions, free_start)
            fits[law] = maximise(likelihood, Parameters(start.parameters | dict(starts)))
    return fits


def _fit_model(
    shared: SharedSensor, found: TraceRates, law: ModelLaw, traces: np.ndarray
) -> tuple[Likelihood, dict[Law, Maximum]]:
    """A trace's own start is shared out evenly among the states of each outcome."""
    (kinetics, conditions), start = law.exact(law.axis.values), Parameters(law.parameters)
    system, likelihood = (
        kinetics.system,
        shared.likelihood(kinetics, traces, conditions, found.free_start),
    )
    if len(system.names) == system.n_outcomes and start.free:  # the counts fix no hidden state
        start = start.at(
            maximise(JumpCounts(law, law.jumps, law.time, {"axis": law.axis.values}), start).values
        )
    if found.free_start:
        shares = start_state(law.system, found.maximum.values)[traces] / np.bincount(
            system.outcomes
        )
        angles = start_angles(system, shares[:, system.outcomes]).items()
        start |= {name: Parameter(x, 1.0, fixed=True) for name, x in angles}
    return likelihood, {law: within_limits(likelihood, start)}


def _named(law: Any) -> tuple[str, type[Law]]:
    if isinstance(law, Mechanism):
        return "model", ModelLaw
    if not callable(law):
        return law, resolve_name(LAWS[law])
    name = getattr(law, "__name__", "law").strip("<>")
    # To a reader of the files, a built-in name says what the parameters mean.
    return f"own {name}" if name in LAWS else name, FunctionLaw


def _quoted(law: Law, maximum: Maximum, widening: float) -> dict[str, Quantity]:
    with np.errstate(all="ignore"):  # a parameter that the data leave free may run away
        names = list(law.quoted(maximum.values))
        moved = [maximum.values, *maximum.deviations(law.parameters.free, SMALL)]
        values, *others = (np.array(list(law.quoted(each).values())) for each in moved)
        errors = widening * np.linalg.norm(others - values, axis=0) / SMALL
        unknown = law.meaningless(dict(zip(names, errors / np.abs(values), strict=True)))
    if not maximum.converged:
        return dict.fromkeys(names, Quantity(reason="the fit didn't reach its maximum"))
    return {
        name: Quantity(value, error)
        if np.isfinite(value + error) and name not in unknown
        else Quantity(reason="the sweep doesn't determine it")
        for name, value, error in zip(names, values.tolist(), errors.tolist(), strict=True)
    }


def _contradicting(jumps: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Whether each trace has far fewer or far more jumps of some kind than the law expects."""
    fewer = gammaincc(jumps + 1, expected / FAR)  # Poisson's tails, for numbers that aren't whole
    more = gammainc(np.maximum(jumps - 1, SMALL), expected * FAR)
    return np.minimum(fewer, more).min(axis=1) < LEVEL / jumps.size


def _test(law: Law, maximum: Maximum, by_trace: Maximum) -> tuple[float, np.ndarray, slice]:
    """Rao's score test: χ² of the factors by which groups of neighbours would change the rates.

    `by_trace` has the law's rates as parameters of each trace. The slice is the worst group.
    """
    slope, curvature = by_trace.log_derivatives(law.transitions)
    starts, counted, x = [0], np.zeros(slope.shape[1]), law.axis.values
    expected = np.einsum("kjj->kj", curvature)
    for k in range(len(x)):
        if counted.min() >= POOLED_JUMPS and expected[k:].sum(axis=0).min() >= POOLED_JUMPS:
            starts, counted = [*starts, k], 0 * counted
        counted = counted + expected[k]
    slope, curvature, unit = (
        np.add.reduceat(slope, starts),
        np.add.reduceat(curvature, starts),
        np.eye(len(counted)),
    )
    covariance = np.linalg.inv(without_negative_curvature(curvature) + SMALL**2 * unit)
    shifts = (covariance @ slope[..., None])[..., 0]
    weighted = np.linalg.solve(covariance + ROOM**2 * unit, shifts[..., None])[..., 0]
    weights = expected.min(axis=1).clip(SMALL)
    places = np.add.reduceat(weights * x, starts) / np.add.reduceat(weights, starts)
    rates = law.rates(maximum.values, {"axis": places})
    errors = rates * np.sqrt(np.einsum("kjj->kj", covariance))
    parts, pooled = (shifts * weighted).sum(axis=1), [places, rates * (1 + shifts), errors]
    worst = slice(*[*starts, len(x)][parts.argmax() :][:2])
    return float(parts.sum()), np.column_stack(pooled), worst
