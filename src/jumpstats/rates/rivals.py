"""Whether another model does better on the same readings."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Protocol, Self, TypeVar

import numpy as np

from jumpstats.models.constant_rates import ConstantRates
from jumpstats.models.system import System
from jumpstats.rates.fit import Fit
from jumpstats.search.digitize import numbered_as
from jumpstats.search.measurement import Measurement
from jumpstats.support import progress
from jumpstats.support.errors import InputError, located
from jumpstats.theory.model import Model

MOST_LEVELS_SEARCHED = 3
MOST_HIDDEN = 3  # states
PLAIN, SOURCES = "one state per level", "independent sources"
MODULATED = "both rates switch together"
DECISIVE = 6  # a difference in BIC, or odds of 20 to 1
SLOWER = 10  # than the jumps: a further state at the start, or the switching of the rates


class Rival(Protocol):
    """What a comparison needs of a fit, to one record or to many."""

    @property
    def labels(self) -> np.ndarray: ...
    @property
    def system(self) -> System: ...
    @property
    def recorded(self) -> float: ...
    @property
    def log_likelihood(self) -> float: ...
    @property
    def bic(self) -> float: ...
    def refit(self, kinetics: ConstantRates) -> Self: ...


AnyFit = TypeVar("AnyFit", bound=Rival)


def compare_models(fit: Fit, others: Mapping[str, Model] | None = None) -> dict[str, Fit]:
    """Fit the same readings with one state per level, with a hidden state, and with `others`.

    Parameters
    ----------
    fit : Fit
        From `fit_rates`.
    others : mapping of str to Model, optional
        Further rivals, by name. They must have as many outcomes as the record.

    Returns
    -------
    dict of str to Fit
        The lowest `bic` is the best. The hidden state is tried in each of up to three levels. A
        fit of independent sources has no rival.

    Examples
    --------
    >>> rivals = js.compare_models(js.fit_rates(trace))
    >>> min(rivals, key=lambda name: rivals[name].bic)
    'one state per level'
    """
    if fit.traps:
        if others:
            raise InputError(
                "the record was read as a sum of sources. Digitise it with `traps='off'`."
            )
        return {SOURCES: fit}
    labels = fit.labels
    rivals = usual_rivals(labels, fit.system.outcome_rates)
    for name, model in (others or {}).items():
        with located(name):
            if model.system.n_outcomes != len(labels):
                raise InputError(
                    f"the record shows {len(labels)} outcomes, and this model must too."
                )
            rivals[name] = ConstantRates(_numbered_like(model, fit.signal))
    fits = {}
    for i, (name, kinetics) in enumerate(rivals.items()):
        progress.report("Comparing models", i / len(rivals))
        same = (kinetics.system.names, kinetics.groups) == (fit.system.names, fit.kinetics.groups)
        fits[name] = fit if same and name == PLAIN else fit.refit(kinetics)
    return fits


def usual_rivals(labels: np.ndarray, seen: np.ndarray) -> dict[str, ConstantRates]:
    """One state per level, and a hidden state in each of up to three levels."""
    rivals = {PLAIN: ConstantRates.of_levels(labels, seen)}
    for outcome in range(len(labels) * (len(labels) <= MOST_LEVELS_SEARCHED)):
        rivals[_name(labels, [outcome])] = ConstantRates.of_levels(labels, seen, [outcome])
    return rivals


def with_more_states(fits: dict[str, AnyFit], holds: Callable[[AnyFit], bool]) -> dict[str, AnyFit]:
    """Add hidden states for as long as none of the best `holds`, and a larger one gains.

    If one gains at all, two levels are also tried with rates that switch.
    """
    labels = next(iter(fits.values())).labels
    own = [fits[name] for a in range(len(labels)) if (name := _name(labels, [a])) in fits]
    leader, smaller = min(own, key=_bic, default=None), fits.get(PLAIN)
    while leader and smaller and leader.bic < smaller.bic - DECISIVE:
        if len(labels) == 2 and MODULATED not in fits:  # no test of single dwells would call for it
            fits = fits | {MODULATED: leader.refit(_modulated(labels, leader.system.outcome_rates))}
        if len(leader.system.names) >= len(labels) + MOST_HIDDEN:
            break
        if any(
            holds(each)
            for each in fits.values()
            if each.bic < min(map(_bic, fits.values())) + DECISIVE
        ):
            break
        progress.report("Trying more states")
        larger = {name: leader.refit(kinetics) for name, kinetics in _larger(leader)}
        fits = fits | larger
        leader, smaller = min(larger.values(), key=_bic), leader
    return fits


def ranked(fit: AnyFit, name: str, rivals: dict[str, AnyFit]) -> dict[str, AnyFit]:
    """The best first. `fit` keeps that place unless another is decisively better."""
    fits = rivals if fit in rivals.values() else {name: fit} | rivals
    return dict(sorted(fits.items(), key=lambda item: item[1].bic - DECISIVE * (item[1] is fit)))


def beaten_by(fit: AnyFit, ranking: dict[str, AnyFit]) -> list[str]:
    """Whether a likelier rival makes the model fail. One that is merely smaller doesn't."""
    name, best = next(iter(ranking.items()))
    beaten = 2 * (best.log_likelihood - fit.log_likelihood) > DECISIVE and best is not fit
    return [f"'{name}' fits decisively better (ΔBIC = {fit.bic - best.bic:.0f})"] * beaten


def _bic(fit: Rival) -> float:
    return fit.bic


def _name(labels: np.ndarray, hidden: list[int]) -> str:
    parts = [
        f"{'a hidden state' if number == 1 else f'{number} hidden states'} in level {labels[a]}"
        for a, number in sorted(Counter(hidden).items())
    ]
    return " and ".join(parts)


def _larger(fit: Rival) -> Iterator[tuple[str, ConstantRates]]:
    """With a further state in each level, which starts slower than the others there."""
    labels, system = fit.labels, fit.system
    hidden, seen = system.outcomes[len(labels) :].tolist(), system.outcome_rates
    known = {system.transition(*pair): rate for pair, rate in system.rates.items()}
    for outcome in range(len(labels)):
        grown = ConstantRates.of_levels(labels, seen, [*hidden, outcome]).system
        least = min(rate for rate in known.values() if rate > 1 / fit.recorded) / SLOWER
        names = (grown.transition(*pair) for pair in grown.rates)
        rates = {name: max(known.get(name, 0), least) for name in names}
        states = dict(zip(grown.names, grown.outcomes.tolist(), strict=True))
        yield _name(labels, [*hidden, outcome]), ConstantRates(System.from_rates(states, rates))


def _modulated(labels: np.ndarray, seen: np.ndarray) -> ConstantRates:
    """Two states whose rates follow a fluctuator, which the signal doesn't show.

    Only one rate differs at the start, since the other may follow it or go against it.
    """
    (a, b), slow = labels.tolist(), seen.sum() / SLOWER**2
    rates = {f"{a} -> {b}": 2 * seen[1, 0], f"{b} -> {a}": seen[0, 1]}
    rates |= {f"{a}* -> {b}*": seen[1, 0] / 2, f"{b}* -> {a}*": seen[0, 1]}
    tied = [[f"{x} -> {x}*" for x in (a, b)], [f"{x}* -> {x}" for x in (a, b)]]
    states = {f"{a}": 0, f"{b}": 1, f"{a}*": 0, f"{b}*": 1}
    system = System.from_rates(states, rates | dict.fromkeys([*tied[0], *tied[1]], slow))
    return ConstantRates(system, tied=tied)


def _numbered_like(model: Model, signal: Measurement) -> System:
    """The model's system, with the numbers that the signal gives to the same levels."""
    if not signal.mixture:
        return model.system
    own = numbered_as(signal, model.ranks).digitizer.order
    outcomes = np.argsort(signal.digitizer.order)[own]
    return replace(model.system, outcomes=outcomes[model.system.outcomes])
