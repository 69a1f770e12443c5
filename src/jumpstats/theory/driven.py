"""Models whose rates follow a periodic drive. Their windows are whole periods, from the phase 0."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from jumpstats.models.formula import PHASE
from jumpstats.models.mechanism import Mechanism
from jumpstats.models.periodic import PROBES, TURN, Schedule
from jumpstats.models.system import System
from jumpstats.support.errors import InputError
from jumpstats.support.units import Times, seconds, show_time, time_list
from jumpstats.theory.detectors import Detector, Ideal
from jumpstats.theory.model import FormulaModel, Model
from jumpstats.theory.periodic import OverPeriods

if TYPE_CHECKING:
    from jumpstats.theory.thermodynamics import Thermodynamics

NEARLY_WHOLE = 0.005  # of a window; three digits of a period are taken for all


class DrivenModel(Model):
    """It has a `schedule` in the place of a `system`. `count` is a matrix."""

    def __init__(self, schedule: Schedule, count: np.ndarray, detector: Detector | None) -> None:
        self.schedule, self.count, self.detector = schedule, count, detector or Ideal()

    @property
    def system(self) -> NoReturn:  # type: ignore[override]
        raise InputError("this takes steady rates, and the model has a drive. Remove the drive.")

    @property
    def wiring(self) -> System:
        return self.schedule.wiring

    @property
    def occupation(self) -> np.ndarray:
        return self.schedule.mean.occupation

    @property
    def period(self) -> Fraction:
        return 1 / seconds(self.schedule.frequency)

    def with_detector(self, detector: Detector | None) -> "DrivenModel":
        return DrivenModel(self.schedule, self.count, detector)

    @cached_property
    def generating_function(self) -> OverPeriods:
        return OverPeriods.of(self.schedule, self.detector, self.count)

    @cached_property
    def thermodynamics(self) -> "Thermodynamics":
        from jumpstats.theory.thermodynamics import driven_thermodynamics  # it imports SciPy

        return driven_thermodynamics(self.schedule)

    def windows(self, times: Times) -> list[Fraction]:
        whole = [self.period * max(round(t / self.period), 1) for t in time_list(times)]
        for t, nearest in zip(time_list(times), whole, strict=True):
            if abs(t / nearest - 1) > NEARLY_WHOLE:
                raise InputError(
                    f"t = {show_time(t)} is no whole number of periods of "
                    f"{show_time(self.period, 5)}. Use {show_time(nearest, 5)}."
                )
        return whole

    def waiting_times(self, times: Times) -> np.ndarray:
        return self.system

    def _facts(self) -> dict[str, object]:
        return {"states": self.wiring.names, "period": show_time(self.period, 5)}

    def _rows(self) -> list[dict[str, object]]:
        return []


class DrivenFormulaModel(DrivenModel, FormulaModel):
    """That of a model file with a drive."""

    def __init__(self, mechanism: Mechanism, conditions: Mapping[str, float], like: Model) -> None:
        self.mechanism, self.conditions = mechanism, conditions
        self.count, self.detector = like.count, like.detector
        if set(mechanism.conditions) <= conditions.keys():
            self.schedule  # noqa: B018, so that a wrong rate shows now

    @cached_property
    def schedule(self) -> Schedule:  # type: ignore[override]
        mechanism, values = self.mechanism, self.mechanism.parameters.current
        mechanism.check({**self.conditions, PHASE: np.linspace(0, TURN, PROBES + 1)})
        assert mechanism.frequency
        frequency = float(mechanism.frequency({**values, **self.conditions}))
        if not 0 < frequency < np.inf:
            raise InputError(f"drive: the frequency is {frequency:g}. Give one above zero.")

        def generators(shares: np.ndarray) -> np.ndarray:
            found = mechanism.generators(values, {**self.conditions, PHASE: TURN * shares})
            return np.broadcast_to(found, (len(shares), *mechanism.system.liouvillian.shape))

        schedule = Schedule.of(mechanism.system, frequency, generators)
        System.from_liouvillian(range(len(self.wiring.names)), schedule.generators.sum(axis=0))
        return schedule

    wiring, with_detector = FormulaModel.wiring, FormulaModel.with_detector  # type: ignore[assignment]
    _facts, _rows = FormulaModel._facts, FormulaModel._rows
