"""A property of the sensor along the axis, from traces that measure it more or less well."""

import numpy as np

HIGHEST_DEGREE = 3
WORTH_A_DEGREE = 9.0  # in χ², which is three standard deviations
NEIGHBOURS = 5  # from which the next trace is foreseen


def smoothed(axis: np.ndarray, values: np.ndarray, errors: np.ndarray, own: float) -> np.ndarray:
    """A polynomial through the values, and as much of each one's departure as its error warrants.

    True values scatter by `own` around the curve. An error is infinite where nothing was measured.
    """
    weights = 1 / (errors**2 + own**2)
    known = np.flatnonzero(weights > 0)
    x = (axis - axis.mean()) / (axis.std() or 1)
    # Beyond what was measured the curve goes on straight, where a polynomial would run away.
    inside, curves = x.clip(x[known].min(), x[known].max()), []
    for degree in range(min(HIGHEST_DEGREE, len(set(x[known])) - 1) + 1):
        terms = np.polyfit(x[known], values[known], degree, w=np.sqrt(weights[known]))
        curve = np.polyval(terms, inside) + np.polyval(np.polyder(terms), inside) * (x - inside)
        curves.append((weights @ (values - curve) ** 2 + WORTH_A_DEGREE * degree, curve))
    curve = min(curves, key=lambda pair: pair[0])[1]
    return curve + own**2 * weights * (values - curve)


def foreseen(axis: np.ndarray, values: list[float]) -> float:
    """At the last place of the `axis`, by a line through the values at those just before it."""
    x, y = axis[:-1][-NEIGHBOURS:], np.array(values[-NEIGHBOURS:])
    slope = np.polyfit(x - x.mean(), y, 1)[0] if np.ptp(x) else 0.0
    return float(y.mean() + slope * (axis[-1] - x.mean()))
