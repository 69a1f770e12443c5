"""Whether a fitted model describes its record, and whether another does better."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from jumpstats import progress
from jumpstats.errors import InputError, located
from jumpstats.infer.analysis import default_times
from jumpstats.infer.likelihood.fit import Fit, outcome_rates
from jumpstats.infer.likelihood.scheme import Scheme
from jumpstats.infer.verdict import guarded_errors
from jumpstats.measure.statistics import MeasuredCumulants, measure_cumulants
from jumpstats.measure.windows import Events
from jumpstats.theory.model import Model
from jumpstats.units import show_time

LEVEL = 0.001
ORDER = 3
MOST_LEVELS_SEARCHED = 3
PLAIN = "one state per level"


@dataclass(frozen=True, eq=False)
class Adequacy:
    """The factorial cumulants of the digitised record, against the fit behind its detector."""

    model: Model
    measured: MeasuredCumulants
    p_value: float
    worst: str

    @staticmethod
    def of(fit: Fit) -> "Adequacy":
        signal, model = fit.signal, fit.model()
        measured = measure_cumulants(signal, default_times(Events.of(signal)), ORDER)
        expected = model.cumulants(measured.times, ORDER, duration=signal.duration)
        errors = guarded_errors(measured, expected)
        pulls = np.abs(measured.factorial - expected.factorial) / errors
        chances = np.where(measured.biased, 1, 2 * stdtr(measured.blocks[:, None] - 1, -pulls))
        i, m = np.unravel_index(chances.argmin(), chances.shape)
        worst = f"order {m + 1} at t = {show_time(measured.times[i])} is {pulls[i, m]:.1f} σ off"
        return Adequacy(model, measured, min(1.0, chances[i, m] * chances.size), worst)

    @property
    def describes_data(self) -> bool:
        return self.p_value >= LEVEL


def compare_models(fit: Fit, others: Mapping[str, Model] | None = None) -> dict[str, Fit]:
    """Fit the same readings with one state per level, with a hidden state, and with `others`.

    The hidden state is tried at each of up to three levels. Compare the results by their `bic`.
    """
    seen, labels = outcome_rates(fit.system), fit.labels
    schemes = {PLAIN: Scheme.of_levels(labels, seen)}
    if len(labels) <= MOST_LEVELS_SEARCHED:
        for outcome, label in enumerate(labels):
            schemes[f"a hidden state in level {label}"] = Scheme.of_levels(labels, seen, outcome)
    for name, model in (others or {}).items():
        with located(name):
            if model.system.n_outcomes != len(labels):
                raise InputError(
                    f"the record shows {len(labels)} outcomes, and this model must too."
                )
            schemes[name] = Scheme(model.system)
    fits = {}
    for i, (name, scheme) in enumerate(schemes.items()):
        progress.report("Comparing models", i / len(schemes))
        own = fit.problem.scheme
        same = (scheme.given.names, scheme.groups) == (own.given.names, own.groups)
        fits[name] = fit if same and name == PLAIN else fit.refit(scheme)
    return fits
