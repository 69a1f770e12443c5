"""A law fitted to all traces of a sweep by their joint likelihood, and the test of that fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import chdtrc

from jumpstats.correction.uncertain import Quantity
from jumpstats.fitting.batch import derivatives
from jumpstats.rates.estimate import LARGEST_RELATIVE_ERROR
from jumpstats.support import progress
from jumpstats.support.display import Displayed
from jumpstats.support.errors import InputError
from jumpstats.sweeps.laws import Law
from jumpstats.sweeps.trace_rates import TraceRates

TOLERANCE = 1e-4  # in ln L
MOST_STEPS = 100
WORTH_A_PARAMETER = 4.8  # in ln L, which chance gains once in 500 sweeps
LEVEL = 0.005  # of the test of the fit
POOLED_JUMPS = 15  # each way, in a group of neighbours whose residual is taken as Gaussian
ROOM = 0.01  # of a rate; the sensor isn't known better
SLOWEST, FASTEST = 1e-30, 30.0  # jumps per reading; a law's rates are held between these
SMALL = 1e-6
Surface = Callable[[np.ndarray, bool], tuple[float, np.ndarray, np.ndarray]]
"""From ln Γ by trace and transition to ln L and, if asked, its slope and minus its curvature."""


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

    law: Law
    theta: np.ndarray
    transitions: list[str]
    parameters: dict[str, Quantity]
    chi_square: float
    freedom: int
    traces: int
    pooled: np.ndarray  # by group: its place on the axis, then each rate, then their errors

    @property
    def name(self) -> str:
        return self.law.name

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
        logs = self.law.log_rates(np.atleast_1d(np.asarray(values, dtype=float)), self.theta)
        return dict(zip(self.transitions, np.exp(logs).T, strict=True))

    def as_json(self) -> dict[str, Any]:
        test = {"chi_square": self.chi_square, "freedom": self.freedom, "p_value": self.p_value}
        about = {"units": self.units, "traces": self.traces, "describes_data": self.describes_data}
        found = {name: number.as_json() for name, number in self.parameters.items()}
        return {"name": self.name} | found | {"name": self.name} | about | test

    def _facts(self) -> dict[str, object]:
        found = {
            name: f"{self.parameters[name]} {unit}".strip() for name, unit in self.units.items()
        }
        return {"law": self.name, **found, "p_value": self.p_value}


def fit_law(laws: list[Law], found: TraceRates, axis: np.ndarray, traces: np.ndarray) -> LawFit:
    """To these `traces`. A later one of the `laws` is taken only if the data demand it."""
    progress.report("Fitting the law")
    x, size = axis[traces], found.size
    jumps, time = found.jumps[traces], (found.jumps / found.rates)[traces]
    if len(set(x)) * size <= len(laws[0].first):
        raise InputError(f"{len(set(x))} values of the axis are too few for this law.")

    def counted(logs: np.ndarray, _: bool) -> tuple[float, np.ndarray, np.ndarray]:
        expected = time * np.exp(logs)
        return (
            float(np.sum(jumps * logs - expected)),
            jumps - expected,
            np.eye(size) * expected[:, None],
        )

    def exact(logs: np.ndarray, slopes: bool) -> tuple[float, np.ndarray, np.ndarray]:
        rows, function = (
            np.hstack([logs, found.rows[traces, size:]]),
            partial(found.batch, traces=traces),
        )
        values = function(rows)
        return values.sum(), *(
            derivatives(function, rows, values, size) if slopes else (logs, logs)
        )

    fits: list[tuple[_Maximum, _Maximum, Law]] = []
    for law in laws:
        bounded = replace(law, log_rates=partial(_bounded, law, found.dt))
        rough = _climb(bounded, x, law.first, counted)
        # A further parameter that the counts alone hardly ask for isn't worth the exact fit.
        if not fits or rough.value > fits[0][0].value + WORTH_A_PARAMETER / 2:
            fits.append((rough, _climb(bounded, x, rough.theta, exact), law))
    _, best, law = max(fits, key=lambda f: f[1].value - WORTH_A_PARAMETER * len(f[1].theta))
    chi_square, pooled = _test(best, x, law)
    freedom = size * len(pooled) - len(best.theta)
    names = [found.batch.scheme.given.transition(*group[0]) for group in found.batch.scheme.groups]
    fit = LawFit(law, best.theta, names, {}, chi_square, max(freedom, 0), len(traces), pooled)
    widening = 1.0 if fit.describes_data else np.sqrt(chi_square / freedom)
    return replace(fit, parameters=_quoted(law, best, widening))


def _bounded(law: Law, dt: float, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
    return np.nan_to_num(law.log_rates(x, theta)).clip(np.log(SLOWEST / dt), np.log(FASTEST / dt))


@dataclass(frozen=True, eq=False)
class _Maximum:
    """`slope` and `curvature` are by trace in ln Γ, and `information` is that of θ."""

    theta: np.ndarray
    value: float
    slope: np.ndarray
    curvature: np.ndarray
    information: np.ndarray


def _climb(law: Law, x: np.ndarray, theta: np.ndarray, surface: Surface) -> _Maximum:
    """Gauss and Newton's method, with steps that are halved until they lead uphill."""
    for _ in range(MOST_STEPS):
        value, slope, curvature = surface(law.log_rates(x, theta), True)
        changes = _jacobian(partial(law.log_rates, x), theta)
        gradient = np.einsum("kja,kj->a", changes, slope)
        information = np.einsum("kia,kij,kjb->ab", changes, curvature, changes)
        here = _Maximum(theta, value, slope, curvature, information)
        step = _inverse(information) @ gradient
        while step @ gradient > 2 * TOLERANCE:
            if surface(law.log_rates(x, theta + step), False)[0] > value:
                break
            step = step / 2
        else:
            break
        theta = theta + step
    return here


def _jacobian(function: Callable[[np.ndarray], np.ndarray], theta: np.ndarray) -> np.ndarray:
    steps = SMALL * np.eye(len(theta))
    return np.stack([function(theta + s) - function(theta - s) for s in steps], axis=-1) / (
        2 * SMALL
    )


def _inverse(information: np.ndarray) -> np.ndarray:
    """Huge along a direction of which the data say nothing."""
    strengths, directions = np.linalg.eigh(information)
    return (
        directions / np.maximum(np.abs(strengths), 1e-12 * max(strengths.max(), 1)) @ directions.T
    )


def _quoted(law: Law, best: _Maximum, widening: float) -> dict[str, Quantity]:
    with np.errstate(all="ignore"):  # a parameter that the data leave free may run away
        values = law.quoted(best.theta)
        changes = _jacobian(lambda theta: np.array(list(law.quoted(theta).values())), best.theta)
        variances = np.einsum("qa,ab,qb->q", changes, _inverse(best.information), changes)
    found = {
        name: Quantity(float(values[name]), float(widening * np.sqrt(v)))
        for name, v in zip(values, variances, strict=True)
    }
    unknown = Quantity(reason="the sweep doesn't determine it")
    if (
        law.name == "fermi"
        and not found["width"].error < LARGEST_RELATIVE_ERROR * found["width"].value
    ):
        found |= {name: unknown for name in ("centre", "width", "temperature") if name in found}
    return {name: n if np.isfinite(n.value + n.error) else unknown for name, n in found.items()}


def _test(best: _Maximum, x: np.ndarray, law: Law) -> tuple[float, np.ndarray]:
    """χ² of the factors by which groups of neighbours would change the law's rates."""
    starts, counted = [0], np.zeros(best.slope.shape[1])
    expected = np.einsum("kjj->kj", best.curvature)
    for k in range(len(x)):
        if counted.min() >= POOLED_JUMPS and expected[k:].sum(axis=0).min() >= POOLED_JUMPS:
            starts, counted = [*starts, k], 0 * counted
        counted = counted + expected[k]
    slope, curvature = np.add.reduceat(best.slope, starts), np.add.reduceat(best.curvature, starts)
    covariance = np.array([_inverse(each) for each in curvature])
    shifts = (covariance @ slope[..., None])[..., 0]
    weighted = np.linalg.solve(covariance + ROOM**2 * np.eye(shifts.shape[1]), shifts[..., None])
    weights = expected.min(axis=1).clip(SMALL)
    places = np.add.reduceat(weights * x, starts) / np.add.reduceat(weights, starts)
    rates = np.exp(law.log_rates(places, best.theta))
    errors = rates * np.sqrt(np.einsum("kjj->kj", covariance))
    return float(np.sum(shifts * weighted[..., 0])), np.column_stack(
        [places, rates * (1 + shifts), errors]
    )
