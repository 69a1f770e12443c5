"""Whether another model does better on the same readings."""

from collections.abc import Mapping
from dataclasses import replace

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
PLAIN = "one state per level"
DECISIVE = 6  # a difference in BIC, or odds of 20 to 1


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
        The lowest `bic` is the best. The hidden state is tried in each of up to three levels.

    Examples
    --------
    >>> rivals = js.compare_models(js.fit_rates(trace))
    >>> min(rivals, key=lambda name: rivals[name].bic)
    'one state per level'
    """
    seen, labels = fit.system.outcome_rates, fit.labels
    rivals = {PLAIN: ConstantRates.of_levels(labels, seen)}
    if len(labels) <= MOST_LEVELS_SEARCHED:
        for outcome, label in enumerate(labels):
            rivals[f"a hidden state in level {label}"] = ConstantRates.of_levels(
                labels, seen, outcome
            )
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


def ranked(fit: Fit, name: str, rivals: dict[str, Fit]) -> dict[str, Fit]:
    """The best first. `fit` keeps that place unless another is decisively better."""
    fits = rivals if fit in rivals.values() else {name: fit} | rivals
    return dict(sorted(fits.items(), key=lambda item: item[1].bic - DECISIVE * (item[1] is fit)))


def beaten_by(fit: Fit, ranking: dict[str, Fit]) -> list[str]:
    """Whether a rival makes the model fail. A smaller one that wins only shows it too large."""
    name, best = next(iter(ranking.items()))
    beaten = (
        best.log_likelihood > fit.log_likelihood and best.parameter_count >= fit.parameter_count
    )
    return [f"'{name}' does better, by {fit.bic - best.bic:.0f} in BIC"] * beaten


def _numbered_like(model: Model, signal: Measurement) -> System:
    """The model's system, with the numbers that the signal gives to the same levels."""
    if not signal.mixture:
        return model.system
    own = numbered_as(signal, model.ranks).digitizer.order
    outcomes = np.argsort(signal.digitizer.order)[own]
    return replace(model.system, outcomes=outcomes[model.system.outcomes])
