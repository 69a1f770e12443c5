"""How long a run must be for a corrected cumulant, as `analyze` will correct it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from jumpstats.correction.estimator import Estimator
from jumpstats.correction.periods import WholePeriods
from jumpstats.correction.signed import Signed
from jumpstats.counting.statistics import WINDOWS_PER_ORDER
from jumpstats.counting.uncertain import Uncertain
from jumpstats.planning.driven import pilot_fit, with_thresholds
from jumpstats.planning.pilot import pilots_for_correcting
from jumpstats.rates.fit import Fit
from jumpstats.theory.driven import DrivenModel
from jumpstats.theory.model import Model

MOST_ROUNDS = 6
SETTLED = 1.2  # durations within this factor get much the same correction
LONGER = 10  # the factor by which a duration grows if its correction is too coarse


class Run(NamedTuple):
    """Its duration, and the relative errors that it has."""

    duration: float
    systematic: float
    statistical: float = math.nan


def corrected_runs(
    model: Model, t: Fraction, mix: np.ndarray, precision: float
) -> Iterator[tuple[Model, float, float, float]]:
    """Each setting with its Run. The cumulant over its true value is `mix` times the factorial."""
    if isinstance(model, DrivenModel):
        periods = WholePeriods.of(pilot_fit(model, t, []), model.count, True)
        yield with_thresholds(model), *_run(periods, t, mix, precision)
        return
    runs: dict[Fit, Run] = {}
    for setting, fit in pilots_for_correcting(model, t):
        if fit not in runs:
            runs[fit] = _settled_run(fit, model, t, mix, precision)
        yield setting, *runs[fit]


def _settled_run(fit: Fit, model: Model, t: Fraction, mix: np.ndarray, precision: float) -> Run:
    """A longer record is corrected in narrower bins, so the duration must suit its own."""
    hidden, tried, enough = len(model.system.names) > len(model.count), fit.recorded, []
    for _ in range(MOST_ROUNDS):
        run = _run(Signed.of_fit(fit, model.count, True, hidden, tried), t, mix, precision)
        if tried / SETTLED <= run.duration <= tried * SETTLED:
            return run
        if run.duration < tried:
            statistical = run.statistical * math.sqrt(run.duration / tried)
            enough.append(Run(tried, run.systematic, statistical))
        tried = run.duration if run.duration < math.inf else LONGER * tried
    return min(enough, default=run)


def _run(pilot: Estimator, t: Fraction, mix: np.ndarray, precision: float) -> Run:
    def target_in(each: Estimator) -> Uncertain:
        return each.cumulants([t], len(mix), "sliding")[0].through(lambda c: mix @ c)

    # A longer run also knows its sensor better, so the doubt about that doesn't last.
    known = target_in(replace(pilot, plausible=[]) if isinstance(pilot, Signed) else pilot)
    bias = float(np.hypot(known.left_in, np.linalg.norm(known.doubts)))
    if pilot.obstacle or not bias < precision:
        return Run(math.inf, bias)
    variance = float(target_in(pilot).error(pilot.blocks(t)) ** 2 - bias**2) * pilot.recorded
    duration = max(variance / (precision**2 - bias**2), WINDOWS_PER_ORDER * len(mix) * float(t))
    return Run(duration, bias, math.sqrt(variance / duration))
