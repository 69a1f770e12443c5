"""How the cumulants move when the bin width or the threshold is changed."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from jumpstats.counting.statistics import measure_cumulants
from jumpstats.cumulants import Cumulants
from jumpstats.records.kinds import Signal
from jumpstats.search.measurement import Measurement
from jumpstats.support import threads
from jumpstats.support.errors import InputError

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
    unit = signal.dt
    if signal.kind == "dwells":  # their tick is no bin, so try bins that begin to matter
        unit *= max(1, typical_time / 600 // signal.dt)
    t = 12 * unit * max(1, round(typical_time / unit / 12))

    def cumulants(vary: Callable[[], Signal]) -> Cumulants | None:
        with suppress(InputError):
            if np.array_equal((varied := vary()).labels, signal.labels):
                return measure_cumulants(varied, [t], ORDER, count=count, windows=windows)
        return None

    def scan(variants: dict[float, Callable[[], Signal]]) -> dict[float, Cumulants]:
        task = "Varying the bin and the threshold"
        tables = threads.each(cumulants, variants.values(), len(signal.outcomes), task)
        return {key: table for key, table in zip(variants, tables, strict=True) if table}

    by_bin = scan({float(unit * k): partial(signal.at_bin, unit * k) for k in _FACTORS})
    if not ((mixture := signal.mixture) and len(signal.thresholds)):
        return Sensitivity(t, by_bin, {})
    own = mixture.sensor.thresholds()
    shifted = np.unique(
        [signal.thresholds + mixture.sensor.thresholds(s) - own for s in _SHIFTS], axis=0
    )
    return Sensitivity(
        t,
        by_bin,
        scan({float(cuts[0]): partial(signal.redigitized, thresholds=cuts) for cuts in shifted}),
    )
