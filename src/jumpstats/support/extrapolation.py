"""What the measured and the predicted correction share: how readings are thinned and combined."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

REMOVALS = ("all", "noise", "none")
THINNINGS = (1, 2, 3)  # every reading, every second and every third
MANY_STEPS = 1000  # in a window; one more or less then changes no cumulant per time


def weights_at_zero(abscissae: np.ndarray) -> np.ndarray:
    """Lagrange's: with them, values at the `abscissae` sum to their polynomial's value at zero."""
    others = [np.delete(abscissae, k) for k in range(len(abscissae))]
    return np.array([np.prod(rest / (rest - x)) for x, rest in zip(abscissae, others, strict=True)])


def at_any_time(
    times: Sequence[Fraction], step: Fraction, cumulants: Callable[[list[int]], np.ndarray]
) -> np.ndarray:
    """From `cumulants` of windows of whole steps, by window first, to those at the `times`.

    C/t is interpolated, which is exact both while C grows as t² and once it grows as t.
    """
    parts = [_neighbours(t / step) for t in times]
    widths = sorted({width for part in parts for width in part})
    table = dict(zip(widths, cumulants(widths), strict=True))
    return np.array([sum(table[width] * part[width] for width in part) for part in parts])


def _neighbours(steps: Fraction) -> dict[int, float]:
    """The factor of each whole number of steps that takes part."""
    below, beyond = divmod(steps, 1)
    if not (beyond and 1 <= below < MANY_STEPS):
        shares = {max(round(steps), 1): Fraction(1)}
    else:
        shares = {below: 1 - beyond, below + 1: beyond}
    return {width: float(share * steps / width) for width, share in shares.items()}
