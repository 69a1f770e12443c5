"""The current, the occupations and the Fano factor."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from jumpstats.correction.estimator import Estimator
from jumpstats.counting.uncertain import Uncertain
from jumpstats.support.quantity import Quantity
from jumpstats.support.units import show_time

FORGOTTEN_AFTER = 4  # relaxation times; 2 % of a correlation are then left
FEWEST_WINDOWS = 25
GROWTH = 2  # the ratio of two successive window lengths
MOST_LENGTHS = 10
UNSURE_CURRENT = 0.2  # the record then holds under 25 independent bursts, or hardly a net flow
UNSURE = f"the current is not known to {UNSURE_CURRENT:.0%}"
CHANCE = 3  # standard errors


def current(estimator: Estimator) -> Quantity:
    dt = estimator.dt
    per_second = estimator.cumulants([dt], 1, "sliding").through(lambda c: c[0, 0] / float(dt))
    return per_second.quantity(estimator.blocks(dt))


def occupation(estimator: Estimator) -> dict[int, Quantity]:
    shares, blocks = estimator.occupation(), estimator.blocks(estimator.dt)
    outcomes = estimator.readings.labels.tolist()
    return {outcome: shares[i].quantity(blocks) for i, outcome in enumerate(outcomes)}


def fano(estimator: Estimator, flow: Quantity) -> Quantity:
    """From the growth of the variance between two windows, which outlast every correlation.

    The variance itself keeps an offset that fades only as 1/t. The shortest pair of windows that
    no longer pair contradicts is taken, so a slow hidden state lengthens them.
    """
    if not flow.error < UNSURE_CURRENT * abs(flow.value):
        return Quantity(reason=UNSURE)
    relaxation = estimator.relaxation_time
    times = _ladder(estimator, relaxation)
    if len(times) < 2:
        needed = show_time(FEWEST_WINDOWS * GROWTH * FORGOTTEN_AFTER * relaxation, 2)
        return Quantity(reason=f"long windows take a record of {needed} or more without gaps")
    factors = estimator.cumulants(times, 2, "sliding").through(_slopes)
    blocks = [estimator.blocks(t) for t in times[1:]]
    last = len(blocks) - 1
    for i in range(max(last, 1)):
        if all(_agree(factors, i, j, blocks[j]) for j in range(i + 1, last + 1)):
            found = factors[i].quantity(blocks[i])
            low = estimator.least_fano / found.value if found.value > 0 else 1
            return replace(found, error=found.error * max(low, 1))
    return Quantity(
        reason=f"it still changes with the window at t = {show_time(times[-1], 2)}, as it does "
        "with drift or a slow hidden state"
    )


def _slopes(factorial: np.ndarray) -> np.ndarray:
    """Δκ_2 / |Δκ_1| between successive times."""
    mean, second = np.moveaxis(np.diff(factorial, axis=0), 1, 0)
    return (second + mean) / np.abs(mean)


def _agree(factors: Uncertain, i: int, j: int, blocks: int) -> bool:
    """On a logarithmic scale: a variance that is low by chance has too small an error."""
    ratio = factors.through(lambda f: f[j] / f[i])
    return bool(abs(ratio.value - 1) < CHANCE * ratio.error(blocks) * max(1, 1 / abs(ratio.value)))


def _ladder(estimator: Estimator, relaxation: float) -> list[Fraction]:
    whole = estimator.grain
    shortest = whole * int(np.ceil(FORGOTTEN_AFTER * relaxation / float(whole)))
    longest = min(estimator.recorded / FEWEST_WINDOWS, float(estimator.unbroken) / 2)
    return [t for k in range(MOST_LENGTHS) if (t := shortest * GROWTH**k) <= longest]
