"""The systematic error of a detector, set apart from the true statistics."""

import numpy as np

from jumpstats.cumulants import Distribution, series_divide
from jumpstats.errors import InputError
from jumpstats.theory.model import Model
from jumpstats.units import Time, Times, seconds, time_list


def systematic_distribution(model: Model, t: Time, up_to: int = 10) -> Distribution:
    """δP^sys_N of eq:2new for N = 0 … `up_to`: convolved with the true P_N it gives the seen one.

    It is no distribution. Unless the errors are Poisson-like, its terms alternate and grow.
    """
    if model.count.min() < 0:
        raise InputError("δP^sys is defined for a counter that never falls. Count one direction.")
    n = np.arange(up_to + 1)
    true = model.with_detector(None).distribution(t).at(n)
    if true[0] < 1e-25:
        raise InputError("δP^sys divides by P_0, which vanishes at this t. Use a shorter time.")
    return Distribution(n, series_divide(model.distribution(t).at(n), true), n * np.nan)


def relative_errors(model: Model, times: Times, order: int = 4) -> dict[str, np.ndarray]:
    """δ_m ("ordinary") and δ_F,m ("factorial") by time and order: |seen − true| / |true|."""
    times = time_list(times)
    seen, true = model.cumulants(times, order), model.with_detector(None).cumulants(times, order)
    return {
        "ordinary": np.abs(seen.ordinary / true.ordinary - 1),
        "factorial": np.abs(seen.factorial / true.factorial - 1),
    }


def error_rates(model: Model) -> tuple[dict[int, float], dict[int, float]]:
    """Γ^{false,n} and Γ^{miss,n} of eq:genfunc_error in 1/s, by the step n ≠ 0 of the counter."""
    system = model.system
    false, missed = model.detector.error_terms(system, model.count)

    def mean(terms: dict[int, np.ndarray], sign: int) -> dict[int, float]:
        rates = {n: system.basis.trace @ term @ system.stationary for n, term in terms.items()}
        return {n: sign * float(rate) for n, rate in sorted(rates.items()) if n and rate}

    return mean(false, 1), mean(missed, -1)


def short_time_correction(model: Model, z: complex, t: Time) -> complex:
    """δS^sys = Σ_n (z^n − 1)(Γ^{false,n} − Γ^{miss,n}) t (eq:genfunc_error)."""
    false, missed = error_rates(model)
    rate = sum((z**n - 1) * (false.get(n, 0) - missed.get(n, 0)) for n in {*false, *missed})
    return rate * float(seconds(t))
