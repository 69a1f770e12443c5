"""The four estimates of the rates, side by side."""

from jumpstats.rates.cumulant_rates import cumulant_rates
from jumpstats.rates.decoded_path import decode
from jumpstats.rates.dwell_rates import corrected_dwell_rates, mean_dwell_rates
from jumpstats.rates.estimate import Estimate
from jumpstats.rates.fit import Fit
from jumpstats.support import progress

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
    times and the cumulants need a `stationary` record.
    """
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
    judged = {
        m: {name: fit.judged(r) for name, r in rates.items()} for m, rates in estimates.items()
    }
    return judged | {"likelihood": fit.rates}
