"""Dwell times that follow a power law, as those of blinking quantum dots do.

The exponent is that of greatest likelihood between two lengths, and the range is the widest that
passes Kolmogorov's test.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import kolmogorov

from jumpstats.counting.dwells import complete_dwells
from jumpstats.records.kinds import Signal
from jumpstats.support.findings import Finding
from jumpstats.support.quantity import Quantity
from jumpstats.support.units import show_time

SHORTEST = 3  # bins; briefer dwells are often missed or invented
NARROWEST = 50  # the ratio of the range's ends; two exponentials can mimic a narrower law
FEWEST_DWELLS = 100
ENDS = 12  # that are tried
LEVEL = 0.2  # high, since a law that was fitted passes the test more easily than a given one
EXPONENTS = np.arange(0.8, 4, 0.002)


@dataclass(frozen=True)
class PowerLaw(Finding):
    """The density of the dwells in an `outcome` falls as t to the minus `exponent`."""

    code = "power-law"
    title = "The dwell times follow a power law, which no small model gives."
    advice = "Quote the exponent of the power law, and not the rates."
    outcome: int
    exponent: Quantity
    shortest: float
    longest: float

    def as_json(self) -> dict[str, Any]:
        limits = {"shortest": self.shortest, "longest": self.longest}
        return {"outcome": self.outcome, "exponent": self.exponent.as_json()} | limits

    @property
    def message(self) -> str:
        return (
            f"From {show_time(self.shortest, 2)} to {show_time(self.longest, 2)}, the dwell times "
            f"in level {self.outcome} follow a power law with the exponent {self.exponent}. Hidden "
            "states only piece that together, and their rates belong to no real state."
        )


def find_power_law(signal: Signal, outcome: int) -> PowerLaw | None:
    lengths, number = np.unique(complete_dwells(signal, outcome), return_counts=True)
    if number.sum() < FEWEST_DWELLS or lengths[-1] < SHORTEST * NARROWEST:
        return None
    # A dwell of n bins lasted from n − 1/2 to n + 1/2 of them.
    ends = np.geomspace(max(SHORTEST, lengths[0]), lengths[-1] + 1, ENDS).round() - 0.5
    for low, high in sorted(combinations(ends, 2), key=lambda pair: pair[0] / pair[1]):
        inside = (lengths > low) & (lengths < high)
        if high < NARROWEST * low or number[inside].sum() < FEWEST_DWELLS:
            continue
        exponent, p_value = _fitted(lengths[inside] / low, number[inside], 0.5 / low, high / low)
        if p_value > LEVEL:
            return PowerLaw(outcome, exponent, low * float(signal.dt), high * float(signal.dt))
    return None


def _fitted(x: np.ndarray, number: np.ndarray, half: float, top: float) -> tuple[Quantity, float]:
    """For a law from 1 to `top`, with `number` values within `half` of each x."""
    powers, total = 1 - EXPONENTS + 1e-9, number.sum()
    norms = np.log(np.expm1(powers * np.log(top)) / powers)
    log_likelihoods = -EXPONENTS * (number @ np.log(x)) - total * norms
    best = int(np.clip(log_likelihoods.argmax(), 1, len(powers) - 2))
    curvature = total * np.diff(norms, 2)[best - 1] / (EXPONENTS[1] - EXPONENTS[0]) ** 2
    below = np.expm1(powers[best] * np.log([x - half, x + half])) / np.expm1(
        powers[best] * np.log(top)
    )
    seen = (np.cumsum(number) - np.array([number, 0 * number])) / total
    exponent = Quantity(float(EXPONENTS[best]), float(curvature**-0.5))
    return exponent, float(kolmogorov(np.abs(seen - below).max() * np.sqrt(total)))
