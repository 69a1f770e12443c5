"""The four estimates of the rates, side by side."""

import math
from collections.abc import Mapping

from jumpstats.rates.cumulant_rates import cumulant_rates
from jumpstats.rates.decoded_path import decode
from jumpstats.rates.dwell_rates import corrected_dwell_rates, mean_dwell_rates
from jumpstats.rates.estimate import Estimate
from jumpstats.rates.fit import Fit
from jumpstats.support import progress

CHANCE = 3  # standard errors
NEGLIGIBLE = 0.02  # of a rate
METHODS = {
    "dwell": "mean dwell time",
    "corrected_dwell": "dwell time, corrected",
    "cumulants": "factorial cumulants",
    "likelihood": "likelihood",
}


def all_estimates(
    fit: Fit, decoded: bool = False, stationary: bool = True
) -> dict[str, dict[str, Estimate]]:
    """By method and transition. Dwell times say nothing of hidden states, and then are left out.

    With `decoded`, the mean dwell times are those of the most likely path. The corrected dwell
    times and the cumulants need a `stationary` record. A method that disagrees with the likelihood
    is unreliable.
    """
    if fit.traps:  # the other methods need a threshold that reads each level
        return {"likelihood": fit.rates}
    apart = fit.independent
    system, signal = fit.system, apart.signal
    estimates = {}
    if len(system.names) == system.n_outcomes:
        progress.report("Estimating rates from dwell times")
        seen, label = (
            mean_dwell_rates(decode(fit) if decoded else signal),
            fit.labels[system.outcomes],
        )
        keys = {system.transition(a, b): f"{label[a]} -> {label[b]}" for a, b in system.rates}
        estimates["dwell"] = {name: seen[key] for name, key in keys.items() if key in seen}
        if stationary:
            estimates["corrected_dwell"] = corrected_dwell_rates(signal, apart.detector, system)
    if stationary:
        progress.report("Fitting the factorial cumulants")
        estimates["cumulants"] = cumulant_rates(signal, fit.kinetics, system)
    judged = {}
    for method, rates in estimates.items():
        judge = Estimate.doubted if disagreeing(rates, fit.rates) else fit.judged
        judged[method] = {name: judge(rate) for name, rate in rates.items()}
    return judged | {"likelihood": fit.rates}


def disagreeing(rates: Mapping[str, Estimate], likeliest: Mapping[str, Estimate]) -> list[str]:
    """The transitions whose rates lie further from the likelihood's than both errors allow."""
    return [
        name
        for name, rate in rates.items()
        if abs(rate.value - (best := likeliest[name]).value)
        > CHANCE * math.hypot(rate.error, best.error) + NEGLIGIBLE * best.value
    ]
