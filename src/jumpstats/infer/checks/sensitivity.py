"""How the cumulants move when the bin width or the threshold is changed."""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from jumpstats import progress
from jumpstats.cumulants import Cumulants
from jumpstats.errors import InputError
from jumpstats.measure.measurement import Measurement
from jumpstats.measure.statistics import measure_cumulants
from jumpstats.records.kinds import Signal

ORDER = 3
_FACTORS = (Fraction(1, 2), 1, 2, 3, 4)
_SHIFTS = (-0.15, -0.1, -0.05, 0, 0.05, 0.1, 0.15)  # of the way to the next level


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Cumulants at the one time `t`, by bin width and by the lowest threshold."""

    t: Fraction
    by_bin: dict[float, Cumulants]
    by_threshold: dict[float, Cumulants]


def sensitivity(
    signal: Measurement, typical_time: Fraction, count: np.ndarray, windows: str
) -> Sensitivity:
    """Settings that this record doesn't allow are left out."""
    progress.report("Varying the bin and the threshold")
    unit = signal.dt
    if signal.kind == "dwells":  # their tick is no bin, so try bins that begin to matter
        unit *= max(1, typical_time / 600 // signal.dt)
    t = 12 * unit * max(1, round(typical_time / unit / 12))
    by_bin, by_threshold = {}, {}

    def cumulants(varied: Signal) -> Cumulants:
        if not np.array_equal(varied.labels, signal.labels):
            raise InputError("a level is lost.")
        return measure_cumulants(varied, [t], ORDER, count=count, windows=windows)

    for factor in _FACTORS:
        with suppress(InputError):
            by_bin[float(unit * factor)] = cumulants(signal.at_bin(unit * factor))
    if mixture := signal.mixture:
        own = mixture.sensor.thresholds()
        shifted = [signal.thresholds + mixture.sensor.thresholds(shift) - own for shift in _SHIFTS]
        for cuts in np.unique(shifted, axis=0):
            with suppress(InputError):
                by_threshold[float(cuts[0])] = cumulants(signal.redigitized(thresholds=cuts))
    return Sensitivity(t, by_bin, by_threshold)
