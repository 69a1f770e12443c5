"""How the cumulants move when the bin width or the threshold is changed."""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from jumpstats import progress
from jumpstats.cumulants import Cumulants
from jumpstats.errors import InputError
from jumpstats.infer.analysis import Analysis
from jumpstats.measure.auto.mixture import fit_levels
from jumpstats.measure.binning import rebin
from jumpstats.measure.digitize import Digitized
from jumpstats.measure.gaps import mark_gaps
from jumpstats.measure.histogram import Histogram
from jumpstats.measure.statistics import measure_cumulants
from jumpstats.measure.threshold import apply_thresholds
from jumpstats.records.kinds import Counts, Signal

ORDER = 3
_FACTORS = (Fraction(1, 2), 1, 2, 3, 4)
_SHIFTS = (-0.15, -0.1, -0.05, 0, 0.05, 0.1, 0.15)  # of the way to the next level


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Cumulants at the one time `t`, by bin width and by the lowest threshold."""

    t: Fraction
    by_bin: dict[float, Cumulants]
    by_threshold: dict[float, Cumulants]


def sensitivity(analysis: Analysis) -> Sensitivity:
    """Settings that this record doesn't allow are left out."""
    progress.report("Varying the bin and the threshold")
    signal = analysis.signal
    unit = signal.dt
    if signal.kind == "dwells":  # their tick is no bin, so try bins that begin to matter
        unit *= max(1, analysis.typical_time / 600 // signal.dt)
    t = 12 * unit * max(1, round(analysis.typical_time / unit / 12))
    by_bin, by_threshold = {}, {}

    def cumulants(varied: Signal) -> Cumulants:
        if not np.array_equal(varied.labels, signal.labels):
            raise InputError("a level is lost.")
        return measure_cumulants(
            varied, [t], ORDER, count=analysis.model.count, windows=analysis.windows
        )

    for factor in _FACTORS:
        with suppress(InputError):
            by_bin[float(unit * factor)] = cumulants(_at_bin(signal, unit * factor))
    if isinstance(signal, Digitized):
        shifted = signal.thresholds + np.outer(_SHIFTS, -np.diff(signal.levels.means)[::-1])
        for cuts in np.unique(np.round(shifted) if signal.levels.poissonian else shifted, axis=0):
            with suppress(InputError):
                varied = apply_thresholds(signal.samples, cuts, invert=signal.invert)
                by_threshold[float(cuts[0])] = cumulants(varied)
    return Sensitivity(t, by_bin, by_threshold)


def _at_bin(signal: Signal, dt: Fraction) -> Signal:
    if dt == signal.dt or not isinstance(signal, Digitized):
        return rebin(signal, dt)
    samples = rebin(signal.samples if dt > signal.dt else signal.unbinned, dt)
    if dt < signal.dt and len(signal.samples.gaps):
        samples = mark_gaps(samples)
    if not len(samples.stretches):
        raise InputError("every bin touches a gap.")
    scale = float(dt / signal.dt) if isinstance(samples, Counts) else 1
    levels = fit_levels(Histogram.of(samples), signal.levels.means * scale)
    return apply_thresholds(samples, levels.thresholds, invert=signal.invert)
