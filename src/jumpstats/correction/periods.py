"""Counts over whole periods: those of a drawn path, plus what falls between its readings."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from jumpstats.correction.estimator import MOST_MISSED, Estimator, as_read
from jumpstats.correction.from_model import RESTORED_DOUBT, current_and_fano
from jumpstats.counting.statistics import PowerSums, distribution_of
from jumpstats.counting.uncertain import Uncertain
from jumpstats.counting.windows import BLOCKS, Events
from jumpstats.cumulants import Distribution
from jumpstats.models.periodic import Schedule
from jumpstats.rates.driven_fit import DrivenFit
from jumpstats.rates.fit import SMALL_SHARE
from jumpstats.records.clock import Clock
from jumpstats.theory.detectors import Sampling
from jumpstats.theory.driven import DrivenModel

FEWEST_PERIODS = 64  # the Fano factor takes 25 windows of two
QUIET = 4.0  # the concentration of a von Mises kernel that is about a sixth of a period wide


def quiet_phase(schedule: Schedule, count: np.ndarray) -> float:
    """The share of the period furthest from the counted jumps, where a period should begin."""
    shown = schedule.wiring.shown
    steps = np.abs(count)[np.ix_(shown, shown)]
    jumps = np.einsum("ba,pba,pa->p", steps, schedule.generators, schedule.occupations)
    middles, tried = (schedule.edges[1:] + schedule.edges[:-1]) / 2, np.arange(64) / 64
    kernel = np.exp(QUIET * np.cos(2 * np.pi * (tried[:, None] - middles)))
    return float(tried[(kernel @ (jumps * schedule.durations)).argmin()])


@dataclass(frozen=True, eq=False)
class WholePeriods(Estimator):
    """Its step is one period, which begins at the share `start`. With `missed`, jumps are added."""

    method = "drawn-paths"
    fit: DrivenFit
    start: float
    missed: bool

    @staticmethod
    def of(fit: DrivenFit, count: np.ndarray, missed: bool) -> "WholePeriods":
        readings, start = as_read(fit.drawn, fit.labels, count), quiet_phase(fit.schedule, count)
        return WholePeriods(readings, fit.system, fit, start, missed)

    @property
    def clock(self) -> Clock:
        return self.fit.clock.later(self.start)

    @cached_property
    def events(self) -> Events:
        return self.readings.counted.in_periods(self.clock)

    @cached_property
    def models(self) -> list[DrivenModel]:
        """The fitted one, and those a SMALL_SHARE of an error away, behind an ideal detector."""
        schedules = self.fit.schedule, *self.fit.nearby_schedules
        return [
            DrivenModel(x.starting_at(self.start), self.readings.count, None) for x in schedules
        ]

    @property
    def model(self) -> DrivenModel:
        return self.models[0]

    @cached_property
    def sampled(self) -> DrivenModel:
        """If the fit is right, the drawn path is a record of this."""
        return self.model.with_detector(Sampling(self.fit.dt))

    @property
    def assumes(self) -> str:
        counted = "Whole periods are counted, on a path drawn from those that fit the record."
        return counted + " The fitted rates add the jumps between two readings." * self.missed

    @property
    def obstacle(self) -> str:
        if self.events.length < FEWEST_PERIODS:
            return f"the record holds only {self.events.length} whole periods"
        missed = 1 - self.readings.signal.jump_count / self.fit.expected_dwells
        if self.missed and missed > MOST_MISSED:
            return f"the readings miss {missed:.0%} of the jumps, too many to restore"
        return ""

    @property
    def dt(self) -> Fraction:
        return self.events.dt

    @property
    def grain(self) -> Fraction:
        return self.dt

    @property
    def relaxation_time(self) -> float:
        return self.fit.schedule.relaxation_time

    @property
    def least_fano(self) -> float:
        return current_and_fano(self.model)[1]

    def cumulants(self, times: Sequence[Fraction], order: int, windows: str) -> Uncertain:
        found = self._counted(times, order, windows)
        ideal, *nearby = (model.cumulants(times, order).factorial for model in self.models)
        shift = (ideal - self.sampled.cumulants(times, order).factorial) * self.missed
        found[..., 0] += shift
        doubts = [(each - ideal) * self._borrowed / SMALL_SHARE for each in nearby]
        return Uncertain.of(found, doubts, [RESTORED_DOUBT * shift])

    def occupation(self) -> Uncertain:
        """The model's, since the jackknife's blocks are no whole periods."""
        ideal, *nearby = (model.occupation for model in self.models)
        doubts = [np.round((each - ideal) / SMALL_SHARE, 9) for each in nearby]
        return Uncertain.of(np.pad(ideal[:, None], [(0, 0), (0, BLOCKS)]), doubts)

    @property
    def distribution(self) -> Distribution:
        """Of the count in one period."""
        seen, t = distribution_of(self.events, self.dt, "disjoint"), self.dt
        ideal, sampled = self.model.distribution(t), self.sampled.distribution(t)
        shift = (ideal.at(seen.n) - sampled.at(seen.n)) * self.missed
        errors = np.hypot(seen.errors, RESTORED_DOUBT * shift)
        return Distribution(seen.n, (seen.p + shift).clip(0), errors)

    def _counted(self, times: Sequence[Fraction], order: int, windows: str) -> np.ndarray:
        cuts, found = self.events.divide(BLOCKS), np.full((len(times), order, 1 + BLOCKS), np.nan)
        for row, t in zip(found, times, strict=True):
            if t <= self.unbroken:
                power = PowerSums.of_tally(self.events.tally(t, windows, cuts), order, 1.0)
                row[:] = np.column_stack([power.values[0], power.replicates(BLOCKS)[0]])
        return found

    @cached_property
    def _borrowed(self) -> float:
        """The share of the fit's error that a path can't show, since the fit has shaped it."""
        own = Uncertain.of(self._counted([self.dt], 1, "sliding")[0, 0]).error(self.blocks(self.dt))
        mean, *nearby = (model.cumulants([self.dt], 1).factorial[0, 0] for model in self.models)
        fitted = np.linalg.norm(np.subtract(nearby, mean)) / SMALL_SHARE
        return float(np.sqrt(max(1 - (own / (fitted + 1e-300)) ** 2, 0)))
