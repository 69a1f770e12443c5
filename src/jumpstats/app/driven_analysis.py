"""`analyze` for a record under a periodic drive."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jumpstats.app.analyze import Analysis, generalised_tables
from jumpstats.app.drive import Drive, DrivenRecord
from jumpstats.app.provenance import choice
from jumpstats.app.settings import AnalysisSettings
from jumpstats.app.uncorrected import decoded_signal
from jumpstats.checks.driven import judge_driven
from jumpstats.checks.overview import Check, drift_check, grounds
from jumpstats.counting.statistics import cumulants_of, distribution_of
from jumpstats.counting.windows import Events
from jumpstats.cumulants import Cumulants, Distribution
from jumpstats.rates.driven_fit import DrivenFit
from jumpstats.rates.rates_in_time import RatesInTime, rates_in_time
from jumpstats.support.errors import InputError, located
from jumpstats.support.units import Seconds, show_rate, time_list
from jumpstats.theory.driven import DrivenModel
from jumpstats.theory.thermodynamics import Thermodynamics, under_a_drive


@dataclass(frozen=True, eq=False, repr=False)
class DrivenAnalysis(Analysis):
    """Its windows are whole periods. Only `cumulants` keeps any `times` that were given."""

    fit: DrivenFit
    model: DrivenModel
    record: DrivenRecord

    @cached_property
    def drive(self) -> Drive:
        return self.record.drive(self.corrected)

    @cached_property
    def thermodynamics(self) -> Thermodynamics | None:
        found = super().thermodynamics
        if not found or found.entropy_production.reason:
            return found
        assumes = "The values come from the mean rates over a period, which give only a bound."
        bound = replace(found.entropy_production, bound=True)
        return under_a_drive(replace(found, entropy_production=bound, assumes=assumes))

    @cached_property
    def rates_in_time(self) -> RatesInTime:
        return rates_in_time(self.fit.steady)

    @property
    def _steadiness(self) -> Check:
        """The errors of the rates in time are those of steady rates, and no test here."""
        return drift_check(self.fit, self.drift)

    @property
    def spectrum(self) -> None:
        return None

    @cached_property
    def expected(self) -> Cumulants:
        return self.model.cumulants(self.corrected.cumulants.times, self.cumulants.order)

    @cached_property
    def error_free(self) -> Cumulants:
        return self.model.with_detector(None).cumulants(self.expected.times, self.cumulants.order)

    @property
    def typical_time(self) -> float:
        return Seconds(self.model.period)

    @cached_property
    def distribution(self) -> Distribution:
        events = self.events.in_periods(self.record.periods.clock)
        return distribution_of(events, events.dt, "disjoint")

    def _systematic(self, kind: str) -> np.ndarray:
        given = self.settings.times is not None
        return np.full_like(self.cumulants.ordinary, np.nan) if given else super()._systematic(kind)

    def _counting_choices(self) -> list[dict[str, str]]:
        rows = super()._counting_choices()
        if self.settings.times is None:
            rows[1]["origin"] = "chosen: whole periods"
        if (given := self.settings.drive) not in (None, "auto"):
            text = given if isinstance(given, str) else show_rate(float(given), 7)
            return [*rows, choice("drive", text, "given")]
        found = show_rate(self.fit.clock.frequency, 7)
        return [*rows, choice("drive", found, "chosen: the jumps follow it")]


def analyze_driven(fit: DrivenFit, settings: AnalysisSettings, file: str | None) -> DrivenAnalysis:
    order, windows = settings.order or 4, settings.windows or "sliding"
    with located(fit.signal.source.name):
        Events.of(fit.signal, settings.count)  # to name a wrong counter as such
        record = DrivenRecord(fit, fit.model(settings.count).count, order)
        periods, count = record.periods, record.count
        signal = decoded_signal(fit, count, settings.digitizer, settings.times) or fit.signal
        events = Events.of(signal, count)
        counted, times = events.in_periods(periods.clock), record.times
        if not counted.length:
            raise InputError(
                "no whole period of the drive lies between its gaps, so the counts per period "
                "can't be told. Leave the samples at the gate's edges in: what repeats with the "
                "drive is taken out."
            )
        if settings.times is None:
            cumulants = cumulants_of(
                counted, [t for t in times if t <= counted.longest * counted.dt], order, windows
            )
            times = times[: len(cumulants.times)]
        else:
            counted, given = events, time_list(settings.times)
            cumulants = cumulants_of(events, given, order, windows)
            times = sorted({periods.dt * max(round(t / periods.dt), 1) for t in given})
        tables, unsure = generalised_tables(
            counted, times if settings.times is None else given, settings
        )
    verdict = judge_driven(fit, record.looks, periods.sampled, record.drift)
    if verdict.name == "no-violation":
        verdict = replace(verdict, reason=f"{verdict.reason} {grounds(record.adequacy)}")
    return DrivenAnalysis(
        *(signal, events, windows, cumulants, fit, periods.model.with_detector(fit.detector)),
        *(verdict, [*record.findings, *unsure], None),
        *(record.drift, record.adequacy),
        corrected=record.corrected(times, windows, settings.correct or "all"),
        generalised=tables,
        settings=settings,
        file=file,
        record=record,
    )
