"""One record, from its samples to its cumulants, rates and verdict."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from jumpstats.cumulants import Cumulants, Distribution
from jumpstats.errors import Caution, located
from jumpstats.infer.checks.cautions import detector_cautions, record_cautions
from jumpstats.infer.checks.drift import find_drift
from jumpstats.infer.checks.sensitivity import Sensitivity, sensitivity
from jumpstats.infer.likelihood.fit import Fit
from jumpstats.infer.likelihood_rates import fit_rates
from jumpstats.infer.verdict import Verdict, judge
from jumpstats.measure.measurement import Measurement
from jumpstats.measure.statistics import MeasuredCumulants, measure_cumulants, measure_distribution
from jumpstats.measure.windows import Events
from jumpstats.theory.model import Model
from jumpstats.transitions import Count
from jumpstats.units import Seconds, Times, round_bins, seconds, show_time

TYPICAL_EVENTS = 5  # per window, for a P_N that has a shape
FEWEST_WINDOWS = 20


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    """`model` has one state per level, with the fitted rates, behind the fitted detector."""

    signal: Measurement
    events: Events
    windows: str
    cumulants: MeasuredCumulants
    fit: Fit
    model: Model
    verdict: Verdict
    warnings: list[Caution]

    @cached_property
    def expected(self) -> Cumulants:
        """What `model` gives at the measured times."""
        return self.model.cumulants(self.cumulants.times, self.cumulants.order)

    @cached_property
    def error_free(self) -> Cumulants:
        """The same behind an ideal detector."""
        return self.model.with_detector(None).cumulants(self.cumulants.times, self.cumulants.order)

    @property
    def typical_time(self) -> float:
        """The multiple of the bin that holds about five events, if the record allows."""
        steps = self.events.length / max(len(self.events.steps) / TYPICAL_EVENTS, FEWEST_WINDOWS)
        steps = min(steps, np.diff(self.events.stretches).max() / 2)
        return Seconds(self.signal.dt * max(1, round(float(f"{steps:.1g}"))))

    @cached_property
    def distribution(self) -> Distribution:
        """P_N at the typical time."""
        t, count = self.typical_time, self.model.count
        return measure_distribution(self.signal, t, count=count, windows=self.windows)

    @cached_property
    def expected_distribution(self) -> Distribution:
        return self.model.distribution(self.typical_time)

    @cached_property
    def sensitivity(self) -> Sensitivity:
        return sensitivity(self.signal, seconds(self.typical_time), self.model.count, self.windows)


def analyze_measurement(
    signal: Measurement,
    *,
    count: Count = None,
    times: Times | None = None,
    order: int = 4,
    windows: str = "sliding",
) -> Findings:
    with located(signal.source.name):
        events = Events.of(signal, count)
        times = default_times(events) if times is None else times
        cumulants = measure_cumulants(signal, times, order, count=count, windows=windows)
    fit = fit_rates(signal)
    model, drift = fit.model(count), find_drift(signal)
    warnings = [*record_cautions(fit, drift), *detector_cautions(fit, model)]
    if cumulants.biased.any():
        first = cumulants.times[cumulants.biased.any(axis=1)].min()
        message = (
            f"From t = {show_time(first)} on, higher orders have too few windows. They "
            "are biased there and drawn hollow. Use shorter times, or a longer run."
        )
        warnings.append(Caution("few-windows", message))
    verdict = judge(fit, model, order, drift, {warning.code for warning in warnings})
    return Findings(signal, events, windows, cumulants, fit, model, verdict, warnings)


def default_times(events: Events) -> list[Fraction]:
    """Round times, from 0.03 to 30 events per window, with a hundred windows or more."""
    dt, number = events.dt, max(len(events.steps), 1)
    duration = float(events.length * dt)
    longest = min(30 * duration / number, duration / min(100, max(number, 10)))
    longest = max(min(longest, float(np.diff(events.stretches).max() * dt) / 2), float(dt))
    shortest = min(max(0.03 * duration / number, float(dt)), longest)
    rounded = round_bins(Fraction(1), shortest, longest)
    return sorted({dt * max(1, t // dt) for t in rounded}) or [dt]
