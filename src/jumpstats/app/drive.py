"""What `analyze` and `fit` both say of a driven record."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from jumpstats.checks.drift import Drift, find_drift
from jumpstats.checks.driven import DrivenAdequacy, looks_at
from jumpstats.checks.findings import Misfit, record_findings
from jumpstats.checks.verdict import Looks
from jumpstats.correction.periods import WholePeriods
from jumpstats.correction.result import Correction, correct_fit
from jumpstats.cumulants import Distribution
from jumpstats.models.periodic import PROBES, TURN, Delayed, Harmonics
from jumpstats.rates.driven_fit import DrivenFit
from jumpstats.rates.rates_in_phase import RatesInPhase, rates_in_phase
from jumpstats.records.kinds import Counts
from jumpstats.search.removals import Leak, half_swing
from jumpstats.support.display import Displayed
from jumpstats.support.findings import Finding, first_of
from jumpstats.support.quantity import Quantity
from jumpstats.support.units import round_bins, show_rate, show_time

MOST_PERIODS = 30  # in a window, unless that holds fewer counts
SMEARED = 0.5  # of a dwell; an RC that is slower loses a good part of the failures
ADVICE = "Check that the drive is the same in every period. A hidden state can do this too."


@dataclass(frozen=True, eq=False, repr=False)
class Drive(Displayed):
    """The periodic drive of a record.

    Attributes
    ----------
    frequency : Quantity
        In hertz.
    per_period : Quantity
        The mean count in a period, with the detector taken out.
    distribution : Distribution or None
        Of that count.
    period_start : float
        The phase at which those periods begin, in radians. It lies far from the counted jumps.
    leak : Quantity
        Half the swing that the drive gives the signal whatever the state. For light, it is a share
        of the brightness.
    shape : str
        Of the fitted rates, such as "2 steps" or "1 harmonic".
    rates : RatesInPhase

    Examples
    --------
    >>> drive = js.analyze(trace, drive="50Hz").drive
    >>> drive.frequency.value, drive.shape
    (50.0, 'constant')
    """

    frequency: Quantity
    per_period: Quantity
    distribution: Distribution | None
    period_start: float
    leak: Quantity
    shape: str
    rates: RatesInPhase

    def as_json(self) -> dict[str, Any]:
        numbers = {"frequency": self.frequency, "per_period": self.per_period, "leak": self.leak}
        return {name: each.as_json() for name, each in numbers.items()} | {
            "distribution": self.distribution.rows() if self.distribution else [],
            "period_start": self.period_start,
            "shape": self.shape,
            "rate_ranges": {name: [x.min(), x.max()] for name, x in self.rates.fitted.items()},
        }

    def _facts(self) -> dict[str, object]:
        return {
            "frequency": str(self.frequency),
            "per period": str(self.per_period),
            "shape": self.shape,
        }


@dataclass(frozen=True)
class NoDrive(Finding):
    code = "no-drive"
    title = "The rates don't follow the drive that you named."
    advice = "Check the frequency, or let `drive='auto'` look for it."
    frequency: float

    @property
    def message(self) -> str:
        return f"The rates don't depend on the phase of a drive at {show_rate(self.frequency, 6)}."


@dataclass(frozen=True)
class SlowFilter(Finding):
    code = "too-slow"
    title = "The amplifier's filter is too slow for this drive."
    advice = "Record with a faster filter."
    rate: float
    response_time: float

    @property
    def message(self) -> str:
        return (
            f"The driven jumps have a rate of {show_rate(self.rate, 2)}, and the filter smears "
            f"each over {show_time(self.response_time, 2)}. Brief visits are then missed, so the "
            "current and the Fano factor can be too low by several times their error."
        )


@dataclass(frozen=True, eq=False)
class DrivenRecord:
    """A `fit`, and what follows from it for the counter `count`."""

    fit: DrivenFit
    count: np.ndarray
    order: int = 4

    @cached_property
    def periods(self) -> WholePeriods:
        return WholePeriods.of(self.fit, self.count, True)

    @cached_property
    def times(self) -> list[Fraction]:
        """Round numbers of periods."""
        events = self.periods.events
        longest = MOST_PERIODS * max(events.length / max(len(events.steps), 1), 1)
        longest = max(min(longest, events.length / 100, events.longest / 2), 1)
        return round_bins(events.dt, float(events.dt) * 0.99, float(events.dt) * longest * 1.01)

    @cached_property
    def looks(self) -> Looks | None:
        return looks_at(self.periods.events, self.order)

    @cached_property
    def rates_in_phase(self) -> RatesInPhase:
        return rates_in_phase(self.fit)

    @cached_property
    def drift(self) -> Drift:
        return find_drift(self.fit.drawn, clock=self.periods.clock)

    @cached_property
    def adequacy(self) -> DrivenAdequacy | None:
        if not self.fit.reliable or self.drift.found:
            return None
        shape = self.rates_in_phase.p_value if isinstance(self.fit.shape, Delayed) else 1.0
        return DrivenAdequacy.of(self.fit, self.looks, self.periods.sampled, shape)

    @property
    def failures(self) -> list[str]:
        return [self.adequacy.worst] if self.adequacy and not self.adequacy.describes_data else []

    @cached_property
    def findings(self) -> list[Finding]:
        shape = self.fit.shape
        found: list[Finding] = (
            [Misfit(self.failures, ADVICE, "The driven model")] if self.failures else []
        )
        if isinstance(shape, Harmonics) and not shape.order:
            found.append(NoDrive(self.fit.clock.frequency))
        if self.fit.response and self.fit.typical_rate * self.fit.response_time > SMEARED:
            found.append(SlowFilter(self.fit.typical_rate, self.fit.response_time))
        return [*found, *record_findings(self.fit, self.drift)]

    def corrected(self, times: Sequence[Fraction], windows: str, remove: str) -> Correction:
        parts = self.count, times, self.order, windows, remove, bool(self.failures)
        return correct_fit(self.fit, self.fit.signal, *parts)

    def drive(self, corrected: Correction) -> Drive:
        clock, current = self.fit.clock, corrected.current
        period = 1 / clock.frequency
        periods = replace(self.periods, missed=corrected.removes == "all")
        # If a period is a whole number of samples, a slip by part of one doesn't show.
        slip = self.fit.signal.finest_bin / np.sqrt(12) / self.fit.signal.duration
        return Drive(
            Quantity(clock.frequency, float(np.hypot(clock.error, slip * clock.frequency))),
            replace(current, value=current.value * period, error=current.error * period),
            periods.distribution if corrected.method == periods.method else None,
            TURN * self.periods.start,
            self._leak(),
            str(self.fit.shape),
            self.rates_in_phase,
        )

    def _leak(self) -> Quantity:
        """What the search subtracted, and what the likelihood allows for beyond that."""
        fit, found = self.fit, first_of(Leak, self.fit.signal.source.findings)
        if not (names := [name for name in fit.maximum.values if name.startswith("leak ")]):
            return Quantity(reason="the record came digitised")
        step = np.linalg.norm(fit.likelihood.sensor.leak_step, axis=1).max()
        if isinstance(fit.samples, Counts):
            step /= float(fit.dt / fit.signal.finest_bin) if found else fit.sensor.centres.max()
        course = np.array(found.course if found else [0.0] * PROBES)
        classes = fit.likelihood.kinetics.classes.of_phases(
            (np.arange(len(course)) + 0.5) / len(course)
        )
        every = fit.maximum.values, *fit.maximum.deviations(names, rough=True)
        rest, *moved = (step * fit.likelihood.leak_at(values)[classes] for values in every)
        errors = [half_swing(each - rest) for each in moved] + [found.error if found else 0]
        return Quantity(half_swing(course + rest), float(np.linalg.norm(errors)))
