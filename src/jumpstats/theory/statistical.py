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
from jumpstats.errors import InputError
from jumpstats.units import Time, seconds, show_time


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
    """K (ΔA)² of eq:obs_msd_mom by time and order, from the series of S to twice that order.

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
    """eq:obs_msd: the errors of both kinds of cumulant, from fluctuations of each P_N."""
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
    """eq:cum_msd: √(m! t/T) κ_2^(m/2) for either kind, with κ_2 = `variance_rate` · t."""
    time = np.array([float(seconds(t))])
    m = np.arange(1, order + 1)
    return np.sqrt(factorials(order)[1:] / windows(time, duration) * (variance_rate * time) ** m)


def resolvable_times(rates: dict[str, np.ndarray], duration: Time) -> dict[str, np.ndarray]:
    """t*, at which eq:cum_msd reaches 100 % of each cumulant, from `Model.cumulant_rates`.

    The relative error of the mean doesn't grow with t, so its t* is infinite.
    """
    m = np.arange(2, len(rates["ordinary"]) + 1)
    unit = factorials(len(m) + 1)[2:] / float(seconds(duration)) * rates["ordinary"][1:2] ** m
    return {
        kind: np.concatenate([[np.inf], (values[1:] ** 2 / unit) ** (1 / (m - 1))])
        for kind, values in rates.items()
    }
