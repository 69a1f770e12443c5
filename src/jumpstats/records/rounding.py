"""The exact numbers behind rounded ones."""

import math
from fractions import Fraction

import numpy as np

from jumpstats.support.errors import InputError


def shortest(value: float, tolerance: float = 1e-15) -> Fraction:
    """The time of fewest digits within a relative tolerance, be they its own or its rate's."""
    if not 1e-30 < value < 1e30:
        raise InputError(f"states a time step of {value:g} s, which cannot be right.")
    for digits in range(16):
        for guess in (Fraction(f"{value:.{digits}e}"), 1 / Fraction(f"{1 / value:.{digits}e}")):
            if abs(float(guess) / value - 1) <= tolerance:
                return guess
    return Fraction(repr(float(value)))


def precision(number: object) -> float:
    """The relative rounding of a stored number, or of an array of them."""
    dtype = np.asarray(number).dtype
    return max(1e-15, float(np.finfo(dtype).eps) if dtype.kind == "f" else 0)


def is_whole(values: np.ndarray) -> bool:
    return values.dtype.kind != "f" or bool((values == np.rint(values)).all())


def decimal_grid(values: np.ndarray) -> int | None:
    """The exponent of the coarsest power of ten on which all values lie, if there is one."""
    values = values[np.isfinite(values)]
    largest = float(np.abs(values).max(initial=0))
    if not largest:
        return None
    top, error = math.floor(math.log10(largest)), precision(values)
    # Any number lies on a grid as fine as its own rounding, so the search ends before that.
    for power in range(top, top + math.ceil(math.log10(error)) + 1, -1):
        scaled = values.astype(float) / 10.0**power
        if (np.abs(scaled - np.rint(scaled)) <= error * np.abs(scaled)).all():
            return power
    return None
