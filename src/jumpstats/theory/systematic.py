"""The systematic error of a detector, set apart from the true statistics."""

import numpy as np

from jumpstats.cumulants import Distribution, series_divide
from jumpstats.support.errors import InputError
from jumpstats.support.units import Time, Times, seconds, time_list
from jumpstats.theory.model import Model


def systematic_distribution(model: Model, t: Time, up_to: int = 10) -> Distribution:
    """δP^sys_N of Eq. (2): convolved with the true P_N, it gives the one that the detector sees.

    It is no distribution. Unless the errors are Poisson-like, its terms alternate and grow. It
    divides by the true P_0, and so is of use at short t only.

    Parameters
    ----------
    model : Model
        Its counter must never fall.
    t : float or str
        The window length, in seconds or with a unit.
    up_to : int
        The highest N.

    Returns
    -------
    Distribution
        `p` is δP^sys for `n` = 0 … `up_to`. The `errors` are NaN.

    Examples
    --------
    >>> noisy = model.with_detector(js.detectors.Noise({"0 -> 1": 100, "1 -> 0": 100}))
    >>> js.systematic.systematic_distribution(noisy, "1ms", up_to=2).p.round(3)  # Poisson's
    array([0.905, 0.09 , 0.005])
    """
    if model.count.min() < 0:
        raise InputError("δP^sys is defined for a counter that never falls. Count one direction.")
    n = np.arange(up_to + 1)
    true = model.with_detector(None).distribution(t).at(n)
    if true[0] < 1e-25:
        raise InputError("δP^sys divides by P_0, which vanishes at this t. Use a shorter time.")
    return Distribution(n, series_divide(model.distribution(t).at(n), true), n * np.nan)


def relative_errors(model: Model, times: Times, order: int = 4) -> dict[str, np.ndarray]:
    """δ_m and δ_F,m of Eq. (3): `|seen − true| / |true|` for each cumulant.

    Parameters
    ----------
    model : Model
        What its detector sees is compared with what an ideal one would.
    times : float, str or a sequence of them
        The window lengths t, in seconds or with a unit.
    order : int
        The highest m, up to 12.

    Returns
    -------
    dict of str to ndarray, shape (times, order)
        δ_m as "ordinary" and δ_F,m as "factorial".

    Examples
    --------
    >>> noisy = model.with_detector(js.detectors.Noise({"0 -> 1": 17, "1 -> 0": 17}))
    >>> js.systematic.relative_errors(noisy, "20ms")["factorial"].round(3)
    array([[0.1, 0. , 0. , 0. ]])
    """
    times = time_list(times)
    seen, true = model.cumulants(times, order), model.with_detector(None).cumulants(times, order)
    return {
        "ordinary": np.abs(seen.ordinary / true.ordinary - 1),
        "factorial": np.abs(seen.factorial / true.factorial - 1),
    }


def error_rates(model: Model) -> tuple[dict[int, float], dict[int, float]]:
    """Γ^{false,n} and Γ^{miss,n} of Eq. (S14): how often counts are invented and lost.

    Parameters
    ----------
    model : Model
        With a `Sampling`, `FirstOrder`, `Noise` or `Ideal` detector. Its errors are taken to first
        order.

    Returns
    -------
    false, missed : dict of int to float
        In 1/s, by the step n ≠ 0 of the counter. Rates of zero are left out.

    Examples
    --------
    >>> slow = model.with_detector(js.detectors.Sampling("100us"))
    >>> false, missed = js.systematic.error_rates(slow)
    >>> false, round(missed[1], 2)
    ({}, 5.78)
    """
    system = model.system
    false, missed = model.detector.error_terms(system, model.count)

    def mean(terms: dict[int, np.ndarray], sign: int) -> dict[int, float]:
        rates = {n: system.basis.trace @ term @ system.stationary for n, term in terms.items()}
        return {n: sign * float(rate) for n, rate in sorted(rates.items()) if n and rate}

    return mean(false, 1), mean(missed, -1)


def short_time_correction(model: Model, z: complex, t: Time) -> complex:
    """What the detector adds to S(z) at short times (Eq. S14).

    δS^sys = Σ_n (z^n − 1)(Γ^{false,n} − Γ^{miss,n}) t, with the rates of `error_rates`.

    Parameters
    ----------
    model : Model
        With a `Sampling`, `FirstOrder`, `Noise` or `Ideal` detector. Its errors are taken to first
        order.
    z : float or complex
        The argument of S.
    t : float or str
        The window length, in seconds or with a unit.

    Returns
    -------
    float or complex

    Examples
    --------
    >>> noisy = model.with_detector(js.detectors.Noise({"0 -> 1": 100, "1 -> 0": 100}))
    >>> round(js.systematic.short_time_correction(noisy, z=0.5, t="1ms"), 6)
    -0.05
    """
    false, missed = error_rates(model)
    rate = sum((z**n - 1) * (false.get(n, 0) - missed.get(n, 0)) for n in {*false, *missed})
    return rate * float(seconds(t))
