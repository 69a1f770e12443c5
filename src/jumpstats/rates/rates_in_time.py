"""The rates in successive stretches of a record, from the scores of its one fit."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import chdtrc

from jumpstats.fitting.optimiser import maximise
from jumpstats.models.parameters import Parameter, Parameters
from jumpstats.rates.estimate import Estimate
from jumpstats.rates.fit import Fit
from jumpstats.support.display import Displayed

DWELLS_PER_STRETCH = 200  # which give each of two rates to a tenth
FEWEST_STRETCHES, MOST_STRETCHES = 4, 32
LINEAR = 0.35  # a step that changes a rate by more than this, and
CHANCE = 2.5  # by more than so many errors, is followed to its end
GAUSSIAN = 10  # jumps that a stretch must be expected to hold, for a rate to enter χ²
FEW = 6  # rates; with more that is slow, and is done only where a single step gives no value:
FARTHEST = 3  # where it changes a rate by over this factor, and
NEARLY_IDEAL = 0.1  # the detector loses over this share of the information on that rate
LEAST_COUNT = 1e-3  # of jumps; a stretch without any still has its exposure
UNKNOWN = Estimate(np.nan, np.nan, "undetermined")


@dataclass(frozen=True, eq=False, repr=False)
class RatesInTime(Displayed):
    """The rates in successive stretches.

    Attributes
    ----------
    edges : ndarray, shape (stretches + 1,)
        Where the stretches begin, and the last one ends, in seconds from the record's beginning.
    rates : dict of str to list of Estimate
        By transition, for those that the whole record determines. `whole` has its values.
    chi_square, freedom, p_value
        The test of whether the stretches share those.
    """

    edges: np.ndarray
    rates: dict[str, list[Estimate]]
    whole: dict[str, Estimate]
    chi_square: float = 0.0
    freedom: int = 0

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.freedom, self.chi_square)) if self.freedom > 0 else 1.0

    @property
    def test(self) -> str:
        return f"χ² = {self.chi_square:.0f} for {self.freedom} degrees of freedom"

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"start": self.edges[k], "stop": self.edges[k + 1], "transition": name}
            | {"rate": rate.value, "error": rate.error, "below": rate.below}
            | {"model": self.whole[name].value, "above": rate.above, "status": rate.status}
            for name, rates in self.rates.items()
            for k, rate in enumerate(rates)
        ]

    _rows = rows

    def _facts(self) -> dict[str, object]:
        return {"stretches": len(self.edges) - 1, "transitions": list(self.rates)}


def rates_in_time(fit: Fit) -> RatesInTime:
    """One Newton step for each stretch, with the sensor held.

    A stretch's score in ln Γ is its jumps less those that the rate of the whole record would make.
    Its information is that of the record, times its share of the time in the state that is left.
    For an ideal detector the step is then exact, however far the rates drift. For a real one it
    isn't, so a stretch that is far from the rest is fitted by itself.
    """
    whole = {name: rate for name, rate in fit.free_rates.items() if rate.value > 0}
    starts, edges = _stretches(fit)
    scores = np.add.reduceat(fit.maximum.log_scores(list(whole)), starts)
    curvature = fit.maximum.log_derivatives(list(whole))[1][0]
    cuts = np.rint(edges[1:-1] / float(fit.signal.dt)).astype(np.int64)
    left = fit.times_left(cuts)
    time = np.reshape([left[name] for name in whole], (-1, len(starts))) + float(fit.dt)
    roots = np.sqrt(time / time.sum(axis=1, keepdims=True)).T
    inverse = np.linalg.pinv(curvature) / (roots[:, :, None] * roots[:, None, :])
    factors = 1 + (inverse @ scores[..., None])[..., 0]
    expected = 1 / np.abs(np.einsum("kjj->kj", inverse))
    rates = {}
    for j, (name, rate) in enumerate(whole.items()):
        counts = np.maximum(factors[:, j] * expected[:, j], LEAST_COUNT)
        found = map(Estimate.counted, counts, expected[:, j] / rate.value)
        rates[name] = list(map(fit.judged, found))
    far = np.abs(factors - 1) > np.maximum(LINEAR, CHANCE / np.sqrt(expected))
    symbols = fit.likelihood.symbols
    bounds = np.append(symbols.blocks[starts, 0], len(symbols.sequence))
    jumps = time.sum(axis=1) * [rate.value for rate in whole.values()]
    lost = np.abs(1 - expected.sum(axis=0) / jumps) * np.maximum(factors, 1)
    needed = far & (lost > NEARLY_IDEAL) & ((factors > FARTHEST) | (factors < 1 / FARTHEST))
    for k in np.flatnonzero((far if len(fit.kinetics.groups) <= FEW else needed).any(axis=1)):
        alone = _alone(fit, bounds[k], bounds[k + 1], dict(zip(whole, factors[k], strict=True)))
        for j, name in enumerate(whole):
            if alone or needed[k, j]:
                rates[name][k] = alone.get(name, UNKNOWN)
    for name, own in zip(whole, time, strict=True):
        for k in np.flatnonzero(own <= float(fit.dt)):  # the level isn't visited there
            rates[name][k] = UNKNOWN
    test = _score_test(factors - 1, inverse, expected >= GAUSSIAN)
    return RatesInTime(fit.signal.source.start + edges, rates, whole, *test)


def _score_test(shifts: np.ndarray, covariances: np.ndarray, used: np.ndarray) -> tuple[float, int]:
    """Rao's χ² and its degrees of freedom. The arrays are by stretch, and then by rate."""
    used = used & (used.sum(axis=0) > 1)
    chi_square = sum(
        shift[own] @ np.linalg.pinv(covariance[np.ix_(own, own)]) @ shift[own]
        for shift, covariance, own in zip(shifts, covariances, used, strict=True)
    )
    return float(chi_square), int(used.sum() - used.all(axis=0).sum())


def _alone(fit: Fit, first: int, last: int, factors: dict[str, float]) -> dict[str, Estimate]:
    """The likeliest rates of the symbols [first, last), starting from `factors` on the whole's."""
    symbols = fit.likelihood.symbols.part(first, last)
    likelihood = replace(fit.likelihood, sensor=fit.sensor, symbols=symbols, held=True)
    start, whole = Parameters(), fit.maximum.parameters
    for name in likelihood.parameters:
        rate = max(whole[name].value, LEAST_COUNT * whole[name].scale)
        rate *= np.clip(factors.get(name, 1), 1 / FARTHEST, FARTHEST)
        start[name] = Parameter.above_zero(rate) if name in fit.kinetics.groups else whole[name]
    alone = replace(fit, likelihood=likelihood, maximum=maximise(likelihood, start))
    return alone.free_rates if alone.converged else {}


def _stretches(fit: Fit) -> tuple[np.ndarray, np.ndarray]:
    """The first of the likelihood's blocks in each of about equal stretches, and their edges."""
    symbols = fit.likelihood.symbols
    bins = symbols.unpaired.sums((2.0**symbols.doublings * fit.likelihood.read)[None])
    before = np.cumulative_sum(bins, include_initial=True)
    number = int(
        np.clip(fit.expected_dwells / DWELLS_PER_STRETCH, FEWEST_STRETCHES, MOST_STRETCHES)
    )
    wanted = np.linspace(0, before[-1], number + 1)[:-1]
    starts = np.unique(np.abs(before[:-1, None] - wanted).argmin(axis=0))
    spans = fit.samples.stretches
    ends, marks = np.cumsum(np.diff(spans).ravel()), np.append(before[starts], before[-1])
    own = np.searchsorted(ends, marks).clip(max=len(ends) - 1)
    return starts, (spans[own, 1] - (ends[own] - marks)) * float(fit.dt)
