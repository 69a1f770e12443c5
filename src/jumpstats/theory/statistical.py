"""The statistical error of a record of finite length, for disjoint, independent windows."""

import numpy as np

from jumpstats.cumulants import (
    KINDS,
    Distribution,
    derivatives,
    expand_power,
    factorials,
    series_divide,
)
from jumpstats.support.errors import InputError
from jumpstats.support.units import Time, seconds, show_time


def windows(times: np.ndarray, duration: Time) -> np.ndarray:
    """K = T/t."""
    length = float(seconds(duration))
    if times.max() > length:
        raise InputError(
            f"t = {show_time(times.max())} is longer than the duration, {show_time(length)}. "
            "Use a shorter t or a longer duration."
        )
    return length / times


def window_variance(series: np.ndarray, z: float | None) -> np.ndarray:
    """K (ΔA)² of Eq. (S20) by time and order, from the series of S to twice that order.

    The sum over moments is the coefficient of a^m b^m in exp[S(ab) − S(a) − S(b)], where a and
    b each stand for z. In that form no large moments have to cancel.
    """
    order = (len(series) - 1) // 2
    size, scale = order + 1, factorials(2 * order)
    exponent = np.zeros((size, size, series.shape[1]))
    for i in range(1, size):
        for j in range(1, size):
            # χ → χ_a + χ_b, but u = z − 1 → u_a + u_b + u_a u_b, with u_a u_b taken `both` times.
            for both in range(1 if z is None else min(i, j) + 1):
                ways = scale[i + j - both] / (scale[i - both] * scale[j - both] * scale[both])
                exponent[i, j] += ways * series[i + j - both]
    power = np.zeros_like(exponent)
    power[0, 0] = 1
    for i in range(1, size):
        for k in range(1, i + 1):
            for j in range(1, size):
                power[i, j:] += k / i * exponent[k, j] * power[i - k, : size - j]
    return np.maximum(np.diagonal(power)[:, 1:], 0) * scale[1:size] ** 2


def errors_from_distribution(
    distribution: Distribution, t: Time, duration: Time, order: int = 4
) -> dict[str, np.ndarray]:
    """The statistical errors of both kinds of cumulant, from those of each P_N (Eq. S18).

    For a cumulant A, (ΔA)² = (t/T) Σ_N (∂A/∂P_N)² P_N (1 − P_N). Like the paper's formula, this
    leaves out the covariance between the P_N. `Model.cumulants` with a `duration` includes it, so
    the two differ by some per cent, and by more where a window holds under one count (20 % for
    the paper's dot at t = 2 ms).

    Parameters
    ----------
    distribution : Distribution
        P_N(t), computed or measured.
    t : float or str
        Its window length, in seconds or with a unit.
    duration : float or str
        The length T of the record, in seconds or with a unit. It holds T/t independent windows.
    order : int
        The highest m.

    Returns
    -------
    dict of str to ndarray, shape (order,)
        "ordinary" and "factorial": one standard deviation, from m = 1.

    Examples
    --------
    >>> p = model.distribution("20ms")
    >>> js.statistical.errors_from_distribution(p, "20ms", duration=369)["factorial"].shape
    (4,)
    """
    p = distribution.p
    centred = distribution.n - round(float(distribution.n @ p))
    weights = p * (1 - p) / windows(np.array([float(seconds(t))]), duration)
    errors = {}
    for kind, z in KINDS.items():
        powers = expand_power(centred, order, z)
        influence = derivatives(series_divide(powers, powers @ p))
        errors[kind] = np.sqrt(weights @ influence**2)
    return errors


def long_time_errors(variance_rate: float, t: Time, duration: Time, order: int = 4) -> np.ndarray:
    """The statistical error √(m! t/T) κ_2^(m/2) of either kind of cumulant at long t (Eq. S23).

    Parameters
    ----------
    variance_rate : float
        κ_2/t in 1/s, as in `Model.cumulant_rates()["ordinary"][1]`.
    t : float or str
        The window length, in seconds or with a unit.
    duration : float or str
        The length T of the record, in seconds or with a unit. It holds T/t independent windows.
    order : int
        The highest m.

    Returns
    -------
    ndarray, shape (order,)
        One standard deviation, from m = 1.

    Examples
    --------
    >>> js.statistical.long_time_errors(100, t=1, duration=100, order=2).round(2)
    array([ 1.  , 14.14])
    """
    time = np.array([float(seconds(t))])
    m = np.arange(1, order + 1)
    return np.sqrt(factorials(order)[1:] / windows(time, duration) * (variance_rate * time) ** m)


def resolvable_times(rates: dict[str, np.ndarray], duration: Time) -> dict[str, np.ndarray]:
    """t*, the window length at which the error of Eq. (S23) reaches 100 % of each cumulant.

    t* = [c_m² T / (m! k^m)]^(1/(m − 1)), where c_m is the cumulant's rate and k that of κ_2. The
    relative error of the mean doesn't grow with t, so its t* is infinite.

    Parameters
    ----------
    rates : dict of str to ndarray, shape (order,)
        From `Model.cumulant_rates`, in 1/s.
    duration : float or str
        The length T of the record, in seconds or with a unit. It holds T/t independent windows.

    Returns
    -------
    dict of str to ndarray, shape (order,)
        "ordinary" and "factorial", in seconds, from m = 1.

    Examples
    --------
    >>> js.statistical.resolvable_times(model.cumulant_rates(2), duration=100)["ordinary"]
    array([inf, 50.])
    """
    m = np.arange(2, len(rates["ordinary"]) + 1)
    unit = factorials(len(m) + 1)[2:] / float(seconds(duration)) * rates["ordinary"][1:2] ** m
    return {
        kind: np.concatenate([[np.inf], (values[1:] ** 2 / unit) ** (1 / (m - 1))])
        for kind, values in rates.items()
    }
